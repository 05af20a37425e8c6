"""A panel's throughput in full blocks, and what it costs to delay it."""

from benchmarks.report import Figure, Report, table
from benchmarks.rigs.members import BLOCK_GAS, COVER, TIP, USER, Members, open_members
from benchmarks.rigs.workload import BITS, PAPER_BLOCK_TIME, PAPER_THROUGHPUT
from fairbit.protocol.panel.terms import MAX_ROUND, USUAL_CONFIRMATIONS
from tests.rigs.testnet import ETHER

LEAD_IN, COUNTED = 5, 12
METHOD = f"""
The four members and the consumer of the section above, with no other flag. For throughput, blocks
of {BLOCK_GAS // 10**6} million gas come every {PAPER_BLOCK_TIME} s of real time, and requests are
offered at the rate that keeps each round full, with {MAX_ROUND}. Of {LEAD_IN + COUNTED} blocks the
last {COUNTED} count. Each callback has {BITS} bits of its own, which all four played for. The base
fee is held still, so the figure is for a chain whose gas target is {BLOCK_GAS // 10**6} million,
with no other traffic. A default panel finishes a round in 4 blocks, and one deployed with
`--panel-confirmations 0` in every block. "Steady traffic" is a request in each of
{COUNTED} blocks.

To delay others, a stranger opens rounds in the block of a victim's request, just ahead of it. Its
cost is its own gas, its charges and its surcharges, divided by the gas price. The first three
rounds pay no surcharge, and nor does a round of the least cover. The last row is worked out from
the default panel's run for throughput. A member can delay a round for nothing: see the
[threat model](threat-model.md#the-panel).
"""
# The covers of requests that each open a round. The victim joins the last.
PATTERNS = {
    "2 rounds, with the whole cover and the least by turns": [0, COVER, 0],
    "4 such rounds": [0, COVER] * 2 + [0],
    "5 such rounds": [COVER, 0] * 3,
    "6 such rounds": [0, COVER] * 3 + [0],
}
_FULL_ROUNDS = 5


def _spent(members: Members, first: int) -> int:
    """By the user since that block, in gas."""
    receipts = members.receipts(range(first, members.height() + 1))
    paid: int = sum(event["payment"] for event in members.events("RandomWordsFulfilled", first))
    paid += sum(event["amount"] for event in members.events("SurchargeBurned", first))
    gas = sum(int(r["gasUsed"], 16) for r in receipts if r["from"] == USER.lower())
    return gas + paid // (members.base_fee + TIP)


def throughput(confirmations: int) -> tuple[float, float, float]:
    """Bits a second, how full the blocks were, and what each request cost its maker in gas."""
    with open_members(PAPER_BLOCK_TIME, confirmations=confirmations) as members:
        members.seat()
        first = members.height() + 1
        for block in range(LEAD_IN + COUNTED):
            members.tick(MAX_ROUND if block < 2 else MAX_ROUND // (confirmations + 1))
        counted = range(first + LEAD_IN, members.height() + 1)
        served = sum(e["success"] for e in members.events("RandomWordsFulfilled", counted.start))
        used = sum(int(receipt["gasUsed"], 16) for receipt in members.receipts(counted))
        each = _spent(members, counted.start) / served
    return BITS * served / (COUNTED * PAPER_BLOCK_TIME), used / (COUNTED * BLOCK_GAS), each


def steady_waits(members: Members) -> list[int]:
    """In blocks, from each request to its callback."""
    first = members.height() + 1
    for _ in range(COUNTED):
        members.tick(1)
    members.drain()
    return [answer.answered - answer.requested for answer in members.answers(first)]


def delay(members: Members, covers: list[int]) -> tuple[int, int]:
    """The blocks that the victim waited beyond the usual, and the gas that this cost."""
    first, request = members.height() + 1, members.panel.prepare
    members.send([request("requestRandomness", 1, c, 0, value=5 * ETHER) for c in covers])
    members.tick(1)
    members.drain()
    (victim,) = members.answers(first)
    usual = members.panel.terms.confirmations + 1
    return victim.answered - victim.requested - usual, _spent(members, first)


def run() -> Report:
    rate, fullness, each = throughput(USUAL_CONFIRMATIONS)
    fast_rate, fast_fullness, _ = throughput(0)
    with open_members(2) as members:
        members.seat()
        waits = steady_waits(members)
        delays = {name: delay(members, covers) for name, covers in PATTERNS.items()}
    delays[f"{_FULL_ROUNDS} whole rounds of the least cover"] = (
        _FULL_ROUNDS * (USUAL_CONFIRMATIONS + 1),
        round(each * MAX_ROUND * _FULL_ROUNDS),
    )
    rows = [[name, str(blocks), f"{gas / 10**6:.1f}"] for name, (blocks, gas) in delays.items()]
    times, fast_times = (round(bits / PAPER_THROUGHPUT, 1) for bits in (rate, fast_rate))
    return Report(
        "A panel under load",
        METHOD,
        [
            Figure("Throughput", round(rate), "bits a second"),
            Figure("Against the paper's", times, "times", at_least=6),
            Figure("How full the blocks were", round(100 * fullness), "%"),
            Figure("Throughput with `--panel-confirmations 0`", round(fast_rate), "bits a second"),
            Figure("That against the paper's", fast_times, "times", at_least=25),
            Figure("How full its blocks were", round(100 * fast_fullness), "%"),
            Figure("Request to callback under steady traffic, least", min(waits), "blocks"),
            Figure("The same, most", max(waits), "blocks", at_most=7),
        ],
        [table(["To delay everyone else", "Blocks", "Millions of gas"], rows)],
    )

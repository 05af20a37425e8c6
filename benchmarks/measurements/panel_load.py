"""A panel's throughput in full blocks, and what it costs to delay it."""

from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.members import BLOCK_GAS, COVER, TIP, USER, Members, open_members
from benchmarks.rigs.workload import BITS, PAPER_BLOCK_TIME, PAPER_THROUGHPUT
from fairbit.protocol.panel.terms import MAX_ROUND
from tests.rigs.testnet import ETHER

LEAD_IN, COUNTED = 5, 14
DELAY = 20
METHOD = f"""
The four members and the consumer of the section above, with no other flag. For throughput, blocks
of {BLOCK_GAS // 10**6} million gas come every {PAPER_BLOCK_TIME} s of real time, and {MAX_ROUND}
requests are offered for each. Of {LEAD_IN + COUNTED} blocks the last {COUNTED} count. Each callback
has {BITS} bits of its own, which all four played for. The base fee is held still, so the figure is
for a chain whose gas target is {BLOCK_GAS // 10**6} million, with no other traffic.

To delay others, a stranger fills rounds in the block of a victim's request, just ahead of it. Its
cost is its own gas, its charges and its surcharges, divided by the gas price. Filling {DELAY}
blocks would take {DELAY * BLOCK_GAS // 10**6} million. The last row is worked out from the run for
throughput. A member can delay a round for less: see the [threat model](threat-model.md#the-panel).
"""
# The covers of requests that each open a round. The victim joins the last.
PATTERNS = {
    "Covers of just over half": [COVER // 2 + 1] * (DELAY + 1),
    "The whole cover and the least, by turns": [0, COVER] * (DELAY // 2) + [0],
}


def _spent(members: Members, first: int) -> int:
    """By the user since that block, in gas."""
    receipts = members.receipts(range(first, members.height() + 1))
    paid: int = sum(event["payment"] for event in members.events("RandomWordsFulfilled", first))
    paid += sum(event["amount"] for event in members.events("SurchargeBurned", first))
    gas = sum(int(r["gasUsed"], 16) for r in receipts if r["from"] == USER.lower())
    return gas + paid // (members.base_fee + TIP)


def throughput() -> tuple[float, float, float]:
    """Bits a second, how full the blocks were, and what each request cost its maker in gas."""
    with open_members(PAPER_BLOCK_TIME) as members:
        members.seat()
        first = members.height() + 1
        for _ in range(LEAD_IN + COUNTED):
            members.tick(MAX_ROUND)
        counted = range(first + LEAD_IN, members.height() + 1)
        served = sum(e["success"] for e in members.events("RandomWordsFulfilled", counted.start))
        used = sum(int(receipt["gasUsed"], 16) for receipt in members.receipts(counted))
        each = _spent(members, counted.start) / served
    return BITS * served / (COUNTED * PAPER_BLOCK_TIME), used / (COUNTED * BLOCK_GAS), each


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
    rate, fullness, each = throughput()
    with open_members(2) as members:
        members.seat()
        delays = {name: delay(members, covers) for name, covers in PATTERNS.items()}
    delays["Whole rounds of the least cover"] = DELAY, round(each * MAX_ROUND * DELAY)
    rows = [
        [name, str(blocks), number(round(gas / 10**6))] for name, (blocks, gas) in delays.items()
    ]
    return Report(
        "A panel under load",
        METHOD,
        [
            Figure("Throughput", round(rate), "bits a second", at_least=25 * PAPER_THROUGHPUT),
            Figure("Against the paper's", round(rate / PAPER_THROUGHPUT, 1), "times", at_least=25),
            Figure("How full the blocks were", round(100 * fullness), "%"),
        ],
        [table(["To delay everyone else", "Blocks", "Millions of gas"], rows)],
    )

"""Gas and price of a callback through the Entropy adapter, beside a figure for Pyth's own."""

from benchmarks.measurements import callback_gas, panel_gas
from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.callback_systems import BATCH, Deployed, Fairbit
from benchmarks.rigs.members import TIP, USER, open_members
from benchmarks.rigs.table import Table, open_table
from tests.rigs.testnet import ETHER

PYTH_REQUESTING, PYTH_ANSWERING = 109_709, 89_071
PYTH = PYTH_REQUESTING + PYTH_ANSWERING
LONE, SHARED = 4, 16
METHOD = f"""
A consumer built on `@pythnetwork/entropy-sdk-solidity` 2.2.1 reads `getFeeV2()`, calls
`requestV2()` and stores the number in a fresh slot, on anvil at `prague`. Each figure is all the
gas of all transactions, divided by the requests. "Alone" is the mean of {LONE}. The panel has four
`fairbit node --panel --bus URL` processes and default terms, and the coordinator four scripted
participants, as in the sections above. Set-up is left out, and so is a first batch of {BATCH}: each
of the adapter's {BATCH} slots takes 17,100 gas more when it is first used.

**Pyth's row is not from this run.** It is quoted from an earlier measurement of Entropy 2 on anvil
at `prague`, in steady state and with a callback that also stores one word, which this repository
cannot repeat.

The fee is what is sent with a request, and the charge what the panel keeps of it, both divided by
the gas price. The rest is the consumer's credit.
"""


def _consumer(bench: Table) -> Deployed:
    source = "fairbit/benchmarks/rigs/EntropyStorer.sol"
    consumer = Deployed.create(bench, source, bench.net.deployment.entropy)
    bench.net.rpc("anvil_setBalance", consumer.address, hex(1000 * ETHER))
    return consumer


def _on_panel() -> tuple[panel_gas.Cost, panel_gas.Cost, int]:
    """Alone, together, and the fee."""
    with open_members(panel_gas.BLOCK_TIME) as members:
        members.seat()
        net = members.net
        # The first request opens a subscription, and needs more gas than the rig sends.
        net.rpc("evm_setAutomine", True)
        bench = Table(net)
        members.consumer = _consumer(bench)
        bench.send("set-up", USER, members.consumer.prepare("request"))
        net.mine_by_hand()
        panel_gas.cost_of(members, BATCH, 1)
        costs = panel_gas.cost_of(members, 1, LONE), panel_gas.cost_of(members, BATCH, 1)
        return *costs, net.contracts.entropy.read("getFeeV2") // (members.base_fee + TIP)


def _on_coordinator() -> dict[int, callback_gas.Cost]:
    with open_table() as bench:
        bench.net.rpc("anvil_setBlockTimestampInterval", 0)
        # A base fee that is still falling would close a round early.
        bench.net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
        system, consumer = Fairbit(bench), _consumer(bench)
        system.serve([consumer] * BATCH)
        times = {1: LONE, SHARED: 1, BATCH: 1}
        return {n: callback_gas.cost_of(system, [[consumer] * n] * times[n]) for n in times}


def run() -> Report:
    alone, together, fee = _on_panel()
    splits = {
        "Pyth Entropy 2 (quoted)": (PYTH_REQUESTING, PYTH_ANSWERING),
        "A panel, alone": (alone.requesting, alone.members),
        f"A panel, {BATCH} together": (together.requesting, together.members),
    }
    for size, cost in _on_coordinator().items():
        requesting = round(cost.requesting)
        splits[f"The coordinator, {size} a round"] = requesting, cost.total - requesting
    rows = [
        [name, *map(number, (*split, sum(split))), f"{sum(split) / PYTH:.2f}"]
        for name, split in splits.items()
    ]
    return Report(
        "A callback through the Entropy adapter, beside Pyth",
        METHOD,
        [
            Figure("On a panel, alone", alone.total, "gas"),
            Figure("As a part of Pyth's quoted gas", alone.total / PYTH, ""),
            Figure("Its fee", fee, "gas"),
            Figure("Its charge", alone.charge, "gas"),
        ],
        [table(["Gas a request", "Requesting", "Answering", "Total", "Of Pyth's"], rows)],
    )

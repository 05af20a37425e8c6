"""Gas of a callback through the coordinator's Entropy adapter, beside a figure for Pyth's own."""

from benchmarks.measurements import callback_gas
from benchmarks.report import Report, number, table
from benchmarks.rigs.callback_systems import BATCH, Deployed, Fairbit
from benchmarks.rigs.table import Table, open_table
from tests.rigs.testnet import ETHER

PYTH_REQUESTING, PYTH_ANSWERING = 109_709, 89_071
PYTH = PYTH_REQUESTING + PYTH_ANSWERING
LONE, SHARED = 4, 16
METHOD = f"""
A consumer built on `@pythnetwork/entropy-sdk-solidity` 2.2.1 reads `getFeeV2()`, calls
`requestV2()` and stores the number in a fresh slot, on anvil at `prague`. Each figure is all the
gas of all transactions, divided by the requests. The adapter is on the coordinator, with four
scripted participants, and one request a round is the mean of {LONE}. Set-up is left out, and so is
a first batch. [The ways into a panel](#what-a-player-pays-by-each-way-in) have its gas on a panel.

**Pyth's row is not from this run.** It is quoted from an earlier measurement of Entropy 2 on anvil
at `prague`, in steady state and with a callback that also stores one word, which this repository
cannot repeat.
"""


def _consumer(bench: Table) -> Deployed:
    source = "fairbit/benchmarks/rigs/EntropyStorer.sol"
    consumer = Deployed.create(bench, source, bench.net.deployment.entropy)
    bench.net.rpc("anvil_setBalance", consumer.address, hex(1000 * ETHER))
    return consumer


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
    splits = {"Pyth Entropy 2 (quoted)": (PYTH_REQUESTING, PYTH_ANSWERING)}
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
        [],
        [table(["Gas a request", "Requesting", "Answering", "Total", "Of Pyth's"], rows)],
    )

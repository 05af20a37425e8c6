"""Gas for a lone callback once new state is dear, beside Chainlink VRF 2.5."""

from tempfile import TemporaryDirectory

from benchmarks.measurements.callback_gas import Cost, cost_of
from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.callback_systems import Chainlink, Fairbit, ScriptedPanel, System
from benchmarks.rigs.table import WINDOW, Table
from tests.rigs.glamsterdam import Glamsterdam

CALLBACK_GAS = 200_000
PROOFS, TIMES = 256, 4
METHOD = f"""
The same consumer, with {CALLBACK_GAS:,} callback gas, on Hardhat 3.18's `amsterdam` fork. That
charges 102,920 gas for a new slot (EIP-8037), and still 5,000 for a changed one, which EIP-8038
would raise. Each request is alone, and each consumer's first is left out. The four participants and
members are scripted, and send what nodes do. Chainlink's figure is the mean of {PROOFS} proofs.
"""


def _lone(system: System, times: int) -> Cost:
    consumers = [system.new_consumer(CALLBACK_GAS)]
    system.serve(consumers)
    return cost_of(system, [consumers] * times)


def run() -> Report:
    with TemporaryDirectory() as folder, Glamsterdam(folder) as net:
        bench = Table(net.deploy(WINDOW, WINDOW, 12))
        costs = {
            "Chainlink": _lone(Chainlink(bench, batched=False), PROOFS),
            "A panel": _lone(ScriptedPanel(bench), TIMES),
            "The coordinator": _lone(Fairbit(bench), TIMES),
        }
    rows = [
        [name, *(number(round(n)) for n in (c.requesting, c.participants + c.delivery, c.total))]
        for name, c in costs.items()
    ]
    share = costs["A panel"].total / costs["Chainlink"].total
    return Report(
        "A callback after Glamsterdam",
        METHOD,
        [Figure("A panel's gas, as a part of Chainlink's", share, "")],
        [table(["Gas a request", "Requesting", "Answering", "Total"], rows)],
    )

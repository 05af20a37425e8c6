"""Four nodes under every fault at once."""

import time
from contextlib import ExitStack
from statistics import median

from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.fleet import NODES, REGISTRATION, REVEAL, Fleet, megabytes, open_fleet
from benchmarks.rigs.weather import Weather

SECONDS = 220
REQUESTS_A_BLOCK = 10
QUIET = range(90, 128)
# Its requests close when all other work is done, so nothing else brings a block.
LONE_BLOCK = 107
CLOCK_ERROR = 365 * 86400
METHOD = f"""
Four `fairbit node` processes on anvil with 1 s blocks, for {SECONDS} s and until all is claimed.
Each block has {REQUESTS_A_BLOCK} requests, with {REGISTRATION} s to register and {REVEAL} s to
reveal. Each node has two endpoints, both faulty, and one of them dies, freezes or falls behind.
The local clock is a year out, one node sees no EIP-1559, and for {len(QUIET)} s and again at the
end blocks come only with traffic. Reorgs are 1 to 3 blocks deep, and half of them lose their
transactions. Seats and losses are read from the contract. Growth is that of the one node that is
never killed, from the second quarter's median to the last's.
The nodes have `--censorship-cost 100ether`, so that this cap keeps none out of a request.
"""


def count_overtaken_reveals(fleet: Fleet) -> int:
    generator = fleet.generator
    topics, head = [generator.topic("Revealed")], fleet.chain.block().number
    reveals = generator.events("Revealed", fleet.chain.logs(generator.address, topics, 0, head))
    return len(reveals) - len({(reveal["id"], reveal["block"]) for reveal in reveals})


def run() -> Report:
    sizes: list[float] = []
    peak = 0.0
    with (
        open_fleet(1, "--timestamp", int(time.time()) + CLOCK_ERROR) as fleet,
        ExitStack() as stack,
    ):
        weather = Weather(fleet, stack)
        fleet.await_start()
        for second in range(SECONDS):
            is_quiet = second in QUIET and second != LONE_BLOCK
            fleet.tick(0 if is_quiet else REQUESTS_A_BLOCK, only_on_traffic=is_quiet)
            sizes.append(megabytes(fleet.nodes[NODES[0]]))
            peak = max(peak, *(megabytes(node, "VmHWM") for node in fleet.nodes.values()))
            time.sleep(0.6)  # so that faults strike with transactions in the pool
            weather.blow(second)
        for second, _ in enumerate(fleet.draining(), SECONDS):
            weather.blow(second)
            fleet.tick(only_on_traffic=True)
        verdict = fleet.judge()
        counts = weather.tally()
        counts["Reveal behind another of its request in the block"] = count_overtaken_reveals(fleet)
    quarter = SECONDS // 4
    growth = median(sizes[-quarter:]) - median(sizes[quarter : 2 * quarter])
    return Report(
        "A soak under every fault",
        METHOD,
        [
            Figure("Seats taken", verdict.seats, "", at_least=5000),
            Figure("Seats on offer", len(NODES) * verdict.requests, ""),
            Figure("Deposits lost", verdict.lost, "", at_most=0),
            Figure("Seats left unclaimed", verdict.unclaimed, "", at_most=0),
            Figure("Times that the rarest fault struck", min(counts.values()), "", at_least=1),
            Figure("Peak memory of any node", round(peak), "MB", at_most=200),
            Figure("Growth in memory", round(growth, 1), "MB", at_most=3),
        ],
        [table(["Fault", "Times"], [[name, number(n)] for name, n in sorted(counts.items())])],
    )

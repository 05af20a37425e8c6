"""A panel's four members under every fault at once."""

import time
from collections import Counter
from contextlib import ExitStack
from itertools import count
from statistics import median

from benchmarks.measurements.node_soak import CLOCK_ERROR, QUIET
from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.bus_faults import BusFaults
from benchmarks.rigs.demands import Provoker
from benchmarks.rigs.fleet import megabytes
from benchmarks.rigs.members import Members, open_members
from benchmarks.rigs.weather import Weather

REQUESTS, A_BLOCK = 5000, 30
DEMANDS = 50
_LONGEST = 900
METHOD = f"""
The four members and the consumer of the sections above, with no other flag, under all the faults of
the [nodes' soak](#a-soak-under-every-fault), with 1 s blocks. They share two NATS servers, which
die and stall at random and carry junk. {A_BLOCK} requests are offered for each block until
{REQUESTS:,} stand, and the faults go on until all are called back. That is more than a chain is
kept for. All is read from the chain: a request counts as answered once if it has one
`RandomWordsFulfilled`, with a success. The waits are those of these requests.

Then, under the same faults, single requests are held up until there have been {DEMANDS} demands. By
turns, the chain halts until the round is overdue and a stranger demands, or one member's process is
suspended until the others demand. Every member is honest.
"""


def _is_done(members: Members) -> bool:
    state = members.panel.snapshot()
    if state.tail <= REQUESTS or state.head < state.tail:
        return False
    return len(members.events("RandomWordsFulfilled")) >= state.tail - 1


def run() -> Report:
    peak, clock = 0.0, ("--timestamp", int(time.time()) + CLOCK_ERROR)
    with open_members(1, 4, 2, *clock) as members, ExitStack() as stack:
        weather, bus, seconds = Weather(members, stack), BusFaults(members), count()

        def step(requests: int = 0, only_on_traffic: bool = False) -> None:
            nonlocal peak
            members.tick(requests, only_on_traffic=only_on_traffic)
            peak = max(peak, *(megabytes(node, "VmHWM") for node in members.nodes.values()))
            bus.strike(second := next(seconds))
            time.sleep(0.4)  # so that faults strike with transactions in the pool
            weather.blow(second)

        members.seat()
        for second in range(_LONGEST):
            is_quiet = second in QUIET or members.panel.snapshot().tail > REQUESTS
            step(0 if is_quiet else A_BLOCK, is_quiet)
            if _is_done(members):
                break
        provoker, busy_until = Provoker(members, step), members.panel.snapshot().tail
        for attempt in range(2 * DEMANDS):
            if members.panel.snapshot().demands < DEMANDS:
                provoker.provoke(attempt)
        for _ in range(_LONGEST):
            if _is_done(members):
                break
            step()
        state, counts = members.panel.snapshot(), weather.tally() + bus.counts
        counts += provoker.counts
        asked = {e["requestId"]: e["block"] for e in members.events("RandomWordsRequested")}
        answers = [e for e in members.events("RandomWordsFulfilled") if e["success"]]
        times = Counter(answer["requestId"] for answer in answers)
        waits = [a["block"] - asked[a["requestId"]] for a in answers if a["requestId"] < busy_until]
        counts["Chain renewed"] = sum(seat.epoch - 1 for seat in state.seats)
        counts["Callback set aside"] = len(members.events("CallbackSetAside"))
        counts["Post"] = len(members.events("Posted"))
        forfeits = len(members.events("Forfeited"))
        expected = [*weather.tally(), *bus.counts, *provoker.counts, "Chain renewed"]
    burned = sum(seat.burned for seat in state.seats)
    return Report(
        "A panel under every fault",
        METHOD,
        [
            Figure("Requests", len(asked), "", at_least=REQUESTS),
            Figure("Not answered exactly once", sum(times[id] != 1 for id in asked), "", at_most=0),
            Figure("Forfeits", forfeits, "", at_most=0),
            Figure("Demands", state.demands, "", at_least=DEMANDS),
            Figure("Late fees, as a part of one", burned / state.terms.late_fee, ""),
            Figure("Request to callback, median", median(waits), "blocks"),
            Figure("The slowest", max(waits), "blocks"),
            Figure(
                "Times that the rarest fault struck",
                min(counts[n] for n in expected),
                "",
                at_least=1,
            ),
            Figure("Peak memory of any node", round(peak), "MB", at_most=200),
        ],
        [table(["Fault", "Times"], [[name, number(n)] for name, n in sorted(counts.items())])],
    )

"""Throughput at the paper's block time, as the load rises until blocks are full."""

from dataclasses import dataclass
from statistics import mean, median

from benchmarks.report import PLOTS, Figure, Report, image, number, table
from benchmarks.rigs.pacing import BLOCK_GAS, PacedChain, open_testnet
from benchmarks.rigs.workload import (
    BITS,
    PAPER_BLOCK_TIME,
    PAPER_THROUGHPUT,
    Served,
    Workload,
    throughput,
)
from fairbit.plotting import COLOURS, MUTED, figure

LOADS = (28, 50, 54, 60)
LEAD_IN, COUNTED = 7, 10
TARGET = 5 * PAPER_THROUGHPUT
METHOD = f"""
The nodes, flags and client of the paper's experiment, on a default deployment with blocks of
{PAPER_BLOCK_TIME} s and {BLOCK_GAS // 10**6} million gas. The load rises in steps. Each lasts
{LEAD_IN + COUNTED} blocks, of which the last {COUNTED} count. Bits count in the block of their
request's last transaction, and only if all four nodes played for them. The request, registrations,
reveals, claims and `getOutput` all share these blocks. A load is sustained if all of it is served
and the counted blocks finish as many requests as arrive. The client tips less than the nodes, so
its transactions wait when a block is full.

The base fee is held still. Under EIP-1559 it would climb while blocks are over half full, so the
figure is for a chain whose gas target is {BLOCK_GAS // 10**6} million, with no other traffic.
"""


@dataclass(frozen=True)
class Step:
    load: int
    """Requests a block."""
    served: list[Served]
    throughput: float
    fullness: float
    turn: float

    @property
    def offered(self) -> float:
        return BITS * self.load / PAPER_BLOCK_TIME

    @property
    def sustained(self) -> bool:
        all_served = len(self.served) == self.load * (LEAD_IN + COUNTED)
        return all_served and round(self.throughput, 6) >= round(self.offered, 6)


def measure() -> tuple[list[Step], int, list[float]]:
    """The steps, the seats lost, and the real seconds of each block."""
    with open_testnet(PAPER_BLOCK_TIME, default_windows=True) as net:
        paced = PacedChain(net, PAPER_BLOCK_TIME)
        workload, spans = Workload(paced), []
        for load in LOADS:
            spans.append(range(paced.head + 1, paced.head + 1 + LEAD_IN + COUNTED))
            for _ in spans[-1]:
                workload.play_block([paced.next_time] * load)
        workload.drain(30)
        served, lost = workload.judge()
    steps = []
    for load, span in zip(LOADS, spans, strict=True):
        seconds, counted = {paced.times[block] for block in span}, span[LEAD_IN:]
        steps.append(
            Step(
                load,
                [request for request in served if request.asked_at in seconds],
                throughput(paced, served, counted),
                mean(paced.gas_used[block] for block in counted) / BLOCK_GAS,
                median(paced.turns[block] for block in counted),
            )
        )
    return steps, lost, list(paced.turns.values())


def plot(steps: list[Step]) -> None:
    with figure(PLOTS / "full_blocks.png", 8, 4.2) as ((axes,),):
        places = range(len(steps))
        bars = axes.bar(places, [s.throughput for s in steps], 0.55, label="Served")
        axes.bar_label(bars, fmt="%.0f", label_type="center", color="white")
        offered = [step.offered for step in steps]
        axes.plot(places, offered, "_", markersize=60, color="black")
        axes.plot([], [], color="black", linewidth=1, label="Requested")
        axes.axhline(TARGET, linestyle=":", color=COLOURS[1], label=f"5 times that: {TARGET:.0f}")
        axes.axhline(
            PAPER_THROUGHPUT, linestyle="--", color=MUTED, label=f"The paper: {PAPER_THROUGHPUT}"
        )
        axes.set_xticks(places, [f"{s.load} a block\n{s.fullness:.1%} full" for s in steps])
        axes.grid(visible=False, axis="x")
        axes.set(xlabel=f"Requests for {BITS} bits", ylabel="Bits a second")
        axes.set_title(f"Throughput with 4 participants, blocks of {PAPER_BLOCK_TIME} s, 30M gas")
        handles, labels = axes.get_legend_handles_labels()
        order = (0, 3, 2, 1)
        axes.legend(
            [handles[i] for i in order],
            [labels[i] for i in order],
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )


def _row(step: Step) -> list[str]:
    return [
        str(step.load),
        number(round(step.offered)),
        number(round(step.throughput)),
        f"{step.fullness:.1%}",
        f"{len(step.served):,} of {step.load * (LEAD_IN + COUNTED):,}",
        "yes" if step.sustained else "no",
        f"{max((r.final - r.requested for r in step.served), default=0)} blocks",
        f"{step.turn:.2f} s",
    ]


def run() -> Report:
    steps, lost, turns = measure()
    plot(steps)
    best = max((step.throughput for step in steps if step.sustained), default=0)
    late = sum(turn > PAPER_BLOCK_TIME for turn in turns)
    header = ["Requests a block", "Bits a second requested", "Served", "Blocks full"]
    header += ["Served in the end", "Sustained", "Final, slowest", "Real time a block, median"]
    return Report(
        "Throughput with full blocks",
        METHOD,
        [
            Figure("Highest sustained throughput", round(best), "bits a second", at_least=TARGET),
            Figure("Against the paper's", round(best / PAPER_THROUGHPUT, 2), "times", at_least=5),
            Figure("Deposits lost, overload included", lost, "", at_most=0),
            Figure("Blocks given more real time than chain time", late, "", at_most=0),
        ],
        [
            table(header, [_row(step) for step in steps]),
            image("full_blocks", "Bits served a second as the load rises"),
        ],
    )

"""The experiment of the paper's section X, with real nodes, and the blocks to a callback."""

from dataclasses import dataclass
from statistics import mean, median

from eth_abi.abi import encode
from eth_utils.crypto import keccak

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
from fairbit.chain.rpc import Call
from fairbit.plotting import MUTED, figure
from fairbit.protocol import Status
from tests.rigs.listener import PAYMENT, Listener

FACTORS = (2, 1, 1 / 2, 1 / 4, 1 / 8)
BLOCKS, PAPER_BLOCKS = 24, 10
CALLBACKS = 8
# The first results take this many blocks, so throughput is counted after them.
_LEAD_IN = 8
METHOD = f"""
Section X of the paper, with four `fairbit node` processes on anvil and blocks of
{BLOCK_GAS // 10**6} million gas. A client requests {BITS} bits for each second of chain time, for
{BLOCKS} blocks, at the default fee and with a deposit equal to it. Registration lasts 3 blocks and
revealing 7 more, each rounded up to whole seconds. Every request and every `getOutput` is a
transaction of its own. A request counts as served if the logs show a success, four reveals, four
claims and its collection. Processing time runs, as in the paper, from the second of the request to
its `getOutput`. Throughput is counted after the first {_LEAD_IN} blocks, and here the load limits it.
The paper gives no gas limit and used other hardware, and its time is at least {PAPER_BLOCKS} blocks.

Blocks are mined by hand, with exact timestamps and a base fee held at 1 gwei, as soon as every node
has finished a cycle on the last one. The real time for a block includes the nodes' sleep between
polls, and anvil's and the client's work. The longest is at the start, before the nodes have learnt
the pace. No network delay or missed block is modelled.

Callbacks are measured apart, on a default deployment at {PAPER_BLOCK_TIME} s: one native request with 3
confirmations in each of {CALLBACKS} blocks. Those that join an open round take fewer blocks.

| Node flag | Why |
| --- | --- |
| `--censorship-cost 1ether` | The default, the cost of filling a block, allows about 160 unrevealed seats at these deposits. A seat is unrevealed for 5 blocks, so full blocks need 270. |
| `--metrics-port 0` | It shows when a node has finished a cycle, and changes no decision. |
"""  # noqa: E501


@dataclass(frozen=True)
class Run:
    block_time: float
    asked: int
    served: list[Served]
    times: dict[int, int]
    throughput: float
    turns: list[float]

    @property
    def processing_times(self) -> list[int]:
        return [self.times[request.collected] - request.asked_at for request in self.served]

    @property
    def blocks_to_final(self) -> int:
        return max(request.final - request.requested for request in self.served)


def measure(block_time: float) -> Run:
    with open_testnet(block_time, default_windows=False) as net:
        paced = PacedChain(net, block_time)
        workload, first = Workload(paced), paced.head + 1
        for _ in range(BLOCKS):
            workload.play_block(range(paced.times[paced.head], paced.next_time))
        workload.drain(2 * PAPER_BLOCKS)
        served, _ = workload.judge()
    rate = throughput(paced, served, range(first + _LEAD_IN, first + BLOCKS))
    return Run(block_time, workload.asked, served, paced.times, rate, list(paced.turns.values()))


def measure_callbacks() -> list[int]:
    """For each request that was called back with a success, the blocks from its own."""
    with open_testnet(PAPER_BLOCK_TIME, default_windows=True) as net:
        owner, coordinator = net.account("owner"), net.contracts.coordinator
        listener = Listener(net.contracts, owner.key)
        request = coordinator.prepare("requestRandomness", 1, 0, 100_000, 3, owner.address)
        arguments = encode(["address", "bytes"], [request.to, request.data])
        act = Call(listener.address, keccak(text="act(address,bytes)")[:4] + arguments, PAYMENT)
        paced = PacedChain(net, PAPER_BLOCK_TIME)
        waits: dict[int, int] = {}
        for block in range(CALLBACKS + 2 * PAPER_BLOCKS):
            if block < CALLBACKS:
                paced.send(owner.address, act, 1_000_000)
            paced.mine()
            logs = paced.chain.logs(coordinator.address, [], 0, paced.head)
            for event in coordinator.events("RandomnessRequested", logs):
                if listener.status(event["requestId"]) == Status.SUCCESS:
                    waits.setdefault(event["requestId"], paced.head - event["block"])
            if len(waits) == CALLBACKS:
                break
    return list(waits.values())


def plot(runs: list[Run]) -> None:
    with figure(PLOTS / "paper_experiment.png", 13, 4, columns=3) as ((waits, totals, rates),):
        places, names = range(len(runs)), [f"{run.block_time:.1f} s" for run in runs]
        paper = [PAPER_BLOCKS * run.block_time for run in runs]
        ours = [mean(run.processing_times) for run in runs]
        for shift, heights, label, colour in (
            (-0.2, ours, "Fairbit, mean", None),
            (0.2, paper, "The paper's least", MUTED),
        ):
            bars = waits.bar([x + shift for x in places], heights, 0.4, label=label, color=colour)
            waits.bar_label(bars, fmt="%.0f", padding=2)
        waits.set(title="Processing time, request to getOutput", ylabel="Seconds", ymargin=0.1)

        for run, name in zip(runs, names, strict=True):
            start = min(run.times.values())
            ends = sorted(run.times[request.collected] - start for request in run.served)
            bits = [BITS * count / 1000 for count in range(len(ends) + 1)]
            totals.step([0, *ends], bits, where="post", label=f"{name} blocks")
        totals.set(title=f"Bits collected, from {BLOCKS} blocks of requests")
        totals.set(xlabel="Seconds of chain time", ylabel="Thousands of bits")

        rates.bar_label(rates.bar(places, [r.throughput for r in runs], 0.6), fmt="%.0f", padding=2)
        label = f"The paper, at {PAPER_BLOCK_TIME:.1f} s: {PAPER_THROUGHPUT}"
        rates.axhline(PAPER_THROUGHPUT, linestyle="--", color="black", label=label)
        rates.set(title=f"Throughput, with {BITS} bits requested a second", ylabel="Bits a second")
        rates.set_ylim(0, 1.25 * BITS)

        for axes in (waits, rates):
            axes.set_xticks(places, names)
            axes.set_xlabel("Block time")
            axes.grid(visible=False, axis="x")
        for axes in (waits, totals, rates):
            axes.legend()


def _row(run: Run) -> list[str]:
    return [
        f"{run.block_time:.3f} s",
        f"{len(run.served)} of {run.asked}",
        f"{run.blocks_to_final} blocks",
        f"{mean(run.processing_times):.1f} s",
        f"{PAPER_BLOCKS * run.block_time:.1f} s",
        number(round(run.throughput)),
        f"{median(run.turns):.2f} s",
        f"{max(run.turns):.2f} s",
    ]


def run() -> Report:
    runs = [measure(PAPER_BLOCK_TIME * factor) for factor in FACTORS]
    waits = measure_callbacks()
    plot(runs)
    unserved = sum(r.asked - len(r.served) for r in runs)
    late = sum(turn > r.block_time for r in runs for turn in r.turns)
    header = ["Block time", "Served", "Final, slowest", "Processing time", "The paper's least"]
    header += ["Bits a second", "Real time a block, median", "Longest"]
    return Report(
        "The paper's experiment",
        METHOD,
        [
            Figure("Requests not served", unserved, "", at_most=0),
            Figure("Slowest final result", max(r.blocks_to_final for r in runs), "blocks", 5),
            Figure("Native callbacks made", len(waits), "", at_least=CALLBACKS),
            Figure("Slowest native callback", max(waits), "blocks", at_most=7),
            Figure("Blocks given more real time than chain time", late, "", at_most=0),
        ],
        [
            table(header, [_row(r) for r in runs]),
            image("paper_experiment", "Processing time and throughput at five block times"),
        ],
    )

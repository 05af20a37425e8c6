"""Gas for a callback, beside Chainlink VRF 2.5."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

from benchmarks.report import PLOTS, Figure, Report, image, number, table
from benchmarks.rigs import dice
from benchmarks.rigs.callback_systems import BATCH, Chainlink, Deployed, Fairbit, System
from benchmarks.rigs.table import open_table
from fairbit.plotting import COLOURS, figure

SIZES = (1, 2, 4, 8, 16, 32, 64, 128, 256)
# A proof's gas varies with its hash-to-curve attempts, so Chainlink's figures are long averages.
PROOFS = 1024
METHOD = f"""
Receipts on anvil at `prague`, in one run. The same consumer, built on `VRFConsumerBaseV2Plus`,
requests one word with 100,000 callback gas, pays from a subscription in the native coin, and stores
the word in a fresh slot. Each figure is all the gas of all transactions, divided by the requests.
Set-up and each consumer's first request are left out, for both systems.

Fairbit's gas is the requests, the delivery, and a registration, a reveal and a claim from each of 4
participants, sent through the batch calls with one round in each. Delivery is split into
transactions by the node's own rule. Chainlink's is the requests and their fulfilment by
`VRFCoordinatorV2_5` from `@chainlink/contracts` 1.5.0 (solc 0.8.19, 500 optimizer runs), averaged
over {PROOFS:,} real proofs, which leaves about 130 gas of noise. Batched, {BATCH} go in one
transaction through `BatchVRFCoordinatorV2Plus`.

This is gas, not price: it leaves out Chainlink's premium, and the margins in Fairbit's fee and
bounty.
"""


@dataclass(frozen=True)
class Cost:
    """Gas for each request."""

    requesting: float
    participants: float
    delivery: float

    @property
    def total(self) -> int:
        return round(self.requesting + self.participants + self.delivery)


@dataclass(frozen=True)
class Curve:
    fairbit: dict[int, Cost]
    """By the number of requests in a round."""
    unbatched: Cost
    batched: Cost


@dataclass(frozen=True)
class Measurement:
    one_consumer: Curve
    all_different: Curve
    """Every request of a round or a batch has a subscription and a consumer of its own."""


@cache
def measure() -> Measurement:
    with open_table() as bench:
        # The clock moves only when a round is played, so that any number of requests can join one.
        bench.net.rpc("anvil_setBlockTimestampInterval", 0)
        systems = Fairbit(bench), Chainlink(bench, batched=False), Chainlink(bench, batched=True)
        fairbit, unbatched, batched = systems
        ours, *theirs = (_warm_consumers(system, BATCH) for system in systems)
        repeats = PROOFS // BATCH
        return Measurement(
            one_consumer=Curve(
                {size: cost_of(fairbit, [ours[:1] * size]) for size in SIZES},
                cost_of(unbatched, [theirs[0][:1] * BATCH] * repeats),
                cost_of(batched, [theirs[1][:1] * BATCH] * repeats),
            ),
            all_different=Curve(
                {BATCH: cost_of(fairbit, [ours])},
                cost_of(unbatched, [theirs[0]] * repeats),
                cost_of(batched, [theirs[1]] * repeats),
            ),
        )


def _warm_consumers(system: System, count: int) -> list[Deployed]:
    consumers = [system.new_consumer() for _ in range(count)]
    system.serve(consumers)
    return consumers


def cost_of(system: System, groups: Sequence[Sequence[Deployed]]) -> Cost:
    bench = system.bench
    bench.gas.clear()
    for group in groups:
        system.serve(group)
    requests = sum(map(len, groups))
    requesting, delivery = sum(bench.gas["request"]), sum(bench.gas["deliver"])
    rest = bench.total() - requesting - delivery
    return Cost(requesting / requests, rest / requests, delivery / requests)


def _columns(cost: Cost) -> list[str]:
    parts = (cost.requesting, cost.participants, cost.delivery, cost.total)
    return [number(round(part)) for part in parts]


def _rows(curve: Curve, note: str) -> Iterable[list[str]]:
    yield [f"Chainlink, unbatched{note}", *_columns(curve.unbatched), "", ""]
    yield [f"Chainlink, {BATCH} a batch{note}", *_columns(curve.batched), "", ""]
    for size, cost in curve.fairbit.items():
        ratios = (f"{cost.total / other.total:.2f}" for other in (curve.unbatched, curve.batched))
        yield [f"Fairbit, {size} a round{note}", *_columns(cost), *ratios]


def _verdict(curve: Curve) -> str:
    unbatched, batched = (
        max(size for size, cost in curve.fairbit.items() if cost.total >= other.total)
        for other in (curve.unbatched, curve.batched)
    )
    return (
        f"Chainlink wins when traffic is light. Of the sizes measured, it uses less gas up to"
        f" {unbatched} requests a\nround unbatched, and up to {batched} if it can fill batches of"
        f' {BATCH}. In the rows marked "all different", each\nrequest of a round or a batch has a'
        " subscription and a consumer of its own."
    )


def plot(curve: Curve) -> None:
    sizes, totals = list(curve.fairbit), [cost.total / 1000 for cost in curve.fairbit.values()]
    with figure(PLOTS / "callback_gas.png", 8, 4.4) as ((axes,),):
        axes.loglog(sizes, totals, "o-", label="Fairbit, 4 participants")
        for point in zip(sizes, totals, strict=True):
            axes.annotate(f"{point[1]:,.0f}", point, (5, 4), textcoords="offset points")
        for name, cost, colour, line in (
            ("unbatched", curve.unbatched, COLOURS[1], "--"),
            (f"{BATCH} a batch", curve.batched, COLOURS[2], ":"),
        ):
            label = f"Chainlink VRF 2.5, {name}: {cost.total / 1000:.0f}"
            axes.axhline(cost.total / 1000, color=colour, linestyle=line, label=label)
        axes.set_xticks(sizes, map(str, sizes))
        axes.set_yticks((100, 200, 500, 1000), ("100", "200", "500", "1,000"))
        axes.minorticks_off()
        axes.margins(0.09)
        axes.set(xlabel="Requests that share a round", ylabel="Thousands of gas a request")
        axes.set_title("All the gas for one callback, on logarithmic scales")
        axes.legend()


def run() -> Report:
    found = measure()
    curve = found.one_consumer
    plot(curve)
    header = ["Gas a request", "Requesting", "Participants", "Delivery", "Total"]
    rows = [*_rows(curve, ""), *_rows(found.all_different, ", all different")]
    return Report(
        "Gas for a callback, beside Chainlink",
        METHOD + dice.METHOD,
        [
            Figure(
                "64 requests a round, as a part of Chainlink's batched gas",
                curve.fairbit[64].total / curve.batched.total,
                "",
                at_most=0.75,
            ),
            Figure(
                "16 requests a round, against Chainlink's unbatched gas",
                curve.fairbit[16].total,
                "gas",
                at_most=curve.unbatched.total - 1,
            ),
            *dice.measure_roll().figures(),
        ],
        [
            table([*header, "Of unbatched", "Of batched"], rows),
            image("callback_gas", "Gas for a callback as more requests share a round"),
            _verdict(curve),
        ],
    )

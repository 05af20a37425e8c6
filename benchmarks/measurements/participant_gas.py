"""Gas for one result, against the number of its participants."""

from benchmarks.measurements.generator_gas import serve
from benchmarks.report import PLOTS, Figure, Report, image, number, table
from benchmarks.rigs.table import address_of, open_table
from fairbit.plotting import figure

CROWDS = (1, 2, 4, 10, 30, 100, 300, 1000)
STEPS = ("register", "reveal", "claim")
METHOD = """
Receipts on anvil at `prague`, for one request of 256 bits with a burn, and scripted participants
that batch nothing. The total includes the request and `getOutput`. The tallies have one word for
each binary digit of the turnout, so a reveal and a claim grow only with its logarithm.
"""


def plot(totals: list[int], means: dict[str, list[float]]) -> None:
    with figure(PLOTS / "participant_gas.png", 11, 4, columns=2) as ((left, right),):
        left.loglog(CROWDS, [total / 10**6 for total in totals], "o-")
        left.set(title="All the gas of one result", ylabel="Millions of gas")
        left.yaxis.set_major_formatter("{x:g}")
        for step, gas in means.items():
            right.semilogx(CROWDS, [each / 1000 for each in gas], "o-", label=step)
        right.set(title="One participant's calls, on average", ylabel="Thousands of gas")
        right.set_ylim(bottom=0)
        right.legend(loc="lower right")
        for axes in (left, right):
            axes.set_xticks(CROWDS, map(number, CROWDS))
            axes.set_xlabel("Participants")
            axes.minorticks_off()


def run() -> Report:
    with open_table() as bench:
        bench.request(address_of("client"))
        gas = [serve(bench, 1, crowd, batched=False) for crowd in CROWDS]
    totals = [sum(map(sum, steps.values())) for steps in gas]
    means = {step: [sum(steps[step]) / len(steps[step]) for steps in gas] for step in STEPS}
    plot(totals, means)
    seats = [round(sum(calls)) for calls in zip(*means.values(), strict=True)]
    rows = [list(map(number, row)) for row in zip(CROWDS, totals, seats, strict=True)]
    return Report(
        "Gas against participants",
        METHOD,
        [Figure("A seat among 1,000, against one among 4", seats[-1] / seats[2], "times")],
        [
            table(["Participants", "Gas for the result", "Gas for a seat"], rows),
            image("participant_gas", "Gas for a result and for a seat, by the turnout"),
        ],
    )

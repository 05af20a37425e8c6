"""Gas, price and delay of a callback from a panel, beside Chainlink VRF 2.5."""

from dataclasses import dataclass
from statistics import median

from benchmarks.measurements import callback_gas
from benchmarks.report import PLOTS, Figure, Report, image, number, table
from benchmarks.rigs.callback_systems import BATCH
from benchmarks.rigs.members import CALLBACK_GAS, TIP, USER, Members, open_members
from fairbit.plotting import COLOURS, figure

BLOCK_TIME = 2
SIZES = (2, 4, 8, 16)
LONE, FEW_LONE = 12, 4
CHAINLINK_PREMIUM = 1.24
METHOD = f"""
Each member's operator runs `fairbit node --panel --member ADDRESS --bus URL` with no other flag,
and the bus is a NATS server. The panel has default terms and a cover of 1 ether, on anvil at
`prague` with a block every {BLOCK_TIME} s of real time and a base fee of 1 gwei. The consumer is
that of the section above, with a callback limit of {CALLBACK_GAS:,} gas, and so are Chainlink's
figures, from the same run. Gas is that of every transaction in every block from the first request
until after the last callback, divided by the requests. "Alone" is the mean of {LONE} requests made
one at a time ({FEW_LONE} in the rows that have no target), and "{BATCH}" is {BATCH} made in one
block. Joining is left out, and so is a first batch. Under traffic that never lets the queue empty,
each of its slots after the 40th takes 17,100 gas more on its first use. At a steady gas price a
lone request stores what its slot already holds, which saves 2,800 gas.

The charge is what the subscription paid, divided by the gas price. Chainlink's is its fulfilment's
gas and its premium of 24% for native payment.
"""


@dataclass(frozen=True)
class Cost:
    """For each request."""

    requesting: int
    members: int
    charge: int
    blocks: float

    @property
    def total(self) -> int:
        return self.requesting + self.members


def cost_of(members: Members, size: int, times: int) -> Cost:
    first = members.height() + 1
    for _ in range(times):
        members.tick(size)
        members.drain()
    answers = members.answers(first)
    if len(answers) != size * times:
        raise AssertionError("not every request was made")
    receipts = members.receipts(range(first, members.height() + 1))
    gas = [(r["from"] == USER.lower(), int(r["gasUsed"], 16)) for r in receipts]
    return Cost(
        requesting=sum(used for is_user, used in gas if is_user) // len(answers),
        members=sum(used for is_user, used in gas if not is_user) // len(answers),
        charge=sum(a.payment for a in answers) // (members.base_fee + TIP) // len(answers),
        blocks=median(a.answered - a.requested for a in answers),
    )


def measure(size: int, lone: int, brokers: int = 1, confirmations: int = 3) -> tuple[Cost, Cost]:
    with open_members(BLOCK_TIME, size, brokers, confirmations=confirmations) as members:
        members.seat()
        cost_of(members, BATCH, 1)
        return cost_of(members, 1, lone), cost_of(members, BATCH, 1)


def plot(curve: dict[int, tuple[Cost, Cost]], theirs: tuple[int, int]) -> None:
    with figure(PLOTS / "panel_gas.png", 8, 4.2) as ((axes,),):
        for n, name in enumerate(("alone", f"{BATCH} together")):
            totals = [costs[n].total / 1000 for costs in curve.values()]
            axes.plot(list(curve), totals, "o-", color=COLOURS[n], label=f"Panel, {name}")
            axes.axhline(
                theirs[n] / 1000, color=COLOURS[n], linestyle="--", label=f"Chainlink, {name}"
            )
        axes.set_xticks(SIZES)
        axes.set_ylim(bottom=0)
        axes.set(xlabel="Members", ylabel="Thousands of gas a request")
        axes.set_title("All the gas for one callback")
        axes.legend()


def run() -> Report:
    chainlink = callback_gas.measure().one_consumer
    theirs = chainlink.unbatched.total, chainlink.batched.total
    their_charge = round(chainlink.unbatched.delivery * CHAINLINK_PREMIUM)
    curve = {size: measure(size, LONE if size == 4 else FEW_LONE) for size in SIZES}
    busless, instant = measure(4, FEW_LONE, brokers=0), measure(4, LONE, confirmations=0)
    plot(curve, theirs)
    alone, together = curve[4]
    cases = {f"{size} members": costs for size, costs in curve.items()}
    cases |= {"4, with no bus": busless, "4, with 0 confirmations": instant}
    rows = [
        [
            name,
            *map(number, (a.requesting, a.members, a.total, a.charge, a.blocks, b.total, b.charge)),
        ]
        for name, (a, b) in cases.items()
    ]
    split = (chainlink.unbatched.requesting, chainlink.unbatched.delivery, theirs[0], their_charge)
    rows.append(["Chainlink", *(number(round(n)) for n in split), "", number(theirs[1]), ""])
    header = ["Gas a request", "Alone: requesting", "Answering", "Total", "Charge", "Blocks"]
    return Report(
        "A callback from a panel, beside Chainlink",
        METHOD,
        [
            Figure("Alone", alone.total, "gas", at_most=theirs[0] - 1),
            Figure("As a part of Chainlink's gas", alone.total / theirs[0], ""),
            Figure(
                f"{BATCH} together, as a part of its batched gas",
                together.total / theirs[1],
                "",
                0.7,
            ),
            Figure("Charged for one alone", alone.charge, "gas", at_most=their_charge),
            Figure("Request to callback, median", alone.blocks, "blocks", at_most=4),
            Figure(
                "The same with `--panel-confirmations 0`", instant[0].blocks, "blocks", at_most=1
            ),
        ],
        [
            table([*header, f"{BATCH}: total", "Charge"], rows),
            image("panel_gas", "Gas for a callback as a panel grows"),
        ],
    )

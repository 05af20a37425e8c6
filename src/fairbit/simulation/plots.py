"""Pictures of the simulations."""

from collections.abc import Sequence
from itertools import accumulate
from pathlib import Path

from fairbit.plotting import ACCENT, COLOURS, MUTED, figure
from fairbit.simulation.attacks import Attack
from fairbit.simulation.crowd import Crowd
from fairbit.simulation.players import Series


def plot_attacks(attacks: Sequence[Attack], title: str, path: Path) -> None:
    with figure(path, 8, 6) as ((axes,),):
        names = [attack.scheme for attack in attacks]
        axes.barh(
            names,
            [100 * attack.simulated.mean for attack in attacks],
            xerr=[100 * attack.simulated.margin for attack in attacks],
            color=[ACCENT if name.startswith("Fairbit") else MUTED for name in names],
        )
        for row, attack in enumerate(attacks):
            reach = attack.simulated.mean + attack.simulated.margin
            axes.text(100 * max(reach, 0) + 1, row, f"{attack.simulated.mean:.1%}", va="center")
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.set(title=title, xlim=(0, 110), xlabel="Cheat's gain, % of the pot (95% interval)")


def plot_game(all_series: Sequence[Series], path: Path) -> None:
    with figure(path, 10, 1.9 * len(all_series), len(all_series), 2) as rows:
        for (earnings, bias), series in zip(rows, all_series, strict=True):
            rounds = range(1, len(series.ones) + 1)
            for seat, (player, edges) in enumerate(
                zip(series.table.players, series.edges, strict=True)
            ):
                label = f"{seat + 1} {player}"
                earnings.plot(rounds, _running_percent(edges), label=label, color=COLOURS[seat])
            earnings.set(title=series.table.lesson, ylim=(-55, 55), ylabel="% over a share")
            earnings.legend(loc="center left", bbox_to_anchor=(1, 0.5))
            bias.plot(rounds, _running_percent(series.ones), color=MUTED)
            bias.set(title="Output bits that are 1", ylim=(-5, 105), ylabel="%")
        for axes in rows[-1]:
            axes.set_xlabel("Rounds so far")


def plot_crowd(crowds: Sequence[Crowd], path: Path) -> None:
    with figure(path, 11, 3.4, 1, 3) as ((seats, unserved, profit),):
        floods = [crowd.flood for crowd in crowds]
        seats.plot(floods, [c.honest_seats for c in crowds], marker="o")
        seats.set(title=f"Honest seats, of {crowds[0].nodes} nodes")
        unserved.plot(floods, [100 * c.unserved for c in crowds], marker="o")
        unserved.set(title="Requests with no honest seat, %")
        profit.plot(floods, [c.seat_profit for c in crowds], marker="o", label="an honest seat")
        profit.plot(floods, [c.attacker_profit for c in crowds], marker="o", label="the attacker")
        profit.set(title="Profit a request, in fees")
        profit.legend()
        seats.set_ylim(0, 1.2 * max(crowd.honest_seats for crowd in crowds))
        for axes in (seats, unserved, profit):
            axes.set_xlabel("Attacker's seats")


def _running_percent(samples: Sequence[float]) -> list[float]:
    return [100 * total / count for count, total in enumerate(accumulate(samples), 1)]

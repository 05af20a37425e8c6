"""The default views of `fairbit simulate`."""

import time
from typing import Any

from benchmarks.report import PLOTS, Figure, Report, image, table
from tests.rigs.processes import run_fairbit

METHOD = """
`fairbit simulate` with its defaults: a pot of 10 ether, a cover and a burn of the pot, windows of 3
and 7 blocks, and an attacker with 10% of the tickets, 10% of the blocks and 20 seats. On the panel,
whose cover is the pot, it is one member of four. One that waits watches 100 requests, against
four honest nodes. The replay is
`--seats 4 --tickets 25% --burn 2ether --replay 100`. [The simulation page](simulation.md) explains
the views.
"""
REPLAY = ("--seats", 4, "--tickets", "25%", "--burn", "2ether", "--replay", 100)


def simulate(*arguments: object) -> Any:
    return run_fairbit("simulate", *arguments, "--json").json


def run() -> Report:
    started = time.monotonic()
    schemes = simulate("--plot", PLOTS / "attacks.png")["schemes"]
    seconds = round(time.monotonic() - started, 1)
    simulate("game", "--plot", PLOTS / "game.png")
    simulate("crowd", "--nodes", 4, "--plot", PLOTS / "crowd.png")
    replay = simulate(*REPLAY)["replay"]
    rows = [
        [s["scheme"], f"{s['gain']['mean']:.2%} ± {s['gain']['margin']:.2%}", f"{s['exact']:.2%}"]
        for s in schemes
    ]
    return Report(
        "Simulated attacks",
        METHOD,
        [
            Figure("Time to simulate and plot", seconds, "s"),
            Figure(
                "Replays on the contract that match the model", replay["matching"], "", at_least=100
            ),
            Figure("Replays in which the attacker withheld", replay["with_withholding"], ""),
            Figure(
                "Replays on the panel that match", replay["panel"]["matching"], "", at_least=100
            ),
            Figure("Replays in which its member withheld", replay["panel"]["with_withholding"], ""),
        ],
        [
            table(["Scheme", "Cheat's gain, simulated", "By formula"], rows),
            image("attacks", "The cheat's gain under each scheme"),
            image("game", "Earnings and output bias at eight tables"),
            image("crowd", "Four default nodes, as an attacker floods the seats"),
        ],
    )

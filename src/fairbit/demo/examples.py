"""The panel and the examples, which each have a demo, by name."""

from typing import TYPE_CHECKING

from fairbit.errors import FairbitError

if TYPE_CHECKING:
    from fairbit.demo.story import Story

NAMES = "panel, lottery, roulette, leader or committee"


def play_example(name: str) -> "Story":
    # Every command imports this module, and the embedded chain is slow to import.
    from fairbit.demo import committee, leader, lottery, panel, roulette

    plays = {
        "panel": panel.play,
        "lottery": lottery.play,
        "roulette": roulette.play,
        "leader": leader.play,
        "election": leader.play,
        "committee": committee.play,
    }
    if name.lower() not in plays:
        raise FairbitError(f"there is no such demo: choose {NAMES}")
    return plays[name.lower()]()

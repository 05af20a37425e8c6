"""The chain stops under a demand, and the cheat goes first in the blocks that follow."""

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from fairbit.node.panel.upkeep import usual_stake
from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from tests.adversary import flaws
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import STRANGER
from tests.adversary.violations import STAKE, Violation

HOURS = 2 * 3600


def halt_under_a_demand(arena, catches_up=False, rounds=1):
    """A first halt makes a new round overdue before any node may open it, which costs nothing.
    The cheat then demands, and the chain halts again. Returns the last of `rounds` requests."""
    cheats, confirmations = arena.cheats, arena.terms.confirmations
    with arena.block():
        last = cheats.request(rounds, cover=COVER)
    arena.halt(arena.terms.patience + 1)
    with arena.block():
        cheats.call(STRANGER, "demand")
        cheats.post(1)
    assert arena.state().awaited == (0,)

    arena.halt(HOURS, catches_up)
    for _ in range(confirmations + 1):
        with arena.block():
            cheats.call(STRANGER, "demand")
            cheats.call(STRANGER, "settle")
    arena.run_until(lambda: arena.state().head > last, lambda: cheats.share([1]), most=40)
    arena.run(confirmations)
    return last


@pytest.mark.parametrize("catches_up", [False, True])
def test_a_halt_costs_an_honest_member_one_late_fee_and_not_its_seat(catches_up):
    arena = Arena(Shape(members=2, version=CURRENT))
    id = halt_under_a_demand(arena, catches_up)

    seat = arena.state().seats[0]
    assert (seat.seating, seat.epoch, seat.burned) == (Seating.SEATED, 1, arena.terms.late_fee)
    assert seat.stake == usual_stake(arena.terms)
    assert arena.panel.standing(id).status is Status.SUCCESS
    arena.finish()


def test_on_the_first_version_a_halt_costs_a_forfeit():
    arena = Arena(Shape(members=2, version=FIRST))
    id = halt_under_a_demand(arena)

    assert arena.state().seats[0].burned == COVER + arena.terms.late_fee
    assert arena.panel.read("damagesOf", id) == COVER
    arena.finish()


def test_a_member_that_a_late_fee_drops_still_serves_what_is_queued():
    """The member has withdrawn its spare fees, and its node has too little to replace them."""
    arena = Arena(Shape(members=2, gas_money=COVER // 10))
    with arena.block():
        arena.owners[0].call("withdrawStake", 2 * arena.terms.late_fee, arena.members[0].address)
    last = halt_under_a_demand(arena, rounds=2)

    seat = arena.state().seats[0]
    assert (seat.seating, seat.burned) == (Seating.DROPPED, arena.terms.late_fee)
    assert arena.panel.standing(last).status is Status.SUCCESS
    assert arena.judge.seen["dropped member plays"] == 1
    arena.finish()


def test_the_judge_finds_a_node_that_gives_up_when_the_window_ends(monkeypatch):
    flaws.ignore_the_last_notice(monkeypatch)
    arena = Arena(Shape(members=2))
    with pytest.raises(Violation, match=f"{STAKE}: after a halt"):
        halt_under_a_demand(arena)

"""A forfeit costs queued rounds their quorum. Their requests are cleared, and then put back."""

import pytest

from fairbit.protocol import Status
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import CHANGE, FIXED_PRICE, STRANGER


def fail_a_round(ways):
    """It ends with their round in play, and nobody to play it."""
    arena = Arena(Shape(members=2))
    with arena.block():
        arena.cheats.request(cover=COVER)
        ids = [arena.cheats.request(gas=200_000, way=way) for way in ways]
    arena.run_until(lambda: arena.state().head > 1)
    return arena, ids


def serve(arena, ids):
    arena.run_until(
        lambda: all(arena.state().head > arena.panel.standing(id).place > id for id in ids),
        lambda: arena.cheats.share([1]),
    )
    assert {arena.panel.standing(id).status for id in ids} == {Status.SUCCESS}
    arena.finish()


def test_an_honest_node_is_repaid_for_clearing_and_requeuing():
    arena, ids = fail_a_round([CHANGE, FIXED_PRICE])
    arena.run_until(lambda: not arena.state().in_play)
    with arena.block():
        arena.cheats.join(1)
    serve(arena, ids)

    judge = arena.judge
    assert judge.seen["repaid recovery"] == 1 + len(ids)
    assert judge.recovery_repaid[0] == pytest.approx(judge.recovery_gas[0], rel=0.05)


def test_a_stranger_that_goes_first_gets_nothing_for_it():
    arena, ids = fail_a_round([CHANGE])
    earnings = [seat.earnings for seat in arena.state().seats]
    with arena.block():
        arena.cheats.deliver(STRANGER)
        arena.cheats.join(1)
        assert arena.cheats.call(STRANGER, "requeue", *ids).refusal is None

    assert [seat.earnings for seat in arena.state().seats] == earnings
    serve(arena, ids)

"""Members that hold rounds and callbacks up. The arena itself fails a history that is too slow."""

import pytest

from fairbit.protocol.panel.terms import FEW_WORDS
from tests.adversary.arena import Arena, Shape

# The patience, the grace and two blocks, with default terms and 12 s blocks.
LONGEST = 132 + 96 + 24


def last_in_turn(members, version):
    return Arena(Shape(members=members, honest=(members - 1,), version=version))


def test_a_cheat_that_opens_at_the_end_of_the_grace_gets_no_more_time(version):
    assert open_at_the_end_of_the_grace(2, version) == (LONGEST, 0)


def test_fifteen_cheats_that_open_so_late_get_no_more_time(long_version):
    assert open_at_the_end_of_the_grace(16, long_version) == (LONGEST, 0)


def open_at_the_end_of_the_grace(members, version):
    """Returns how long the request took, and what was burned."""
    arena = last_in_turn(members, version)
    with arena.block():
        id = arena.cheats.request()
    start = arena.now
    arena.run_until(lambda: arena.state().demanded_at)
    arena.run(arena.terms.grace // 12 - 1)
    with arena.block():
        for cheat in arena.cheats.members:
            arena.cheats.post(cheat)
    arena.run_until(lambda: arena.state().head > id)
    outcome = arena.now - start, sum(seat.burned for seat in arena.state().seats)
    arena.finish()
    return outcome


@pytest.mark.parametrize("opening", ["share", "post"])
def test_delivering_one_place_at_a_time_keeps_no_one_from_their_turn(opening, long_version):
    arena = last_in_turn(4, long_version)
    cheats = arena.cheats
    with arena.block():
        cheats.request(40)
    start = arena.now
    with arena.block():
        cheats.share(cheats.members)
        for cheat in cheats.members if opening == "post" else ():
            cheats.post(cheat)
    arena.run(2)
    while arena.state().in_play:
        with arena.block():
            cheats.deliver(0, 1)

    # The confirmations, three turns of two blocks, and the delivery's own block.
    assert arena.now - start <= (3 + 6 + 1) * 12
    arena.finish()


def test_making_a_few_callbacks_at_a_time_keeps_no_one_from_their_turn(long_version):
    arena = last_in_turn(4, long_version)
    cheats = arena.cheats
    with arena.block():
        last = cheats.request(24, gas=50_000, words=FEW_WORDS + 1)
    arena.run_until(lambda: arena.state().head > last, lambda: cheats.share(cheats.members))
    start = arena.now
    for first in range(0, last, 4):
        with arena.block():
            cheats.call(0, "callBackBatch", [*range(first, first + 4)])
        arena.run_until(lambda: arena.now % 48 == start % 48)
        if not arena.panel.standing(last).set_aside:
            break

    assert arena.now - start <= arena.terms.patience + 12
    arena.finish()


def test_a_restart_does_not_put_off_a_callback_that_was_set_aside(version):
    arena = last_in_turn(4, version)
    with arena.block():
        id = arena.cheats.request(gas=50_000, words=FEW_WORDS + 1)
    arena.run_until(lambda: arena.state().head > id, lambda: arena.cheats.share([0, 1, 2]))
    arena.run(3)
    assert arena.panel.standing(id).set_aside
    arena.restart(3)
    arena.run(2)

    assert not arena.panel.standing(id).set_aside

"""A member lets its chain of secrets run out, which has everyone's requests refused."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from tests.adversary import flaws
from tests.adversary.arena import Arena, Shape
from tests.adversary.violations import DELAY, Violation


def use_up_a_chain():
    arena = Arena(Shape(members=3))
    with arena.block():
        arena.cheats.renew(2, links=2)
        assert arena.cheats.request(3) == 2
    return arena


def test_requests_are_refused_only_until_the_honest_nodes_review_lands():
    arena = use_up_a_chain()
    with arena.block():
        arena.include_honest()
        last = arena.cheats.request()
    arena.run_until(lambda: arena.state().head > last, lambda: arena.cheats.share([1, 2]))

    standings = [arena.panel.standing(id) for id in (2, last)]
    assert arena.state().seats[2].seating is Seating.DROPPED
    assert [s.roster for s in standings] == [(0, 1, 2), (0, 1)]
    assert {s.status for s in standings} == {Status.SUCCESS}
    arena.finish()


def test_the_judge_finds_a_node_that_never_reviews(monkeypatch):
    flaws.never_review(monkeypatch)
    arena = use_up_a_chain()
    with pytest.raises(Violation, match=f"{DELAY}: an ended chain"):
        arena.run(3 + arena.terms.confirmations)

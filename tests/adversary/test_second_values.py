"""A member uses a reorg of one block to change who plays a round that was opened too early.

Each history queues a cheap round before the victim's. Once the cheap one has been delivered, and
the nodes have seen that, the cheat undoes the delivery and has itself taken off the victim's round.
"""

import pytest

from fairbit.bindings.panel_versions import FIRST
from fairbit.protocol import Status, request_words
from fairbit.protocol.panel.members import Seating
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import STRANGER
from tests.adversary.flaws import open_early
from tests.adversary.violations import ONE_VALUE, Violation

WANTED = 0xC0FFEE


def queue(arena, *covers):
    with arena.block():
        return [arena.cheats.request(cover=cover) for cover in covers]


def undo_the_delivery_of(arena, id):
    arena.run_until(
        lambda: arena.state().head > id, lambda: arena.cheats.share(arena.cheats.members)
    )
    arena.nodes.work(arena.now + 6)
    arena.reorg(1)
    arena.lose_pool()


def withhold(arena, cheat, until, pressing=False):
    """If `pressing`, the cheats end rounds themselves, and so need no honest node to."""
    others = set(arena.cheats.members) - {cheat}
    for _ in range(200):
        if until():
            return
        arena.cheats.share(others)
        with arena.block(arena.idle_seconds()):
            for other in others if arena.state().demanded_at else ():
                arena.cheats.post(other)
            if pressing:
                arena.cheats.call(STRANGER, "settle" if arena.state().demanded_at else "demand")
                if arena.state().absent or cheat not in arena.state().roster:
                    arena.cheats.deliver(STRANGER)
    raise AssertionError(arena.state())


def restart(arena, member):
    arena.restart(member)


def second_value(version, disable=restart):
    arena = Arena(Shape(members=4, honest=(0, 1), version=version))
    _, victim = queue(arena, 0, COVER)
    undo_the_delivery_of(arena, victim - 1)
    for member in (0, 1):
        disable(arena, member)
    withhold(arena, 3, until=lambda: not arena.state().in_play, pressing=True)
    arena.finish()
    return arena, victim


def spend_the_daily_loss(arena, member):
    arena.node_of(member).totals.waste(arena.panel.address, 100 * COVER)


@pytest.mark.parametrize("disable", [restart, spend_the_daily_loss])
def test_nodes_that_cannot_repeat_a_delivery_have_given_nothing_away(disable, version):
    arena, victim = second_value(version, disable)

    assert arena.panel.standing(victim).status is Status.SUCCESS
    assert len(arena.leaks.known[arena.judge.request(victim)]) == 1


def test_a_tiny_fine_that_completes_a_debt_changes_no_opened_round():
    arena = Arena(Shape(members=8, honest=(1,), version=FIRST))
    cheats, terms, cheat = arena.cheats, arena.terms, 7
    with arena.block():
        cheats.keep_least_stake(cheat)
    *late, cheap, victim = queue(arena, COVER, COVER, COVER, COVER)
    for id, early in zip(late, (0, 12), strict=True):
        withhold(arena, cheat, until=lambda: arena.state().demanded_at)
        deadline = arena.state().deadline
        withhold(arena, cheat, until=lambda: 1 not in arena.state().awaited)
        arena.run(terms.confirmations)
        with arena.block(deadline - early - arena.now):
            cheats.deliver(cheat)
        assert arena.state().head == id + 1
    assert 0 < terms.late_fee - arena.state().seats[cheat].debt < terms.late_fee // 50

    # The honest member has every opening, and is the last in turn to deliver.
    overdue = arena.state().overdue_after
    arena.run_until(lambda: arena.now + 12 >= overdue, lambda: cheats.share(cheats.members))
    with arena.block():
        cheats.deliver(cheat)
    undo_the_delivery_of(arena, cheap)
    arena.run(1)
    with arena.block():
        cheats.call(STRANGER, "demand")
    arena.run(terms.grace // 12)
    with arena.block():
        if arena.state().head == cheap:
            cheats.deliver(cheat)
    arena.run_until(lambda: not arena.state().in_play, lambda: cheats.share(cheats.members))
    arena.finish()

    assert arena.panel.standing(victim).status is Status.SUCCESS


def choose_the_output(version):
    arena = Arena(Shape(members=2, honest=(0,), version=version))
    _, victim = queue(arena, 0, COVER)
    undo_the_delivery_of(arena, victim - 1)
    arena.restart(0)
    withhold(arena, 1, until=lambda: not arena.state().in_play)
    assert arena.state().seats[1].seating is Seating.FORFEITED

    honest = arena.leaks.openings[arena.state().seats[0].links[1]]
    heard = int.from_bytes(honest.secret) if arena.leaks.is_public(honest) else 0
    with arena.block():
        arena.cheats.join(1, first_secret=(heard ^ WANTED).to_bytes(32))
    arena.run_until(
        lambda: arena.panel.standing(victim).status.word in ("success", "penalty"),
        lambda: arena.cheats.share([1]),
    )
    return arena, victim


def test_a_member_that_costs_a_round_its_quorum_has_no_secret_to_fit_its_own_to(version):
    arena, victim = choose_the_output(version)
    arena.finish()

    assert list(arena.panel.read("getWords", victim)) != request_words(WANTED, victim, 1)


@pytest.mark.parametrize("cheat", [second_value, choose_the_output])
def test_these_cheats_work_on_nodes_that_open_early(cheat, version, monkeypatch):
    open_early(monkeypatch)
    with pytest.raises(Violation, match=ONE_VALUE):
        cheat(version)

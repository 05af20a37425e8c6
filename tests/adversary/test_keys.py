"""Operators that cheats name, that honest members replace, and whose keys are stolen."""

import pytest

from fairbit.bindings.panel import Operator
from fairbit.node.panel.upkeep import usual_stake
from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from tests.adversary import flaws
from tests.adversary.arena import COVER, Arena, Shape
from tests.adversary.cheats import STRANGER
from tests.adversary.violations import KEYS, STAKE, Violation


def claim_the_next_operator():
    """The cheat names the key before the honest member does."""
    arena = Arena(Shape(members=2, honest=(1,)))
    key = arena.owners[1].next_key
    with arena.block():
        arena.cheats.name_operator(0, key.address)
        arena.owners[1].replace_operator(forced=True)
    arena.run(2 + arena.terms.confirmations)
    return arena, key


def test_a_node_never_accepts_a_cheat_that_names_its_key():
    arena, key = claim_the_next_operator()

    operators = [arena.panel.operator_of(member) for member in (0, 1)]
    assert operators == [Operator(key.address, False), Operator(key.address, True)]
    assert arena.state().seated == (1,)


def test_the_judge_finds_a_node_that_serves_whoever_names_it(monkeypatch):
    flaws.serve_whoever_names_it(monkeypatch)
    with pytest.raises(Violation, match=f"{KEYS}: .* left its seat"):
        claim_the_next_operator()


def replace_under_queued_rounds(forced):
    """The cheat demands whenever it can, and opens only then."""
    arena = Arena(Shape(members=2, quorum=1))
    cheats, old = arena.cheats, arena.owners[0].key
    with arena.block():
        queued = cheats.request(2, cover=COVER)
        arena.owners[0].replace_operator(forced)
    arena.run_until(lambda: arena.state().seats[0].epoch == 2, lambda: cheats.share([1]))
    joined_at = arena.state().head
    with arena.block():
        last = cheats.request(cover=COVER)
    while arena.state().head <= last:
        with arena.block(arena.idle_seconds()):
            cheats.post(1)
            cheats.call(STRANGER, "settle" if arena.state().demanded_at else "demand")
            cheats.deliver(STRANGER)
    assert (joined_at <= queued) == forced
    assert old not in arena.nodes.running
    return arena, last


@pytest.mark.parametrize("forced", [False, True])
def test_replacing_an_operator_under_queued_rounds_costs_nothing(forced):
    arena, last = replace_under_queued_rounds(forced)

    standings = [arena.panel.standing(id) for id in range(1, last + 1)]
    assert [(s.status, s.roster) for s in standings] == [(Status.SUCCESS, (0, 1))] * 3
    assert arena.state().seats[0].stake == usual_stake(arena.terms)
    arena.finish()


def test_the_judge_finds_a_node_that_stops_once_it_is_dismissed(monkeypatch):
    flaws.stop_when_dismissed(monkeypatch)
    arena = Arena(Shape(members=2, quorum=1))
    with arena.block():
        arena.cheats.request()
        arena.owners[0].replace_operator(forced=True)
    arena.halt(arena.terms.patience + 1)
    with arena.block():
        arena.cheats.call(STRANGER, "demand")
    for seconds in (arena.terms.window, arena.terms.grace):
        with arena.block(seconds + 1):
            arena.cheats.call(STRANGER, "settle")
    with pytest.raises(Violation, match=STAKE):
        arena.run(arena.terms.confirmations)


def forfeit(arena, member, cover):
    with arena.block():
        arena.cheats.join(member, spare=0)
        id = arena.cheats.request(cover=cover)
    arena.run_until(lambda: arena.state().head > id)


def test_a_thief_gets_only_damages_and_the_member_withdraws_the_rest():
    arena = Arena(Shape(members=2, honest=(0, 1), quorum=1))
    cheats, owner, thief = arena.cheats, arena.owners[1], arena.owners[1].key.address
    arena.steal_operator_key(1, stops_node=True)
    forfeit(arena, 1, COVER // 2)
    with arena.block():
        refusals = [
            cheats.call(thief, "withdrawStake", 1, thief).refusal,
            cheats.call(thief, "nameOperator", cheats.operators[0]).refusal,
        ]
        owner.dismiss_operator()
    left = usual_stake(arena.terms) - COVER - arena.terms.late_fee
    with arena.block():
        cheats.join(1)
        refusals.append(cheats.call(thief, "withdrawEarnings", thief).refusal)
        assert arena.state().seats[1].seating is Seating.FORFEITED
        assert owner.call("withdrawStake", left, arena.members[1].address).refusal is None

    assert all("not a member" in refusal for refusal in refusals)
    assert arena.panel.read("damagesOf", 1) == COVER // 2
    assert arena.state().seats[1].stake == 0
    arena.finish()


def test_the_most_that_a_thief_gets_is_a_cover_and_half_a_late_fee():
    arena = Arena(Shape(members=2, honest=(0, 1), quorum=1))
    arena.steal_operator_key(1, stops_node=True)
    covers = arena.terms.late_fee // 2, COVER
    for cover in covers:
        forfeit(arena, 1, cover)

    assert [arena.panel.read("damagesOf", id) for id in (1, 2)] == [*covers]
    assert arena.state().seats[1].stake == 0
    arena.finish()

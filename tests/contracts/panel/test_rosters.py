"""Which round a request joins, and who plays it."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.words import request_words
from tests.contracts.evm import refused
from tests.contracts.panel.rig import COVER, Panel


def test_a_round_takes_requests_while_their_covers_fit(panel):
    ids = [panel.request(cover=cover) for cover in (COVER // 2, COVER // 2, 0, COVER, 0)]
    assert [panel.round_of(id) for id in ids] == [1, 1, 3, 4, 5]


def test_nobody_adds_cover_to_a_round_that_is_seen_to_be_stuck(evm, panel):
    panel.request()
    evm.time += 1
    waiting = panel.request()
    evm.time += 1000
    assert panel.round_of(waiting) == panel.round_of(panel.request()) == 2


def test_a_rounds_roster_and_chains_are_fixed_when_it_opens(evm):
    panel = Panel(evm, 5)
    for member in range(4):
        panel.join(member)
    panel.queue_rounds(2)
    firsts = panel.now.seats
    panel.join(4)
    panel.leave(0)
    panel.renew_chain(1)
    assert all(panel.now.link_of(m) == firsts[m].links[1] for m in range(4))
    later = panel.request()
    assert [panel.standing(id).roster for id in (1, 2, later)] == [
        (0, 1, 2, 3),
        (0, 1, 2, 3),
        (1, 2, 3, 4),
    ]
    assert [panel.deliver()[0].status for _ in range(3)] == [Status.SUCCESS] * 3


@pytest.mark.parametrize("move", ["leave", "renew_chain"])
def test_a_shallow_reorg_cannot_change_an_output_whose_openings_are_out(evm, panel, move):
    """The reorg drops the delivery, and a member who has seen the output moves first."""
    id = panel.request()
    delivery = panel.delivery()
    with evm.rolled_back():
        [seen] = panel.deliver()
    getattr(panel, move)(0)
    with refused(f"panel: stake is needed, wei free: {panel.terms.late_fee}"):
        panel.withdraw_stake(0, panel.seat(0).stake)
    with evm.rolled_back():
        panel.withhold(0)
        assert panel.deliver()[0].damages == panel.terms.least_cover
    assert panel.delivery() == delivery
    assert [(each.id, each.words) for each in panel.deliver()] == [(id, seen.words)]


@pytest.mark.parametrize("change", ["join", "leave", "renew_chain", "forfeit"])
def test_a_request_never_lands_on_an_old_roster(evm, change):
    panel = Panel(evm, 5)
    for member in range(4):
        panel.join(member)
    panel.request(cover=COVER)
    waiting = panel.request()
    if change == "forfeit":
        panel.withhold(0)
    else:
        getattr(panel, change)(4 if change == "join" else 0)
    id = panel.request()
    assert (panel.round_of(waiting), panel.round_of(id)) == (waiting, id)
    assert panel.standing(id).roster == panel.now.seated


def test_a_top_up_or_a_review_that_changes_nothing_closes_no_round(panel):
    panel.request()
    panel.top_up(0, 1)
    panel.contract.review()
    assert panel.round_of(panel.request()) == 1


@pytest.mark.parametrize(("witness", "leavers"), [(None, [0, 1]), (2, [2])])
def test_requests_are_refused_without_the_quorum_or_the_witness(evm, witness, leavers):
    panel = Panel(evm, witness=witness).seated()
    for member in leavers:
        panel.request()
        panel.leave(member)
    with refused("panel: not taking requests without a quorum or its witness"):
        panel.request()
    panel.join(leavers[0], 0)
    assert panel.standing(panel.request()).roster == panel.now.seated


def test_only_a_forfeit_removes_a_member_from_waiting_rounds(panel):
    _, second = panel.queue_rounds(2)
    panel.leave(1)
    panel.withhold(0)
    panel.deliver()
    assert panel.now.roster == (1, 2, 3)
    output = panel.output()
    [answer] = panel.deliver()
    assert (answer.status, answer.words) == (Status.SUCCESS, request_words(output, second, 1))


def test_a_member_who_forfeited_rejoins_once_no_round_names_it(panel):
    panel.queue_rounds(2)
    panel.withhold(0)
    for _ in range(2):
        with refused("panel: old rounds still name it"):
            panel.join(0)
        panel.deliver()
    panel.join(0)
    panel.request()
    assert panel.now.roster == (0, 1, 2, 3)


@pytest.mark.parametrize(("witness", "absent"), [(None, [0, 1]), (2, [2])])
def test_a_waiting_round_that_lost_its_quorum_or_witness_is_never_played(evm, witness, absent):
    panel = Panel(evm, witness=witness).seated()
    _, waiting = panel.queue_rounds(2)
    panel.withhold(*absent)
    assert panel.deliver()[0].status == Status.PENALTY
    rest = tuple(member for member in range(4) if member not in absent)
    runs = [panel.openings(member) for member in rest]
    with refused("panel: wrong roster"):
        panel.send(panel.binding.delivery(waiting, 1, rest, runs))
    with refused("panel: not on the roster"):
        panel.post(3)
    with refused("panel: round has lost its quorum"):
        panel.demand()
    assert panel.deliver() == []
    standing = panel.standing(waiting)
    assert (standing.status, standing.roster) == (Status.FAILURE, rest)

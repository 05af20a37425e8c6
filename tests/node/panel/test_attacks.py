"""Honest nodes against a hostile last member, and against reorgs within the panel's depth."""

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from fairbit.bindings.service import RoundStatus
from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from tests.rigs.testnet import ETHER

CHEAT = 2


@pytest.fixture
def hostile(convene):
    return convene(honest=2)


def test_no_opening_leaves_before_its_request_is_deep_or_its_round_in_play(hostile):
    hostile.request(cover=ETHER)
    hostile.request(cover=ETHER)
    seen = []
    for _ in range(5):
        hostile.act()
        seen.append(hostile.disclosed[0, 1])
        hostile.mine()
    assert seen == [0, 0, 1, 1, 1]


def test_the_watch_for_early_openings_can_fail(hostile):
    hostile.request()
    hostile.bus.publish("", b"\0" + hostile.openings(0, 1)[0].secret)
    assert hostile.early.pop() == "member 0 opened 1, but it was not deep"


@pytest.mark.parametrize("escape", ["renew", "leave"])
def test_a_shallow_reorg_lets_no_member_renew_or_leave_after_others_openings_are_out(
    hostile, escape
):
    id = hostile.request(cover=ETHER)
    hostile.step(3)
    hostile.act()
    assert hostile.disclosed[0, 1] == 1
    hostile.roll_back(3)
    if escape == "renew":
        hostile.commit(CHEAT, "renewChain", 2)
    else:
        hostile.call(CHEAT, "leave")
    hostile.mine()
    assert hostile.state().seats[CHEAT].epoch == 2 or CHEAT not in hostile.state().seated

    assert hostile.answered(id, seconds=100) is RoundStatus.PENALTY
    assert hostile.panel.read("damagesOf", id) == ETHER
    hostile.assert_no_loss(0, 1)


def test_a_demand_before_honest_nodes_may_open_draws_nothing_out_and_costs_nothing(hostile):
    id = hostile.request(cover=ETHER)
    hostile.call(CHEAT, "demand")
    hostile.mine(3600)  # the chain was halted
    assert hostile.state().demanded_at
    hostile.act()
    assert not hostile.disclosed.total()

    hostile.post(CHEAT)
    assert hostile.answered(id) is RoundStatus.SUCCESS
    hostile.assert_no_loss(0, 1)


def test_a_spent_chain_does_not_come_back_after_a_crash(council):
    id = council.request()
    council.step(3)
    council.nodes[2].cycle()  # its opening is out, and then it dies
    spent = council.openings(2, 1)[0].secret
    del council.nodes[2]
    for member in (0, 1):
        council.start(member)
    assert council.answered(id, seconds=100) is RoundStatus.PENALTY

    council.start(2)
    council.run_until(lambda: 2 in council.state().seated)
    again = council.request()
    assert council.openings(2, 1)[0].secret != spent
    assert council.answered(again) is RoundStatus.SUCCESS
    assert (council.disclosed[2, 1], council.disclosed[2, 2]) == (1, 1)


def test_an_honest_post_that_is_front_run_piece_by_piece_still_lands_whole(hostile):
    first = hostile.request(6)
    while not int(hostile.net.rpc("txpool_status")["pending"], 16):
        hostile.mine()
        hostile.act()
    hostile.post(0, 2, sender=hostile.client)
    hostile.mine()

    assert [(e["first"], e["count"]) for e in hostile.events("Posted") if e["member"] == 0] == [
        (first, 2),
        (first + 2, 4),
    ]


def test_delivering_one_place_at_a_time_neither_gags_members_nor_escapes_a_demand(hostile):
    last = hostile.request(12) + 11
    hostile.step(3)
    while not hostile.state().demanded_at:
        hostile.act()
        hostile.deliver(CHEAT)
        hostile.mine(30)
    assert hostile.state().head < last

    assert hostile.answered(last, seconds=100) is RoundStatus.PENALTY
    hostile.assert_no_loss(0, 1)


def test_members_post_under_a_demand_while_a_cheat_delivers_in_pieces(hostile):
    hostile.request(8)
    hostile.step(4)
    hostile.call(CHEAT, "demand")
    hostile.deliver(CHEAT)
    hostile.mine(hostile.terms.patience)
    hostile.step()
    assert hostile.state().awaited == (CHEAT,)
    hostile.assert_no_loss(0, 1)


@pytest.mark.parametrize("version", [FIRST, CURRENT], ids=["first", "current"])
def test_an_opening_just_after_the_cutoff_does_not_count(convene, version):
    hostile = convene(honest=2, version=version)
    id = hostile.request(cover=ETHER)
    hostile.run_until(lambda: hostile.state().demanded_at, seconds=60)
    hostile.run_until(lambda: hostile.state().cutoff, seconds=500)
    hostile.post(CHEAT)
    hostile.mine(hostile.state().cutoff + 1 - hostile.time)

    assert hostile.answered(id) is RoundStatus.PENALTY
    assert hostile.state().seats[CHEAT].seating is Seating.FORFEITED


def test_a_post_that_is_reorged_out_is_made_again(hostile):
    hostile.request(cover=ETHER)
    hostile.step(3)
    hostile.call(CHEAT, "demand")
    hostile.mine(hostile.terms.patience)
    hostile.step()
    hostile.act()
    assert hostile.state().awaited == (CHEAT,)
    hostile.roll_back(1)
    hostile.mine()
    assert len(hostile.state().awaited) == 3

    hostile.run_until(lambda: hostile.state().awaited == (CHEAT,))
    hostile.assert_no_loss(0, 1)


def test_the_next_round_waits_for_the_end_of_a_demanded_one_to_be_deep(hostile):
    first, _ = hostile.request(cover=ETHER), hostile.request(cover=ETHER)
    hostile.answered(first, seconds=100)
    seen = []
    for _ in range(4):
        hostile.act()
        seen.append(hostile.disclosed[0, 1])
        hostile.mine()
    assert seen == [1, 1, 1, 2]


def test_a_delivery_that_is_reorged_out_has_drawn_out_nothing_of_the_next_round(council):
    first, second = council.request(cover=ETHER), council.request(cover=ETHER)
    council.answered(first)
    council.step(2)
    council.act()
    assert council.disclosed[0, 1] == 1
    council.roll_back(3)
    council.mine()

    assert council.answered(first) is council.answered(second) is RoundStatus.SUCCESS


def test_a_requeue_that_is_reorged_out_draws_no_opening_and_is_made_again(convene):
    council = convene(members=2)
    absent = council.nodes.pop(1)
    first, second = council.request(cover=ETHER), council.request(cover=ETHER)
    council.answered(first, seconds=100)
    council.nodes[1] = absent
    council.run_until(lambda: council.events("RequestRenewed"))
    council.act()
    council.roll_back(1)
    council.mine()
    assert council.panel.standing(second).status is Status.FAILURE
    assert council.disclosed[0, 1] == 1

    assert council.answered(second) is RoundStatus.SUCCESS
    assert len(council.events("RequestRenewed")) == 1


def test_a_leaver_serves_a_request_that_a_reorg_lands_on_its_old_roster(council):
    leaver = council.nodes[0]
    leaver.stopping = True
    council.run_until(lambda: 0 not in council.state().seated)
    council.act()
    assert not leaver.finished
    council.roll_back(1)
    id = council.request(cover=ETHER)
    assert 0 in council.state().roster

    council.run_until(lambda: leaver.finished)
    assert council.panel.request(id).status is RoundStatus.SUCCESS
    council.assert_no_loss(0)


def test_on_the_first_version_a_member_that_stays_short_is_dropped(convene):
    hostile = convene(honest=2, version=FIRST)
    spare = hostile.state().seats[CHEAT].stake - hostile.terms.least_stake
    hostile.call(CHEAT, "withdrawStake", spare, hostile.client)
    id = hostile.request()
    hostile.run_until(lambda: hostile.state().demanded_at, seconds=60)
    hostile.post(CHEAT)
    hostile.mine(hostile.terms.grace + 10)
    hostile.answered(id)
    assert not hostile.state().takes_requests

    hostile.run_until(lambda: hostile.state().takes_requests, seconds=200)
    assert hostile.state().seats[CHEAT].seating is Seating.DROPPED

"""Posts, demands, late fees and forfeits."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.words import request_words
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, event, refused
from tests.contracts.panel.rig import COVER, Panel
from tests.contracts.service import BLOCK_SECONDS


def burned(panel):
    return [seat.burned for seat in panel.now.seats]


def test_a_panel_works_with_no_bus(evm, panel):
    id = panel.request()
    output = panel.output()
    panel.post(0, 1, 2, 3)
    assert (callbacks(evm), panel.standing(id).status) == ([], Status.PENDING)
    panel.send(panel.binding.delivery(id, 1, range(4)))
    assert callbacks(evm)[0].words == request_words(output, id, 1)


def test_an_honest_post_lands_though_it_is_front_run_piece_by_piece(evm, panel):
    for _ in range(4):
        panel.request()
    honest = panel.binding.post(0, 1, panel.openings(0))
    panel.demand()
    panel.deliver(1)
    for end in (2, 3, 4, 5):
        panel.post(0, end=end)
        with evm.rolled_back():
            panel.send(honest)
            assert panel.now.awaited == (1, 2, 3)
    panel.deliver()
    panel.send(honest)
    assert (panel.contract.events(), burned(panel)) == ([], [0] * 4)


def test_openings_count_only_in_order_and_in_the_round_in_play(panel):
    for cover in (0, 0, COVER):
        panel.request(cover=cover)
    run = panel.openings(0, end=5)
    for first, openings in ((2, run[1:2]), (1, run[:3]), (1, run), (3, run[2:3])):
        with refused("panel: not in play"):
            panel.send(panel.binding.post(0, first, openings))
        with refused("panel: not in play"):
            panel.send(panel.binding.delivery(first, len(openings), range(4), [openings] * 4))


def test_no_demand_comes_before_honest_nodes_may_open(evm, panel):
    """Each round gets its confirmations and a grace from when it comes into play."""
    terms = panel.terms
    panel.queue_rounds(2)
    for _ in range(2):
        evm.time += terms.confirmations * BLOCK_SECONDS + terms.grace
        with refused("panel: not overdue"):
            panel.contract.demand()
        evm.time += 1
        panel.contract.demand()
        evm.time += terms.grace
        panel.deliver()
    assert (panel.now.demands, burned(panel)) == (2, [0] * 4)


def test_a_halted_chain_alone_costs_nobody(evm, panel):
    panel.request()
    evm.time += 100 * panel.terms.window
    with refused("panel: window has not ended"):
        panel.contract.settle()
    assert (panel.deliver()[0].status, burned(panel)) == (Status.SUCCESS, [0] * 4)


@pytest.mark.parametrize("delay", [96, 97, 500, 900, 901])
def test_a_late_member_burns_in_proportion_to_its_delay(panel, delay):
    panel.request()
    assert panel.deliver_late(0, delay)[0].status == Status.SUCCESS
    assert burned(panel) == [panel.terms.fee_for(delay), 0, 0, 0]


def test_a_member_is_late_once_a_round_by_its_last_opening(evm, panel):
    for _ in range(3):
        panel.request()
    panel.post(1, 2, 3)
    panel.demand()
    for step in (lambda: panel.deliver(1), lambda: panel.post(0, end=3), lambda: panel.post(0)):
        evm.time += 200
        step()
    evm.time += 200
    panel.deliver()
    assert (burned(panel), panel.seat(0).late_rounds) == ([panel.terms.fee_for(600), 0, 0, 0], 1)


@pytest.mark.parametrize("halt", [901, 2 * 3600, 10 * 365 * 86400])
@pytest.mark.parametrize("by_post", [False, True])
def test_a_halt_with_a_demand_pending_costs_at_most_one_late_fee_and_no_seat(
    evm, panel, halt, by_post
):
    panel.request(cover=COVER)
    panel.demand()
    evm.time += halt
    panel.contract.settle()
    evm.time += panel.terms.grace
    with refused("panel: last notice has not ended"):
        panel.contract.settle()
    if by_post:
        panel.post(0, 1, 2, 3)
    assert panel.deliver()[0].status == Status.SUCCESS
    assert (burned(panel), panel.now.seated) == ([panel.terms.late_fee] * 4, (0, 1, 2, 3))


def test_the_last_notice_comes_only_after_the_window_and_takes_nothing(evm, panel):
    panel.request()
    panel.demand()
    evm.time += panel.terms.window
    with refused("panel: window has not ended"):
        panel.contract.settle()
    evm.time += 1
    panel.contract.settle()
    deadline = evm.time + panel.terms.grace
    assert panel.contract.events() == [event("LastNoticeGiven", round=1, deadline=deadline)]
    assert (panel.now.cutoff, panel.now.absent, burned(panel)) == (deadline, (), [0] * 4)


def test_a_last_notice_does_not_outlive_its_round(evm, panel):
    panel.queue_rounds(2)
    panel.demand()
    panel.give_notice()
    panel.deliver()
    panel.demand()
    panel.give_notice()
    assert panel.now.absent == ()
    assert panel.deliver()[0].status == Status.SUCCESS


def test_an_opening_after_the_last_notice_does_not_count_even_before_anyone_settles(evm, panel):
    id = panel.request()
    output = panel.output([1, 2, 3])
    panel.post(1, 2, 3)
    panel.demand()
    panel.give_notice()
    evm.time += panel.terms.grace + 1
    for land in (lambda: panel.post(0), panel.deliver):
        with refused("panel: window has ended"):
            land()
    late = panel.delivery()
    panel.contract.settle()
    panel.send(late)
    [answer] = callbacks(evm)
    assert (answer.status, answer.words) == (Status.PENALTY, request_words(output, id, 1))


def test_an_absent_member_pays_only_for_what_it_left_unopened(panel):
    for cover in (2, 3, 5, 7):
        panel.request(cover=cover * ETHER)
    stake = panel.seat(0).stake
    panel.deliver(1)
    panel.post(0, end=3)
    panel.withhold(0)
    assert [(each.status, each.damages) for each in panel.deliver()] == [
        (Status.SUCCESS, 0),
        (Status.PENALTY, 5 * ETHER),
        (Status.PENALTY, 7 * ETHER),
    ]
    seat, late_fee = panel.seat(0), panel.terms.late_fee
    assert (seat.seating, seat.burned) == (Seating.FORFEITED, 12 * ETHER + late_fee)
    assert stake - seat.stake == 24 * ETHER + late_fee


@pytest.mark.parametrize("by_post", [False, True])
def test_a_stake_under_the_least_loses_its_seat_only_in_later_rounds(evm, by_post):
    panel = Panel(evm)
    panel.seated(panel.terms.least_stake).queue_rounds(2)
    panel.post(1, 2, 3)
    panel.demand()
    evm.time += panel.terms.window
    if by_post:
        panel.post(0)
    else:
        panel.deliver()
    assert (panel.seat(0).seating, panel.seat(0).stake) == (Seating.DROPPED, 2 * COVER)
    later = panel.request()
    assert [panel.standing(id).roster for id in (2, later)] == [(0, 1, 2, 3), (1, 2, 3)]
    with refused("panel: stake is needed, wei free: 0"):
        panel.withdraw_stake(0, 1)
    panel.join(0, panel.terms.late_fee)
    assert panel.standing(panel.request()).roster == (0, 1, 2, 3)


def test_a_dropped_member_still_has_twice_the_cover_for_a_waiting_round(evm):
    panel = Panel(evm)
    panel.seated(panel.terms.least_stake).queue_rounds(2)
    panel.deliver_late(0, 300)
    panel.withhold(0)
    assert (panel.deliver()[0].damages, panel.seat(0).stake) == (COVER, 0)
    assert burned(panel)[0] == COVER + panel.terms.late_fee


@pytest.mark.parametrize("by_post", [False, True])
def test_a_late_fee_that_leaves_under_twice_the_cover_forfeits_the_waiting_rounds(evm, by_post):
    panel = Panel(evm)
    terms = panel.seated(panel.terms.least_stake).terms
    panel.queue_rounds(3)
    panel.deliver_late(0, terms.window)
    panel.post(1, 2, 3)
    panel.demand()
    evm.time += terms.grace + 1
    if by_post:
        panel.post(0)
    assert panel.deliver()[0].status == Status.SUCCESS
    fees = terms.late_fee + terms.fee_for(terms.grace + 1)
    assert (panel.seat(0).seating, panel.seat(0).burned) == (Seating.FORFEITED, fees)
    assert panel.now.roster == (1, 2, 3)


@pytest.mark.parametrize("cause", ["absence", "a late fee"])
def test_a_top_up_does_not_undo_a_forfeit(evm, cause):
    """Or a member that has seen a waiting round's output could choose whether it plays."""
    panel = Panel(evm)
    panel.seated(panel.terms.least_stake).queue_rounds(3)
    panel.deliver_late(0, panel.terms.window)
    if cause == "absence":
        panel.withhold(0)
    else:
        panel.post(1, 2, 3)
        panel.demand()
        evm.time += panel.terms.window
        panel.post(0)
    for _ in range(2):
        panel.top_up(0, 10 * COVER)
        assert panel.seat(0).seating is Seating.FORFEITED
        with refused("panel: old rounds still name it"):
            panel.join(0)
        played = panel.now.roster
        panel.deliver()
    assert (played, panel.now.seated) == ((1, 2, 3), (1, 2, 3))


def test_a_member_that_has_forfeited_may_take_the_rest_of_its_stake_at_once(panel):
    panel.request()
    panel.request(cover=COVER)
    panel.withhold(0)
    panel.withdraw_stake(0, panel.seat(0).stake)
    assert (panel.seat(0).stake, panel.now.rounds) == (0, 2)


def test_brief_censorship_does_not_unseat_a_member_with_a_late_fee_to_spare(panel):
    for _ in range(3):
        panel.request()
        panel.deliver_late(0, panel.terms.grace + 60)
    assert panel.now.seated == (0, 1, 2, 3)
    assert burned(panel)[0] == 3 * panel.terms.fee_for(panel.terms.grace + 60)

"""Posts, demands, late fees and forfeits."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.words import request_words
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, refused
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


@pytest.mark.parametrize("delay", [96, 97, 500, 900])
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


def test_an_opening_just_after_the_window_does_not_count_even_before_anyone_settles(evm, panel):
    id = panel.request()
    output = panel.output([1, 2, 3])
    panel.post(1, 2, 3)
    panel.demand()
    evm.time += panel.terms.window
    with refused("panel: window has not ended"):
        panel.contract.settle()
    evm.time += 1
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


def test_late_fees_never_eat_into_twice_the_cover_however_many_rounds_they_drain(evm):
    panel = Panel(evm, late_fee=10 * ETHER)
    panel.seated(panel.terms.least_stake)
    panel.queue_rounds(8)
    fee = panel.terms.fee_for(300)
    for rounds in range(1, 8):
        panel.deliver_late(0, 300)
        seat = panel.seat(0)
        assert seat.stake == max(panel.terms.least_stake - rounds * fee, 2 * COVER)
        assert seat.burned + seat.debt == rounds * fee
    assert seat.debt > 0
    panel.withhold(0)
    assert (panel.deliver()[0].damages, panel.seat(0).stake) == (COVER, 0)


@pytest.mark.parametrize("by_post", [False, True])
def test_a_debt_of_a_whole_late_fee_forfeits_the_seat_so_delay_is_never_free(evm, by_post):
    panel = Panel(evm)
    terms = panel.seated(panel.terms.least_stake).terms
    panel.queue_rounds(3)
    panel.leave(0)
    panel.deliver_late(0, terms.window)
    panel.post(1, 2, 3)
    panel.demand()
    evm.time += terms.window
    if by_post:
        panel.post(0)
    assert panel.deliver()[0].status == Status.SUCCESS
    seat = panel.seat(0)
    assert (seat.seating, seat.burned, seat.debt) == (Seating.FORFEITED, 2 * terms.late_fee, 0)
    assert panel.now.roster == (1, 2, 3)


@pytest.mark.parametrize("by_post", [False, True])
def test_a_stake_that_falls_short_stops_only_later_requests(evm, by_post):
    panel = Panel(evm)
    panel.seated(panel.terms.least_stake)
    panel.request(cover=COVER)
    panel.request()
    panel.post(1, 2, 3)
    panel.demand()
    evm.time += 200
    if by_post:
        panel.post(0)
    else:
        panel.deliver()
    with refused("panel: not taking requests"):
        panel.request()
    assert panel.standing(2).roster == (0, 1, 2, 3)


def test_brief_censorship_does_not_evict_a_member(evm):
    panel = Panel(evm)
    terms = panel.seated(panel.terms.least_stake).terms
    panel.request()
    panel.deliver_late(0, terms.grace + 1)
    evm.time += terms.window
    panel.contract.review()
    due = terms.fee_for(terms.grace + 1) + terms.late_fee
    panel.top_up(0, due - 1)
    assert not panel.now.takes_requests
    with refused("panel: stake is needed"):
        panel.withdraw_stake(0, 1)
    panel.top_up(0, 1)
    assert (panel.seat(0).burned, panel.standing(panel.request()).roster) == (due, (0, 1, 2, 3))


def test_being_late_again_does_not_restart_a_short_members_window(evm):
    panel = Panel(evm)
    panel.seated(panel.terms.least_stake).queue_rounds(2)
    panel.deliver_late(0, 100)
    since = evm.time
    panel.deliver_late(0, 100)
    assert panel.seat(0).short_since == since

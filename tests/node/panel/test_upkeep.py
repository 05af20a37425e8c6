from dataclasses import replace

import pytest

from fairbit.bindings.panel import Seat, Snapshot
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.panel import upkeep
from fairbit.node.panel.upkeep import LINKS, RENEW_AT, Step, Wishes
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_ROUND
from tests.node.views import ETHER, TARIFF, view

TERMS = choose_terms(["0x" + "11" * 20, "0x" + "22" * 20], 100 * ETHER, 12)
USUAL, FEE = upkeep.usual_stake(TERMS), TERMS.late_fee
SEATED = Seat(Seating.SEATED, USUAL, 0, 1, (0, LINKS), 1, 0, 0, False, 0, 0, (b"", b""), 0, 0)
NEW = {"seating": Seating.NEW, "stake": 0, "epoch": 0, "since": 0}
WANTS_SEAT = Wishes(seat=True, leave=False)


def decide(balance=300 * ETHER, wishes=WANTS_SEAT, head=1, tail=1, other=SEATED, **seat):
    seats = (replace(SEATED, **seat), other)
    seated = tuple(n for n, each in enumerate(seats) if each.seating is Seating.SEATED)
    state = Snapshot(terms=TERMS, seats=seats, head=head, tail=tail, seated=seated)
    market = {"moment": view(now=10_000).moment, "tariff": TARIFF, "balance": balance}
    seen = View(**market, member=0, state=state, block_time=12)
    steps, obstacle = upkeep.decide(seen, Policy(), wishes)
    assert upkeep.is_due(state, 0, wishes, seen) or not steps
    return steps, obstacle


def test_no_default_cap_refuses_a_seat_that_takes_most_of_the_funds():
    assert decide(**NEW) == ([Step("join", USUAL)], None)


def test_it_stakes_what_it_can_above_the_least_and_keeps_gas_back():
    ((step,), _) = decide(TERMS.least_stake + ETHER, **NEW)
    reserve = upkeep.gas_reserve(TARIFF, Policy())
    assert TERMS.least_stake < step.value < TERMS.least_stake + ETHER - reserve

    steps, obstacle = decide(TERMS.least_stake, **NEW)
    assert (steps, "more, to stake and for gas" in obstacle) == ([], True)


def test_a_loss_limit_that_is_set_stops_staking():
    wishes = replace(WANTS_SEAT, may_stake=False)
    reason = "the day's forfeits and late fees are over max-daily-loss"
    assert decide(wishes=wishes, **NEW) == ([], reason)
    assert decide(wishes=wishes, stake=TERMS.least_stake) == ([], None)


def test_after_a_forfeit_it_waits_for_the_rounds_that_name_it():
    lost = {"seating": Seating.FORFEITED, "stake": USUAL - FEE, "until": 9, "tail": 9}
    assert decide(head=8, **lost)[0] == []
    assert decide(head=9, **lost)[0] == [Step("join", FEE)]


@pytest.mark.parametrize(("missing", "steps"), [(FEE, []), (FEE + 1, [Step("top_up", FEE + 1)])])
def test_it_tops_up_once_more_than_a_late_fee_has_gone(missing, steps):
    assert decide(stake=USUAL - missing)[0] == steps


def test_it_renews_while_more_than_a_full_queue_is_to_spare():
    tail = 1 + LINKS - RENEW_AT
    assert [decide(tail=t)[0] for t in (tail - 1, tail)] == [[], [Step("renew")]]


def test_it_starts_and_ends_the_window_of_a_member_that_is_short():
    assert decide(other=replace(SEATED, lengths=(0, MAX_ROUND - 1)))[0] == [Step("review")]
    since = 10_000 - TERMS.window
    assert decide(other=replace(SEATED, short_since=since))[0] == []
    assert decide(other=replace(SEATED, short_since=since - 1))[0] == [Step("review")]


def test_earnings_are_taken_out_when_large_or_when_gas_is_short():
    assert decide(earnings=ETHER // 100)[0] == []
    assert decide(earnings=ETHER)[0] == [Step("withdraw")]
    assert decide(ETHER // 100, earnings=ETHER // 100)[0] == [Step("withdraw")]

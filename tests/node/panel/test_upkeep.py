from dataclasses import replace

import pytest

from fairbit.amounts import parse_amount
from fairbit.bindings.panel import Seat, Snapshot
from fairbit.bindings.panel_versions import CURRENT, FIRST
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.panel import upkeep
from fairbit.node.panel.role import Role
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
AS_OPERATOR = replace(WANTS_SEAT, role=Role.OPERATOR)


def decide(
    balance=300 * ETHER, wishes=WANTS_SEAT, head=1, tail=1, other=SEATED, version=CURRENT, **seat
):
    seats = (replace(SEATED, **seat), other)
    seated = tuple(n for n, each in enumerate(seats) if each.seating is Seating.SEATED)
    state = Snapshot(terms=TERMS, seats=seats, head=head, tail=tail, seated=seated, version=version)
    market = {"moment": view(now=10_000).moment, "tariff": TARIFF, "balance": balance}
    seen = View(**market, member=0, state=state, block_time=12)
    steps, obstacle = upkeep.decide(seen, Policy(), wishes)
    assert upkeep.is_due(state, 0, wishes, seen) or not steps
    return steps, obstacle


def test_no_default_cap_refuses_a_seat_that_takes_most_of_the_funds():
    assert decide(**NEW) == ([Step("join", USUAL)], None)


def test_it_joins_only_with_two_late_fees_to_spare_and_gas_kept_back():
    assert TERMS.least_stake + 2 * FEE == USUAL
    steps, obstacle = decide(USUAL, **NEW)
    assert (steps, "more, to stake and for gas" in obstacle) == ([], True)
    assert decide(USUAL + ETHER, **NEW) == ([Step("join", USUAL)], None)


def test_on_the_first_version_it_stakes_what_it_can_above_the_least():
    ((step,), _) = decide(TERMS.least_stake + 2 * FEE - ETHER, version=FIRST, **NEW)
    reserve = upkeep.gas_reserve(TARIFF, Policy())
    assert TERMS.least_stake < step.value < USUAL - ETHER - reserve
    assert decide(TERMS.least_stake + ETHER, version=FIRST, **NEW)[0][0].value >= TERMS.least_stake
    assert decide(TERMS.least_stake, version=FIRST, **NEW)[0] == []


def test_a_loss_limit_that_is_set_stops_staking():
    wishes = replace(WANTS_SEAT, may_stake=False)
    reason = "the day's forfeits and late fees are over max-daily-loss"
    assert decide(wishes=wishes, **NEW) == ([], reason)
    assert decide(wishes=wishes, stake=TERMS.least_stake) == ([], reason)
    assert decide(wishes=wishes) == ([], None)


def test_an_operator_accepts_only_when_named_and_does_nothing_else_until_then():
    assert decide(wishes=replace(WANTS_SEAT, role=Role.NAMED), **NEW) == ([Step("accept")], None)
    outsider = Wishes(seat=True, leave=True, new_chain=True, role=Role.OUTSIDER)
    assert decide(wishes=outsider, earnings=100 * ETHER) == ([], None)


def test_an_operator_adds_no_more_than_the_spare_late_fees_and_those_that_it_saw_taken():
    def joins(missing, unreplaced=0):
        wishes = replace(AS_OPERATOR, unreplaced_fees=unreplaced)
        return decide(wishes=wishes, **NEW | {"stake": USUAL - missing})

    for missing, unreplaced in ((0, -9 * FEE), (2 * FEE, 0), (3 * FEE, FEE)):
        assert joins(missing, unreplaced) == ([Step("join", missing)], None)
        steps, obstacle = joins(missing + 1, unreplaced)
        assert (steps, parse_amount(obstacle.split()[-1].strip("`"))) == ([], missing + 1)


def test_after_a_forfeit_it_waits_for_the_rounds_that_name_it():
    lost = {"seating": Seating.FORFEITED, "stake": USUAL - FEE, "until": 9, "tail": 9}
    assert decide(head=8, **lost)[0] == []
    assert decide(head=9, **lost)[0] == [Step("join", FEE)]


@pytest.mark.parametrize(("missing", "is_worth_it"), [(1, False), (FEE // 10, True), (FEE, True)])
def test_it_refills_its_spare_late_fees_once_that_is_worth_the_gas(missing, is_worth_it):
    steps = [Step("top_up", missing)] if is_worth_it else []
    assert decide(stake=USUAL - missing) == (steps, None)


def test_it_warns_when_it_cannot_refill():
    steps, obstacle = decide(FEE // 2, stake=USUAL - FEE)
    assert (steps, "more, to stake and for gas" in obstacle) == ([], True)


def test_it_renews_while_more_than_a_full_queue_is_to_spare():
    tail = 1 + LINKS - RENEW_AT
    assert [decide(tail=t)[0] for t in (tail - 1, tail)] == [[], [Step("renew")]]


def test_it_reviews_once_a_member_has_no_link_for_the_next_request():
    other = replace(SEATED, lengths=(0, 1024))
    assert [decide(other=other, tail=t)[0] for t in (1024, 1025)] == [[], [Step("review")]]


def test_on_the_first_version_it_starts_and_ends_the_window_of_a_member_that_is_short():
    def steps(**other):
        return decide(other=replace(SEATED, **other), version=FIRST)[0]

    since = 10_000 - TERMS.window
    assert steps(lengths=(0, MAX_ROUND - 1)) == [Step("review")]
    assert [steps(short_since=at) for at in (since, since - 1)] == [[], [Step("review")]]


def test_earnings_are_taken_out_when_large_or_when_gas_is_short():
    assert decide(earnings=ETHER // 100)[0] == []
    assert decide(earnings=ETHER)[0] == [Step("withdraw")]
    assert decide(ETHER // 100, earnings=ETHER // 100)[0] == [Step("withdraw")]

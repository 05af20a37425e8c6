"""A member's cold key, and the operator that runs its node."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MIN_LINKS
from tests.contracts.evm import ZERO_ADDRESS, event, refused

STRANGER = "panel: not a member or an operator"


@pytest.fixture
def operator(panel):
    """Member 0's, which has joined for it."""
    operator = panel.hire(0)
    panel.join(0, 0)
    return operator


def assert_is_a_stranger(panel, key):
    chain = (panel.seat(0).epoch + 1, 1, MIN_LINKS)
    calls = [("join", *chain), ("renewChain", *chain), ("leave",), ("withdrawEarnings", key)]
    for function, *args in calls:
        with refused(STRANGER):
            getattr(panel.contract, function)(*args, sender=key)


def test_an_address_becomes_an_operator_only_by_accepting(evm, panel):
    key, member = evm.new_account(), panel.members[1]
    panel.name_operator(1, key)
    assert panel.contract.events()[0] == event("OperatorNamed", member=1, operator=key)
    assert panel.contract.operatorOf(member) == (key, False)
    assert_is_a_stranger(panel, key)
    panel.contract.acceptOperator(member, sender=key)
    assert panel.contract.events() == [event("OperatorAccepted", member=1, operator=key)]
    assert panel.contract.operatorOf(member) == (key, True)


def test_an_operator_joins_renews_delivers_takes_the_earnings_and_leaves(evm, panel, operator):
    panel.renew_chain(0)
    for _ in range(2):  # the second is another member's turn
        before = panel.seat(0).earnings
        panel.request()
        bounty = int.from_bytes(panel.send(panel.delivery(), operator))
        assert panel.seat(0).earnings - before > bounty > 0
    id = panel.request(words=33)
    panel.deliver()
    assert panel.act(0, "callBack", id) > 0
    earnings = panel.seat(0).earnings
    panel.act(0, "withdrawEarnings", operator)
    panel.leave(0)
    assert (evm.profit(operator), panel.seat(0).seating) == (earnings, Seating.LEFT)


def test_an_operator_can_never_withdraw_the_stake_or_name_another(evm, panel, operator):
    stake = panel.seat(0).stake
    for step in (panel.renew_chain, panel.leave):
        step(0)
        for recipient in (operator, panel.members[0]):
            with refused("panel: not a member"):
                panel.act(0, "withdrawStake", 1, recipient)
        with refused("panel: not a member"):
            panel.act(0, "nameOperator", panel.stranger)
    panel.act(0, "withdrawEarnings", operator)
    assert (evm.profit(operator), panel.seat(0).stake) == (0, stake)
    panel.withdraw_stake(0, stake)
    assert evm.profit(panel.members[0]) == 0


def test_a_member_with_an_operator_may_leave_and_withdraw_but_not_commit(panel, operator):
    member, chain = panel.members[0], (panel.seat(0).epoch + 1, 1, MIN_LINKS)
    with refused("panel: only its operator may"):
        panel.contract.renewChain(*chain, sender=member)
    panel.contract.withdrawEarnings(member, sender=member)
    panel.contract.leave(sender=member)
    with refused("panel: only its operator may"):
        panel.contract.join(*chain, sender=member)
    panel.name_operator(0, None)
    panel.join(0, 0)
    assert panel.contract.operatorOf(member) == (ZERO_ADDRESS, False)
    assert panel.now.seated == (0, 1, 2, 3)


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_dismissed_operator_is_a_stranger(evm, panel, operator, is_replaced):
    panel.name_operator(0, evm.new_account() if is_replaced else None)
    assert_is_a_stranger(panel, operator)
    with refused("panel: not named as its operator"):
        panel.contract.acceptOperator(panel.members[0], sender=operator)
    panel.hire(1, operator)
    assert panel.contract.operatorOf(panel.members[1]) == (operator, True)


def test_no_member_can_take_or_dismiss_anothers_operator_by_naming_it(panel, operator):
    panel.name_operator(1, operator)
    assert panel.contract.operatorOf(panel.members[1]) == (operator, False)
    with refused("panel: already an operator"):
        panel.contract.acceptOperator(panel.members[1], sender=operator)
    panel.name_operator(1, None)
    assert panel.contract.operatorOf(panel.members[0]) == (operator, True)
    panel.leave(0)
    assert panel.seat(0).seating is Seating.LEFT


def test_a_new_operator_is_out_of_later_rounds_until_it_joins_with_its_own_chain(panel, operator):
    queued, epoch = panel.request(), panel.seat(0).epoch
    panel.hire(0)
    between = panel.request()
    with refused("panel: wrong epoch"):
        panel.join(0, 0, epoch)
    panel.join(0, 0)
    rosters = [panel.standing(id).roster for id in (queued, between, panel.request())]
    assert rosters == [(0, 1, 2, 3), (1, 2, 3), (0, 1, 2, 3)]
    assert [panel.deliver()[0].status for _ in range(3)] == [Status.SUCCESS] * 3


def test_a_new_operator_escapes_no_forfeit(panel, operator):
    panel.queue_rounds(2)
    panel.withhold(0)
    panel.hire(0)
    assert panel.seat(0).seating is Seating.FORFEITED
    with refused("panel: old rounds still name it"):
        panel.join(0)

"""What a callback gets, and what it can do to a delivery."""

import pytest
from eth_utils.abi import get_abi_input_types

from fairbit.protocol import Status
from fairbit.protocol.words import request_words
from tests.contracts import callees
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, RevertedError, refused
from tests.contracts.panel.rig import Panel

INSIDE = "panel: inside a callback"
# What is not listed here, and is no view, must be refused inside a callback.
UNLOCKED = {
    *("createOwnSubscription", "keepSubscriptionId", "withdrawCredit"),
    *("requestRandomWords", "requestRandomness", "withdraw", "withdrawEarnings"),
    *("createSubscription", "fundSubscriptionWithNative", "setSubscriptionCover", "addConsumer"),
    *("removeConsumer", "cancelSubscription", "requestAtFixedPrice", "topUp", "acceptOperator"),
    *("requestSubscriptionOwnerTransfer", "acceptSubscriptionOwnerTransfer"),
}


@pytest.mark.parametrize(
    "code", ["REVERTS", "BURNS_ITS_GAS", "RETURNS_A_PAYLOAD", "REVERTS_WITH_A_PAYLOAD"]
)
def test_a_hostile_callback_costs_only_its_own_gas_and_stops_nobody(evm, panel, code):
    hostile = panel.consumer(getattr(callees, code))
    id, _ = panel.request(hostile, gas=150_000), panel.request()
    first, second = panel.deliver()
    assert (first.gas, second.succeeded) == (150_000, True)
    theirs, others = (log["payment"] for log in panel.logged("RandomWordsFulfilled"))
    assert 0 < theirs - others <= (150_000 + 50_000) * panel.rates.price(evm.base_fee)
    assert panel.standing(id).callback_failed == (code != "RETURNS_A_PAYLOAD")


def test_no_deliverer_can_starve_a_callback(evm, panel):
    panel.request(panel.consumer(callees.needing(399_000)), gas=400_000)
    delivery, outcomes = panel.delivery(), set()
    for gas in range(380_000, 560_000, 6_000):
        with evm.rolled_back():
            try:
                panel.send(delivery, gas=gas)
                outcomes.add(callbacks(evm)[0].succeeded)
            except RevertedError as error:
                outcomes.add(error.reason.rpartition(": ")[0])
    assert outcomes == {"panel: too little gas, gas needed", True}


@pytest.mark.parametrize("through", ["deliver", "callBack", "retry", "cancel"])
def test_a_callback_cannot_reenter_whatever_moves_the_queue_or_a_stake(evm, puppet, through):
    panel = Panel(evm, members=[puppet.address]).seated()
    id = panel.request(puppet.address, words=33 if through == "callBack" else 1, gas=400_000)
    if through == "cancel":
        panel.withhold(0, 1, 2, 3)
    if through != "deliver":
        puppet.refuse_ether()
        panel.deliver()
        puppet.refuse_ether(False)
    call = panel.delivery() if through == "deliver" else panel.binding.prepare(through, id)
    locked = [
        item
        for item in panel.contract.abi
        if item.get("stateMutability") in ("payable", "nonpayable")
        and item.get("name") not in {None, *UNLOCKED}
    ]
    assert len(locked) == 16
    for item in locked:
        if item["name"] == ("renewChain" if through == "cancel" else "join"):
            continue  # it is refused first for having lost its seat, or for having one
        args = [puppet.address if kind == "address" else 1 for kind in get_abi_input_types(item)]
        args = [[id]] if item["name"] == "callBackBatch" else args
        value = panel.terms.least_stake if item["name"] == "join" else 0
        with evm.rolled_back():
            puppet.reenter_when_paid(panel.contract, item["name"], *args, value=value)
            panel.send(call, puppet.address, gas=3_000_000)
            assert puppet.reentries() == [INSIDE], item["name"]


def test_a_callback_may_request_again(panel, puppet):
    first, second = panel.request(puppet.address, gas=400_000), panel.request()
    puppet.reenter_when_paid(panel.contract, "requestRandomness", 2, 0, 0, value=ETHER)
    assert [each.id for each in panel.deliver()] == [first, second]
    assert (puppet.reentries(), panel.round_of(3)) == ([None], 3)
    output = panel.output()
    panel.deliver()
    assert panel.contract.getWords(3) == request_words(output, 3, 2)


def test_withdrawing_inside_a_callback_pays_once_and_loses_nothing(evm, puppet):
    panel, to = Panel(evm, members=[puppet.address]).seated(), evm.new_account()
    panel.request()
    panel.deliver()
    earned, credit = panel.seat(0).earnings, ETHER // 2
    for function, *args in [("withdrawEarnings",), ("withdraw", int(puppet.address, 16), credit)]:
        panel.contract.requestRandomness(1, 0, 400_000, sender=puppet.address, value=ETHER)
        puppet.reenter_when_paid(panel.contract, function, *args, to)
        panel.deliver()
        assert puppet.reentries() == [None]
    assert evm.profit(to) == earned + credit
    owed = sum(seat.stake + seat.earnings for seat in panel.now.seats) + panel.free(puppet.address)
    assert owed <= evm.balance(panel.address)


@pytest.mark.parametrize("function", ["withdrawEarnings", "withdrawStake"])
def test_a_member_that_reenters_its_payment_is_paid_once(evm, puppet, function):
    panel = Panel(evm, members=[puppet.address]).seated()
    panel.request()
    panel.deliver()
    panel.leave(0)
    seat, before = panel.seat(0), evm.balance(puppet.address)
    args = [seat.stake] * (function == "withdrawStake") + [puppet.address]
    puppet.reenter_when_paid(panel.contract, function, *args)
    puppet.call(panel.contract, function, *args)
    paid = seat.stake if function == "withdrawStake" else seat.earnings
    assert evm.balance(puppet.address) - before == paid


def test_a_callback_is_not_told_that_a_request_behind_it_has_succeeded(panel, puppet):
    panel.request(puppet.address, gas=400_000)
    behind = panel.request()
    panel.withhold(0)
    puppet.reenter_when_paid(panel.contract, "getRequest", behind)
    panel.deliver()
    assert (puppet.reentries(), panel.standing(behind).status) == ([INSIDE], Status.PENALTY)


@pytest.mark.parametrize("sender", ["a key", "a contract", "a key with delegated code"])
def test_secrets_are_logged_unless_the_transactions_input_shows_them(evm, panel, puppet, sender):
    panel.request()
    secrets = [int.from_bytes(panel.openings(member)[0].secret) for member in range(4)]
    if sender == "a contract":
        puppet.send(panel.delivery())
    else:
        panel.deliver(sender=panel.stranger if sender == "a key" else panel.consumer())
    logged = [log["secrets"][:4] for log in panel.logged("Played")]
    assert logged == [secrets] * (sender != "a key")


def test_a_failed_callback_is_retried_with_the_same_words_until_it_takes_them(evm, panel):
    id = panel.request(panel.consumer(callees.needing(1_000_000)))
    [first] = panel.deliver()
    assert panel.contract.getWords(id) == first.words
    with refused("panel: callback failed"):
        panel.contract.retry(id, gas=900_000)
    panel.contract.retry(id, gas=1_300_000)
    assert [(each.words, each.succeeded) for each in callbacks(evm)] == [(first.words, True)]
    with refused("panel: callback has not failed"):
        panel.contract.retry(id)


def test_a_callback_that_was_set_aside_is_made_once_and_pays_only_a_member(evm, panel):
    consumer = panel.consumer(callees.REVERTS)
    id = panel.request(consumer, words=33)
    panel.deliver()
    free, earnings = panel.free(consumer), panel.seat(2).earnings
    held = panel.reserve(words=33).callback
    with evm.rolled_back():
        assert (panel.contract.callBack(id), panel.free(consumer)) == (0, free + held)
    bounty = panel.act(2, "callBack", id)
    assert (panel.seat(2).earnings - earnings, panel.free(consumer) - free) == (
        bounty,
        held - bounty,
    )
    assert panel.standing(id).callback_failed
    with refused("panel: callback is not set aside"):
        panel.contract.callBack(id)


def test_a_batch_of_callbacks_skips_those_that_are_done_and_pays_its_fixed_cost_once(evm, panel):
    first, second, third = (panel.request(panel.consumer(), words=33) for _ in range(3))
    panel.deliver(3)
    with evm.rolled_back():
        singly = panel.act(2, "callBack", first) + panel.act(2, "callBack", third)
    panel.contract.callBack(second)

    bounty = panel.act(2, "callBackBatch", [second, first, first, 99, third])

    assert len(callbacks(evm)) == 2
    assert 0 < bounty <= singly - panel.rates.base_gas * panel.rates.price(evm.base_fee)
    found = panel.contract.getStandings([first, 99])
    assert found == [panel.contract.getStanding(first), (0, 0, 0, 0)]
    assert not panel.standing(first).set_aside


@pytest.mark.parametrize("percent", [150, 151])
def test_whether_a_callback_is_first_tried_does_not_depend_on_who_posted(evm, panel, percent):
    """Or a member that has seen the output could post in order to put a callback off."""
    relay = panel.consumer(callees.ANSWERS_TRUE)
    panel.request(gas=1)
    panel.request_at_fixed_price(panel.subscribe(panel.stranger, relay), relay)
    panel.set_price(panel.price * percent // 100)
    for posters in ((), (0,), (0, 1, 2, 3)):
        with evm.rolled_back():
            panel.post(*posters)
            assert [each.id for each in panel.deliver()] == ([1, 2] if percent == 150 else [])


@pytest.mark.parametrize(
    ("request_", "absent"),
    [({"gas": 0}, ()), ({"words": 33}, ()), ({"gas": 1}, ()), ({}, (2,)), ({"gas": 0}, (1, 4))],
)
def test_a_request_whose_words_are_kept_shows_for_ever_who_played_it(evm, request_, absent):
    panel = Panel(evm, 5).seated()
    panel.leave(0)
    id = panel.request(panel.consumer(callees.needing(50_000)), **request_)
    if absent:
        panel.withhold(*absent)
    panel.deliver()
    panel.seated()
    panel.request()
    panel.deliver()
    if panel.standing(id).set_aside:
        panel.contract.callBack(id)
    if panel.standing(id).callback_failed:
        panel.contract.retry(id, gas=500_000)
    assert panel.standing(id).roster == tuple(m for m in (1, 2, 3, 4) if m not in absent)

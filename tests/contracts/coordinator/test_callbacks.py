"""However a callback behaves, it harms no other request, and nobody can make it fail."""

import pytest

from fairbit.bindings.service import RoundStatus
from fairbit.protocol.words import request_words
from tests.contracts import callees
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS, callbacks, needing
from tests.contracts.evm import ETHER, ZERO_ADDRESS, RevertedError, refused, refused_with
from tests.contracts.service import CALLBACK_GAS, RATES, account_number


def test_the_native_callback_gives_the_status_the_words_and_the_damages(service):
    consumer = service.consumer()
    id = service.request(consumer, words=2)
    cover = service.attempt(1).terms.cover
    output = service.play(1, withheld=1)
    words = request_words(output, id, 2)
    assert service.deliver(1) == [
        (consumer, id, RoundStatus.PENALTY, words, cover, CALLBACK_GAS, True)
    ]


def test_chainlinks_callback_gets_500_words_and_exactly_its_gas(evm, service):
    consumer = service.consumer()
    subscription = service.subscribe(evm.new_account(), consumer)
    id = service.request_words(subscription, consumer, words=500, gas=2_500_000)
    words = request_words(service.play(1), id, 500)
    assert service.deliver(1, gas=3_000_000) == [(consumer, id, None, words, None, 2_500_000, True)]


def test_words_stay_readable_with_or_without_a_callback(service):
    ids = [service.request(words=3, gas=0), service.request(service.consumer(REVERTS), words=3)]
    with refused("coordinator: request has no words"):
        service.coordinator.getWords(ids[0])
    output = service.play(1)
    expected = [request_words(output, id, 3) for id in ids]
    assert [service.coordinator.getWords(id) for id in ids] == expected
    assert [call.id for call in service.deliver(1)] == ids[1:]
    assert [service.coordinator.getWords(id) for id in ids] == expected


@pytest.mark.parametrize("code", ["REVERTS", "BURNS_ITS_GAS", "REVERTS_WITH_A_PAYLOAD"])
def test_a_failed_callback_is_recorded_and_harms_no_other(service, code):
    consumers = [service.consumer(each) for each in (ACCEPTS, getattr(callees, code), ACCEPTS)]
    ids = [service.request(consumer, gas=200_000) for consumer in consumers]
    service.play(1)
    assert [call.succeeded for call in service.deliver(1)] == [True, False, True]
    first, bad, last = service.logged("RandomWordsFulfilled")
    assert (first["success"], bad["success"], last["success"]) == (True, False, True)
    assert first["payment"] == pytest.approx(last["payment"], rel=0.001)
    failed = [service.coordinator.getRequest(id).callbackFailed for id in ids]
    assert failed == [False, True, False]


@pytest.mark.parametrize("code", ["RETURNS_A_PAYLOAD", "REVERTS_WITH_A_PAYLOAD"])
def test_huge_return_data_costs_the_deliverer_nothing(evm, service, code):
    consumer = service.consumer()
    service.request(consumer, gas=200_000)
    service.play(1)

    def own_gas(code):
        with evm.rolled_back():
            evm.set_code(consumer, code)
            service.deliver(1)
            [call] = [c for c in evm.last_call.children if c.msg.to.hex() == consumer[2:].lower()]
            return evm.last_call.get_gas_used() - call.get_gas_used(), len(call.output)

    plain, _ = own_gas(REVERTS)
    gas, size = own_gas(getattr(callees, code))
    assert size == callees.PAYLOAD_BYTES
    assert gas <= plain


@pytest.mark.parametrize(
    "function", ["deliver", "deliverWhatFits", "retry", "carryOver", "renew", "cancel"]
)
def test_a_callback_cannot_reenter_what_changes_a_closed_round(evm, service, puppet, function):
    coordinator = service.coordinator
    failed_call = service.request(broken := service.consumer(REVERTS))
    service.play(1)
    service.deliver(1)
    evm.set_code(broken, ACCEPTS)
    stranded = service.request(puppet.address, gas=0)
    service.fail(2)
    ids = [service.request(puppet.address, gas=1_000_000), service.request()]
    service.play(3)
    args = {"deliver": (3, 256, service.courier), "retry": (failed_call,), "carryOver": (2,)}
    args["deliverWhatFits"] = (3, service.courier)
    args = args.get(function, (stranded,))
    with evm.rolled_back():
        puppet.call(coordinator, function, *args)  # so only the lock stands in its way

    puppet.reenter_when_paid(coordinator, function, *args)
    assert [(call.id, call.succeeded) for call in service.deliver(3)] == [(id, True) for id in ids]
    assert puppet.reentries() == [""]


def test_a_callback_may_make_a_new_request(service, puppet):
    ids = [service.request(puppet.address, gas=600_000), service.request()]
    first = service.play(1)
    puppet.reenter_when_paid(service.coordinator, "requestRandomness", 2, 0, 50_000, value=ETHER)
    assert [call.words for call in service.deliver(1)] == [request_words(first, i, 1) for i in ids]
    assert puppet.reentries() == [None]

    second = service.play(2)
    assert [call.words for call in service.deliver(2)] == [request_words(second, 2001, 2)]


def test_a_callback_may_withdraw_its_damages(evm, service, puppet):
    service.request(puppet.address, gas=300_000)
    due = service.free(puppet.address) + service.attempt(1).terms.cover
    service.play(1, withheld=1)
    recipient, account = evm.new_account(), account_number(puppet.address)
    puppet.reenter_when_paid(service.coordinator, "withdraw", account, due, recipient)
    service.deliver(1)
    assert evm.profit(recipient) == due
    assert evm.balance(service.coordinator.address) == service.free(account)


def test_a_callback_cannot_close_the_subscription_that_is_paying_for_it(service, puppet):
    subscription = service.subscribe(puppet.address, puppet.address)
    service.request_words(subscription, puppet.address, gas=300_000)
    service.play(1)
    puppet.reenter_when_paid(
        service.coordinator, "cancelSubscription", subscription, puppet.address
    )
    service.deliver(1)
    assert puppet.reentries() == [callees.selector("PendingRequestExists()").hex()]


@pytest.mark.parametrize("limit", [40_000, 2_500_000])
def test_too_little_gas_reverts_the_delivery_and_never_starves_the_callback(evm, service, limit):
    service.request(service.consumer(BURNS_ITS_GAS), gas=limit)
    service.play(1)
    outcomes = set()
    for gas in range(limit, limit + limit // 63 + 200_000, 6_000):
        with evm.rolled_back():
            try:
                service.deliver(1, gas=gas)
                outcomes.add("delivered")
            except RevertedError as error:
                outcomes.add(error.reason)
            assert {call.gas for call in callbacks(evm)} <= {limit}
    assert {"delivered", "coordinator: too little gas"} <= outcomes


def test_anyone_retries_with_the_same_words_until_one_callback_succeeds(evm, service):
    consumer = service.consumer(REVERTS)
    id = service.request(consumer, words=2)
    service.play(1, withheld=1)
    with refused("coordinator: callback has not failed"):
        service.coordinator.retry(id)
    [first] = service.deliver(1)
    credit = service.free(consumer)
    with refused("coordinator: callback failed"):
        service.coordinator.retry(id)

    evm.set_code(consumer, ACCEPTS)
    service.coordinator.retry(id, sender=evm.new_account())
    [second] = callbacks(evm)
    assert second == first._replace(gas=second.gas, succeeded=True)
    assert service.free(consumer) == credit
    with refused("coordinator: callback has not failed"):
        service.coordinator.retry(id)
    assert service.deliver(1) == []


def test_a_retry_may_bring_more_gas_but_never_less(evm, service):
    consumer = service.consumer(needing(1_000_000))
    id = service.request(consumer, gas=300_000)
    service.play(1)
    service.deliver(1)
    with refused("coordinator: too little gas"):
        service.coordinator.retry(id, gas=300_000)
    service.coordinator.retry(id, gas=1_200_000)
    assert [call.succeeded for call in callbacks(evm)] == [True]


def test_a_subscription_emptied_after_its_request_still_gets_its_words(evm, service):
    owner, consumer = evm.new_account(), service.consumer(BURNS_ITS_GAS)
    subscription = service.subscribe(owner, consumer)
    id = service.request_words(subscription, consumer)
    service.coordinator.withdraw(subscription, service.free(subscription), owner, sender=owner)
    output = service.play(1)
    evm.base_fee *= 100
    assert [call.words for call in service.deliver(1)] == [request_words(output, id, 1)]
    assert evm.balance(service.coordinator.address) == service.free(subscription) == 0


def test_a_consumer_that_refuses_ether_blocks_nobody_and_names_a_recipient(evm, service):
    consumer, recipient = service.consumer(REVERTS), evm.new_account()
    service.request(consumer)
    service.request()
    service.play(1, withheld=1)
    assert len(service.deliver(1)) == 2
    account, credit = account_number(consumer), service.free(consumer)
    with refused_with("FailedToSendNative()"):
        service.coordinator.withdraw(account, credit, consumer, sender=consumer)
    service.coordinator.withdraw(account, credit, recipient, sender=consumer)
    assert evm.profit(recipient) == credit > 0


def test_anyone_may_deliver_for_a_bounty_which_must_be_accepted(evm, service):
    service.request(service.consumer(BURNS_ITS_GAS), words=4)
    with refused("coordinator: round is not final"):
        service.deliver(1)
    service.play(1)
    with refused_with("FailedToSendNative()"):
        service.coordinator.deliver(1, 1, service.consumer(REVERTS))
    with refused("coordinator: recipient is zero"):
        service.coordinator.deliver(1, 1, ZERO_ADDRESS)

    bounty = service.coordinator.deliver(1, 1, service.courier, sender=evm.new_account())
    gas = RATES.round_gas + RATES.request_gas + 4 * RATES.word_gas + CALLBACK_GAS
    assert service.logged("BountyPaid") == [{"round": 1, "amount": bounty}]
    assert evm.profit(service.courier) == bounty == gas * (evm.base_fee + RATES.tip) * 3 // 2

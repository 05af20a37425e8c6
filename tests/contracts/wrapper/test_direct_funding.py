"""Chainlink's direct funding, through the wrapper of a coordinator and of a panel."""

import json

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.rates import WRAPPING
from fairbit.protocol.words import request_words
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS, answering, callbacks, needing
from tests.contracts.evm import (
    ETHER,
    Contract,
    RevertedError,
    event,
    refused,
    refused_with,
    selector,
)
from tests.contracts.service import CALLBACK_GAS, TARIFF
from tests.rigs.solidity import PACKAGES

MONTH = 30 * 86400
STRANGER = "wrapper: not the consumer or its owner"


@pytest.fixture
def service(either):
    return either


@pytest.fixture
def wrapper(evm, service):
    return evm.deploy(load_artifact("wrapper"), service.coordinator.address, TARIFF.gas(WRAPPING))


@pytest.fixture
def owner(evm):
    return evm.new_account()


@pytest.fixture
def consumer(service, owner):
    return service.consumer(answering(owner))


def as_chainlinks(wrapper):
    path = PACKAGES["@chainlink/contracts/"] / "abi/v0.8/vrf/VRFV2PlusWrapper.abi.json"
    return Contract(wrapper.evm, wrapper.address, json.loads(path.read_text()))


def price(wrapper, consumer, gas=CALLBACK_GAS, words=1):
    return wrapper.calculateRequestPriceNative(gas, words, sender=consumer)


def request(wrapper, consumer, gas=CALLBACK_GAS, words=1):
    value = price(wrapper, consumer, gas, words)
    return wrapper.requestRandomWordsInNative(gas, 3, words, b"", sender=consumer, value=value)


def credit(service, wrapper, consumer):
    return service.free(wrapper.subscriptionOf(consumer))


@pytest.mark.parametrize(
    ("gas", "words"), [(1_000, 1), (1_000, 500), (2_400_000, 1), (2_390_000, 500)]
)
def test_the_consumer_gets_its_words_and_exactly_its_gas(service, wrapper, consumer, gas, words):
    id = request(wrapper, consumer, gas, words)
    assert (wrapper.lastRequestId(), wrapper.consumerOf(id)) == (id, (consumer, gas))
    expected = request_words(service.play(1), id, words)
    outer, inner = service.deliver(1)
    assert outer.succeeded
    assert inner == (consumer, id, None, expected, None, gas, True)


def test_only_the_coordinator_gives_words(wrapper, consumer):
    id = request(wrapper, consumer)
    for callback in (wrapper.rawFulfillRandomWords, wrapper.relayRandomWords):
        with refused("wrapper: not the coordinator"):
            callback(id, [7], sender=consumer)


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_what_is_unspent_comes_off_that_consumers_next_price(evm, service, wrapper, consumer):
    full = price(wrapper, consumer)
    request(wrapper, consumer)
    service.play(1)
    service.deliver(1)
    [log] = service.logged("RandomWordsFulfilled")
    assert price(wrapper, consumer) == log["payment"] < full
    assert price(wrapper, service.consumer()) == full
    assert request(wrapper, consumer) == service.first_id(2)
    assert evm.balance(wrapper.address) == 0


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_damages_bring_the_next_price_down_to_one_wei_and_no_further(service, wrapper, consumer):
    request(wrapper, consumer)
    service.play(1, withheld=1)
    service.deliver(1)
    assert price(wrapper, consumer) == 1
    assert wrapper.estimateRequestPriceNative(CALLBACK_GAS, 1, 0, sender=consumer) == 1
    assert request(wrapper, consumer) == service.first_id(2)


def test_an_estimate_is_the_price_at_another_base_fee(evm, wrapper, consumer):
    estimate = wrapper.estimateRequestPriceNative(CALLBACK_GAS, 1, 3 * evm.base_fee)
    evm.base_fee *= 3
    assert price(wrapper, consumer) == estimate


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_an_underpaid_request_fails_at_once_and_spends_no_others_credit(service, wrapper, consumer):
    wrapper.requestRandomWordsInNative(CALLBACK_GAS, 3, 1, b"", sender=consumer, value=ETHER)
    with refused_with("InsufficientBalance()"):
        wrapper.requestRandomWordsInNative(CALLBACK_GAS, 3, 1, b"", sender=service.consumer())


def test_the_coordinators_limits_hold(wrapper):
    with refused_with("NumWordsTooBig(uint32,uint32)", 501, 500):
        wrapper.requestRandomWordsInNative(CALLBACK_GAS, 3, 501, b"", value=ETHER)
    with refused_with("GasLimitTooBig(uint32,uint32)", 2**32 - 1, 2_500_000):
        wrapper.requestRandomWordsInNative(2**32 - 1, 3, 1, b"", value=ETHER)
    with refused_with("GasLimitTooBig(uint32,uint32)", 3_081_083, 2_500_000):
        wrapper.calculateRequestPriceNative(3_000_000, 1)
    with refused_with("InvalidExtraArgsTag()"):
        wrapper.requestRandomWordsInNative(CALLBACK_GAS, 3, 1, bytes(36), value=ETHER)


def test_chainlinks_own_abi_reads_the_settings_and_the_name(evm, wrapper):
    theirs = as_chainlinks(wrapper)
    assert theirs.getConfig() == (0, 0, 0, 0, wrapper.overheadGas(), 0, 0, 0, 0, 0, bytes(32), 255)
    (config,) = (item for item in theirs.abi if item.get("name") == "getConfig")
    assert wrapper.getConfig()._fields == tuple(field["name"] for field in config["outputs"])
    assert theirs.typeAndVersion() == "FairbitWrapper 2.0.0"


def test_credit_goes_to_the_consumer_or_where_its_owner_says(
    evm, service, wrapper, consumer, owner
):
    request(wrapper, consumer)
    service.play(1)
    service.deliver(1)
    amount, before, to = credit(service, wrapper, consumer), evm.profit(consumer), evm.new_account()
    with refused(STRANGER):
        wrapper.refund(consumer, to, sender=to)
    with refused(STRANGER):  # the consumer may have no way to pay it out again
        wrapper.refund(consumer, consumer, sender=to)
    with evm.rolled_back():
        wrapper.refund(consumer, consumer, sender=consumer)
        assert evm.profit(consumer) - before == amount > 0
    wrapper.refund(consumer, to, sender=owner)
    assert evm.profit(to) == amount
    with refused("wrapper: unknown consumer"):
        wrapper.refund(to, to, sender=to)


@pytest.mark.parametrize("code", [b"", ACCEPTS, REVERTS, BURNS_ITS_GAS])
def test_a_consumer_that_names_no_owner_speaks_for_itself_alone(service, wrapper, owner, code):
    consumer = service.consumer(code)
    with refused(STRANGER):
        wrapper.setCover(consumer, ETHER, sender=owner)
    wrapper.setCover(consumer, ETHER, sender=consumer)
    assert service.coordinator.getAccount(wrapper.subscriptionOf(consumer))[2] == ETHER


def test_the_owner_sets_a_cover_which_is_priced_and_paid(service, wrapper, consumer, owner):
    cover = 200 * ETHER
    wrapper.setCover(consumer, cover, sender=owner)
    id = request(wrapper, consumer)
    service.play(1, withheld=1)
    service.deliver(1)
    assert service.logged("DamagesPaid") == [{"requestId": id, "amount": cover}]
    assert credit(service, wrapper, consumer) >= cover


def test_the_owner_renews_from_the_consumers_credit(service, wrapper, consumer, owner):
    id = request(wrapper, consumer)
    service.fail(1)
    wrapper.renew(id, sender=owner)
    output = service.play(2)
    assert service.deliver(2)[1][:4] == (consumer, id, None, request_words(output, id, 1))


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_a_stranger_renews_only_at_its_own_cost(evm, service, wrapper, consumer):
    full = price(wrapper, consumer)
    id = request(wrapper, consumer)
    service.void(1)
    before = credit(service, wrapper, consumer)
    with refused("wrapper: a stranger pays in full"):
        wrapper.renew(id, value=full - 1)
    wrapper.renew(id, value=full)
    assert service.round_of(id) == 2
    assert credit(service, wrapper, consumer) >= before


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_a_stranger_cannot_use_up_the_void_renewals_while_the_witness_is_away(
    evm, service, wrapper, consumer, owner
):
    id, week_is_over = request(wrapper, consumer), evm.time + 7 * 86400
    service.void(1)
    wrapper.renew(id, value=ETHER)
    service.void(2)
    evm.time = week_is_over
    with refused("wrapper: a stranger waits a week"):
        wrapper.renew(id, value=ETHER)
    with evm.rolled_back():
        wrapper.renew(id, sender=owner)
        assert service.round_of(id) == 3
    evm.time = week_is_over + 1
    wrapper.renew(id, value=ETHER)
    assert service.round_of(id) == 3


@pytest.mark.parametrize("either", ["panel"], indirect=True)
def test_a_stranger_cannot_renew_onto_a_roster_of_its_choice(service, wrapper, consumer):
    id = request(wrapper, consumer)
    service.fail(1)
    with refused(STRANGER):
        wrapper.renew(id, value=ETHER)
    service.coordinator.requeue(id)
    assert service.round_of(id) == 2


def test_the_owner_cancels_and_everything_comes_back(evm, service, wrapper, consumer, owner):
    id = request(wrapper, consumer)
    service.fail(1)
    wrapper.cancel(id, sender=owner)
    assert callbacks(evm) == []
    wrapper.refund(consumer, consumer, sender=owner)
    assert evm.profit(consumer) == service.coordinator.damagesOf(id)
    assert service.consumers_money() == 0


@pytest.mark.parametrize("renewed", [False, True])
def test_anyone_cancels_a_month_after_the_consumer_last_asked(
    evm, service, wrapper, consumer, owner, renewed
):
    id = request(wrapper, consumer)
    if renewed:
        service.fail(1)
        evm.time += 2 * MONTH
        wrapper.renew(id, sender=owner)
    asked_at = evm.time
    service.fail(1 + renewed)
    evm.time = asked_at + MONTH
    with refused(STRANGER):
        wrapper.cancel(id)
    evm.time += 1
    wrapper.cancel(id)
    assert service.coordinator.getRequest(id).cancelled


def test_a_failed_callback_is_recorded_and_retried_with_more_gas(evm, service, wrapper):
    consumer = service.consumer(needing(1_000_000))
    id = request(wrapper, consumer)
    service.play(1)
    _, first = service.deliver(1)
    # On the coordinator a failure must revert, and so it leaves no log.
    failure = event("WrapperFulfillmentFailed", requestId=id, consumer=consumer)
    assert as_chainlinks(wrapper).events() == ([failure] if service.first_id(1) == 1 else [])
    assert [log["success"] for log in service.logged("RandomWordsFulfilled")] == [False]
    assert service.coordinator.getRequest(id).callbackFailed
    with pytest.raises(RevertedError, match=r": callback failed$"):
        service.coordinator.retry(id, gas=900_000)
    service.coordinator.retry(id, gas=1_300_000)
    assert wrapper.events() == []
    _, second = callbacks(evm)
    assert (second.words, second.succeeded) == (first.words, True)


def test_link_only_calls_fail_with_a_reason(evm, wrapper):
    assert wrapper.link() == wrapper.linkNativeFeed() == wrapper.address
    for function in (
        "calculateRequestPrice(uint32,uint32)",
        "transferAndCall(address,uint256,bytes)",
    ):
        with refused("wrapper: no such function, and LINK is not taken"):
            evm.execute(wrapper.address, selector(function) + bytes(128))


def test_unknown_requests_are_refused(service, wrapper):
    id = service.request()
    for function in (wrapper.renew, wrapper.cancel, wrapper.consumerOf):
        with refused("wrapper: unknown request"):
            function(id)

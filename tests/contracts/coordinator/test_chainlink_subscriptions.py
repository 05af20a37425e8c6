"""Both services' subscriptions, with the events and errors of `IVRFSubscriptionV2Plus`."""

import pytest
from eth_utils.abi import get_abi_input_types

from fairbit.protocol.words import hash_pair
from tests.contracts.evm import (
    ETHER,
    ZERO_ADDRESS,
    event,
    refused,
    refused_stating,
    refused_with,
    selector,
)
from tests.contracts.panel.rig import NO_SUCH_FUNCTION
from tests.contracts.service import CALLBACK_GAS

TAG = bytes.fromhex("92fd1338")

# Each event's types, and the positions of those that are indexed.
CHAINLINK_EVENTS = {
    "SubscriptionCreated": ("uint256,address", [0]),
    "SubscriptionFundedWithNative": ("uint256,uint256,uint256", [0]),
    "SubscriptionConsumerAdded": ("uint256,address", [0]),
    "SubscriptionConsumerRemoved": ("uint256,address", [0]),
    "SubscriptionCanceled": ("uint256,address,uint256,uint256", [0]),
    "SubscriptionOwnerTransferRequested": ("uint256,address,address", [0]),
    "SubscriptionOwnerTransferred": ("uint256,address,address", [0]),
    "RandomWordsRequested": (
        "bytes32,uint256,uint256,uint256,uint16,uint32,uint32,bytes,address",
        [0, 3, 8],
    ),
    "RandomWordsFulfilled": ("uint256,uint256,uint256,uint96,bool,bool,bool", [0, 2]),
}


@pytest.fixture
def service(either):
    return either


@pytest.fixture
def coordinator(service):
    return service.coordinator


@pytest.fixture
def owner(evm):
    return evm.new_account()


@pytest.fixture
def consumer(service):
    return service.consumer()


@pytest.fixture
def sub(service, owner, consumer):
    return service.subscribe(owner, consumer)


def test_events_have_chainlinks_signatures(coordinator):
    found = {
        item["name"]: (
            ",".join(get_abi_input_types(item)),
            [n for n, field in enumerate(item["inputs"]) if field["indexed"]],
        )
        for item in coordinator.abi
        if item.get("name") in CHAINLINK_EVENTS
    }
    assert found == CHAINLINK_EVENTS


def test_a_subscription_is_created_funded_shared_and_closed(evm, coordinator, owner, consumer):
    sub = coordinator.createSubscription(sender=owner)
    assert coordinator.events() == [event("SubscriptionCreated", subId=sub, owner=owner)]
    for before in (0, 5):
        coordinator.fundSubscriptionWithNative(sub, value=5)
        balances = {"oldNativeBalance": before, "newNativeBalance": before + 5}
        assert coordinator.events() == [
            event("SubscriptionFundedWithNative", subId=sub, **balances)
        ]
    coordinator.addConsumer(sub, consumer, sender=owner)
    assert coordinator.events() == [
        event("SubscriptionConsumerAdded", subId=sub, consumer=consumer)
    ]
    coordinator.addConsumer(sub, consumer, sender=owner)
    assert coordinator.events() == []
    assert coordinator.getSubscription(sub) == (0, 10, 0, owner, [consumer])

    to = evm.new_account()
    coordinator.cancelSubscription(sub, to, sender=owner)
    assert coordinator.events() == [
        event("SubscriptionCanceled", subId=sub, to=to, amountLink=0, amountNative=10)
    ]
    assert evm.profit(to) == 10


def test_a_closed_subscription_takes_no_money_and_no_requests(service, sub, owner, consumer):
    service.coordinator.cancelSubscription(sub, owner, sender=owner)
    with refused_with("InvalidSubscription()"):
        service.coordinator.fundSubscriptionWithNative(sub, value=1)
    with refused_with("InvalidSubscription()"):
        service.request_words(sub, consumer)
    with refused_with("InvalidSubscription()"):
        service.coordinator.getSubscription(sub)


def test_a_native_owners_credit_is_not_a_subscription(service, consumer):
    service.coordinator.requestRandomness(1, 0, 0, sender=consumer, value=ETHER)
    with refused_with("InvalidSubscription()"):
        service.request_words(int(consumer, 16), consumer)


def test_a_removed_consumer_is_refused_and_the_others_stay(service, coordinator, owner):
    first, *others = consumers = [service.consumer() for _ in range(3)]
    sub = service.subscribe(owner, *consumers)
    coordinator.removeConsumer(sub, first, sender=owner)
    assert coordinator.events() == [event("SubscriptionConsumerRemoved", subId=sub, consumer=first)]
    assert sorted(coordinator.getSubscription(sub)[4]) == sorted(others)
    with refused_with("InvalidConsumer(uint256,address)", sub, first):
        service.request_words(sub, first)
    with refused_with("InvalidConsumer(uint256,address)", sub, first):
        coordinator.removeConsumer(sub, first, sender=owner)
    coordinator.addConsumer(sub, first, sender=owner)
    assert service.request_words(sub, first) == service.first_id(1)


def test_a_subscription_has_at_most_100_consumers(service, coordinator, owner):
    sub = service.subscribe(owner, *(f"0x{n:040x}" for n in range(1000, 1100)))
    with refused_with("TooManyConsumers()"):
        coordinator.addConsumer(sub, owner, sender=owner)


def test_only_the_owner_manages_a_subscription(coordinator, sub, owner, consumer):
    for function, *args in (
        ("addConsumer", consumer),
        ("removeConsumer", consumer),
        ("cancelSubscription", consumer),
        ("requestSubscriptionOwnerTransfer", consumer),
        ("setSubscriptionCover", 1),
        ("withdraw", 1, consumer),
    ):
        with refused_with("MustBeSubOwner(address)", owner):
            getattr(coordinator, function)(sub, *args, sender=consumer)


def test_ownership_passes_when_the_successor_accepts(evm, coordinator, sub, owner):
    heir = evm.new_account()
    parties = {"subId": sub, "owner": owner, "to": heir}
    coordinator.requestSubscriptionOwnerTransfer(sub, heir, sender=owner)
    assert coordinator.events() == [event("SubscriptionOwnerTransferRequested", **parties)]
    with refused_with("MustBeRequestedOwner(address)", heir):
        coordinator.acceptSubscriptionOwnerTransfer(sub, sender=owner)
    coordinator.acceptSubscriptionOwnerTransfer(sub, sender=heir)
    assert coordinator.events() == [event("SubscriptionOwnerTransferred", **parties)]
    assert coordinator.getSubscription(sub)[3] == heir
    with refused_with("MustBeRequestedOwner(address)", ZERO_ADDRESS):
        coordinator.acceptSubscriptionOwnerTransfer(sub, sender=heir)


def test_a_pending_request_locks_only_its_own_reserve(evm, service, sub, owner, consumer):
    coordinator, to = service.coordinator, evm.new_account()
    service.request_words(sub, consumer)
    assert coordinator.pendingRequestExists(sub)
    for function in (coordinator.cancelSubscription, coordinator.removeConsumer):
        with refused_with("PendingRequestExists()"):
            function(sub, consumer, sender=owner)
    free = service.free(sub)
    with (
        refused_stating("panel: balance too low, wei free", free)
        if service.name == "panel"
        else refused_with("InsufficientBalance()")
    ):
        coordinator.withdraw(sub, free + 1, to, sender=owner)
    coordinator.withdraw(sub, free, to, sender=owner)
    assert evm.profit(to) == free >= ETHER - coordinator.quote(1, 0, CALLBACK_GAS)

    service.play(1)
    service.deliver(1)
    coordinator.cancelSubscription(sub, to, sender=owner)
    assert service.consumers_money() == 0


def test_open_subscriptions_are_listed_in_pages(coordinator, owner):
    first, second, third, fourth = (coordinator.createSubscription(sender=owner) for _ in range(4))
    assert coordinator.getActiveSubscriptionIds(1, 2) == [second, third]
    for sub in (first, fourth):
        coordinator.cancelSubscription(sub, owner, sender=owner)
    assert coordinator.getActiveSubscriptionIds(0, 0) == [third, second]
    with refused_with("IndexOutOfRange()"):
        coordinator.getActiveSubscriptionIds(2, 0)


def test_a_subscriptions_cover_holds_for_its_later_requests(service, sub, owner, consumer):
    coordinator = service.coordinator
    earlier = service.request_words(sub, consumer)
    free = service.free(sub)
    most, refusal = 2**88 - 1, "coordinator: cover too large"
    if service.name == "panel":
        most = coordinator.getTerms().cover
        refusal = f"panel: cover too large, most wei: {most}"
    for cover in (most, 3 * ETHER):
        coordinator.setSubscriptionCover(sub, cover, sender=owner)
        assert coordinator.getAccount(sub) == (free, 1, cover)
    with refused(refusal):
        coordinator.setSubscriptionCover(sub, most + 1, sender=owner)
    later = service.request_words(sub, consumer)
    assert coordinator.getRequest(earlier).cover < ETHER
    assert coordinator.getRequest(later).cover == 3 * ETHER


@pytest.mark.parametrize("extra", [b"", TAG + bytes(32), TAG + (1).to_bytes(32)])
def test_payment_is_native_whatever_extra_args_say(service, sub, consumer, extra):
    id = service.request_words(sub, consumer, words=2, confirmations=4, extra=extra)
    assert service.logged("RandomWordsRequested") == [
        {
            "keyHash": bytes(32),
            "requestId": id,
            "preSeed": id,
            "subId": sub,
            "minimumRequestConfirmations": 4,
            "callbackGasLimit": CALLBACK_GAS,
            "numWords": 2,
            "extraArgs": TAG + (1).to_bytes(32),
            "sender": consumer,
        }
    ]
    output = service.play(1)
    service.deliver(1)
    [log] = service.logged("RandomWordsFulfilled")
    _, balance, requests, *_ = service.coordinator.getSubscription(sub)
    assert requests == 1
    assert log == {
        "requestId": id,
        "outputSeed": hash_pair(output, id),
        "subId": sub,
        "payment": ETHER - balance,
        "nativePayment": True,
        "success": True,
        "onlyPremium": False,
    }


@pytest.mark.parametrize("extra", [b"\x92", TAG, bytes(36)])
def test_malformed_extra_args_are_refused(service, sub, consumer, extra):
    with refused_with("InvalidExtraArgsTag()"):
        service.request_words(sub, consumer, extra=extra)


def test_link_only_calls_and_stray_ether_fail_with_a_reason(evm, service, coordinator):
    reasons = {
        "coordinator": "coordinator: no such function, and LINK is not taken",
        "panel": NO_SUCH_FUNCTION,
    }
    for data in (selector("onTokenTransfer(address,uint256,bytes)"), selector("LINK()"), b""):
        with refused(reasons[service.name]):
            evm.execute(coordinator.address, data, value=0 if data else 1)


def test_a_wrappers_subscription_is_opened_and_funded_with_no_log(service, coordinator, owner):
    sub = coordinator.createOwnSubscription(sender=owner)
    assert coordinator.events() == []
    assert coordinator.getSubscription(sub) == (0, 0, 0, owner, [owner])
    assert coordinator.getActiveSubscriptionIds(0, 0) == [sub]
    id = coordinator.requestRandomWords((bytes(32), sub, 3, 0, 1, b""), sender=owner, value=ETHER)
    assert service.logged("SubscriptionFundedWithNative") == []
    service.fail(1)
    coordinator.cancel(id, sender=owner)
    assert service.free(sub) == ETHER + coordinator.damagesOf(id)

"""Consumers on Chainlink's own bases, driven and read through its own ABIs."""

import json
import re

import pytest

from fairbit.protocol.words import hash_pair, request_words
from tests.rigs.solidity import PACKAGES
from tests.rigs.testnet import ETHER
from tests.solidity.stand import CHEAT, OUTPUT, OWNER, PLAYER, STRANGER, built, events

ABIS = PACKAGES["@chainlink/contracts/"] / "abi/v0.8/vrf"
TAG = bytes.fromhex("92fd1338")
NATIVE, LINK = TAG + (1).to_bytes(32), TAG + bytes(32)
KEY_HASH = b"k" * 32

STANDS = ["coordinator", "panel", "mock coordinator"]
pytestmark = pytest.mark.parametrize("stand", STANDS, indirect=True)


class Subscription:
    def __init__(self, stand):
        self.stand = stand
        abi = json.loads((ABIS / "VRFCoordinatorV2_5.abi.json").read_text())
        self.vrf = stand.at(stand.coordinator.address, abi)
        self.calls = stand.at(self.vrf.address, built()["IVRFCoordinatorV2Plus"].abi).functions
        self.consumer = stand.deploy(built()["SubscriptionConsumer"], self.vrf.address)
        self.id, owner = self.emits("SubscriptionCreated", self.calls.createSubscription())
        assert owner == OWNER
        funding = self.calls.fundSubscriptionWithNative(self.id)
        funded = self.emits("SubscriptionFundedWithNative", funding, STRANGER, ETHER)
        assert funded == (self.id, 0, ETHER)
        adding = self.calls.addConsumer(self.id, self.consumer.address)
        assert self.emits("SubscriptionConsumerAdded", adding) == (self.id, self.consumer.address)

    def emits(self, name, call, sender=OWNER, value=0):
        (event,) = events(self.vrf, name, self.stand.send(call, sender, value))
        return tuple(event.values())

    def asking(self, id=None, confirmations=3, gas=100_000, words=1, extra=NATIVE):
        request = (KEY_HASH, id or self.id, confirmations, gas, words, extra)
        return self.consumer.functions.request(request)

    def request(self, **terms):
        receipt = self.stand.send(self.asking(**terms))
        (event,) = events(self.vrf, "RandomWordsRequested", receipt)
        return event

    def refusal(self, call, sender=OWNER):
        return self.stand.refusal(call, self.vrf.abi, sender)

    def read(self):
        return list(self.calls.getSubscription(self.id).call())


@pytest.fixture
def sub(stand):
    return Subscription(stand)


@pytest.fixture
def wrapper(stand):
    return stand.wrapper


@pytest.fixture
def direct(stand, wrapper):
    return stand.deploy(built()["DirectConsumer"], wrapper.address, value=10 * ETHER)


def ask(stand, direct, gas=100_000, words=1, extra=NATIVE):
    (asked,) = events(direct, "Asked", stand.send(direct.functions.request(gas, words, extra)))
    return asked["id"], asked["price"]


@pytest.mark.parametrize("extra", [NATIVE, LINK, b""], ids=["native", "link", "empty"])
def test_a_subscription_pays_in_the_native_coin_whatever_it_asks_for(stand, sub, extra):
    id = sub.asking(words=3, extra=extra).call()
    assert sub.request(words=3, extra=extra) == {
        "keyHash": KEY_HASH,
        "requestId": id,
        "preSeed": id,
        "subId": sub.id,
        "minimumRequestConfirmations": 3,
        "callbackGasLimit": 100_000,
        "numWords": 3,
        "extraArgs": NATIVE,
        "sender": sub.consumer.address,
    }
    assert sub.calls.pendingRequestExists(sub.id).call()

    receipt = stand.answer(id)

    (done,) = events(sub.vrf, "RandomWordsFulfilled", receipt)
    payment = done.pop("payment")
    assert done == {
        "requestId": id,
        "outputSeed": hash_pair(OUTPUT, id),
        "subId": sub.id,
        "nativePayment": True,
        "success": True,
        "onlyPremium": False,
    }
    words = [hash_pair(done["outputSeed"], i) for i in range(3)]
    assert events(sub.consumer, "Heard", receipt) == [{"id": id, "words": words}]
    assert payment > 0
    assert sub.read() == [0, ETHER - payment, 1, OWNER, [sub.consumer.address]]
    assert not sub.calls.pendingRequestExists(sub.id).call()


def test_a_request_may_be_at_all_of_chainlinks_limits(stand, sub):
    id = sub.request(words=500, gas=2_500_000, confirmations=200)["requestId"]
    heard = events(sub.consumer, "Heard", stand.answer(id))
    assert heard == [{"id": id, "words": request_words(OUTPUT, id, 500)}]


def test_a_penalty_gives_words_as_usual_and_credits_the_cover(stand, sub):
    stand.send(stand.coordinator.functions.setSubscriptionCover(sub.id, 5 * ETHER))
    receipt = stand.answer(sub.request()["requestId"], withholds=[CHEAT])
    assert len(events(sub.consumer, "Heard", receipt)) == 1
    (done,) = events(sub.vrf, "RandomWordsFulfilled", receipt)
    assert sub.read()[1] >= 6 * ETHER - done["payment"]


def test_a_deployed_consumer_moves_over_by_set_coordinator(stand, sub):
    sub.consumer = stand.deploy(built()["SubscriptionConsumer"], STRANGER)
    stand.send(sub.consumer.functions.setCoordinator(sub.vrf.address))
    stand.send(sub.calls.addConsumer(sub.id, sub.consumer.address))
    assert len(events(sub.consumer, "Heard", stand.answer(sub.request()["requestId"]))) == 1


def test_a_subscription_is_handed_over_emptied_and_closed(stand, sub):
    calls, id, consumer = sub.calls, sub.id, sub.consumer.address
    other = sub.emits("SubscriptionCreated", calls.createSubscription())[0]
    assert calls.getActiveSubscriptionIds(0, 0).call() == [id, other]
    assert calls.getActiveSubscriptionIds(1, 5).call() == [other]

    offer = calls.requestSubscriptionOwnerTransfer(id, PLAYER)
    assert sub.emits("SubscriptionOwnerTransferRequested", offer) == (id, OWNER, PLAYER)
    accept = calls.acceptSubscriptionOwnerTransfer(id)
    assert sub.refusal(accept, STRANGER) == ("MustBeRequestedOwner", PLAYER)
    assert sub.emits("SubscriptionOwnerTransferred", accept, PLAYER) == (id, OWNER, PLAYER)

    removal = calls.removeConsumer(id, consumer)
    assert sub.emits("SubscriptionConsumerRemoved", removal, PLAYER) == (id, consumer)
    assert sub.read() == [0, ETHER, 0, PLAYER, []]
    assert sub.refusal(sub.asking()) == ("InvalidConsumer", id, consumer)

    before = stand.net.balance(CHEAT)
    closing = calls.cancelSubscription(id, CHEAT)
    assert sub.emits("SubscriptionCanceled", closing, PLAYER) == (id, CHEAT, 0, ETHER)
    assert stand.net.balance(CHEAT) == before + ETHER
    assert calls.getActiveSubscriptionIds(0, 0).call() == [other]
    assert sub.refusal(calls.getSubscription(id)) == ("InvalidSubscription",)


def test_a_bad_request_raises_chainlinks_error(stand, sub):
    empty = sub.emits("SubscriptionCreated", sub.calls.createSubscription())[0]
    assert sub.refusal(sub.asking(id=empty)) == ("InvalidConsumer", empty, sub.consumer.address)
    stand.send(sub.calls.addConsumer(empty, sub.consumer.address))
    unfunded = sub.refusal(sub.asking(id=empty))
    if stand.on_panel:
        assert unfunded.startswith("panel: too little for the request's reserve, wei needed: ")
    else:
        assert unfunded == ("InsufficientBalance",)
    for terms, error in (
        ({"id": 7}, ("InvalidSubscription",)),
        ({"words": 501}, ("NumWordsTooBig", 501, 500)),
        ({"gas": 2_500_001}, ("GasLimitTooBig", 2_500_001, 2_500_000)),
        ({"confirmations": 201}, ("InvalidRequestConfirmations", 201, 0, 200)),
        ({"extra": bytes(36)}, ("InvalidExtraArgsTag",)),
    ):
        assert sub.refusal(sub.asking(**terms)) == error


def test_bad_management_raises_chainlinks_error(stand, sub):
    calls, id = sub.calls, sub.id
    removal = calls.removeConsumer(id, sub.consumer.address)
    closing = calls.cancelSubscription(id, OWNER)
    offer = calls.requestSubscriptionOwnerTransfer(id, STRANGER)
    for call in (calls.addConsumer(id, STRANGER), removal, closing, offer):
        assert sub.refusal(call, STRANGER) == ("MustBeSubOwner", OWNER)
    for call, error in (
        (calls.fundSubscriptionWithNative(7), ("InvalidSubscription",)),
        (calls.removeConsumer(id, STRANGER), ("InvalidConsumer", id, STRANGER)),
        (calls.getActiveSubscriptionIds(1, 1), ("IndexOutOfRange",)),
        (calls.cancelSubscription(id, sub.consumer.address), ("FailedToSendNative",)),
    ):
        assert sub.refusal(call) == error
    sub.request()
    assert sub.refusal(removal) == sub.refusal(closing) == ("PendingRequestExists",)


def test_a_subscription_takes_a_hundred_consumers(stand, sub):
    for n in range(1, 100):
        stand.send(sub.calls.addConsumer(sub.id, n.to_bytes(20)))
    assert sub.refusal(sub.calls.addConsumer(sub.id, STRANGER)) == ("TooManyConsumers",)


def test_calls_that_need_link_fail_with_a_reason(stand, sub, wrapper, direct):
    theirs = stand.at(wrapper.address, built()["IVRFV2PlusWrapper"].abi).functions
    token = stand.at(direct.functions.getLinkToken().call(), built()["LinkTokenInterface"].abi)
    for call in (
        sub.vrf.functions.LINK(),
        sub.vrf.functions.onTokenTransfer(OWNER, 1, sub.id.to_bytes(32)),
        theirs.calculateRequestPrice(100_000, 1),
        theirs.estimateRequestPrice(100_000, 1, 1),
        direct.functions.requestWithLink(),
        token.functions.balanceOf(direct.address),
        token.functions.transferAndCall(sub.vrf.address, 1, b""),
    ):
        assert re.search("LINK is not taken|not LINK", stand.refusal(call))


@pytest.mark.parametrize(
    ("words", "gas", "extra"),
    [(1, 30_000, NATIVE), (2, 30_000, b""), (2, 30_000, LINK), (500, 2_300_000, NATIVE)],
    ids=["native", "empty", "link", "500 words"],
)
def test_direct_funding_is_called_back(stand, wrapper, direct, words, gas, extra):
    id, price = ask(stand, direct, gas, words, extra)
    assert stand.net.balance(direct.address) == 10 * ETHER - price
    assert wrapper.functions.lastRequestId().call() == id
    heard = events(direct, "Heard", stand.answer(id))
    assert heard == [{"id": id, "words": request_words(OUTPUT, id, words)}]


def test_direct_fundings_change_comes_off_its_next_price_except_on_a_panel(stand, wrapper, direct):
    id, paid = ask(stand, direct)
    (done,) = events(stand.coordinator, "RandomWordsFulfilled", stand.answer(id))
    price = wrapper.functions.estimateRequestPriceNative(100_000, 1, 10**10)
    discount = price.call({"from": STRANGER}) - price.call({"from": direct.address})
    assert paid > done["payment"]
    assert discount == (0 if stand.on_panel else paid - done["payment"])


def test_a_direct_consumers_owner_sets_its_cover_and_takes_its_damages(stand, wrapper, direct):
    setting = wrapper.functions.setCover(direct.address, 5 * ETHER)
    assert "not the consumer or its owner" in stand.refusal(setting, sender=STRANGER)
    stand.send(setting)
    stand.answer(ask(stand, direct)[0], withholds=[CHEAT])
    before = stand.net.balance(PLAYER)
    stand.send(wrapper.functions.refund(direct.address, PLAYER))
    assert stand.net.balance(PLAYER) - before >= 5 * ETHER


def test_a_direct_callback_that_ran_out_of_gas_is_retried(stand, direct):
    id, _ = ask(stand, direct, gas=1000)
    assert events(direct, "Heard", stand.answer(id)) == []
    receipt = stand.send(stand.coordinator.functions.retry(id), STRANGER)
    assert events(direct, "Heard", receipt) == [{"id": id, "words": request_words(OUTPUT, id, 1)}]

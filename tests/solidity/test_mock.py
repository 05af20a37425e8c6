"""Each story is played on the coordinator, on a panel, and on the mock as it imitates each.

A story makes its own assertions, and a mock must leave the same record as what it imitates.
"""

import re
from itertools import product

import pytest
from eth_utils import keccak
from web3.exceptions import ContractCustomError, ContractLogicError

from fairbit.protocol.words import request_words
from tests.rigs.testnet import ETHER, ROOT
from tests.solidity.stand import OUTPUT, OWNER, PLAYER, STRANGER, built, events
from tests.solidity.world import COVER, GAS, DirectWorld, SubscribedWorld, World

SUCCESS, PENALTY, FAILURE = 1, 2, 3
LISTEN, REVERT, BURN_GAS, REQUEST_AGAIN = range(4)
NOBODY, UNUSED = "0x" + "00" * 20, "0x" + "77" * 20
SERVICES = ("coordinator", "panel")
STORIES = []


def story(world, on=SERVICES):
    def listed(play):
        STORIES.extend(pytest.param(name, world, play, id=f"{play.__name__}-{name}") for name in on)
        return play

    return listed


def assert_refunded(w, funds):
    """After a failure, which costs nothing but the bounty of the panel's member who cleared it."""
    spent = 100 * ETHER - funds
    assert 0 < spent < ETHER // 100 if w.stand.on_panel else spent == 0


@story(World)
def success(w):
    w.request()
    paid = 100 * ETHER - w.stand.net.balance(w.consumer.address)
    w.succeed()
    assert w.heard == [(w.id, SUCCESS, request_words(OUTPUT, w.id, 2), 0)]
    assert 0 < w.credit() < paid
    if w.stand.on_panel:
        assert w.refused(w.calls.getWords(w.id)) == "panel: words are only in the logs"
    w.refused(w.calls.retry(w.id))
    w.refused(w.consumer.functions.cancel(w.id))
    w.refused(w.consumer.functions.renew(w.id))


@story(World)
def penalty(w):
    w.request()
    w.penalize()
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), COVER)]
    credit, before = w.credit(), w.stand.net.balance(PLAYER)
    assert w.refused(w.consumer.functions.collect(w.consumer.address)) == ("FailedToSendNative",)
    w.do("collect", PLAYER)
    assert w.stand.net.balance(PLAYER) - before == credit > COVER
    assert w.credit() == 0


@story(World)
def failure_then_cancel(w):
    w.request()
    damages = w.fail(withheld=True)
    w.refused(w.calls.getWords(w.id))
    w.refused(w.calls.cancel(w.id), STRANGER)
    w.do("cancel", w.id)
    assert w.heard == [(w.id, FAILURE, [], damages)]
    assert_refunded(w, w.credit() + w.stand.net.balance(w.consumer.address) - damages)
    w.refused(w.consumer.functions.cancel(w.id))
    w.refused(w.consumer.functions.renew(w.id))


@story(World)
def failure_then_renewal(w):
    w.request()
    damages = w.fail(withheld=True)
    w.do("renew", w.id)
    w.succeed()
    # A panel marks any later value of a request for which someone withheld.
    status = PENALTY if w.stand.on_panel else SUCCESS
    assert w.heard == [(w.id, status, request_words(OUTPUT, w.id, 2), damages)]


@story(World)
def failure_carried_over(w):
    w.request()
    damages = w.fail(withheld=True)
    w.carry_over()
    w.succeed()
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), damages)]


@story(World, on=["coordinator"])
def void_too_often(w):
    w.request()
    for _ in range(2):
        w.stand.make_void(w.id)
        w.refused(w.calls.getWords(w.id))
        w.do("renew", w.id, value=ETHER // 2)
    w.stand.make_void(w.id)
    assert w.stand.coordinator.functions.voidRenewals(w.id).call() == 2
    assert w.refused(w.consumer.functions.renew(w.id), value=ETHER) == "coordinator: void too often"
    w.do("cancel", w.id)
    assert w.heard == [(w.id, FAILURE, [], 0)]
    assert w.credit() + w.stand.net.balance(w.consumer.address) < 101 * ETHER


@story(World)
def failed_callback(w):
    w.request()
    w.do("adopt", BURN_GAS)
    w.penalize()
    w.do("adopt", REVERT)
    w.refused(w.calls.retry(w.id))
    w.do("adopt", LISTEN)
    w.note(w.stand.send(w.calls.retry(w.id), STRANGER))
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), COVER)]
    w.refused(w.calls.retry(w.id))


@story(World)
def failed_callback_of_a_cancel(w):
    w.request()
    w.do("adopt", REVERT)
    damages = w.fail()
    w.do("cancel", w.id)
    w.do("adopt", LISTEN)
    w.note(w.stand.send(w.calls.retry(w.id), STRANGER))
    assert w.heard == [(w.id, FAILURE, [], damages)]


@story(World)
def request_inside_a_callback(w):
    w.request()
    w.do("adopt", REQUEST_AGAIN)
    w.succeed()
    assert len(w.heard) == 1
    assert w.calls.getRequest(w.next_id).call().status == 0


@story(World)
def request_inside_a_callback_with_little_gas(w):
    w.request(gas=300_000)
    w.do("adopt", REQUEST_AGAIN)
    w.succeed()
    assert len(w.heard) == w.stand.on_panel


@story(World)
def no_callback(w):
    w.request(words=500, gas=0, owner=PLAYER)
    w.succeed()
    assert w.heard == []
    assert w.calls.getWords(w.id).call() == request_words(OUTPUT, w.id, 500)
    assert w.calls.getAccount(int(PLAYER, 16)).call()[0] > w.credit() == 0


@story(World)
def refusals(w):
    w.stand.send(w.calls.requestRandomness(1, COVER, 0), PLAYER, 10 * ETHER)
    for call in (
        w.calls.requestRandomness(501, 0, 0),
        w.calls.requestRandomness(1, COVER + 1 if w.stand.on_panel else 2**88, 0),
        w.calls.requestRandomness(1, 0, 2_500_001),
        w.calls.requestRandomness(1, 0, 0, 201),
        w.calls.requestRandomness(1, 0, 0, 3, NOBODY),
        w.calls.quote(501, 0, 0, 0),
        w.consumer.functions.requestUnpaid(w.consumer.address),
        w.consumer.functions.requestUnpaid(PLAYER),
        w.consumer.functions.collect(NOBODY),
        w.calls.getRequest(7),
        w.calls.retry(7),
        w.calls.renew(7),
        w.calls.cancel(7),
        w.calls.getWords(w.id),
        w.calls.withdraw(int(PLAYER, 16), 1, OWNER),
        w.calls.withdraw(int(OWNER, 16), 1, OWNER),
    ):
        w.refused(call)
    w.refused(w.calls.cancel(w.id), PLAYER)
    w.stand.net.rpc("anvil_setBalance", OWNER, hex(2**97))
    w.refused(w.calls.requestRandomness(1, 0, 0), value=2**96)
    forged = w.consumer.functions.fulfillRandomness(w.id, SUCCESS, [1], 0)
    assert w.refused(forged) == ("NotTheCoordinator", OWNER)


@story(World, on=["coordinator"])
def change_and_credit(w):
    price = w.calls.quote(1, COVER, 0, 10**10).call()
    before = w.stand.net.balance(PLAYER)
    w.send(w.calls.requestRandomness(1, COVER, 0, 3, PLAYER, True), value=price + ETHER)
    assert w.stand.net.balance(PLAYER) - before >= ETHER
    assert w.calls.getAccount(int(PLAYER, 16)).call()[:2] == (0, 1)
    w.succeed()
    assert w.calls.getAccount(int(PLAYER, 16)).call()[0] > 0
    w.send(w.calls.withdrawCredit(), PLAYER)
    assert w.calls.getAccount(int(PLAYER, 16)).call()[0] == 0
    # This consumer takes no ether.
    w.send(w.calls.requestRandomness(1, COVER, 0, 3, w.consumer.address, True), value=price + ETHER)
    assert w.credit() >= ETHER


@story(World, on=["panel"])
def change_after_the_callback(w):
    # The consumer takes no ether, and nothing is sent to an empty account.
    for id, owner in enumerate((PLAYER, w.consumer.address, UNUSED), 1):
        before = w.stand.net.balance(owner)
        w.send(w.calls.requestRandomness(1, COVER, 0, 3, owner, True), value=ETHER)
        assert w.calls.getAccount(int(owner, 16)).call()[1] == 0
        (done,) = events(w.service, "RandomWordsFulfilled", w.stand.answer(id))
        change = ETHER - done["payment"]
        sent, credit = w.stand.net.balance(owner) - before, w.credit(owner)
        assert (sent, credit) == ((change, 0) if owner == PLAYER else (0, change))


@story(World, on=["panel"])
def damages_of_a_request_that_returns_change(w):
    asking = w.calls.requestRandomness(1, COVER, 0, 3, PLAYER, True)
    w.send(asking, value=ETHER)
    damages = w.fail(withheld=True)
    w.send(w.calls.renew(w.id), PLAYER)
    assert w.calls.getAccount(int(PLAYER, 16)).call()[1] == 0
    before = w.stand.net.balance(PLAYER)
    w.succeed()
    assert w.stand.net.balance(PLAYER) > before
    assert damages - ETHER // 100 < w.credit(PLAYER) < damages
    w.send(asking, PLAYER, ETHER)
    assert w.credit(PLAYER) == 0


@story(World)
def failed_callback_under_a_contract(w):
    w.request()
    w.do("adopt", REVERT)
    delivery = w.stand.delivery(w.id)
    reason = w.refused(delivery, sender=w.consumer.address)
    assert reason.endswith(": callback failed under a contract")
    w.stand.send(delivery, STRANGER)
    assert w.calls.getRequest(w.id).call().callbackFailed


@story(SubscribedWorld)
def what_a_callback_may_not_do(w):
    w.hand_over()
    w.request()
    w.in_callback(w.calls.getRequest(7))
    w.succeed()
    w.request()
    w.in_callback(w.calls.retry(w.id))
    w.succeed(w.next_id)
    assert w.heard == []
    w.in_callback(w.calls.withdraw(w.account, 1, PLAYER))
    w.send(w.calls.retry(w.id), STRANGER)
    assert w.heard == [(w.id, request_words(OUTPUT, w.id, 2))]


@story(SubscribedWorld)
def subscribed_request_inside_a_callback(w):
    w.in_callback(w.asking())
    w.request(gas=290_000)
    w.succeed()
    assert len(w.heard) == w.stand.on_panel


@story(SubscribedWorld)
def subscribed_failure(w):
    w.request()
    damages = w.fail(withheld=True)
    assert w.refused(w.calls.cancelSubscription(w.account, OWNER)) == ("PendingRequestExists",)
    w.wait(days=31)
    assert w.refused(w.calls.cancel(w.id), STRANGER) == ("MustBeSubOwner", OWNER)
    w.send(w.calls.cancel(w.id))
    assert w.heard == []
    assert_refunded(w, w.credit() - damages)


@story(SubscribedWorld)
def subscribed_refusals(w):
    too_large = COVER + 1 if w.stand.on_panel else 2**88
    w.refused(w.calls.setSubscriptionCover(w.account, too_large))
    w.refused(w.calls.withdraw(w.account, 101 * ETHER, OWNER))
    w.send(w.calls.withdraw(w.account, 100 * ETHER, OWNER))
    w.refused(w.as_consumer(w.asking()))


@story(SubscribedWorld)
def request_at_a_fixed_price(w):
    calls = w.stand.at(w.service.address, built()["IFairbitPanel"].abi).functions
    w.send(w.calls.addConsumer(w.account, OWNER))
    w.refused(calls.fixedPrice(w.account, 1, 16_000_001, 0))
    w.refused(calls.requestAtFixedPrice(w.account, 1, 16_000_001, 3, ETHER))
    w.refused(calls.requestAtFixedPrice(w.account, 33, 2_500_001, 3, ETHER))
    w.refused(calls.requestAtFixedPrice(w.account, 1, GAS, 3, 1))
    if w.stand.on_panel:
        w.send(calls.requestAtFixedPrice(w.account, 1, 2_500_001, 3, ETHER))
        w.succeed()
        # An account with no code does not answer that it took the words.
        assert w.calls.getRequest(w.id).call().callbackFailed


@story(SubscribedWorld)
def subscription_that_a_contract_owns(w):
    w.hand_over()
    not_its_owner = ("MustBeSubOwner", w.consumer.address)
    w.send(w.calls.setSubscriptionCover(w.account, COVER))
    assert w.refused(w.calls.withdraw(w.account, 1, OWNER)) == not_its_owner
    w.request()
    w.fail()
    w.send(w.calls.renew(w.id))
    w.fail()
    w.wait(days=29)
    assert w.refused(w.calls.cancel(w.id), STRANGER) == not_its_owner
    w.wait(days=2)
    assert w.refused(w.calls.renew(w.id), STRANGER) == not_its_owner
    w.send(w.calls.cancel(w.id), STRANGER)
    w.send(w.as_consumer(w.calls.cancelSubscription(w.account, PLAYER)))


@story(SubscribedWorld)
def kept_id(w):
    old, consumer = 77, w.consumer.address
    asking = w.as_consumer(w.asking(subscription=old))
    assert w.refused(asking) == ("InvalidSubscription",)
    w.refused(w.calls.keepSubscriptionId(old, consumer, w.account), STRANGER)
    w.refused(w.calls.keepSubscriptionId(old, OWNER, w.account))
    w.send(w.calls.keepSubscriptionId(old, consumer, w.account))
    assert w.calls.keptSubscription(old, consumer).call() == w.account
    assert w.refused(w.calls.fundSubscriptionWithNative(old)) == ("InvalidSubscription",)
    w.send(w.as_consumer(w.calls.fundSubscriptionWithNative(old)), value=ETHER)
    assert w.calls.getSubscription(old).call({"from": consumer})[1] == 101 * ETHER
    w.send(asking, value=ETHER)
    assert w.credit() > 101 * ETHER
    assert w.calls.pendingRequestExists(old).call({"from": consumer})
    w.succeed()
    assert len(w.heard) == 1
    w.send(w.calls.removeConsumer(w.account, consumer))
    assert w.refused(asking) == ("InvalidConsumer", w.account, consumer)


@story(DirectWorld)
def direct_failure(w):
    consumer = w.consumer.address
    w.request()
    w.fail()
    for call in (
        w.wrapper.renew(w.id),
        w.wrapper.cancel(w.id),
        w.wrapper.cancel(7),
        w.wrapper.refund(consumer, STRANGER),
        w.wrapper.refund(STRANGER, STRANGER),
        w.wrapper.setConfirmations(STRANGER, 201),
        w.wrapper.rawFulfillRandomWords(w.id, [1, 2]),
    ):
        w.refused(call, STRANGER)
    w.send(w.wrapper.renew(w.id), value=ETHER)
    w.fail()
    w.wait(days=31)
    w.send(w.wrapper.cancel(w.id), STRANGER)
    price = w.wrapper.calculateRequestPriceNative(100_000, 1).call({"from": consumer})
    assert (price > 1) == w.stand.on_panel


@story(DirectWorld, on=["panel"])
def direct_price(w):
    w.hold_the_base_fee()
    price = w.price()
    w.request()
    w.penalize()
    credit = w.credit()
    assert w.price() == price < credit
    asking, consumer = w.wrapper.requestRandomWordsInNative(GAS, 3, 2, b""), w.consumer.address
    w.stand.recover()
    cause, _, least = w.refused(asking, consumer, price * 7 // 8).rpartition(": ")
    assert cause == "panel: too little for the request's reserve, wei needed"
    assert price * 7 // 8 < int(least) <= price
    w.refused(asking, consumer, int(least) - 1)
    w.send(asking, consumer, int(least))
    assert w.credit() == credit


@story(DirectWorld)
def direct_callback_that_fails(w):
    w.request(gas=1000)
    w.succeed()
    assert any(seen[0] == "WrapperFulfillmentFailed" for seen in w.record) == w.stand.on_panel
    w.send(w.calls.retry(w.id), STRANGER)
    assert w.heard == [(w.id, request_words(OUTPUT, w.id, 2))]


@story(DirectWorld)
def direct_terms(w):
    w.see(w.wrapper.typeAndVersion().call(), *w.wrapper.getConfig().call())
    for call in (
        w.wrapper.calculateRequestPriceNative(2_430_000, 1),
        w.wrapper.calculateRequestPriceNative(GAS, 501),
        w.wrapper.requestRandomWordsInNative(2_430_000, 3, 1, b""),
        w.wrapper.requestRandomWordsInNative(GAS, 201, 1, b""),
        w.wrapper.requestRandomWordsInNative(GAS, 3, 1, bytes(36)),
        w.wrapper.requestRandomWordsInNative(GAS, 3, 1, b""),
        w.wrapper.relayRandomWords(w.id, [1, 2]),
    ):
        w.refused(call)


@pytest.mark.parametrize(("stand", "world", "play"), STORIES, indirect=["stand"])
def test_the_mock_behaves_as_what_it_imitates(stand, mock, world, play):
    # Both worlds start from the same state, so that the consumer has the same address.
    records = []
    for stage in (stand, mock):
        snapshot = stand.net.rpc("evm_snapshot")
        w = world(stage)
        play(w)
        records.append(w.record)
        stand.net.rpc("evm_revert", snapshot)
    assert records[0] == records[1]


@pytest.mark.parametrize("stand", SERVICES, indirect=True)
@pytest.mark.parametrize("world", [World, SubscribedWorld])
def test_a_request_needs_at_least_the_gas_on_the_mock_that_it_really_needs(stand, mock, world):
    def least_gas(w):
        w.request()
        w.succeed()
        if world is SubscribedWorld:
            calls = [w.as_consumer(w.asking())]
        else:
            # A consumer's first request for an owner has more to store.
            calls = [w.consumer.functions.request(1, 0, 0, o) for o in (w.consumer.address, PLAYER)]
        return [call.estimate_gas({"from": OWNER}) for call in calls]

    for real, mocked in zip(least_gas(world(stand)), least_gas(world(mock)), strict=True):
        # A panel reuses its slots, where the mock fills new ones.
        assert real <= mocked <= real * (2.6 if stand.on_panel else 1.15)


@pytest.mark.parametrize("stand", SERVICES, indirect=True)
def test_the_mocks_name_a_vrf_v2_call_as_the_real_contracts_do(stand, mock):
    source = (ROOT / "contracts/service/vrf_v2.vy").read_text()
    signatures = [*re.findall(r'method_id\(\s*"(.+?)"', source), "LINK()"]

    def reasons(stage):
        for contract, name in product((stage.coordinator, stage.wrapper), signatures):
            with pytest.raises(ContractLogicError) as refusal:
                stage.web3.eth.call({"to": contract.address, "data": keccak(text=name)[:4]})
            yield refusal.value.message

    real = list(reasons(stand))
    assert list(reasons(mock)) == real
    assert "VRF V2" in real[0]


def test_the_mock_refuses_an_outcome_that_could_not_happen(mock):
    w, controls = World(mock), mock.controls
    w.request()
    assert w.refused(controls.penalize(w.id, 1)) == "mock: send the damages"
    too_little = w.refused(controls.penalize(w.id, 1), value=COVER - 1)
    assert too_little == "mock: damages are at least the cover"
    assert w.refused(controls.succeedWithWords(w.id, [1])) == "mock: wrong number of words"
    assert w.refused(controls.carryRequestOver(w.id)) == "coordinator: nothing to carry over"
    elsewhere = controls.fulfillRandomWords(w.id, STRANGER)
    assert w.refused(elsewhere) == "mock: not the request's consumer"
    assert w.refused(controls.imitatePanel(1, 3)) == "mock: a request was already made"
    w.send(controls.succeedWithWords(w.id, [4, 2]))
    assert w.heard == [(w.id, SUCCESS, [4, 2], 0)]
    assert w.refused(controls.succeed(w.id, 1)) == "mock: request is not pending"


def test_the_mock_keeps_the_terms_of_the_panel_that_it_is_given(mock):
    w, controls = World(mock), mock.controls
    for terms in ((0, 3), (2**88, 3), (1, 201)):
        assert w.refused(controls.imitatePanel(*terms)) == "mock: no panel has these terms"
    mock.send(controls.imitatePanel(ETHER, 0))
    too_deep = w.calls.requestRandomness(1, 0, 0, 4)
    assert w.refused(too_deep) == ("InvalidRequestConfirmations", 4, 0, 3)
    assert w.refused(controls.makeVoid(1)) == "mock: a panel has no void rounds"


def test_a_made_up_balance_pays_what_the_native_one_cannot_and_is_never_paid_out(mock):
    w = SubscribedWorld(mock)
    mock.send(w.calls.withdraw(w.account, 100 * ETHER - 1, OWNER))
    mock.send(mock.controls.fundSubscription(w.account, 3 * ETHER))
    w.request()
    w.succeed()
    made_up, native = w.calls.getSubscription(w.account).call()[:2]
    assert (3 * ETHER - made_up, native) == (w.calls.quote(2, COVER, GAS).call() // 2, 1)
    before = mock.net.balance(PLAYER)
    mock.send(w.calls.cancelSubscription(w.account, PLAYER))
    assert mock.net.balance(PLAYER) == before + 1


def test_the_base_refuses_a_coordinator_with_no_code(stand):
    artifact = built()["NativeConsumer"]
    factory = stand.web3.eth.contract(abi=artifact.abi, bytecode=artifact.init_code)
    selector = stand.web3.keccak(text="NoCoordinator(address)")[:4].hex()
    with pytest.raises(ContractCustomError, match=selector):
        factory.constructor(STRANGER).estimate_gas({"from": OWNER})

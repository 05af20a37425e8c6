"""A consumer that cannot change its subscription's id, on both services."""

import pytest

from tests.contracts.callees import answering
from tests.contracts.evm import ETHER, event, refused, refused_with

OLD_ID = 2**200 + 7
NO_SUBSCRIPTION = "InvalidSubscription()"
NO_CONSUMER = "InvalidConsumer(uint256,address)"


class Move:
    """`admin` is the consumer's `owner()`, and `payer` owns its new subscription."""

    def __init__(self, service):
        self.service, self.coordinator = service, service.coordinator
        self.admin, self.payer, self.stranger = (service.evm.new_account() for _ in range(3))
        self.consumer = service.consumer(answering(self.admin))
        self.sub = service.subscribe(self.payer, self.consumer)

    def keep(self, old_id=OLD_ID, sub=None, sender=None):
        arguments = (old_id, self.consumer, sub or self.sub)
        self.coordinator.keepSubscriptionId(*arguments, sender=sender or self.admin)

    def payer_of(self, named):
        id = self.service.request_words(named, self.consumer)
        return self.coordinator.getRequest(id).account

    def uses(self, sender):
        """Each call that takes money or spends it, with the old id."""
        yield lambda: self.service.request_words(OLD_ID, sender)
        yield lambda: self.coordinator.fundSubscriptionWithNative(OLD_ID, sender=sender, value=1)
        yield lambda: self.coordinator.getSubscription(OLD_ID, sender=sender)


@pytest.fixture
def move(either):
    return Move(either)


def test_a_consumer_requests_funds_and_reads_with_its_old_id(move):
    service, coordinator, consumer, sub = move.service, move.coordinator, move.consumer, move.sub
    move.keep()
    kept = event("SubscriptionIdKept", subId=sub, oldId=OLD_ID, consumer=consumer)
    assert (coordinator.events(), coordinator.keptSubscription(OLD_ID, consumer)) == ([kept], sub)
    coordinator.fundSubscriptionWithNative(OLD_ID, sender=consumer, value=ETHER)
    assert (service.free(sub), service.free(OLD_ID)) == (2 * ETHER, 0)
    coordinator.setSubscriptionCover(sub, ETHER, sender=move.payer)

    id = service.request_words(OLD_ID, consumer)
    assert service.logged("RandomWordsRequested")[0]["subId"] == sub
    assert coordinator.getRequest(id).cover >= ETHER
    assert coordinator.pendingRequestExists(OLD_ID, sender=consumer)
    assert coordinator.getSubscription(OLD_ID, sender=consumer) == coordinator.getSubscription(sub)
    service.play(1)
    [call] = service.deliver(1)
    assert (call.consumer, call.id, call.status) == (consumer, id, None)


def test_it_takes_the_consent_of_both_the_consumer_and_the_subscription(move):
    theirs = move.service.subscribe(move.stranger, move.consumer)
    for sender in (move.stranger, move.payer):
        with refused(f"{move.service.name}: not the consumer or its owner"):
            move.keep(sub=theirs, sender=sender)
    unwilling = move.service.subscribe(move.stranger)
    with refused_with(NO_CONSUMER, unwilling, move.consumer):
        move.keep(sub=unwilling)
    with refused_with(NO_SUBSCRIPTION):
        move.keep(sub=OLD_ID + 1)
    move.keep(sub=theirs, sender=move.consumer)
    move.keep()
    assert move.payer_of(OLD_ID) == move.sub


def test_a_stranger_that_keeps_the_same_id_affects_only_itself(move):
    move.keep()
    for use in move.uses(move.stranger):
        with refused_with(NO_SUBSCRIPTION):
            use()
    theirs = move.service.subscribe(move.stranger, move.stranger)
    move.coordinator.keepSubscriptionId(OLD_ID, move.stranger, theirs, sender=move.stranger)
    assert move.payer_of(OLD_ID) == move.sub


def test_a_kept_id_never_hides_an_open_subscription(move):
    real = move.service.subscribe(move.stranger)
    move.keep(real)
    with refused_with(NO_CONSUMER, real, move.consumer):
        move.payer_of(real)
    move.coordinator.fundSubscriptionWithNative(real, sender=move.consumer, value=ETHER)
    assert move.service.free(real) == 2 * ETHER


def test_an_old_id_that_is_a_native_account_spends_none_of_its_credit(move):
    move.coordinator.requestRandomness(1, 0, 0, sender=move.consumer, value=ETHER)
    account, credit = int(move.consumer, 16), move.service.free(move.consumer)
    with refused_with(NO_SUBSCRIPTION):
        move.payer_of(account)
    move.keep(account)
    assert (move.payer_of(account), move.service.free(account)) == (move.sub, credit)


def test_an_old_id_takes_no_money_once_the_consumer_is_off_the_subscription(move):
    move.keep()
    move.coordinator.removeConsumer(move.sub, move.consumer, sender=move.payer)
    for use in move.uses(move.consumer):
        with refused_with(NO_CONSUMER, move.sub, move.consumer):
            use()
    move.coordinator.addConsumer(move.sub, move.consumer, sender=move.payer)
    move.coordinator.cancelSubscription(move.sub, move.payer, sender=move.payer)
    for use in move.uses(move.consumer):
        with refused_with(NO_SUBSCRIPTION):
            use()

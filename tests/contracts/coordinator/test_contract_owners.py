"""A subscription whose owner is a contract, on both services."""

from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, answering
from tests.contracts.evm import ETHER, refused, refused_with

MONTH = 30 * 86400


def not_owner(owner):
    return refused_with("MustBeSubOwner(address)", owner)


def subscribed(service, code):
    """The owner, which is its own consumer, its subscription, and a request."""
    owner = service.consumer(code)
    sub = service.subscribe(owner, owner)
    return owner, sub, service.request_words(sub, owner)


def fail(service):
    """Returns the time from which the request grows old."""
    service.fail(1)
    is_panel = hasattr(service.coordinator, "annex")
    return service.evm.time if is_panel else service.coordinator.getRound(1).registrationEnd


def test_its_owner_sets_the_cover_renews_and_cancels_but_takes_no_money(evm, either):
    admin, coordinator = evm.new_account(), either.coordinator
    owner, sub, id = subscribed(either, answering(admin))
    either.fail(1)
    decisions = [("setSubscriptionCover", sub, ETHER), ("renew", id), ("cancel", id)]
    for function, *args in decisions:
        with not_owner(owner):
            getattr(coordinator, function)(*args)
        with evm.rolled_back():
            getattr(coordinator, function)(*args, sender=admin)
            assert coordinator.events()
    coordinator.cancel(id, sender=admin)
    for function, *args in (
        ("withdraw", sub, 1, admin),
        ("cancelSubscription", sub, admin),
        ("addConsumer", sub, admin),
        ("removeConsumer", sub, owner),
        ("requestSubscriptionOwnerTransfer", sub, admin),
    ):
        with not_owner(owner):
            getattr(coordinator, function)(*args, sender=admin)


def test_only_a_whole_answer_from_owner_counts(evm, either):
    admin = evm.new_account()
    short = bytes.fromhex(f"73{admin[2:]}5f526014600cf3")
    reverting = answering(admin)[:-1] + b"\xfd"
    for code in (short, reverting, BURNS_ITS_GAS):
        owner = either.consumer(code)
        sub = either.coordinator.createSubscription(sender=owner)
        with not_owner(owner):
            either.coordinator.setSubscriptionCover(sub, 1, sender=admin)


def test_a_contract_with_no_owner_closes_once_anyone_cancels_its_abandoned_request(evm, either):
    owner, sub, id = subscribed(either, ACCEPTS)
    evm.time = fail(either) + MONTH
    with not_owner(owner):
        either.coordinator.cancel(id)
    evm.time += 1
    with not_owner(owner):
        either.coordinator.renew(id, value=ETHER)
    either.coordinator.cancel(id)
    either.coordinator.cancelSubscription(sub, owner, sender=owner)
    assert evm.profit(owner) == either.coordinator.damagesOf(id)


def test_no_stranger_cancels_for_a_key_or_a_native_owner(evm, either):
    owner, _, id = subscribed(either, b"")
    native = either.request()
    evm.time = fail(either) + 2 * MONTH
    with not_owner(owner):
        either.coordinator.cancel(id)
    with refused(f"{either.name}: not the owner"):
        either.coordinator.cancel(native)


def test_no_stranger_cancels_a_request_that_has_an_output_however_old(evm, either):
    *_, id = subscribed(either, ACCEPTS)
    either.play(1)
    evm.time += 2 * MONTH
    is_panel = either.name == "panel"
    with refused(
        "panel: request has not failed" if is_panel else "coordinator: round has an output"
    ):
        either.coordinator.cancel(id)
    assert either.deliver(1)[0].succeeded


def test_a_renewal_starts_the_month_again(evm, either):
    owner, _, id = subscribed(either, ACCEPTS)
    evm.time = fail(either) + 2 * MONTH
    either.coordinator.renew(id, sender=owner)
    either.fail(2)
    with not_owner(owner):
        either.coordinator.cancel(id)


def test_carrying_a_round_over_does_not_keep_its_requests_from_being_abandoned(evm, service):
    *_, id = subscribed(service, ACCEPTS)
    closed = fail(service)
    for day in (20, 29):
        evm.time = closed + day * 86400
        service.coordinator.carryOver(1)
        service.fail(1)
    evm.time = closed + MONTH + 1
    with evm.rolled_back():
        service.coordinator.carryOver(1)
        with refused("coordinator: round is not final"):
            service.coordinator.cancel(id)
    service.coordinator.cancel(id)
    assert service.coordinator.getRequest(id).cancelled


def test_a_void_rounds_request_is_abandoned_too(evm, witnessed):
    owner, sub, id = subscribed(witnessed, ACCEPTS)
    witnessed.void(1)
    evm.time += MONTH
    witnessed.coordinator.cancel(id)
    witnessed.coordinator.cancelSubscription(sub, owner, sender=owner)
    assert witnessed.consumers_money() == 0

"""Failed and void rounds: the only ways to a second round, and to a refund."""

import pytest

from fairbit.bindings.service import RoundStatus
from fairbit.protocol.words import request_words
from tests.contracts.callees import ACCEPTS, REVERTS, callbacks
from tests.contracts.evm import ETHER, refused, refused_with
from tests.contracts.scenario import MIN_REVEAL


def test_anyone_carries_a_failed_round_over_with_the_fee_that_came_back(evm, service):
    consumer = service.consumer()
    id = service.request(consumer)
    fee = service.attempt(1).terms.fee
    service.fail(1)
    with refused("coordinator: round has no output"):
        service.deliver(1)
    service.coordinator.carryOver(1, sender=evm.new_account(), value=7)
    assert service.attempt(1).terms.fee == fee + 7

    output = service.play(1)
    [call] = service.deliver(1)
    assert (call.status, call.words) == (RoundStatus.SUCCESS, request_words(output, id, 1))
    assert -evm.profit(consumer) - service.free(consumer) == fee + evm.profit(service.courier)


def test_withholding_that_failed_an_attempt_makes_the_next_a_penalty(service):
    service.request()
    cover = service.attempt(1).terms.cover
    service.fail(1, withheld=2)
    service.coordinator.carryOver(1)
    service.play(1)
    [call] = service.deliver(1)
    assert (call.status, call.damages) == (RoundStatus.PENALTY, 2 * cover)


def test_a_stranger_cannot_keep_owners_from_leaving_by_carrying_again(evm, service):
    service.request()
    service.fail(1)
    service.coordinator.carryOver(1)
    evm.time = service.attempt(1).terms.deadline + MIN_REVEAL
    with refused("coordinator: owners may still leave"):
        service.coordinator.carryOver(1)
    evm.time += 1
    service.coordinator.carryOver(1)
    assert service.coordinator.getRound(1).status == RoundStatus.PENDING


def test_an_owner_takes_everything_back_from_a_failed_round(evm, service):
    consumer = service.consumer()
    id = service.request(consumer)
    service.fail(1)
    service.coordinator.cancel(id, sender=consumer)
    [call] = callbacks(evm)
    assert (call.id, call.status, call.words) == (id, RoundStatus.FAILURE, [])
    assert service.free(consumer) == -evm.profit(consumer)
    with refused("coordinator: already cancelled"):
        service.coordinator.cancel(id, sender=consumer)
    with refused("coordinator: nothing to carry over"):
        service.coordinator.carryOver(1)


def test_a_cancellation_whose_callback_fails_stands_and_can_be_retried(evm, service):
    consumer = service.consumer(REVERTS)
    id = service.request(consumer)
    service.request()
    service.fail(1)
    service.coordinator.cancel(id, sender=consumer)
    service.coordinator.carryOver(1)
    service.play(1)
    evm.set_code(consumer, ACCEPTS)
    service.coordinator.retry(id)
    assert [(call.status, call.words) for call in callbacks(evm)] == [(RoundStatus.FAILURE, [])]


def test_those_who_left_get_nothing_from_the_round_that_goes_on(service):
    owner = service.consumer()
    cancelled, renewed, staying = (service.request(owner) for _ in range(3))
    service.fail(1)
    service.coordinator.cancel(cancelled, sender=owner)
    service.coordinator.renew(renewed, sender=owner)
    service.coordinator.carryOver(1)
    service.play(1)
    assert [call.id for call in service.deliver(1)] == [staying]
    for id in (cancelled, renewed):
        with refused("coordinator: request has no words"):
            service.coordinator.getWords(id)


def test_a_round_without_the_witness_is_void_and_its_output_is_never_delivered(witnessed):
    id = witnessed.request()
    witnessed.void(1)
    assert witnessed.coordinator.getRequest(id).status == RoundStatus.VOID
    with refused("coordinator: round has no output"):
        witnessed.deliver(1)
    with refused("coordinator: request has no words"):
        witnessed.coordinator.getWords(id)
    with refused("coordinator: nothing to carry over"):
        witnessed.coordinator.carryOver(1)


def test_a_void_rounds_fee_is_spent_and_its_owners_take_back_the_rest(evm, witnessed):
    owner = witnessed.consumer()
    ids = [witnessed.request(owner) for _ in range(3)]
    terms = witnessed.attempt(1).terms
    witnessed.void(1, withheld=1)
    for id in ids:
        witnessed.coordinator.cancel(id, sender=owner)
    assert witnessed.free(owner) == -evm.profit(owner) - terms.fee + terms.cover
    assert evm.balance(witnessed.coordinator.address) == witnessed.free(owner)


def test_an_owner_pays_for_another_round_under_the_same_id(witnessed):
    owner, coordinator = witnessed.consumer(), witnessed.coordinator
    id = witnessed.request(owner, words=2, cover=ETHER // 50)
    for round in (1, 2):
        witnessed.void(round)
        coordinator.renew(id, sender=owner, value=ETHER)
        assert witnessed.logged("RequestRenewed") == [{"requestId": id, "round": round + 1}]
    assert coordinator.getRequest(id).cover >= ETHER // 50
    output = witnessed.play(3)
    assert [(c.id, c.words) for c in witnessed.deliver(3)] == [(id, request_words(output, id, 2))]
    for stand_in in (2001, 3001):
        with refused("coordinator: unknown request"):
            coordinator.getWords(stand_in)


def test_a_renewal_that_the_account_cannot_pay_for_changes_nothing(evm, witnessed):
    owner = witnessed.consumer()
    id = witnessed.request(owner)
    witnessed.void(1)
    evm.base_fee *= 2
    with refused_with("InsufficientBalance()"):
        witnessed.coordinator.renew(id, sender=owner)
    assert witnessed.round_of(id) == 1


@pytest.mark.parametrize("function", ["renew", "cancel"])
def test_only_the_owner_renews_or_cancels(evm, witnessed, function):
    owner, consumer = evm.new_account(), witnessed.consumer()
    native = witnessed.request(consumer, owner=owner)
    subscribed = witnessed.request_words(witnessed.subscribe(owner, consumer), consumer)
    witnessed.void(1)
    with refused("coordinator: not the owner"):
        getattr(witnessed.coordinator, function)(native, sender=consumer)
    with refused_with("MustBeSubOwner(address)", owner):
        getattr(witnessed.coordinator, function)(subscribed, sender=consumer)


@pytest.mark.parametrize("withheld", [0, 1])
def test_a_round_that_is_pending_or_has_an_output_gives_no_second_one(service, withheld):
    owner, coordinator = service.consumer(), service.coordinator
    id = service.request(owner)
    for function, arg in (("renew", id), ("cancel", id), ("carryOver", 1)):
        with refused("coordinator: round is not final"):
            getattr(coordinator, function)(arg, sender=owner)
    service.play(1, withheld=withheld)
    for function in (coordinator.renew, coordinator.cancel):
        with refused("coordinator: round has an output"):
            function(id, sender=owner)
    with refused("coordinator: nothing to carry over"):
        coordinator.carryOver(1)


def test_a_request_gets_three_void_rounds_and_can_then_only_be_cancelled(witnessed):
    owner, coordinator = witnessed.consumer(), witnessed.coordinator
    id = witnessed.request(owner)
    for end in (witnessed.void, witnessed.fail, witnessed.void, witnessed.fail):
        end(witnessed.round_of(id))
        coordinator.renew(id, sender=owner, value=ETHER)
    witnessed.void(witnessed.round_of(id))
    with refused("coordinator: void too often"):
        coordinator.renew(id, sender=owner, value=ETHER)
    assert coordinator.voidRenewals(id) == 2
    coordinator.cancel(id, sender=owner)
    assert witnessed.consumers_money() == witnessed.free(owner)

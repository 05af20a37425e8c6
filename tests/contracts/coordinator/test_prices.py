"""What a request reserves, what it pays and what it is paid."""

from itertools import product

import pytest

from fairbit.bindings.service import RoundStatus
from tests.contracts.evm import ETHER, refused, refused_with
from tests.contracts.service import BASE_FEE, CALLBACK_GAS, RATES, REGISTRATION, account_number

PRICE = BASE_FEE + RATES.tip


def set_price(evm, percent):
    evm.base_fee = PRICE * percent // 100 - RATES.tip


@pytest.mark.parametrize("cover", [0, ETHER // 10, 10**6 * ETHER])
def test_the_quote_suffices_in_the_next_block_whatever_round_is_open(evm, service, cover):
    for opened_at in (50, 100, 112, 125, 140, 141):
        with evm.rolled_back():
            set_price(evm, opened_at)
            service.request()
            set_price(evm, 100)
            quote = service.coordinator.quote(5, cover, CALLBACK_GAS)
            for eighths, is_preceded in product((7, 8, 9), (False, True)):
                with evm.rolled_back():
                    evm.base_fee = PRICE * eighths // 8 - RATES.tip
                    if is_preceded:
                        service.request()
                    assert service.coordinator.requestRandomness(
                        5, cover, CALLBACK_GAS, value=quote
                    )


def test_a_dearer_round_raises_a_quote_only_while_it_could_be_joined(evm, service):
    usual = service.price_of(1, 0, CALLBACK_GAS, 3)
    for opened_at, wait, is_raised in ((140, 0, True), (141, 0, False), (140, REGISTRATION, False)):
        with evm.rolled_back():
            set_price(evm, opened_at)
            service.request()
            set_price(evm, 100)
            evm.time += wait
            assert (service.price_of(1, 0, CALLBACK_GAS, 3) > usual) == is_raised


def test_a_quote_takes_a_base_fee_from_callers_who_are_shown_none(evm, service):
    quote = service.coordinator.quote(1, 0, CALLBACK_GAS)
    evm.base_fee = 0
    assert service.coordinator.quote(1, 0, CALLBACK_GAS, BASE_FEE) == quote


@pytest.mark.parametrize("round_is_open", [False, True])
def test_an_underfunded_request_fails_at_once(evm, service, round_is_open):
    if round_is_open:
        service.request()
    consumer = service.consumer()
    with evm.rolled_back():
        service.request(consumer)
        reserve = -evm.profit(consumer) - service.free(consumer)
    subscription = service.subscribe(evm.new_account(), consumer, funds=reserve - 1)
    with refused_with("InsufficientBalance()"):
        service.request_words(subscription, consumer)
    with refused_with("InsufficientBalance()"):
        service.coordinator.requestRandomness(1, 0, CALLBACK_GAS, value=reserve - 1)
    service.coordinator.fundSubscriptionWithNative(subscription, value=1)
    service.request_words(subscription, consumer)
    assert service.free(subscription) == 0


def test_a_request_to_an_empty_coordinator_with_no_value_fails_with_a_reason(service):
    with refused_with("InsufficientBalance()"):
        service.coordinator.requestRandomness(1, 0, 0)


def test_the_rounds_cost_is_split_and_the_excess_is_credited_back(evm, service):
    consumers = [service.consumer() for _ in range(7)]
    for consumer in consumers:
        service.request(consumer, gas=0)
    fee = service.attempt(1).terms.fee
    service.play(1)
    service.deliver(1)
    payments = [log["payment"] for log in service.logged("RandomWordsFulfilled")]
    assert sum(payments) == fee + evm.profit(service.courier)
    assert max(payments) - min(payments) <= 1
    assert [-evm.profit(each) - service.free(each) for each in consumers] == payments
    assert evm.balance(service.coordinator.address) == sum(map(service.free, consumers))


def test_only_an_owner_spends_or_withdraws_its_credit(evm, service):
    owner, stranger = evm.new_account(), evm.new_account()
    service.coordinator.requestRandomness(1, 0, 0, 3, owner, sender=stranger, value=ETHER)
    with refused_with("InsufficientBalance()"):
        service.coordinator.requestRandomness(1, 0, 0, 3, owner, sender=stranger)
    with refused("coordinator: not the owner"):
        service.coordinator.withdraw(account_number(owner), 1, stranger, sender=stranger)
    assert service.coordinator.requestRandomness(1, 0, 0, sender=owner) == 1002


def test_a_recipient_that_reenters_cannot_withdraw_twice(evm, service, puppet):
    service.request(puppet.address)
    service.coordinator.requestRandomness(1, 0, 0, value=ETHER)
    args = (account_number(puppet.address), service.free(puppet.address), puppet.address)
    before = evm.balance(puppet.address)
    puppet.reenter_when_paid(service.coordinator, "withdraw", *args)
    puppet.call(service.coordinator, "withdraw", *args)
    assert evm.balance(puppet.address) - before == args[1]


@pytest.mark.parametrize("withheld", [1, 3])
def test_a_penalty_pays_each_its_cover_and_burns_at_least_their_sum(service, withheld):
    service.request()
    unit = service.coordinator.getRound(1).unit
    covers = [1, unit, unit + 1, 100 * unit - 1, 151 * unit]  # with the first, all 256 units
    ids = [service.request(cover=cover) for cover in covers]
    assert {service.round_of(id) for id in ids} == {1}
    terms = service.attempt(1).terms
    service.play(1, withheld=withheld)

    calls = service.deliver(1, up_to=1)
    [collected] = [args for name, args in service.generator.events() if name == "Collected"]
    calls += service.deliver(1)
    assert collected["burned"] == withheld * terms.burn >= withheld * sum(covers)
    assert {call.status for call in calls} == {RoundStatus.PENALTY}
    assert [call.damages for call in calls] == [withheld * unit * n for n in (1, 1, 1, 2, 100, 151)]


def test_a_large_cover_cannot_raise_the_deposit_in_anothers_round(service):
    first = service.request()
    whale = service.request(cover=10**6 * ETHER + 1)
    last = service.request()
    assert [service.round_of(id) for id in (first, whale, last)] == [1, 2, 1]
    shared, own = service.attempt(1).terms, service.attempt(2).terms
    assert own.burn == own.cover > 10**6 * ETHER
    assert shared.fee <= shared.deposit < ETHER


def test_nobody_joins_a_round_that_a_large_cover_opened(service):
    whale = service.request(cover=10**6 * ETHER)
    assert (service.round_of(whale), service.round_of(service.request())) == (1, 2)


def test_a_request_does_not_join_a_round_over_a_quarter_dearer_than_today(evm, service):
    service.request()
    set_price(evm, 80)
    assert service.round_of(service.request()) == 1
    evm.base_fee -= 1
    assert service.round_of(service.request()) == 2


def test_a_cheat_that_watches_who_registers_can_bring_in_no_more_than_the_rounds_cover(service):
    service.request()
    watched = service.attempt(1)
    watched.join(1)
    assert service.round_of(service.request(cover=watched.terms.cover)) == 2
    assert service.round_of(service.request(cover=watched.terms.cover // 2)) == 1
    assert service.round_of(service.request(cover=watched.terms.cover // 2)) == 3

"""How long a round locks deposits, and what that costs."""

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.rates import WRAPPING
from tests.contracts.evm import ETHER, refused, refused_with
from tests.contracts.scenario import MIN_REVEAL
from tests.contracts.service import BASE_FEE, CALLBACK_GAS, RATES, REGISTRATION, TARIFF

PRICE = BASE_FEE + RATES.tip
A_BLOCK = 15_000_000 * PRICE
LEAST_LOCK = REGISTRATION + MIN_REVEAL


def terms_of(service, **request):
    return service.attempt(service.round_of(service.request(**request))).terms


def lock(terms):
    return terms.deadline - terms.requested_at


@pytest.mark.parametrize("confirmations", [6, 50, 200])
def test_a_long_decoy_costs_as_much_as_short_ones_that_last_as_long(service, confirmations):
    short, long = terms_of(service), terms_of(service, confirmations=confirmations)
    assert long.deposit == short.deposit
    assert lock(long) == LEAST_LOCK + 12 * confirmations
    assert long.fee / lock(long) == pytest.approx(short.fee / lock(short))


def test_all_of_a_deep_rounds_fee_is_charged_also_after_it_is_carried_over(evm, service):
    consumer = service.consumer()
    service.request(consumer, confirmations=200)
    fee = service.attempt(1).terms.fee
    service.fail(1)
    service.coordinator.carryOver(1)
    assert service.attempt(1).terms.fee == fee
    service.play(1)
    service.deliver(1)
    assert -evm.profit(consumer) - service.free(consumer) == fee + evm.profit(service.courier)
    assert service.consumers_money() == service.free(consumer)


@pytest.mark.parametrize(
    ("deposit", "confirmations", "window"),
    [
        (A_BLOCK, 3, MIN_REVEAL),
        (100 * A_BLOCK, 3, 104 * 12),
        (100 * A_BLOCK + 2, 3, 105 * 12),
        (10**6 * ETHER, 3, 3600 - REGISTRATION),
        (10**6 * ETHER, 200, 3600 - REGISTRATION - 2400),
    ],
)
def test_the_window_grows_with_the_deposit_and_the_fee_with_the_lock(
    service, deposit, confirmations, window
):
    terms = terms_of(service, cover=deposit // 2, confirmations=confirmations)
    assert terms.reveal_seconds == window
    least = PRICE * RATES.fee_gas + terms.cover * RATES.interest // 10**12
    assert terms.fee == least * lock(terms) // LEAST_LOCK


@pytest.mark.parametrize("cover", [ETHER, 30 * ETHER, 10**7 * ETHER])
def test_a_quote_suffices_when_a_fall_in_price_lengthens_the_window(evm, service, cover):
    for quoted_at in (BASE_FEE, 10**5 * BASE_FEE):
        quote = service.coordinator.quote(1, cover, 0, quoted_at)
        for base_fee in (0, BASE_FEE // 3, BASE_FEE, BASE_FEE * 9 // 8):
            evm.base_fee = base_fee
            with evm.rolled_back():
                assert service.coordinator.requestRandomness(1, cover, 0, value=quote)


def test_owners_get_a_whole_long_window_to_leave(evm, service):
    service.request(cover=50 * A_BLOCK)
    service.fail(1)
    service.coordinator.carryOver(1)
    terms = service.attempt(1).terms
    evm.time = terms.deadline + terms.reveal_seconds
    with refused("coordinator: owners may still leave"):
        service.coordinator.carryOver(1)
    evm.time += 1
    service.coordinator.carryOver(1)


def test_a_wrapped_consumer_has_its_confirmations_priced(evm, service):
    overhead, consumer = TARIFF.gas(WRAPPING), service.consumer()
    wrapper = evm.deploy(load_artifact("wrapper"), service.coordinator.address, overhead)

    def request():
        value = wrapper.calculateRequestPriceNative(CALLBACK_GAS, 1, sender=consumer)
        arguments = (CALLBACK_GAS, 200, 1, b"")
        return wrapper.requestRandomWordsInNative(*arguments, sender=consumer, value=value)

    with refused_with("InsufficientBalance()"):
        request()
    with refused("wrapper: not the consumer or its owner"):
        wrapper.setConfirmations(consumer, 200)
    with refused_with("InvalidRequestConfirmations(uint16,uint16,uint16)", 201, 0, 200):
        wrapper.setConfirmations(consumer, 201, sender=consumer)
    wrapper.setConfirmations(consumer, 200, sender=consumer)
    assert request() == 1001

"""A deliverer cannot make a callback fail from inside a guard, nor be held up by declared gas."""

import pytest

from tests.contracts.callees import BURNS_ITS_GAS, REVERTS, callbacks
from tests.contracts.evm import compile_vyper, refused
from tests.rigs.listener import SOURCE

INDIRECT = "coordinator: callback failed under a contract"
HEAVY = 2_500_000


def test_a_loser_cannot_deliver_from_inside_the_consumers_guard(evm, service):
    consumer = evm.deploy(compile_vyper(SOURCE))
    evm.fund(consumer.address)
    id = service.request(consumer.address)
    service.play(1)
    delivery = service.coordinator.encode("deliver", (1, 256, service.courier))
    with refused(INDIRECT):
        consumer.guard(service.coordinator.address, delivery)
    assert [call.succeeded for call in service.deliver(1)] == [True]
    assert consumer.status(id) == 1
    assert evm.profit(service.courier) > 0


@pytest.mark.parametrize("call", [("deliver", 1, 256), ("deliverWhatFits", 1)])
def test_a_key_with_delegated_code_delivers_only_what_succeeds(service, call):
    service.request()
    service.request(service.consumer(REVERTS))
    service.play(1)
    delegated, (function, *args) = service.consumer(), call
    assert service.coordinator.deliver(1, 1, service.courier, sender=delegated) > 0
    with refused(INDIRECT):
        getattr(service.coordinator, function)(*args, service.courier, sender=delegated)
    assert [each.succeeded for each in service.deliver(1)] == [False]


def test_declared_gas_delays_nobody(evm, service):
    consumer = service.consumer()
    ids = [service.request(consumer, gas=HEAVY) for _ in range(256)]
    service.play(1)
    service.coordinator.deliverWhatFits(1, service.courier, gas=11_000_000)
    assert [call.id for call in callbacks(evm)] == ids


def test_callbacks_that_end_a_delivery_early_have_paid_for_its_gas(evm, service):
    burner = service.consumer(BURNS_ITS_GAS)
    ids = [service.request(burner, gas=HEAVY) for _ in range(5)]
    service.play(1)
    bounty = service.coordinator.deliverWhatFits(1, service.courier, gas=11_000_000)
    assert [call.id for call in callbacks(evm)] == ids[:4]
    assert bounty > 4 * HEAVY * evm.base_fee
    assert [call.id for call in service.deliver(1)] == ids[4:]


def test_once_the_first_fits_no_amount_of_gas_makes_it_revert(evm, service):
    burner = service.consumer(BURNS_ITS_GAS)
    service.request(gas=0)
    for words in (500, 1):
        service.request(burner, words=words, gas=200_000)
    service.play(1, withheld=1)
    counts = set()
    for gas in range(300_000, 1_400_000, 25_000):
        with evm.rolled_back():
            service.coordinator.deliverWhatFits(1, evm.new_account(), gas=gas)
            counts.add(service.coordinator.getRound(1).delivered)
    assert counts == {1, 2, 3}


def test_too_little_gas_for_the_first_is_refused(service):
    service.request(gas=HEAVY)
    service.play(1)
    with refused("coordinator: too little gas"):
        service.coordinator.deliverWhatFits(1, service.courier, gas=HEAVY)

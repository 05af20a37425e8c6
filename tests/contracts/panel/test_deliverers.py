"""A callback that fails under a deliverer with code is kept, with its reserve, for a member."""

import pytest

from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS, callbacks
from tests.contracts.evm import compile_vyper, refused
from tests.contracts.panel.rig import Panel
from tests.rigs.listener import SOURCE

INDIRECT = "panel: callback failed under a contract"


def test_a_loser_gains_nothing_by_calling_from_inside_the_consumers_guard(evm, panel):
    consumer = evm.deploy(compile_vyper(SOURCE))
    evm.fund(consumer.address)
    id = panel.request(consumer.address)
    consumer.guard(panel.address, panel.delivery().data)
    assert (panel.standing(id).set_aside, panel.standing(id).callback_failed) == (True, False)
    for call in (("callBack", id), ("callBackBatch", [id])):
        with refused(INDIRECT):
            consumer.guard(panel.address, panel.binding.prepare(*call).data)

    assert panel.act(1, "callBack", id) > 0
    assert consumer.status(id) == 1


@pytest.mark.parametrize("is_member", [False, True])
def test_a_key_with_delegated_code_cannot_use_up_the_reserve(evm, panel, is_member):
    sender, consumer = panel.members[0] if is_member else panel.stranger, panel.consumer()
    evm.set_code(sender, ACCEPTS)
    evm.set_code(consumer, BURNS_ITS_GAS)
    id, _ = panel.request(consumer, gas=400_000), panel.request()
    price = panel.rates.price(evm.base_fee)

    assert [each.succeeded for each in panel.deliver(sender=sender)] == [False, True]
    assert panel.logged("CallbackSetAside")[0]["payment"] < 400_000 * price
    with refused(INDIRECT):
        panel.contract.callBack(id, sender=sender)

    assert panel.act(1, "callBack", id) > 400_000 * price
    assert [each.succeeded for each in callbacks(evm)] == [False]
    assert panel.contract.unfinishedRequests(1, 2) == [id]
    members = sum(seat.stake + seat.earnings for seat in panel.now.seats)
    assert members + panel.free(consumer) <= evm.balance(panel.address)
    assert panel.contract.getAccount(int(consumer, 16))[1] == 0


def test_the_consumer_pays_nothing_for_an_attempt_that_its_deliverer_may_have_spoiled(evm, panel):
    evm.set_code(panel.members[0], ACCEPTS)
    payments = []
    for code in (REVERTS, BURNS_ITS_GAS):
        with evm.rolled_back():
            panel.request(panel.consumer(code), gas=400_000)
            panel.deliver(sender=panel.members[0])
            payments.append(panel.logged("CallbackSetAside")[0]["payment"])
    assert abs(payments[1] - payments[0]) < 1_000 * panel.rates.price(evm.base_fee)


@pytest.mark.parametrize("function", ["callBack", "requeue"])
def test_a_member_with_code_is_not_repaid_a_transaction_for_each_call(evm, puppet, function):
    """It could make many calls in one transaction."""
    panel = Panel(evm, members=[puppet.address]).seated()
    id = panel.request(words=33)
    if function == "requeue":
        panel.withhold(0, 1, 2, 3)
    panel.deliver()
    before, rates = panel.seated().earnings(), panel.rates
    with evm.rolled_back():
        panel.act(1, function, id)
        direct = (panel.seat(1).earnings - before[1]) // panel.price
    puppet.call(panel.contract, function, id)
    [call] = [
        each for each in evm.last_call.children if each.msg.to.hex() == panel.address[2:].lower()
    ]
    indirect = (panel.seat(0).earnings - before[0]) // panel.price
    assert direct - indirect >= rates.base_gas
    assert 0 < indirect <= call.get_gas_used() + rates.request_gas + rates.secret_gas // 2

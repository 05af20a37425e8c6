"""Native requests that return their change."""

import pytest

from fairbit.protocol import Status
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS, needing
from tests.contracts.evm import ETHER, refused

EMPTY_ACCOUNT = "0x" + "77" * 20


def payments(panel):
    return sum(args["payment"] for _, args in panel.contract.events() if "payment" in args)


@pytest.mark.parametrize("code", [b"", ACCEPTS])
def test_an_owner_is_sent_all_that_its_request_does_not_cost(evm, panel, code):
    owner = panel.consumer(code)
    panel.request_for(owner, value=ETHER)
    assert evm.profit(owner) == ETHER - panel.reserve().total
    assert panel.deliver()[0].succeeded
    assert evm.profit(owner) == ETHER - payments(panel)
    assert panel.contract.getAccount(int(owner, 16)) == (0, 0, 0)


@pytest.mark.parametrize("code", [REVERTS, BURNS_ITS_GAS, needing(2_300), None])
def test_an_owner_that_refuses_change_or_is_an_empty_account_gets_credit(evm, panel, code):
    owner = EMPTY_ACCOUNT if code is None else panel.consumer(code)
    balance = evm.balance(owner)
    panel.request_for(owner, value=ETHER)
    assert panel.deliver()[0].succeeded
    credit = ETHER - payments(panel)
    assert panel.contract.getAccount(int(owner, 16)) == (credit, 0, 0)
    assert evm.balance(owner) == balance


def test_what_is_held_for_a_callback_that_is_set_aside_is_sent_after_it(evm, panel):
    owner = evm.new_account()
    id = panel.request_for(owner, words=33, value=ETHER)
    panel.deliver()
    first = payments(panel)
    assert evm.profit(owner) == ETHER - first - panel.reserve(words=33).callback
    panel.request_for(panel.stranger)  # takes the same slot of the queue
    bounty = panel.act(0, "callBack", id)
    assert (evm.profit(owner), panel.free(owner)) == (ETHER - first - bounty, 0)


def test_sending_change_is_charged_at_a_fixed_price(evm, panel):
    """So an owner gains nothing from a deliverer by using the gas that it is given."""
    charges = []
    for request in (panel.request, lambda: panel.request_for(panel.stranger)):
        with evm.rolled_back():
            request()
            panel.deliver()
            charges.append(payments(panel) // panel.price)
    assert abs(charges[1] - charges[0] - panel.rates.change_gas) < 2_000


def test_earlier_credit_is_sent_only_to_an_owner_that_signed_the_transaction(evm, panel):
    owner = evm.new_account()
    panel.contract.requestRandomness(1, 0, 0, sender=owner, value=ETHER)
    credit = panel.free(owner)
    panel.request_for(owner)
    assert panel.free(owner) == credit
    before = evm.balance(owner)
    panel.request_for(owner, owner)
    assert (evm.balance(owner) - before, panel.free(owner)) == (credit - panel.reserve().total, 0)


def test_a_caller_that_is_its_own_owner_may_pay_from_its_credit(panel):
    owner = panel.consumer()
    panel.contract.requestRandomness(1, 0, 0, sender=owner, value=ETHER)
    credit = panel.free(owner)
    panel.request_for(owner, owner, value=1)
    assert panel.free(owner) == credit + 1 - panel.reserve().total


@pytest.mark.parametrize("function", ["cancel", "renew", "requeue"])
def test_a_failed_request_keeps_its_owner_and_is_never_counted_as_pending(evm, panel, function):
    owner, consumer = evm.new_account(), panel.consumer()
    id = panel.request_for(owner, consumer, cover=2 * ETHER, value=ETHER)
    panel.withhold(0, 1, 2, 3)
    panel.deliver()
    panel.seated().request_for(panel.stranger)  # takes the same slot of the queue
    with refused("panel: not the owner"):
        panel.contract.cancel(id, sender=consumer)
    getattr(panel.contract, function)(id, sender=owner)
    panel.deliver()
    paid = sum(log["payment"] for log in panel.logged("RandomWordsFulfilled")[1:])
    assert panel.standing(id).status == (Status.FAILURE if function == "cancel" else Status.PENALTY)
    credit, pending, _ = panel.contract.getAccount(int(owner, 16))
    assert (evm.profit(owner) + credit, pending) == (ETHER + 8 * ETHER - paid, 0)


def test_a_new_player_leaves_no_new_storage_slot(evm, panel, monkeypatch):
    consumer = panel.consumer()
    panel.request_for(evm.new_account(), consumer)
    panel.deliver()
    state, were_empty = evm.env.evm.vm.state, {}
    store = state.set_storage

    def noting(address, slot, value):
        were_empty.setdefault((address, slot), state.get_storage(address, slot) == 0)
        store(address, slot, value)

    monkeypatch.setattr(state, "set_storage", noting)
    for _ in range(3):
        panel.request_for(evm.new_account(), consumer)
    assert len(panel.deliver()) == 3
    assert set(were_empty.values()) == {False}

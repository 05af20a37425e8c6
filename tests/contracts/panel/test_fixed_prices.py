"""Requests at a fixed price, which the wrapper and the Entropy adapter make."""

import pytest

from fairbit.amounts import ceil_div
from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.terms import FEW_WORDS, MAX_CALLBACK_GAS, MAX_FIXED_PRICE_GAS
from fairbit.protocol.words import request_words
from tests.contracts import callees
from tests.contracts.callees import callbacks
from tests.contracts.evm import amount_stated, refused, refused_stating, refused_with
from tests.contracts.panel.rig import COVER, Panel


@pytest.fixture
def relay(panel):
    return panel.consumer(callees.ANSWERS_TRUE)


@pytest.fixture
def sub(panel, relay):
    return panel.subscribe(relay, relay, funds=0)


@pytest.mark.parametrize("gas", [0, 100_000, MAX_FIXED_PRICE_GAS])
def test_the_price_depends_on_neither_the_queue_nor_the_balance(panel, relay, sub, gas):
    price = panel.reserve(gas=gas, is_fixed_price=True).total
    assert panel.fixed_price(sub, gas=gas) == price
    panel.queue_rounds(4)
    panel.request_at_fixed_price(sub, relay, gas=gas, most=3 * price)
    assert (panel.free(sub), panel.fixed_price(sub, gas=gas)) == (2 * price, price)


def test_a_request_up_to_a_ninth_short_counts_as_made_at_the_price_that_it_pays(panel, relay, sub):
    def request(most):
        return panel.standing(panel.request_at_fixed_price(sub, relay, most=most)).entry.price

    quoted, old = panel.fixed_price(sub), panel.price
    panel.set_price(old * 9 // 8)
    assert (request(quoted), panel.free(sub)) == (old, 0)
    full = panel.fixed_price(sub)
    assert [request(full), request(full - 1)] == [panel.price, panel.price - 1]
    # The subscription now has credit, which a request may not take beyond its `most`.
    least = amount_stated(refusals.ReserveNotCovered.rule, lambda: request(0))
    with refused_stating(refusals.ReserveNotCovered.rule, least):
        request(least - 1)
    assert request(least) == ceil_div(8 * panel.price, 9)
    assert [each.succeeded for each in panel.deliver()] == [True] * 4


def test_a_surcharge_comes_out_of_the_same_ninth_or_is_refused_with_its_amount(evm):
    panel = Panel(evm, 2, confirmations=0).seated()
    relay = panel.consumer(callees.ANSWERS_TRUE)
    sub = panel.subscribe(relay, relay)
    panel.contract.setSubscriptionCover(sub, COVER // 4, sender=relay)
    panel.queue_rounds(3)
    free, price = panel.free(sub), panel.fixed_price(sub)
    with evm.rolled_back():
        id = panel.request_at_fixed_price(sub, relay)
        assert panel.logged("SurchargeBurned")[0]["amount"] > 0
        assert panel.standing(id).entry.price < panel.price
        assert 0 <= panel.free(sub) - free < 10**6  # under a wei for each gas
    panel.queue_rounds(1)
    rule = refusals.SurchargeNotCovered.rule
    needed = amount_stated(rule, lambda: panel.request_at_fixed_price(sub, relay))
    with refused_stating(rule, needed):
        panel.request_at_fixed_price(sub, relay, most=needed - 1)
    panel.request_at_fixed_price(sub, relay, most=needed)
    assert (needed > price, panel.free(sub)) == (True, free)


@pytest.mark.parametrize("words", [1, 33])
@pytest.mark.parametrize("code", ["ANSWERS_TRUE", "ANSWERS_FALSE", "ACCEPTS", "REVERTS"])
def test_a_relay_has_taken_its_words_only_if_it_answers_true(evm, panel, relay, sub, code, words):
    evm.set_code(relay, getattr(callees, code))
    id = panel.request_at_fixed_price(sub, relay, words)
    expected, was_taken = request_words(panel.output(), id, words), code == "ANSWERS_TRUE"
    panel.deliver()
    if words == 33:
        panel.contract.callBack(id)
    assert [each.words for each in callbacks(evm)] == [expected]
    assert [log["success"] for log in panel.logged("RandomWordsFulfilled")] == [was_taken]
    assert panel.standing(id).callback_failed != was_taken
    if not was_taken:
        with refused("panel: callback failed"):
            panel.contract.retry(id, gas=500_000)
        evm.set_code(relay, callees.ANSWERS_TRUE)
        panel.contract.retry(id, gas=500_000)
        assert not panel.standing(id).callback_failed


@pytest.mark.parametrize("words", [1, 33])
def test_a_relay_is_called_with_a_function_of_its_own(evm, panel, relay, sub, words):
    wanted = int.from_bytes(callees.RELAYED)
    evm.set_code(relay, bytes.fromhex(f"5f3560e01c63{wanted:08x}145f5260205ff3"))  # is it that one?
    id = panel.request_at_fixed_price(sub, relay, words)
    panel.deliver()
    panel.contract.callBackBatch([id])
    assert not panel.standing(id).callback_failed


def test_the_margin_pays_the_bounty_first_and_posts_second(evm):
    """The callback burns all its gas, and the dearer the gas, the less is left for the posts."""
    panel = Panel(evm, rates={"premium_gas": 0, "interest": 0}).seated()
    relay = panel.consumer(callees.BURNS_ITS_GAS)
    sub = panel.subscribe(relay, relay, funds=0)
    panel.request_at_fixed_price(sub, relay, gas=400_000)
    held, price = panel.fixed_price(sub, gas=400_000), panel.price
    panel.post(1, 2, 3)
    post = price * panel.rates.post_gas

    def delivered_at(new_price):
        with evm.rolled_back():
            panel.set_price(new_price)
            bounty = int.from_bytes(panel.send(panel.delivery(), panel.members[0]))
            return bounty, panel.earnings(), panel.free(sub)

    bounty, earnings, left = delivered_at(price)
    assert (earnings, left) == ([bounty, post, post, post], held - bounty - 3 * post)
    gas = bounty // price
    bounty, earnings, left = delivered_at(dearer := (held - post) // gas)
    assert (bounty, earnings, left) == (gas * dearer, [bounty, *[(held - bounty) // 3] * 3], 0)
    assert delivered_at(price * 3 // 2) == (held, [held, 0, 0, 0], 0)


@pytest.mark.parametrize(
    ("gas", "waits"), [(MAX_CALLBACK_GAS, False), (MAX_CALLBACK_GAS + 1, True)]
)
def test_a_callback_over_chainlinks_limit_is_always_set_aside(panel, relay, sub, gas, waits):
    id = panel.request_at_fixed_price(sub, relay, gas=gas)
    assert (panel.deliver() == [], panel.standing(id).set_aside) == (waits, waits)


def test_a_callback_of_16_million_gas_is_made_in_one_transaction(evm, panel, relay, sub):
    """`tests/bindings/test_panel_gas.py` has the same on cold storage."""
    most = MAX_FIXED_PRICE_GAS
    with refused_with("GasLimitTooBig(uint32,uint32)", most + 1, most):
        panel.request_at_fixed_price(sub, relay, gas=most + 1, most=0)
    with refused_with("GasLimitTooBig(uint32,uint32)", most, MAX_CALLBACK_GAS):
        panel.request_at_fixed_price(sub, relay, FEW_WORDS + 1, most, most=0)
    evm.set_code(relay, callees.BURNS_ITS_GAS)
    id = panel.request_at_fixed_price(sub, relay, words=FEW_WORDS, gas=most)
    assert panel.deliver(gas=300_000) == []
    panel.set_price(panel.price * 6 // 5)
    bounty = panel.contract.callBack(id, sender=panel.members[0], gas=2**24 - 22_000)
    assert [each.gas for each in callbacks(evm)] == [16_000_000]
    assert bounty > most * panel.price


def test_only_a_subscriptions_consumer_may_request(panel, sub):
    with refused_with("InvalidConsumer(uint256,address)", sub, panel.stranger):
        panel.request_at_fixed_price(sub, panel.stranger)

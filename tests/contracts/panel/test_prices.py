"""Quotes, surcharges, and what members earn."""

import pytest

from fairbit.protocol.panel.requests import shares
from fairbit.protocol.panel.rounds import Hand
from fairbit.protocol.panel.terms import MAX_PRICE, SURCHARGE_MULTIPLE
from tests.contracts.callees import BURNS_ITS_GAS
from tests.contracts.evm import ETHER, event, refused, refused_with
from tests.contracts.panel.rig import COVER, Panel


def surcharge(panel):
    return sum(log["amount"] for log in panel.logged("SurchargeBurned"))


def test_filling_rounds_with_large_covers_burns_a_surcharge_that_rises_steeply(evm, panel):
    burns = []
    for _ in range(9):
        panel.request(cover=COVER)
        burns.append(surcharge(panel))
    unit = panel.rates.price(evm.base_fee) * panel.rates.surcharge_gas * 255 // 256
    assert burns == [0] * 6 + [unit, 8 * unit, 27 * unit]
    panel.request()
    assert surcharge(panel) == 0


def test_a_surcharge_is_logged_after_the_request_and_its_id(panel):
    panel.queue_rounds(6)
    id = panel.request(cover=COVER)
    first, second, third = panel.contract.events()
    assert (first.name, third.name) == ("RandomnessRequested", "SurchargeBurned")
    assert second == event("RequestAccepted", requestId=id)


def test_a_large_surcharge_is_taken_only_from_what_was_sent_for_it(evm, panel):
    """So that whoever can trigger a consumer's requests cannot burn its balance."""
    owner, consumer = evm.new_account(), panel.consumer()
    sub = panel.subscribe(owner, consumer, funds=100 * ETHER)
    panel.contract.setSubscriptionCover(sub, COVER, sender=owner)
    panel.request_words(sub, consumer)
    reserve, burns = 100 * ETHER - panel.free(sub), []
    with refused("panel: surcharge too large"):
        while len(burns) < 20:
            panel.request_words(sub, consumer)
            burns.append(surcharge(panel))
    assert 0 < max(burns) <= SURCHARGE_MULTIPLE * reserve
    panel.request(cover=COVER)
    assert surcharge(panel) > SURCHARGE_MULTIPLE * reserve


@pytest.mark.parametrize("waiting", [0, 7])
@pytest.mark.parametrize(("words", "cover", "gas"), [(0, 0, 0), (500, COVER, 2_500_000)])
def test_a_quote_is_enough_after_a_dearer_block_and_one_more_round(
    evm, panel, waiting, words, cover, gas
):
    panel.queue_rounds(waiting)
    quote = panel.contract.quote(words, cover, gas)
    panel.queue_rounds(1)
    evm.base_fee = panel.rates.price(evm.base_fee) * 9 // 8 - panel.rates.tip
    consumer = panel.consumer()
    with refused_with("InsufficientBalance()"):
        panel.contract.requestRandomness(words, cover, gas, sender=consumer, value=quote - 1)
    panel.contract.requestRandomness(words, cover, gas, sender=consumer, value=quote)
    assert panel.free(consumer) == 0


@pytest.mark.parametrize("base_fee", [0, 2**80])
def test_the_dearest_delivery_takes_no_more_than_the_quote(evm, panel, base_fee):
    consumer = panel.consumer(BURNS_ITS_GAS)
    evm.base_fee = base_fee
    id = panel.request(consumer, words=32, gas=400_000)
    assert panel.standing(id).entry.price == min(base_fee + panel.rates.tip, MAX_PRICE)
    paid = -evm.profit(consumer)
    evm.base_fee = (base_fee + panel.rates.tip) * 3 // 2 - panel.rates.tip
    panel.deliver_late(0, 500)
    [log] = panel.logged("RandomWordsFulfilled")
    assert panel.free(consumer) == paid - log["payment"] >= 0


def test_a_callback_that_is_made_is_paid_for_though_it_burns_all_its_gas(evm, panel):
    consumer, price = panel.consumer(BURNS_ITS_GAS), panel.rates.price(evm.base_fee)
    id = panel.request(consumer, gas=400_000)
    free, outcomes = panel.free(consumer), []
    for percent in (150, 160, 170):
        with evm.rolled_back():
            evm.base_fee = price * percent // 100 - panel.rates.tip
            panel.deliver()
            outcomes.append(panel.standing(id).set_aside)
            # Something is left, so the bounty was not cut short by the reserve.
            assert outcomes[-1] or panel.free(consumer) > free
    assert outcomes == [False, False, True]


def test_a_bounty_stops_at_the_requests_own_reserve(evm, panel):
    consumer = panel.consumer()
    panel.contract.requestRandomness(1, 0, 0, sender=consumer, value=ETHER)
    free = panel.free(consumer)
    evm.base_fee *= 100
    panel.deliver()
    assert panel.free(consumer) == free


def test_a_request_spends_no_credit_but_its_callers_own(panel):
    owner = panel.consumer()
    panel.contract.requestRandomness(1, 0, 0, sender=owner, value=ETHER)
    with refused_with("InsufficientBalance()"):
        panel.contract.requestRandomness(1, 0, 0, 3, owner, sender=panel.stranger)


@pytest.mark.parametrize(("size", "absent"), [(2, []), (3, []), (16, []), (16, [0, 5, 15])])
def test_the_game_shares_the_fee_as_specified_and_posts_are_repaid(evm, size, absent):
    panel = Panel(evm, size, links=2).seated()
    id = panel.request(cover=COVER)
    now, price = panel.now, panel.rates.price(evm.base_fee)
    secrets = {m: panel.openings(m, now=now)[0].secret for m in now.roster if m not in absent}
    hand = Hand(id, 0, now.roster, secrets, frozenset(absent), frozenset())
    expected = shares(hand, panel.rates.fee(price, COVER))
    if absent:
        panel.withhold(*absent)
        expected = {m: share + price * panel.rates.post_gas for m, share in expected.items()}
    expected[1] += int.from_bytes(panel.send(panel.delivery(), panel.members[1]))
    assert [seat.earnings for seat in panel.now.seats] == [expected.get(m, 0) for m in range(size)]


def test_earnings_past_64_bits_are_kept_and_leave_the_link_alone(evm):
    panel = Panel(evm, 2, rates={"interest": 10**11, "premium_gas": 0}).seated()
    consumer, to = panel.consumer(), evm.new_account()
    for _ in range(5):
        panel.request(consumer, cover=COVER)
        assert panel.deliver()[0].succeeded
    assert min(seat.earnings for seat in panel.now.seats) > 2 * 2**64
    for member in (0, 1, 0, 1):
        panel.act(member, "withdrawEarnings", to)
    assert evm.profit(to) == -evm.profit(consumer) - panel.free(consumer)
    panel.request()
    assert panel.deliver()[0].succeeded

"""Quotes, surcharges, and what members earn."""

import pytest

from fairbit.protocol.panel.requests import shares
from fairbit.protocol.panel.rounds import Secrets
from fairbit.protocol.panel.terms import MAX_PRICE, SURCHARGE_MULTIPLE
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS
from tests.contracts.evm import ETHER, amount_stated, event, refused_stating
from tests.contracts.panel.rig import COVER, Panel

TOO_LITTLE = "panel: too little for the request's reserve, wei needed"
NO_SURCHARGE = "panel: too little for a long queue's surcharge, wei needed"


def surcharge(panel):
    return sum(log["amount"] for log in panel.logged("SurchargeBurned"))


def test_filling_rounds_with_large_covers_burns_a_surcharge_that_rises_steeply(evm, panel):
    burns = []
    for _ in range(6):
        panel.request(cover=COVER)
        burns.append(surcharge(panel))
    unit = panel.rates.price(evm.base_fee) * panel.rates.surcharge_gas * (3 + 1) ** 3 * 255 // 256
    assert burns == [0] * 3 + [unit, 8 * unit, 27 * unit]
    panel.request()
    assert surcharge(panel) == 0


def test_a_surcharge_is_logged_after_the_request_and_its_id(panel):
    panel.queue_rounds(3)
    id = panel.request(cover=COVER)
    first, second, third = panel.contract.events()
    assert (first.name, third.name) == ("RandomnessRequested", "SurchargeBurned")
    assert second == event("RequestAccepted", requestId=id)


def test_a_large_surcharge_is_taken_only_from_what_was_sent_for_it(evm):
    """So that whoever can trigger a consumer's requests cannot burn its balance."""
    panel = Panel(evm, confirmations=0).seated()
    owner, consumer = evm.new_account(), panel.consumer()
    sub = panel.subscribe(owner, consumer, funds=100 * ETHER)
    panel.contract.setSubscriptionCover(sub, COVER, sender=owner)
    reserve, burns = panel.reserve(cover=COVER).total, []

    def flood():
        while len(burns) < 20:
            panel.request_words(sub, consumer)
            burns.append(surcharge(panel))

    needed = amount_stated("panel: surcharge too large, wei needed", flood)
    assert 0 < max(burns) <= SURCHARGE_MULTIPLE * reserve
    free, request = panel.free(sub), (bytes(32), sub, 3, 100_000, 1, b"")
    panel.contract.requestRandomWords(request, sender=consumer, value=needed)
    assert surcharge(panel) == needed - reserve > SURCHARGE_MULTIPLE * reserve
    assert panel.free(sub) == free


@pytest.mark.parametrize("way_in", ["credit", "change", "subscription"])
@pytest.mark.parametrize("waiting", [0, 3])
def test_a_request_that_lacks_money_is_told_exactly_what_it_needs(evm, way_in, waiting):
    panel = Panel(evm, 2, confirmations=0).seated()
    consumer = panel.consumer()
    sub = panel.subscribe(consumer, consumer, funds=0)
    panel.contract.setSubscriptionCover(sub, COVER, sender=consumer)
    panel.queue_rounds(waiting)

    def request(value):
        if way_in == "subscription":
            function, args = "requestRandomWords", [(bytes(32), sub, 3, 0, 1, b"")]
        else:
            function, args = "requestRandomness", [1, COVER, 0, 3, consumer, way_in == "change"]
        return getattr(panel.contract, function)(*args, sender=consumer, value=value)

    needed = amount_stated(TOO_LITTLE, lambda: request(0))
    with refused_stating(NO_SURCHARGE if waiting else TOO_LITTLE, needed):
        request(needed - 1)
    request(needed)
    assert surcharge(panel) == needed - panel.reserve(cover=COVER, gas=0).total
    assert (evm.profit(consumer), panel.free(consumer), panel.free(sub)) == (-needed, 0, 0)


@pytest.mark.parametrize("waiting", [0, 4])
@pytest.mark.parametrize(("words", "cover", "gas"), [(0, 0, 0), (500, COVER, 2_500_000)])
def test_a_quote_is_enough_after_a_dearer_block_and_one_more_round(
    evm, panel, waiting, words, cover, gas
):
    panel.queue_rounds(waiting)
    quote = panel.contract.quote(words, cover, gas)
    panel.queue_rounds(1)
    evm.base_fee = panel.rates.price(evm.base_fee) * 9 // 8 - panel.rates.tip
    consumer = panel.consumer()
    with refused_stating(NO_SURCHARGE if waiting and cover else TOO_LITTLE, quote):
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
    for percent in (100, 150, 151):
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
    with refused_stating(TOO_LITTLE, panel.reserve(gas=0).total):
        panel.contract.requestRandomness(1, 0, 0, 3, owner, sender=panel.stranger)


@pytest.mark.parametrize(("size", "absent"), [(2, []), (3, []), (16, []), (16, [0, 5, 15])])
def test_the_game_shares_the_fee_as_specified_and_posts_are_repaid(evm, size, absent):
    panel = Panel(evm, size, links=2).seated()
    id = panel.request(cover=COVER)
    now, price = panel.now, panel.rates.price(evm.base_fee)
    secrets = {m: panel.openings(m, now=now)[0].secret for m in now.roster if m not in absent}
    opened = Secrets(id, 0, now.roster, secrets, frozenset(absent), frozenset())
    expected = shares(opened, panel.rates.fee(price, COVER))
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


def test_nobody_is_paid_for_the_openings_of_members_that_forfeited(evm):
    """None are sent, so the bounty pays for no more than the delivery's own work."""
    panel = Panel(evm, 16, links=9).seated()
    for _ in range(8):
        panel.request()
    panel.withhold(*range(1, 16))
    bounty, rates = int.from_bytes(panel.send(panel.delivery())), panel.rates
    unmeasured = rates.base_gas + 8 * rates.request_gas + rates.secret_gas
    assert bounty <= (evm.last_call.get_gas_used() + unmeasured) * panel.price


@pytest.mark.parametrize("percent", [50, 100])
@pytest.mark.parametrize("words", [1, 33])
def test_where_a_chain_charges_for_the_gas_limit_the_bounty_repays_it(evm, percent, words):
    def gas_repaid(limit_percent, code):
        panel = Panel(evm, 2, rates={"limit_percent": limit_percent}).seated()
        id = panel.request(panel.consumer(code), words=words, gas=400_000)
        bounty = int.from_bytes(panel.send(panel.delivery()))
        bounty = panel.act(0, "callBack", id) if panel.standing(id).set_aside else bounty
        return bounty // panel.price, panel.rates.delivery_gas

    (plain, own), (idle, _) = gas_repaid(0, ACCEPTS), gas_repaid(percent, ACCEPTS)
    charged = (400_000 * 64 // 63 + own * 3 // 2) * 9 // 8 * percent // 100
    assert abs(idle - plain - (charged - own)) < 4_000
    # Gas that the callback uses is not charged again as unused.
    burning, _ = gas_repaid(percent, BURNS_ITS_GAS)
    assert burning < max(idle, plain + 400_000) + 50_000

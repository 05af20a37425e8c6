from dataclasses import replace

import pytest

from fairbit.bindings.gas import reveal_work
from fairbit.chain.bids import Bid
from fairbit.chain.failures import Cause
from fairbit.chain.fees import TRANSACTION, Tariff
from fairbit.chain.rpc import Call
from fairbit.node.seats.plan import CLAIM, REVEAL
from fairbit.node.sending.bidding import affordable, ceiling, choose_bid, counter_bid
from fairbit.node.sending.job import Job
from tests.node.views import ETHER, TARIFF, seat, view

WORK = TRANSACTION + reveal_work(1)
GAS = TARIFF.gas(WORK)
MARKET = Bid.market(TARIFF)
A_REVEAL = Job(REVEAL, (1,), Call(None), WORK, worth=ETHER)
A_CLAIM = Job(CLAIM, (1,), Call(None), WORK)


def test_with_time_to_spare_it_bids_the_market():
    assert choose_bid(A_REVEAL, TARIFF, 0, None) == MARKET


@pytest.mark.parametrize("tariff", [TARIFF, Tariff(10**9, 0), Tariff(None, 10**9), Tariff(0, 0)])
def test_each_bid_can_replace_the_last_until_the_deposit_is_reached(tariff):
    bid = choose_bid(A_REVEAL, tariff, 0, None)
    for overdue in range(1, 200):
        last, bid = bid, choose_bid(A_REVEAL, tariff, overdue, bid)
        assert bid.tip <= bid.cap <= ETHER // GAS
        assert bid.cap == ETHER // GAS or (bid.tip > last.tip * 1.1 and bid.cap > last.cap * 1.1)
    assert bid.tip == ETHER // GAS


def test_at_the_last_chance_one_overdue_reveal_is_enough_to_bid_the_deposit():
    desperate = replace(A_REVEAL, urgency=1.0)

    assert choose_bid(desperate, TARIFF, 1, None).cap == ETHER // GAS
    assert MARKET.cap < choose_bid(desperate, TARIFF, 0, None).cap < ETHER // GAS // 10


def test_a_job_that_risks_nothing_follows_the_market_and_stays_near_it():
    spike = replace(TARIFF, base_fee=20 * TARIFF.base_fee)

    assert choose_bid(A_CLAIM, TARIFF, 1000, MARKET).cap == ceiling(A_CLAIM, TARIFF)
    assert ceiling(A_CLAIM, TARIFF) == 3 * MARKET.cap
    assert choose_bid(A_CLAIM, spike, 1, MARKET).cap > 2 * spike.base_fee


def test_one_reveal_may_not_outbid_the_gas_of_the_others():
    owing = view(seats=[seat(1), seat(2), seat(3), seat(4, revealed=True)])
    one = GAS * MARKET.cap

    assert affordable(A_REVEAL, owing, GAS, 10 * one) == 8 * MARKET.cap
    assert affordable(A_REVEAL, owing, GAS, 2 * one) == MARKET.cap
    assert affordable(A_REVEAL, owing, GAS, one // 2) == MARKET.cap // 2


def test_a_refused_bid_goes_up_if_underpriced_and_down_if_the_balance_is_spoken_for():
    high = Bid(100 * TARIFF.price, 100 * TARIFF.price)
    least = Bid(TARIFF.tip, TARIFF.price)

    assert counter_bid(MARKET, Cause.UNDERPRICED, TARIFF, ETHER).tip > 2 * MARKET.tip
    assert counter_bid(high, Cause.UNDERPRICED, TARIFF, high.cap) is None
    assert counter_bid(high, Cause.NO_FUNDS, TARIFF, ETHER).cap == high.cap // 2
    assert counter_bid(least, Cause.NO_FUNDS, TARIFF, ETHER) is None
    assert counter_bid(MARKET, Cause.TRY_LATER, TARIFF, ETHER) is None

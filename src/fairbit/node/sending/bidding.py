"""How much a node offers for a transaction. Pure."""

from fairbit.chain.bids import Bid
from fairbit.chain.failures import Cause
from fairbit.chain.fees import Tariff, Work
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market

# Any job may go this far above the market's cap, so that it can replace a stuck transaction.
_MARKET_TIMES = 3
_MOST_RAISES = 32


def ceiling(job: Job, tariff: Tariff) -> int:
    """The most to pay for each unit of gas. A reveal is worth its deposits."""
    return max(job.worth // tariff.gas(job.work), _routine_ceiling(tariff))


def restrain(bid: Bid, tariff: Tariff, pooled: Bid | None) -> Bid:
    """With no sign that price is the trouble, a reveal bids no more than any job. What a pool
    already holds above that is repeated, since a bid only a little higher would be refused."""
    most = _routine_ceiling(tariff)
    return pooled if pooled is not None and pooled.raised().cap > most else bid.at_most(most)


def _routine_ceiling(tariff: Tariff) -> int:
    return max(_MARKET_TIMES * Bid.market(tariff).cap, 1)


def affordable(job: Job, market: Market, gas: int, free: int) -> int:
    """The highest cap that `free` wei can pay for. Beyond the usual one, it leaves enough for the
    other work that deposits depend on."""
    tariff, included = market.tariff, {(job.step, id) for id in job.ids}
    owed = sum((work for step, work in market.owed.items() if step not in included), Work())
    usual = Bid.market(tariff).cap
    spare = free - tariff.gas(owed) * usual - tariff.extra_fee(owed)
    return max(spare // gas, min(free // gas, usual))


def counter_bid(refused: Bid, cause: Cause, tariff: Tariff, limit: int) -> Bid | None:
    """What to offer at once, if anything. A refusal as too cheap, or for lack of funds, may come
    from transactions that the pool still holds, perhaps from before a restart."""
    bid = refused
    if cause is Cause.UNDERPRICED:
        bid = refused.plus_tip(refused.tip).raised().at_most(limit)
    elif cause is Cause.NO_FUNDS and refused.cap > tariff.price:
        bid = refused.at_most(max(refused.cap // 2, tariff.price))
    elif cause is Cause.TOO_DEAR:
        bid = refused.at_most(limit)
    return None if bid == refused else bid


def choose_bid(job: Job, tariff: Tariff, overdue: int, replaces: Bid | None) -> Bid:
    """`overdue` counts the times in a row that the node has waited in vain for a transaction."""
    limit = ceiling(job, tariff)
    bid = Bid.market(tariff)
    price = max(tariff.price, 1)
    raises = min(overdue, _MOST_RAISES)
    timed = price * 5**raises // 4**raises
    # Urgency closes the gap to the ceiling in doublings. Until something has been overdue there
    # is no sign that the market's price is too low, so it goes only half of the way.
    doublings = (limit // price).bit_length()
    urgent = price << int(doublings * job.urgency / (1 if overdue else 2))
    bid = bid.plus_tip(max(timed, urgent) - price)
    if replaces is not None:
        bid = bid.at_least(replaces.raised())
    return bid.at_most(limit)

"""Remembers what has been learnt about prices, and bids by it.

Only a transaction that a pool took, and that blocks then passed over, shows that its price may
be too low. An outage shows nothing, however long it lasts, and neither does a chain that halts.
"""

from collections.abc import Callable
from dataclasses import replace

from fairbit.chain.bids import Bid
from fairbit.chain.failures import RpcError, stated_fee_cap
from fairbit.chain.fees import Tariff
from fairbit.node.sending import bidding
from fairbit.node.sending.job import Job, urgency
from fairbit.node.sending.market import Market

# Then the cap is tried again: it may have been raised, or an endpoint without one be back.
_FEE_CAP_SECONDS = 3600
_USUAL_FEE_CAP = 10**18
_LAST_TRIES = 2


class Bidder:
    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self.overdue = 0
        """The times in a row that a pooled transaction has waited in vain."""
        self._passed_over = 0
        """For how many of the chain's seconds, in all."""
        self._is_fresh = False
        """Whether that has been seen since the last outage."""
        self._fee_cap: tuple[int, float] | None = None

    @property
    def fee_cap(self) -> int | None:
        """The most that the endpoints let a transaction offer in all."""
        known = self._fee_cap
        return known[0] if known and self._monotonic() < known[1] else None

    def note_overdue(self, chain_seconds: int) -> None:
        self.overdue += 1
        self._passed_over += max(chain_seconds, 0)
        self._is_fresh = True

    def note_outage(self) -> None:
        self._is_fresh = False

    def note_too_dear(self, error: RpcError, offered: int) -> None:
        """geth rounds the cap that it states, and Besu states none."""
        likely = stated_fee_cap(str(error)) or _USUAL_FEE_CAP
        cap = likely if likely < offered else offered // 2
        self._fee_cap = cap, self._monotonic() + _FEE_CAP_SECONDS

    def calm_down(self) -> None:
        self.overdue, self._passed_over, self._is_fresh = 0, 0, False

    def under_cap(self, limit: int, gas: int, tariff: Tariff) -> int:
        """A bid under the market's price would be taken, and then hold up its nonce."""
        cap = self.fee_cap
        return limit if cap is None else min(limit, max(cap // gas, tariff.price))

    def bid(self, job: Job, market: Market, pooled: Bid | None, patience: float) -> Bid:
        """`pooled` is what a pool may hold at the same nonce."""
        is_proven = self._is_fresh and self._passed_over > 0
        if job.deadline is not None:
            left = job.deadline - market.moment.estimate
            if left <= _LAST_TRIES * patience:
                is_proven = self._is_fresh
            else:  # it climbs over the time that an outage has left it
                climb = urgency(self._passed_over, self._passed_over + left)
                job = replace(job, urgency=min(job.urgency, climb))
        bid = bidding.choose_bid(job, market.tariff, self.overdue, pooled)
        return bid if is_proven or not job.worth else bidding.restrain(bid, market.tariff, pooled)

"""What any duty needs to know at one block in order to send."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairbit.bindings.gas import with_margin
from fairbit.chain.bids import Bid
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Tariff, Work, largest_gas

_BLOCKS_A_TURN = 2

Step = tuple[str, int]
"""A job's step, and one of its ids."""


@dataclass(frozen=True, kw_only=True)
class Market:
    moment: Moment
    tariff: Tariff
    balance: int
    in_flight: frozenset[Step] = frozenset()
    """Whatever has been sent and is not yet overdue."""
    owed: Mapping[Step, Work] = field(default_factory=dict)
    """What every duty must yet send to keep its deposits."""
    resting: Mapping[Step, str] = field(default_factory=dict)
    """What has failed and is not yet to be tried again, and why."""
    is_over_loss: bool = False
    """Whether the day's loss is so large that no more transactions should risk a revert."""
    fee_cap: int | None = None
    """The most that the endpoints let a transaction offer in all."""
    lag: float = 0.0
    """The seconds for which a busy peer may not look at the chain."""

    @property
    def now(self) -> int:
        return self.moment.head.timestamp

    @property
    def most_gas(self) -> int:
        """For the work of one transaction."""
        most = largest_gas(self.moment.head)
        if self.fee_cap is None:
            return most
        return min(most, self.fee_cap // max(with_margin(Bid.market(self.tariff).cap), 1))

    @property
    def turn_seconds(self) -> float:
        return turn_seconds(self.moment, self.lag)


def turn_seconds(moment: Moment, lag: float) -> float:
    """Long enough for a peer to see that its turn has come, and to land a transaction."""
    return max(_BLOCKS_A_TURN * max(moment.interval, lag), 1.0)

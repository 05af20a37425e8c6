"""What any duty needs to know at one block in order to send."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairbit.chain.clock import Moment
from fairbit.chain.fees import Tariff, Work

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

    @property
    def now(self) -> int:
        return self.moment.head.timestamp

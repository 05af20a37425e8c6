"""What a node has earned and lost since it started."""

from collections import Counter
from collections.abc import Callable

_HOUR = 3600
_DAY_HOURS = 24


class Totals:
    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self.seats = 0
        self.skipped = 0
        self.forfeits = 0
        self.forfeited = 0
        self.earned = 0
        self.gas_spent = 0
        self._trading: Counter[int] = Counter()
        self._forfeiting: Counter[int] = Counter()

    def settle(self, earned: int, gas_cost: int) -> None:
        self.earned += earned
        self.gas_spent += gas_cost
        self._trading[self._hour()] += gas_cost - earned

    def forfeit(self, deposit: int) -> None:
        self.forfeits += 1
        self.forfeited += deposit
        self.fine(deposit)

    def fine(self, amount: int) -> None:
        self._forfeiting[self._hour()] += amount

    def daily_loss(self) -> int:
        """Forfeits, which no earnings excuse, and gas beyond earnings, over the last day."""
        oldest = self._hour() - _DAY_HOURS
        for hours in (self._trading, self._forfeiting):
            for hour in [hour for hour in hours if hour < oldest]:
                del hours[hour]
        return self._forfeiting.total() + max(self._trading.total(), 0)

    def _hour(self) -> int:
        return int(self._monotonic() // _HOUR)

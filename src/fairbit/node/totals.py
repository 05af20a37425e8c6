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
        self._wasting: Counter[int] = Counter()

    def settle(self, earned: int, gas_cost: int) -> None:
        self.earned += earned
        self.gas_spent += gas_cost
        self._trading[self._hour()] += gas_cost - earned

    def waste(self, gas_cost: int) -> None:
        """On a transaction that reverted."""
        self.gas_spent += gas_cost
        self._wasting[self._hour()] += gas_cost

    def forfeit(self, deposit: int) -> None:
        self.forfeits += 1
        self.forfeited += deposit
        self.fine(deposit)

    def fine(self, amount: int) -> None:
        self._forfeiting[self._hour()] += amount

    def daily_loss(self) -> int:
        """Forfeits and reverts, which no earnings excuse, and other gas beyond earnings."""
        trading = max(self._last_day(self._trading), 0)
        return self._last_day(self._forfeiting) + self.daily_waste() + trading

    def daily_waste(self) -> int:
        return self._last_day(self._wasting)

    def _last_day(self, hours: Counter[int]) -> int:
        oldest = self._hour() - _DAY_HOURS
        for hour in [hour for hour in hours if hour < oldest]:
            del hours[hour]
        return hours.total()

    def _hour(self) -> int:
        return int(self._monotonic() // _HOUR)

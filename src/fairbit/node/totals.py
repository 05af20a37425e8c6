"""What a node has earned and lost since it started."""

from collections import Counter
from collections.abc import Callable

_HOUR = 3600
_DAY_HOURS = 24

_Ledger = Counter[tuple[str, int]]
"""Wei lost, by contract and hour."""


class Totals:
    """Losses are kept by contract, so that a stranger who causes them on one stops no other."""

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self.seats = 0
        self.skipped = 0
        self.forfeits = 0
        self.forfeited = 0
        self.earned = 0
        self.gas_spent = 0
        self.deep_reorgs = 0
        self._trading: _Ledger = Counter()
        self._forfeiting: _Ledger = Counter()
        self._wasting: _Ledger = Counter()

    def settle(self, contract: str, earned: int, gas_cost: int) -> None:
        self.earned += earned
        self.gas_spent += gas_cost
        self._trading[contract, self._hour()] += gas_cost - earned

    def waste(self, contract: str, gas_cost: int) -> None:
        """On a transaction that reverted."""
        self.gas_spent += gas_cost
        self._wasting[contract, self._hour()] += gas_cost

    def forfeit(self, contract: str, deposit: int) -> None:
        self.forfeits += 1
        self.forfeited += deposit
        self.fine(contract, deposit)

    def fine(self, contract: str, amount: int) -> None:
        self._forfeiting[contract, self._hour()] += amount

    def daily_loss(self, contract: str | None = None) -> int:
        """Forfeits and reverts, which no earnings excuse, and other gas beyond earnings."""
        trading = max(self._last_day(self._trading, contract), 0)
        return self.daily_fines(contract) + self._last_day(self._wasting, contract) + trading

    def daily_profit(self, contract: str) -> int:
        ledgers = (self._trading, self._wasting, self._forfeiting)
        return -sum(self._last_day(ledger, contract) for ledger in ledgers)

    def daily_fines(self, contract: str | None = None) -> int:
        """Forfeits and late fees. No stranger can cause these while the node does its work."""
        return self._last_day(self._forfeiting, contract)

    def daily_waste(self) -> int:
        return self._last_day(self._wasting, None)

    def _last_day(self, ledger: _Ledger, contract: str | None) -> int:
        oldest = self._hour() - _DAY_HOURS
        for key in [key for key in ledger if key[1] < oldest]:
            del ledger[key]
        return sum(wei for (where, _), wei in ledger.items() if contract in (None, where))

    def _hour(self) -> int:
        return int(self._monotonic() // _HOUR)

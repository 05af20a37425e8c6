"""Tells an operator when a duty's work costs more than it earns."""

from fairbit.amounts import format_amount
from fairbit.node.duty import Gauge, Setup
from fairbit.node.log import warn

_WARNING_SECONDS = 3600


class Profit:
    def __init__(self, setup: Setup, duty: str, contract: str) -> None:
        self._totals = setup.totals
        self._monotonic = setup.chain.transport.monotonic
        self._duty = duty
        self._contract = contract
        self._warned_at = -float(_WARNING_SECONDS)

    @property
    def gauge(self) -> Gauge:
        meaning = "Earnings less gas and fines, over the last day"
        return Gauge(f"{self._duty}_profit_wei", meaning, self._totals.daily_profit(self._contract))

    def review(self, remedy: str) -> None:
        """Warns of a loss, at most once an hour."""
        loss, now = -self._totals.daily_profit(self._contract), self._monotonic()
        if loss > 0 and now - self._warned_at >= _WARNING_SECONDS:
            self._warned_at = now
            told = f"{format_amount(loss)} on {self._duty} work, over the last day"
            warn("losing_money", loss=told, remedy=remedy)

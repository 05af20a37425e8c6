"""Bounds the gas that a node spends in a day on one kind of work that nobody pays for."""

from collections.abc import Callable
from dataclasses import dataclass

from fairbit.chain.fees import Work
from fairbit.node.log import warn
from fairbit.node.policy import Policy
from fairbit.node.sending.market import Market

_DAY = 86400
_LOSS_PARTS = 4


@dataclass
class _Charge:
    at: float
    gas: int
    """The transaction's limit, until its receipt shows less."""


class Allowance:
    """The outbox charges it for each job that names it. With a `policy`, it is also no more than a
    quarter of that policy's daily loss."""

    def __init__(
        self,
        work: str,
        daily_gas: int,
        monotonic: Callable[[], float],
        policy: Policy | None = None,
    ) -> None:
        self._work = work
        self._daily_gas = daily_gas
        self._monotonic = monotonic
        self._policy = policy
        self._charges: dict[int, _Charge] = {}
        """By nonce, so that a transaction that is sent again counts once."""
        self._warned_at = -float(_DAY)

    def gas_left(self, market: Market) -> int:
        since, most = self._monotonic() - _DAY, self._daily_gas
        self._charges = {nonce: c for nonce, c in self._charges.items() if c.at > since}
        if self._policy is not None:
            money = self._policy.daily_loss_cap(market.balance) // _LOSS_PARTS
            cost = market.tariff.cost(Work(other_gas=most))
            most = most if cost <= money else most * money // cost
        return most - sum(charge.gas for charge in self._charges.values())

    def covers(self, work: Work, market: Market) -> bool:
        """Whether there is enough left for that work. If not, it warns, at most once a day."""
        if market.tariff.gas(work) <= self.gas_left(market):
            return True
        if self._monotonic() - self._warned_at >= _DAY:
            self._warned_at = self._monotonic()
            spent = sum(charge.gas for charge in self._charges.values())
            warn(
                "allowance_spent",
                work=self._work,
                gas=spent,
                remedy="it goes on once this spending is a day old, and anyone may do it sooner",
            )
        return False

    def note_sent(self, nonce: int, gas: int) -> None:
        self._charges[nonce] = _Charge(self._monotonic(), gas)

    def note_mined(self, nonce: int, gas: int) -> None:
        if nonce in self._charges:
            self._charges[nonce].gas = gas

"""Keeps the seats that a node takes within its operator's caps. Pure."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace

from fairbit.admission import FUNDS_A_DEPOSIT, Limits, over, past, stuffing_cost
from fairbit.bindings.gas import REGISTRATION, claim_work, reveal_work
from fairbit.bindings.generator import Position
from fairbit.chain.fees import PAYMENT, TRANSACTION, Tariff
from fairbit.node.policy import Policy
from fairbit.node.seats.entry import seat_price
from fairbit.node.seats.view import View
from fairbit.protocol import Terms

# The default, as a part of the node's funds: its balance and its deposits together.
_EXPOSURE_PARTS = 2
# The gas reserve is sized for this turnout, since more seats may follow the node's own.
_CROWD = 64


def seat_reserve(tariff: Tariff, policy: Policy) -> int:
    """Enough to reveal alone in a transaction after a spike in fees, and then to claim."""
    reveal = tariff.cost(TRANSACTION + reveal_work(_CROWD))
    return reveal * policy.gas_spike + tariff.cost(TRANSACTION + claim_work(_CROWD) + PAYMENT)


class Budget:
    """What is left under each cap, as seats are added."""

    def __init__(self, view: View, policy: Policy) -> None:
        self._view = view
        self._policy = policy
        self._reserve = seat_reserve(view.tariff, policy)
        self._entry_gas = 2 * view.tariff.cost(TRANSACTION + REGISTRATION)
        self._at_risk: Counter[tuple[int, int]] = Counter()

        self.exposure = sum(p.terms.deposit for p in view.seats if not p.seat.deposit_returned)
        self.spendable = view.balance
        funds = view.balance + self.exposure
        stuffing = stuffing_cost(view.tariff, view.moment.head.gas_limit)
        self.max_deposit = _given(policy.max_deposit, funds // FUNDS_A_DEPOSIT)
        self.max_exposure = _given(policy.max_exposure, funds // _EXPOSURE_PARTS)
        self.max_daily_loss = policy.daily_loss_cap(funds)
        self.censorship_cost = _given(policy.censorship_cost, stuffing)
        self._limits = Limits(
            block_time=view.block_time,
            max_deposit=self.max_deposit,
            censorship_cost=self.censorship_cost,
            max_lock=policy.max_lock,
            confirmations=policy.confirmations,
        )

        for position in view.seats:
            if not position.seat.revealed:
                self._owe_reveal(position.terms)
        for position in view.offers:
            if position.id in view.signed:
                self.take(position)

    def never_fits(self, terms: Terms) -> str | None:
        return self._limits.refusal(terms)

    def does_not_fit_now(self, terms: Terms) -> str | None:
        if (loss := self._loss_against(terms)) > self.max_daily_loss:
            return over("the day's loss", loss, "max-daily-loss", self.max_daily_loss)
        if reason := past(
            "exposure", terms.deposit, self.exposure, "max-exposure", self.max_exposure
        ):
            return reason
        # Each deposit is spread over the blocks of its window. If no block carries more than it
        # costs to censor, then no run of blocks is worth censoring.
        at_risk = sum(
            amount
            for (opens, closes), amount in self._at_risk.items()
            if opens < terms.deadline and terms.registration_end < closes
        )
        own, cost = self._limits.per_block(terms), self.censorship_cost
        if reason := past("deposits due a block", own, at_risk, "censorship-cost", cost):
            return reason
        if (needed := terms.deposit + self._entry_gas + self._reserve) > self.spendable:
            return over(
                "its deposit and gas reserve", needed, "the free balance", max(self.spendable, 0)
            )
        return None

    def largest_deposit(self, terms: Terms) -> int:
        """The most, in whole gwei, that would be accepted now with these windows."""
        return (
            bisect_left(
                range(1, 2**62),
                True,
                key=lambda gwei: self._refuses(replace(terms, cover=gwei * 10**9, burn=0)),
            )
            * 10**9
        )

    def _loss_against(self, terms: Terms) -> int:
        """Strangers can make a node lose gas. That must not keep a witness from a client that it
        serves and that pays for its seat, unless the operator has set the limit."""
        view, policy = self._view, self._policy
        is_served = policy.max_daily_loss is None and terms.client in policy.serve
        if is_served and terms.fee >= seat_price(terms, view.tariff, policy):
            return view.daily_forfeits
        return view.daily_loss

    def _refuses(self, terms: Terms) -> bool:
        return bool(self.never_fits(terms) or self.does_not_fit_now(terms))

    def take(self, position: Position) -> None:
        self.exposure += position.terms.deposit
        self.spendable -= position.terms.deposit + self._entry_gas
        self._owe_reveal(position.terms)

    def _owe_reveal(self, terms: Terms) -> None:
        self.spendable -= self._reserve
        self._at_risk[terms.registration_end, terms.deadline] += self._limits.per_block(terms)


def _given(setting: int | None, default: int) -> int:
    return default if setting is None else setting

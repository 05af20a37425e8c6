"""Keeps the seats that a node takes within its operator's caps. Pure."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace

from fairbit.amounts import ceil_div, format_amount
from fairbit.bindings.gas import REGISTRATION, claim_work, reveal_work
from fairbit.bindings.generator import Position
from fairbit.chain.fees import PAYMENT, TRANSACTION, Tariff
from fairbit.node.policy import Policy
from fairbit.node.seats.view import View
from fairbit.protocol import Terms

# Defaults, as parts of the node's funds: its balance and its deposits together.
_DEPOSIT_PARTS = 10
_EXPOSURE_PARTS = 2
# Some rollups report a block gas limit that no block could ever reach.
_LARGEST_BLOCK_GAS = 30_000_000
# The gas reserve is sized for this turnout, since more seats may follow the node's own.
_CROWD = 64
# Beyond the confirmations: one block to land the reveal, and one to try again.
_SPARE_BLOCKS = 2
# The last quarter of a shared cap is kept for requests that each take at most a sixteenth of it.
# Otherwise one large decoy would keep the node out of everyone else's.
_KEPT_PARTS = 4
_SMALL_PARTS = 16


def seat_reserve(tariff: Tariff, policy: Policy) -> int:
    """Enough to reveal alone in a transaction after a spike in fees, and then to claim."""
    reveal = tariff.cost(TRANSACTION + reveal_work(_CROWD))
    return reveal * policy.gas_spike + tariff.cost(TRANSACTION + claim_work(_CROWD) + PAYMENT)


class Budget:
    """What is left under each cap, as seats are added."""

    def __init__(self, view: View, policy: Policy) -> None:
        self._policy = policy
        self._block_ms = round(view.block_time * 1000)
        self._daily_loss = view.daily_loss
        self._reserve = seat_reserve(view.tariff, policy)
        self._entry_gas = 2 * view.tariff.cost(TRANSACTION + REGISTRATION)
        self._at_risk: Counter[tuple[int, int]] = Counter()

        self.exposure = sum(p.terms.deposit for p in view.seats if not p.seat.deposit_returned)
        self.spendable = view.balance
        funds = view.balance + self.exposure
        stuffing = min(view.moment.head.gas_limit, _LARGEST_BLOCK_GAS) * view.tariff.price
        self.max_deposit = _given(policy.max_deposit, funds // _DEPOSIT_PARTS)
        self.max_exposure = _given(policy.max_exposure, funds // _EXPOSURE_PARTS)
        self.max_daily_loss = policy.daily_loss_cap(funds)
        self.censorship_cost = _given(policy.censorship_cost, stuffing)

        for position in view.seats:
            if not position.seat.revealed:
                self._owe_reveal(position.terms)
        for position in view.offers:
            if position.id in view.signed:
                self.take(position)

    def never_fits(self, terms: Terms) -> str | None:
        """Why no amount of waiting would make this request acceptable."""
        lock = terms.deadline - terms.requested_at
        if lock > self._policy.max_lock:
            return f"it locks the deposit for {lock} s, over max-lock of {self._policy.max_lock} s"
        least = self._policy.confirmations + _SPARE_BLOCKS
        if self._window_blocks(terms) < least:
            return f"its reveal window of {terms.reveal_seconds} s is under {least} blocks"
        if terms.deposit > self.max_deposit:
            return _over("its deposit", terms.deposit, "max-deposit", self.max_deposit)
        at_risk = self._per_block(terms)
        return _past("its deposit a block", at_risk, 0, "censorship-cost", self.censorship_cost)

    def does_not_fit_now(self, terms: Terms) -> str | None:
        if self._daily_loss > self.max_daily_loss:
            return _over("the day's loss", self._daily_loss, "max-daily-loss", self.max_daily_loss)
        if reason := _past(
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
        own, cost = self._per_block(terms), self.censorship_cost
        if reason := _past("deposits due a block", own, at_risk, "censorship-cost", cost):
            return reason
        if (needed := terms.deposit + self._entry_gas + self._reserve) > self.spendable:
            return _over(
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

    def _refuses(self, terms: Terms) -> bool:
        return bool(self.never_fits(terms) or self.does_not_fit_now(terms))

    def take(self, position: Position) -> None:
        self.exposure += position.terms.deposit
        self.spendable -= position.terms.deposit + self._entry_gas
        self._owe_reveal(position.terms)

    def _owe_reveal(self, terms: Terms) -> None:
        self.spendable -= self._reserve
        self._at_risk[terms.registration_end, terms.deadline] += self._per_block(terms)

    def _window_blocks(self, terms: Terms) -> int:
        return terms.reveal_seconds * 1000 // self._block_ms

    def _per_block(self, terms: Terms) -> int:
        usable = self._window_blocks(terms) - self._policy.confirmations
        return ceil_div(terms.deposit, max(usable, 1))


def _given(setting: int | None, default: int) -> int:
    return default if setting is None else setting


def _past(what: str, own: int, others: int, cap: str, limit: int) -> str | None:
    if own > limit // _SMALL_PARTS and own + others <= limit:
        cap, limit = f"a large request's part of {cap}", limit - limit // _KEPT_PARTS
    return _over(what, own + others, cap, limit) if own + others > limit else None


def _over(what: str, amount: int, cap: str, limit: int) -> str:
    return f"{what} would be {format_amount(amount)}, over {cap} of {format_amount(limit)}"

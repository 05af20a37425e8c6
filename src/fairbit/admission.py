"""Which requests a node can take at all, whatever else it holds. Pure.

A node decides by these rules, and a client's tools use the same ones to foresee a refusal.
"""

from dataclasses import dataclass

from fairbit.amounts import ceil_div, format_amount
from fairbit.bindings.gas import CAPITAL_PERCENT_A_YEAR, seat_cost
from fairbit.chain.fees import Tariff
from fairbit.protocol import Terms

# A node's defaults.
MAX_LOCK = 3600
CONFIRMATIONS = 1
MARGIN_PERCENT = 25
FUNDS_A_DEPOSIT = 10

# Some rollups report a block gas limit that no block could ever reach.
LARGEST_BLOCK_GAS = 30_000_000
# Beyond the confirmations: one block to land the reveal, and one to try again. However fast the
# blocks, each of those takes a second, since timestamps are whole seconds.
_SPARE_BLOCKS = 2
_SPARE_SECONDS = 2
# The last quarter of a shared cap is kept for requests that each take at most a sixteenth of it.
# Otherwise one large decoy would keep the node out of everyone else's.
_KEPT_PARTS = 4
_SMALL_PARTS = 16


def seat_price(
    terms: Terms,
    tariff: Tariff,
    interest: int = CAPITAL_PERCENT_A_YEAR,
    margin: int = MARGIN_PERCENT,
) -> int:
    """The least reward that makes a seat worth taking."""
    cost = seat_cost(tariff, terms.deposit, terms.deadline - terms.requested_at, interest)
    return max(cost * (100 + margin) // 100, 1)


def stuffing_cost(tariff: Tariff, block_gas: int) -> int:
    """Of filling one block, which is a node's default for the cost of censoring it."""
    return min(block_gas, LARGEST_BLOCK_GAS) * tariff.price


@dataclass(frozen=True, kw_only=True)
class Limits:
    block_time: float
    max_deposit: int
    censorship_cost: int
    max_lock: int = MAX_LOCK
    confirmations: int = CONFIRMATIONS

    def refusal(self, terms: Terms) -> str | None:
        """Why no amount of waiting would make this request acceptable."""
        lock = terms.deadline - terms.requested_at
        if lock > self.max_lock:
            return f"it locks the deposit for {lock} s, over max-lock of {self.max_lock} s"
        least = self.confirmations + max(_SPARE_BLOCKS, self._blocks_in(_SPARE_SECONDS))
        if self._blocks_in(terms.reveal_seconds) < least:
            return f"its reveal window of {terms.reveal_seconds} s is under {least} blocks"
        if terms.deposit > self.max_deposit:
            return over("its deposit", terms.deposit, "max-deposit", self.max_deposit)
        at_risk = self.per_block(terms)
        return past("its deposit a block", at_risk, 0, "censorship-cost", self.censorship_cost)

    def per_block(self, terms: Terms) -> int:
        """The deposit, spread over the blocks in which it can be revealed."""
        blocks = self._blocks_in(terms.reveal_seconds) - self.confirmations
        return ceil_div(terms.deposit, max(blocks, 1))

    def _blocks_in(self, seconds: int) -> int:
        return seconds * 1000 // round(self.block_time * 1000)


def past(what: str, own: int, others: int, cap: str, limit: int) -> str | None:
    """Why a request's `own` amount does not fit a cap that it shares with `others`."""
    if own > limit // _SMALL_PARTS and own + others <= limit:
        cap, limit = f"a large request's part of {cap}", limit - limit // _KEPT_PARTS
    return over(what, own + others, cap, limit) if own + others > limit else None


def over(what: str, amount: int, cap: str, limit: int) -> str:
    return f"{what} would be {format_amount(amount)}, over {cap} of {format_amount(limit)}"

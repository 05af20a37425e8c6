"""What a cover asks of nodes: the reveal window that it needs, and whether they will join. Pure."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from fairbit.admission import (
    FUNDS_A_DEPOSIT,
    LARGEST_BLOCK_GAS,
    MAX_LOCK,
    Limits,
    seat_price,
    stuffing_cost,
)
from fairbit.amounts import ceil_div, format_amount
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.fees import Tariff
from fairbit.protocol import Terms

# An Ethereum validator's stake. No tool can see what nodes really hold.
PLAUSIBLE_FUNDS = 32 * 10**18
# Half of a full block, where a node allows three quarters, so that gas may fall by a third.
_GAS_A_BLOCK = 15_000_000
_EXTRA_BLOCKS = 4
_GWEI = 10**9
_SEARCHED = range(2**62)


class CoverWarning(UserWarning):
    """Nodes with default settings are unlikely to serve a request."""


def uncapped_window(deposit: int, gas_price: int, block_time: float) -> int:
    """Seconds whose blocks cost more to censor than the deposit is worth."""
    blocks = ceil_div(deposit, _GAS_A_BLOCK * max(gas_price, 1)) + _EXTRA_BLOCKS
    return ceil_div(blocks * round(block_time * 1000), 1000)


def reveal_window(
    deposit: int, gas_price: int, block_time: float, registration: int, least: int
) -> int:
    """The default. It grows with the deposit, as far as a default node will lock one."""
    return max(least, min(uncapped_window(deposit, gas_price, block_time), MAX_LOCK - registration))


def proposed_terms(fee: int, cover: int, burn: int, registration: int, reveal: int) -> Terms:
    """Of a request that is not yet made."""
    return Terms(ZERO_ADDRESS, 256, fee, cover, burn, 0, registration, registration + reveal)


def funds_needed(deposit: int) -> int:
    """What a node must hold for its default `max_deposit` to allow this one."""
    return deposit * FUNDS_A_DEPOSIT


@dataclass(frozen=True)
class DefaultNodes:
    """Idle nodes with default settings, on a chain as it is now."""

    tariff: Tariff
    block_time: float
    block_gas: int = LARGEST_BLOCK_GAS

    def warning(self, terms: Terms, window_remedy: str | None = None) -> str | None:
        """Why they are unlikely to join, and what to do. `window_remedy` is for a caller who
        cannot choose the reveal window, and replaces the advice to lengthen it."""
        reasons = ". ".join(self._obstacles(terms, window_remedy))
        if not reasons:
            return None
        cover, burn = format_amount(terms.cover), format_amount(terms.burn)
        return (
            f"default nodes are unlikely to serve a cover of {cover} with a burn of {burn}."
            f" {reasons}."
        )

    def least_window(self, terms: Terms) -> int | None:
        """The shortest reveal window in which they would risk this deposit, but for `max_lock`."""
        limits = replace(self._limits(terms), max_lock=2 * _SEARCHED.stop)
        seconds = _first(lambda s: not limits.refusal(_with_window(terms, s)))
        return seconds if seconds in _SEARCHED else None

    def largest_deposit(self, terms: Terms) -> int:
        """The most, in whole gwei, that they would risk in these windows, if rich enough."""

        def is_refused(gwei: int) -> bool:
            larger = replace(terms, cover=gwei * _GWEI, burn=0)
            return bool(self._limits(larger).refusal(larger))

        return max(_first(is_refused) - 1, 0) * _GWEI

    def _obstacles(self, terms: Terms, window_remedy: str | None) -> Iterator[str]:
        if refusal := self._limits(terms).refusal(terms):
            gas, remedy = format_amount(self.tariff.price), self._remedy(terms, window_remedy)
            yield f"At {gas} a gas, {refusal}: {remedy}"
        if terms.fee < (price := seat_price(terms, self.tariff)):
            fee, least = format_amount(terms.fee), format_amount(price)
            yield f"Its fee of {fee} is under the {least} that one seat asks: raise the fee"
        if (funds := funds_needed(terms.deposit)) > PLAUSIBLE_FUNDS:
            yield (
                f"A node must hold {format_amount(funds)} to deposit"
                f" {format_amount(terms.deposit)}: find one that does, or keep cover plus burn"
                f" within {format_amount(PLAUSIBLE_FUNDS // FUNDS_A_DEPOSIT)}"
            )

    def _remedy(self, terms: Terms, window_remedy: str | None) -> str:
        registration = terms.registration_end - terms.requested_at
        longest, least = MAX_LOCK - registration, self.least_window(terms)
        if least is None:
            return "run nodes with a --censorship-cost, or use a panel"
        roomy = max(uncapped_window(terms.deposit, self.tariff.price, self.block_time), least)
        if window_remedy is None and least <= longest:
            return f"use a reveal window of {min(roomy, longest)} s"
        most = self.largest_deposit(terms if window_remedy else _with_window(terms, longest))
        remedies = [f"keep cover plus burn within {format_amount(most)}"] if most else []
        if window_remedy is None:
            lock = registration + roomy
            remedies.append(f"use a reveal window of {roomy} s and nodes with --max-lock {lock}")
        else:
            remedies.append(window_remedy)
        return ", or ".join([*remedies, "use a panel"])

    def _limits(self, terms: Terms) -> Limits:
        """Of a node that can afford the deposit."""
        return Limits(
            block_time=self.block_time,
            max_deposit=terms.deposit,
            censorship_cost=stuffing_cost(self.tariff, self.block_gas),
        )


def _with_window(terms: Terms, seconds: int) -> Terms:
    return replace(terms, deadline=terms.registration_end + seconds)


def _first(holds: Callable[[int], bool]) -> int:
    return bisect_left(_SEARCHED, True, key=holds)

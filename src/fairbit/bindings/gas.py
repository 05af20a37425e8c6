"""What a seat in the generator takes. The tests hold these figures against receipts."""

from fairbit.amounts import ceil_div
from fairbit.chain.fees import (
    CHANGED_SLOT,
    FRESH_SLOT,
    PAYMENT,
    READ_SLOT,
    TRANSACTION,
    Tariff,
    Work,
)

YEAR = 365 * 86400
CAPITAL_PERCENT_A_YEAR = 10
_PARTICIPANTS = 4
_FEE_PERCENT = 150
# A callback of 2,500,000 gas, the 64th that its caller keeps back, and the delivery's own work.
_LARGEST_DELIVERY_GAS = 2_800_000

# One entry of a batch.
REGISTRATION = FRESH_SLOT + CHANGED_SLOT + READ_SLOT * 2 + Work(other_gas=7_000, data_bytes=96)
_OPENING = FRESH_SLOT + CHANGED_SLOT * 2 + Work(other_gas=7_000, data_bytes=128)
_CLAIMING = CHANGED_SLOT + READ_SLOT * 2 + Work(other_gas=6_000, data_bytes=64)


def _tally_words(registered: int) -> int:
    return ceil_div(registered, 2).bit_length()


def reveal_work(registered: int) -> Work:
    """At most, in whatever order the reveals land: a carry through the whole tally."""
    return _OPENING + (CHANGED_SLOT + Work(other_gas=400)) * max(_tally_words(registered) - 1, 0)


def claim_work(registered: int) -> Work:
    return _CLAIMING + (READ_SLOT + Work(other_gas=1_200)) * _tally_words(registered)


# All that one of a few participants sends for a request, when it has nothing to batch.
SEAT = TRANSACTION * 3 + REGISTRATION + reveal_work(2) + claim_work(2) + PAYMENT


def with_margin(gas: int) -> int:
    """The limit that a node sends. `contracts/panel/prices.vy` repays the same eighth."""
    return gas * 9 // 8


def unused_gas_allowance(tariff: Tariff) -> int:
    """The gas that a new deployment adds to bounties, where a part of the gas limit is charged.

    The contracts repay unused gas only where the whole limit is. Elsewhere a callback that declares
    gas and uses none would cost its deliverer money, or else hold up the requests behind it.
    """
    if tariff.charges_whole_limit:
        return 0
    return tariff.charged_gas(with_margin(_LARGEST_DELIVERY_GAS))


def seat_cost(
    tariff: Tariff, deposit: int, seconds: int, percent: int = CAPITAL_PERCENT_A_YEAR
) -> int:
    """A participant's gas, and the interest on its deposit while it is locked."""
    gas = with_margin(tariff.cost(SEAT)) if tariff.charges_whole_limit else tariff.cost(SEAT)
    return gas + deposit * seconds * percent // (100 * YEAR)


def default_fee(tariff: Tariff, deposit: int = 0, seconds: int = 0) -> int:
    """Pays a few participants their costs, a profit, and room for gas to rise."""
    return _PARTICIPANTS * seat_cost(tariff, deposit, seconds) * _FEE_PERCENT // 100

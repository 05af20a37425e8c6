"""Works out a new coordinator's fixed prices from what its chain charges today."""

from dataclasses import replace

from fairbit.amounts import ceil_div
from fairbit.bindings.coordinator import Rates
from fairbit.bindings.gas import SEAT, default_fee, unused_gas_allowance
from fairbit.chain.fees import CHANGED_SLOT, FRESH_SLOT, READ_SLOT, TRANSACTION, Tariff, Work

# As in `gas`, these are gas at `prague`, and the tests hold them against receipts.
ROUND_DELIVERY = (
    TRANSACTION + FRESH_SLOT + CHANGED_SLOT * 2 + READ_SLOT * 16 + Work(other_gas=50_000)
)
REQUEST_DELIVERY = CHANGED_SLOT + READ_SLOT * 5 + Work(other_gas=12_000)
WORD = Work(other_gas=300)
# With room for what the wrapper and a usual consumer store after their request.
OPENING = FRESH_SLOT * 9 + CHANGED_SLOT * 3 + READ_SLOT * 2 + Work(other_gas=55_000)
WRAPPING = READ_SLOT * 4 + Work(other_gas=25_000)

INTEREST_SCALE = 10**12


def choose_rates(tariff: Tariff, seconds: int, tip: int | None, round_cover: int) -> Rates:
    """`seconds` is how long a round locks a deposit."""
    seat_gas = tariff.gas(SEAT)
    if tip is None:
        # A contract cannot see the L1 data fee, so it is counted as part of the tip.
        tip = tariff.tip + ceil_div(tariff.extra_fee(SEAT), seat_gas)
    in_gas = replace(
        tariff, base_fee=None, tip=1, l1_fee_per_byte=0, operator_fee=0, operator_fee_per_megagas=0
    )
    free_gas = Tariff(None, 0)
    return Rates(
        tip=max(tip, 1),
        fee_gas=default_fee(in_gas),
        interest=default_fee(free_gas, 2 * INTEREST_SCALE, seconds),
        # A bounty is paid at one and a half times the gas price.
        round_gas=tariff.gas(ROUND_DELIVERY) + unused_gas_allowance(tariff) * 2 // 3,
        request_gas=tariff.gas(REQUEST_DELIVERY),
        word_gas=tariff.gas(WORD),
        opening_gas=tariff.gas(OPENING),
        round_cover=round_cover,
    )

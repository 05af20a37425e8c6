"""Monad's reserve rule, which reverts a payment and still charges for its gas.

A payment may leave its sender less than the chain's reserve balance only if the sender has sent
nothing else in the last few blocks.
"""

from fairbit.amounts import format_amount
from fairbit.chain.fees import Tariff
from fairbit.chain.rpc import Block, Call, Chain

_QUIET_BLOCKS = 3


def dips_into_reserve(call: Call, gas_cost: int, balance: int, tariff: Tariff) -> bool:
    is_bound = call.value > 0 and tariff.reserve_balance > 0
    return is_bound and balance - call.value - gas_cost < tariff.reserve_balance


def is_quiet(chain: Chain, sender: str, head: Block) -> bool:
    """Whether the sender has nothing in the last few blocks, nor in the endpoint's pool."""
    earlier = chain.nonce(sender, max(head.number - _QUIET_BLOCKS, 0))
    return earlier >= max(chain.nonce(sender, head.number), chain.pending_nonce(sender))


def reserve_rule(tariff: Tariff) -> str:
    """The rule, as the reason for which a payment was not sent."""
    return (
        f"this chain reverts a payment that leaves less than"
        f" {format_amount(tariff.reserve_balance)} within {_QUIET_BLOCKS} blocks of the account's"
        " last transaction: fund the account"
    )

"""Sizes a long delivery by the endpoint's estimate, since callbacks seldom use all their gas."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

from fairbit.bindings.gas import with_margin
from fairbit.chain.failures import RpcError
from fairbit.chain.fees import MAX_TRANSACTION_GAS, Work, largest_gas
from fairbit.chain.rpc import Block, Call, Chain
from fairbit.node.sending.market import Market
from fairbit.node.sending.sizing import estimate

# After a delivery that was sized by an estimate has failed, sizes go by what callbacks may use,
# until both of these have passed.
_CAUTIOUS_BLOCKS, _CAUTIOUS_SECONDS = 64, 600


@dataclass(frozen=True)
class Estimated:
    count: int
    call: Call
    work: Work


def _capped_head(market: Market) -> Block:
    """A fee cap binds as a smaller block would."""
    head = market.moment.head
    is_capped = market.most_gas < largest_gas(head)
    return replace(head, gas_limit=2 * market.most_gas) if is_capped else head


class Estimator:
    def __init__(self, chain: Chain, sender: str) -> None:
        self._chain = chain
        self._sender = sender
        self._has_estimated = False
        self._cautious_until = 0
        self._cautious_until_time = -math.inf

    def note_failure(self, block: int) -> None:
        """A callback can use little gas in an estimate and all of it in a block."""
        if self._has_estimated:
            self._has_estimated, self._cautious_until = False, block + _CAUTIOUS_BLOCKS
            self._cautious_until_time = self._chain.transport.monotonic() + _CAUTIOUS_SECONDS

    def longest(
        self, count: int, certain: int, delivery: Callable[[int], Call], market: Market
    ) -> Estimated | None:
        """A delivery of up to `count` requests, if more fit than the `certain` ones."""
        head = _capped_head(market)
        is_cautious = market.is_over_loss or head.number < self._cautious_until
        is_cautious |= self._chain.transport.monotonic() < self._cautious_until_time
        while count > certain and not is_cautious:
            call = delivery(count)
            with suppress(RpcError):
                gas = with_margin(estimate(self._chain, call, self._sender, head))
                if gas <= min(MAX_TRANSACTION_GAS, head.gas_limit // 2):
                    self._has_estimated = True
                    return Estimated(count, call, Work(other_gas=gas, data_bytes=len(call.data)))
            count = count * 2 // 3
        return None

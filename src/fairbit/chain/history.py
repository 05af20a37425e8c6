"""Reads what only events record, through providers that allow as few as 5 blocks a query."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from functools import lru_cache
from typing import Any

from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.rpc import Block, Chain, Log

# The ranges that providers are known to allow. An error's own suggestion is not to be trusted.
_SPANS = (10_000, 1_000, 100, 10, 5, 1)
_NARROW = 5
_REMEMBERED_BLOCKS = 50_000


class History:
    """It remembers the times of blocks, so make a new one after a reorg."""

    def __init__(self, chain: Chain) -> None:
        self._chain = chain
        self._span = _SPANS[0]
        self.time_of = lru_cache(_REMEMBERED_BLOCKS)(lambda number: chain.block(number).timestamp)

    def first_block_from(self, timestamp: int, head: Block) -> int:
        """The first block at or after `timestamp`, or else the head."""
        if timestamp > head.timestamp:
            return head.number
        # The search gallops back from the head, since recent times are the usual case. It probes
        # round numbers, which later searches will find remembered.
        low, reach = head.number, 1
        while low > 0 and (reach == 1 or self.time_of(low) >= timestamp):
            reach *= 8
            low = max(head.number // reach - 1, 0) * reach

        def has_begun(number: int) -> bool:
            return number >= head.number or (number >= low and self.time_of(number) >= timestamp)

        return bisect_left(range(1 << head.number.bit_length()), True, key=has_begun)

    def pages(
        self, address: str, topics: list[Any], first: int, last: int, *, backwards: bool = False
    ) -> Iterator[list[Log]]:
        span = self._span
        while first <= last:
            width = min(span, last - first + 1)
            start = last - width + 1 if backwards else first
            try:
                page = self._chain.logs(address, topics, start, start + width - 1)
            except RpcError as error:
                # Some providers refuse a range in words that sound like a passing fault.
                widest = width - 1 if error.cause is Cause.OTHER else min(width - 1, _NARROW)
                if widest == 0 or (error.cause is not Cause.OTHER and width <= _NARROW):
                    raise
                span = next(smaller for smaller in _SPANS if smaller <= widest)
                continue
            self._span = span
            first, last = (first, last - width) if backwards else (first + width, last)
            yield page


def true_since(holds: Callable[[int], bool], last: int, first: int = 0) -> int:
    """The first block in which a fact about the state is seen to hold, given that it does in
    `last`, and never ceases to. It may be older, if the endpoint has dropped that block's state."""

    def is_seen(number: int) -> bool:
        try:
            return holds(number)
        except RpcError:
            return False  # the state is gone, or the contract was not yet there

    reach = 1
    while last - reach >= first and is_seen(last - reach):
        last, reach = last - reach, 4 * reach
    low = max(last - reach + 1, first)
    return low + bisect_left(range(low, last), True, key=is_seen)

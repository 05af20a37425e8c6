"""Reads the past, through providers that allow as few as 5 blocks a query or have pruned it.

An endpoint that has dropped something often says so with a null or an empty list, which no
transport can tell from an answer. So the reader, who knows what to expect, asks each in turn.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.replies import malformed, to_int
from fairbit.chain.rpc import Block, Chain, Log

# The ranges that providers are known to allow. An error's own suggestion is not to be trusted.
_SPANS = (10_000, 1_000, 100, 10, 5, 1)
_NARROW = 5
# A refusal may have been a passing one, so a wider range is tried again after so many pages.
_PAGES_BEFORE_WIDENING = 8
_LAG_TRIES, _LAG_SECONDS = 8, 10
_REMEMBERED_BLOCKS = 50_000
_LEAST_STEP = 8
T = TypeVar("T")


class Missing(RpcError):
    """An answer that lacks what is known to have been there."""

    def __init__(self, message: str) -> None:
        super().__init__(message, Cause.PRUNED)


def is_lasting(error: RpcError) -> bool:
    """Whether the endpoint is up, and cannot give that part of the history."""
    return error.cause in (Cause.PRUNED, Cause.OTHER)


class History:
    """It remembers the times of blocks, so make a new one after a reorg."""

    def __init__(self, chain: Chain, times: dict[int, int] | None = None) -> None:
        self.chain = chain
        self._span = _SPANS[0]
        self._pages_read = 0
        self._widens_at = 0
        self._times = {} if times is None else times

    def sources(self) -> Iterator["History"]:
        """This one, and then each endpoint alone if there are several."""
        yield self
        if len(singles := self.chain.transport.each()) > 1:
            yield from (History(Chain(single), self._times) for single in singles)

    def ask(self, read: Callable[["History"], T]) -> T:
        """The answer of the first source for which `read` raises no RpcError."""
        errors = []
        for source in self.sources():
            try:
                return read(source)
            except RpcError as error:
                errors.append(error)
        raise next(filter(is_lasting, errors), errors[0])

    def time_of(self, number: int) -> int:
        return self.ask(lambda source: source._time_of(number))

    def first_block_from(self, timestamp: int, head: Block) -> int:
        return self.locate(timestamp, head)[0]

    def locate(self, timestamp: int, head: Block) -> tuple[int, bool]:
        """The first block at or after `timestamp`, or else the head, and whether that is exact.
        It is not if no endpoint has the block before, and it is then the oldest that one has."""
        if timestamp > head.timestamp:
            return head.number, True
        inexact = []

        def search(source: History) -> int:
            number, is_exact = source._search(timestamp, head)
            if not is_exact:
                inexact.append(number)
                raise Missing(f"the endpoint has no block before {number}")
            return number

        try:
            return self.ask(search), True
        except RpcError:
            if not inexact:
                raise
            return min(inexact), False

    def pages(
        self, address: str, topics: list[Any], first: int, last: int, *, backwards: bool = False
    ) -> Iterator[list[Log]]:
        span, is_limit = self._span, True
        while first <= last:
            width = min(span, last - first + 1)
            start = last - width + 1 if backwards else first
            try:
                page = self._logs(address, topics, start, start + width - 1)
            except RpcError as error:
                if error.is_lag or (error.cause is Cause.PRUNED and not backwards):
                    raise
                # Some providers refuse a range in words that sound like a passing fault.
                widest = width - 1 if is_lasting(error) else min(width - 1, _NARROW)
                if widest == 0 or (not is_lasting(error) and width <= _NARROW):
                    raise
                span = next(smaller for smaller in _SPANS if smaller <= widest)
                is_limit = error.cause is not Cause.PRUNED
                self._widens_at = 4 * self._pages_read + _PAGES_BEFORE_WIDENING
                continue
            if is_limit:
                self._pages_read += 1
                if self._pages_read >= self._widens_at:
                    span = min((wider for wider in _SPANS if wider > span), default=span)
                self._span = span
            first, last = (first, last - width) if backwards else (first + width, last)
            yield page

    def _logs(self, address: str, topics: list[Any], first: int, last: int) -> list[Log]:
        """Waits a little for a backend that has not yet seen the last block."""
        timer, tries = self.chain.transport, 0
        give_up = timer.monotonic() + _LAG_SECONDS
        while True:
            try:
                return self.chain.logs(address, topics, first, last)
            except RpcError as error:
                tries += 1
                if not error.is_lag or tries == _LAG_TRIES or timer.monotonic() > give_up:
                    raise

    def _search(self, timestamp: int, head: Block) -> tuple[int, bool]:
        gone = set()

        def has_begun(number: int) -> bool:
            try:
                return self._time_of(number) >= timestamp
            except RpcError as error:
                if not is_lasting(error):
                    raise
                gone.add(number)
                return False  # it is the oldest blocks that are dropped

        # The search steps back from the head, since recent times are the usual case, by at most a
        # quarter of the way that it has come. It probes round numbers, which later searches will
        # find remembered.
        high = head.number
        while high > 0:
            step = 1 << (max((head.number - high) // 4, _LEAST_STEP).bit_length() - 1)
            low = (high - 1) // step * step
            if not has_begun(low):
                first = low + 1 + bisect_left(range(low + 1, high), True, key=has_begun)
                return first, first - 1 not in gone
            high = low
        return 0, True

    def _time_of(self, number: int) -> int:
        if (time := self._times.get(number)) is None:
            block = self.chain.transport.request("eth_getBlockByNumber", [hex(number), False])
            if block is None:
                raise Missing(f"the endpoint no longer has block {number}")
            if not isinstance(block, dict):
                raise malformed()
            if len(self._times) >= _REMEMBERED_BLOCKS:
                self._times.clear()
            time = self._times[number] = to_int(block.get("timestamp"))
        return time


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

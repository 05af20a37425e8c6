"""Follows the head of a chain at a pace that suits it, through endpoints that may lag, freeze or
reorganise."""

from bisect import bisect_left

from fairbit.chain.clock import Clock, Moment
from fairbit.chain.rpc import Block, Chain

# A lower head is taken for a lagging backend until it has been the only one for this many blocks,
# and this many seconds.
_LAG_BLOCKS, _LAG_SECONDS = 2, 2.0
# An endpoint that has shown no new head for this many blocks may have frozen.
_FROZEN_BLOCKS = 1.5
_REMEMBERED_HASHES = 512

# Parts of a block's time. The idle one keeps a node under 4 calls a block.
_IDLE_POLL = 0.55
_BUSY_POLL = 0.2
FASTEST_POLL = 0.02
# To follow every block of a fast chain would use up a provider's quota. A look takes up to 5
# calls when idle and about 12 when busy, so these seconds keep a node to 2 and 10 a second.
_IDLE_REST = 3.0
_BUSY_REST = 1.5
# The rests are whole up to the first block time, and shrink to nothing at the second.
_FAST_BLOCK, _SLOW_BLOCK = 0.5, 2.0
# They also shrink with a deployment's windows, once its longest pause is under this.
_ROOMY_PAUSE = 5.0


class Heads:
    def __init__(self, chain: Chain, block_time: float) -> None:
        self._chain = chain
        self._block_time = block_time
        self._clock = Clock(block_time)
        self._head: Block | None = None
        self._lower_since: float | None = None
        self._hashes: dict[int, bytes] = {}
        """Of blocks that were seen, by number. They stay while an endpoint merely lags."""
        self.replaced = 0
        """How many blocks the last poll found replaced. It is the most that it can be, since on a
        fast chain not every block is seen."""

    def poll(self) -> tuple[Moment, bool]:
        """The present moment, and whether blocks that were seen before have been replaced."""
        transport, last = self._chain.transport, self._head
        head, self.replaced = self._chain.block(), 0
        now = transport.monotonic()
        if last is not None and head.number < last.number:
            transport.rotate()
            if self._lower_since is None:
                self._lower_since = now
            if now - self._lower_since <= max(_LAG_BLOCKS * self._block_time, _LAG_SECONDS):
                return self._clock.recall(now), False
        reorged = last is not None and not self._chain.descends(head, last)
        if last is not None and head != last and (reorged or max(self._hashes) > last.number):
            self.replaced = self._forget_replaced(head)
        self._remember(head)
        self._head, self._lower_since = head, None
        moment = self._clock.observe(head, now)
        if moment.quiet > _FROZEN_BLOCKS * min(moment.interval, self._block_time):
            transport.rotate()
        return moment, reorged

    def recall(self) -> Moment:
        """The present moment, going by the last poll. It makes no call."""
        return self._clock.recall(self._chain.transport.monotonic())

    def _remember(self, head: Block) -> None:
        self._hashes |= {head.number - 1: head.parent_hash, head.number: head.hash}
        while len(self._hashes) > _REMEMBERED_HASHES:
            del self._hashes[min(self._hashes)]

    def _forget_replaced(self, head: Block) -> int:
        def is_replaced(number: int) -> bool:
            return self._chain.block(number).hash != self._hashes[number]

        numbers = sorted(number for number in self._hashes if 0 <= number <= head.number)
        if not numbers or not is_replaced(numbers[-1]):
            return 0
        reach = 2  # most reorgs are shallow
        while reach < len(numbers) and is_replaced(numbers[-reach]):
            reach *= 2
        first = bisect_left(numbers, True, max(len(numbers) - reach, 0), key=is_replaced)
        common, tip = numbers[first - 1] if first else numbers[0] - 1, max(self._hashes)
        self._hashes = {number: hash for number, hash in self._hashes.items() if number <= common}
        return tip - common


def least_pause(block_time: float, longest: float, *, busy: bool) -> float:
    """By default. `longest` is the longest pause that every duty allows."""
    speed = min(max((_SLOW_BLOCK - block_time) / (_SLOW_BLOCK - _FAST_BLOCK), 0.0), 1.0)
    return (_BUSY_REST if busy else _IDLE_REST) * speed * min(longest / _ROOMY_PAUSE, 1.0)


def choose_pause(
    moment: Moment, block_time: float, longest: float, poll: float | None, *, busy: bool
) -> float:
    """Until the next poll. `poll` is the operator's choice."""
    if poll is None:
        # A burst of blocks must not leave the node polling fast through the quiet that follows.
        interval = max(moment.interval, min(moment.quiet, block_time))
        usual = interval * (_BUSY_POLL if busy else _IDLE_POLL)
        poll = max(usual, least_pause(block_time, longest, busy=busy))
    return max(min(poll, longest), FASTEST_POLL)

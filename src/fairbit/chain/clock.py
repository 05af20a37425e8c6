"""A chain's time between its blocks. The local wall clock may be wrong, so it is never read."""

from collections import deque
from dataclasses import dataclass
from statistics import median

from fairbit.chain.rpc import Block


@dataclass(frozen=True)
class Moment:
    head: Block
    quiet: float = 0.0
    """Seconds since the head was first seen."""
    interval: float = 12.0
    """The usual seconds between blocks."""
    witnessed: bool = True
    """Whether the head was seen to arrive. If not, it may be of any age."""
    unwatched: float = 0.0
    """The seconds between the last sight of the previous head and the first of this one."""
    unseen: float = 0.0
    """The seconds since the chain was last looked at."""

    @property
    def estimate(self) -> int:
        """The least timestamp that a block made now could have."""
        return self.head.timestamp + int(self.quiet)

    def is_stalled(self, patience: float) -> bool:
        """Whether a block is overdue, as it is on a chain that makes them only for traffic.
        Time in which nobody looked does not count."""
        return self.quiet - self.unseen >= min(2 * self.interval, patience)

    def needs_block(self, after: int, patience: float) -> bool:
        """Whether to cause a block, in order to see the chain at a time later than `after`."""
        may_be_later = self.estimate + int(self.unwatched) > after or not self.witnessed
        return self.is_stalled(patience) and may_be_later


class Clock:
    def __init__(self, block_time: float) -> None:
        self._gaps: deque[float] = deque(maxlen=9)
        self._block_time = block_time
        self._head: Block | None = None
        self._seen_at = 0.0
        self._observed_at = 0.0
        self._witnessed = False
        self._unwatched = 0.0

    def observe(self, head: Block, now: float) -> Moment:
        """`now` is a monotonic time."""
        last = self._head
        if last is None or head.hash != last.hash:
            blocks = 0 if last is None else head.number - last.number
            if self._witnessed and blocks > 0:
                self._gaps.append((now - self._seen_at) / blocks)
            self._head, self._seen_at, self._witnessed = head, now, blocks > 0
            self._unwatched = now - self._observed_at if self._witnessed else 0.0
        self._observed_at = now
        return self.recall(now)

    def recall(self, now: float) -> Moment:
        """The moment, going by the head that was last observed."""
        assert self._head is not None
        interval = median(self._gaps) if len(self._gaps) >= 3 else self._block_time
        quiet, unseen = now - self._seen_at, now - self._observed_at
        return Moment(self._head, quiet, interval, self._witnessed, self._unwatched, unseen)

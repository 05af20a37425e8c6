"""Tells a chain that is running from one that has halted, or an endpoint that is stuck or late."""

from collections import deque

from fairbit.chain.clock import Moment
from fairbit.chain.freshness import most_drift
from fairbit.chain.rpc import Block
from fairbit.node.duty import Gauge
from fairbit.node.log import log, warn

# With no new block for this many blocks and seconds, a node that has money at risk causes one.
_QUIET_BLOCKS, _QUIET_SECONDS = 5, 10
# Where long pauses are usual it waits for twice the longest of the last few, up to this.
_PAUSES, _MOST_QUIET_SECONDS = 32, 300
# A transaction should bring a block within this many blocks and seconds.
_ANSWER_BLOCKS, _ANSWER_SECONDS = 3, 10
_HALTED = "the chain has halted, or the endpoint has frozen"
_LATE = "the endpoint or the chain is behind, or this machine's clock is fast"


class Liveness:
    """Some chains make blocks only for traffic, so silence alone proves nothing. The chain has
    stalled only if a transaction brings no block either."""

    def __init__(self, block_time: float) -> None:
        self._block_time = block_time
        self.answer_seconds = max(_ANSWER_BLOCKS * block_time, _ANSWER_SECONDS)
        self._head: Block | None = None
        self._quiet = 0.0
        self._pauses: deque[float] = deque([0.0], maxlen=_PAUSES)
        self._expecting_since: float | None = None
        """How quiet it had been when the node first had a transaction waiting."""
        self._lateness = 0.0
        self._told: str | None = None

    @property
    def is_stalled(self) -> bool:
        since = self._expecting_since
        return since is not None and self._quiet - since > self.answer_seconds

    @property
    def is_late(self) -> bool:
        return self._lateness > 2 * most_drift(self._block_time)

    @property
    def trouble(self) -> str | None:
        if self.is_stalled:
            return f"no block has come for {self._quiet:.0f} s: {_HALTED}"
        if self.is_late:
            return f"the newest block was {self._lateness:.0f} s old when it came: {_LATE}"
        return None

    @property
    def needs_block(self) -> bool:
        """Whether it has been quiet for so long that a transaction should test the chain."""
        usual = min(2 * max(self._pauses), _MOST_QUIET_SECONDS)
        return self._quiet > max(_QUIET_BLOCKS * self._block_time, _QUIET_SECONDS, usual)

    @property
    def gauges(self) -> tuple[Gauge, ...]:
        return (
            Gauge("chain_stalled", "1 while a transaction has brought no block", self.is_stalled),
            Gauge("chain_late", "1 while new blocks are old by the clock", self.is_late),
        )

    def observe(self, moment: Moment, wall_clock: float) -> None:
        head = moment.head
        if head != self._head:
            self._pauses.append(self._quiet)
            self._head, self._expecting_since = head, None
            if moment.witnessed:
                self._lateness = wall_clock - moment.quiet - moment.unwatched - head.timestamp
        self._quiet = moment.quiet - moment.unseen

    def expect_block(self) -> None:
        if self._expecting_since is None:
            self._expecting_since = self._quiet

    def tell(self) -> None:
        """Logs each change."""
        event = "chain_stalled" if self.is_stalled else "chain_late" if self.is_late else None
        if event and event != self._told:
            warn(event, error=self.trouble)
        elif self._told and not event:
            log("chain_running")
        self._told = event

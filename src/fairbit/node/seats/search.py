"""Finds new requests and forgotten seats, newest first and a page at a time.

Nothing here is needed to reveal a seat that the node already knows of, so a flood of requests
or a long history slows only this.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from fairbit.bindings.generator import MAX_SCAN, MAX_SNAPSHOT, GeneratorContract, Position
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.rpc import Block

_SWEEP_ALL_SECONDS = 86400
# How far back in time a reorg is taken to reach: the longer of these.
_REORG_BLOCKS, _REORG_SECONDS = 128, 600


@dataclass
class _Stretch:
    """Ids still to be read, downward, as far as the first request made before `since`."""

    first: int
    last: int
    since: int

    def page(self, size: int) -> range:
        return range(max(self.last - size + 1, self.first), self.last + 1)


class Search:
    def __init__(
        self, generator: GeneratorContract, participant: str, max_lock: int, block_time: float
    ) -> None:
        self._generator = generator
        self._participant = participant
        self._max_lock = max_lock
        self._reorg_seconds = max(int(_REORG_BLOCKS * block_time) + 1, _REORG_SECONDS)
        self._count: int | None = None
        self._unread: list[_Stretch] = []
        self._recent_sweep: _Stretch | None = None
        self._old_sweep: _Stretch | None = None
        self._sweep_again = True
        self._swept_all_at: int | None = None
        self.knows_exposure = False
        """Whether every seat that could still need a reveal has been found once."""

    @property
    def has_urgent_work(self) -> bool:
        return bool(self._unread or self._recent_sweep or self._sweep_again)

    def note_count(self, count: int, head: Block, *, read_new: bool) -> None:
        known = self._count or 0
        if count > known and read_new:
            self._unread.append(_Stretch(known + 1, count, head.timestamp - self._max_lock))
        self._count = count

    def note_reorg(self, head: Block, *, read_new: bool) -> None:
        """Ids may now name other requests, and seats that were gone may be back."""
        if self._count and read_new:
            self._unread.append(_Stretch(1, self._count, head.timestamp - self._reorg_seconds))
        self.sweep_again()

    def sweep_again(self) -> None:
        self._sweep_again = True

    def next_page(self, head: Block) -> list[Position]:
        """Reads one page of whatever is most pressing. Seats come before new requests."""
        if self._sweep_again and self._recent_sweep is None:
            self._sweep_again = False
            # The cap on lock time bounds how far back an unrevealed seat can lie.
            self._recent_sweep = _Stretch(1, self._count or 0, head.timestamp - self._max_lock)
        if self._recent_sweep is not None:
            found, done = self._sweep(self._recent_sweep, head)
            if done:
                self._finish_recent_sweep(self._recent_sweep, head)
            return found
        if self._unread:
            return self._read(head)
        if self._old_sweep is not None:
            found, done = self._sweep(self._old_sweep, head)
            self._old_sweep = None if done else self._old_sweep
            return found
        if self._is_full_sweep_due(head):
            self.sweep_again()
        return []

    def _finish_recent_sweep(self, sweep: _Stretch, head: Block) -> None:
        self._recent_sweep = None
        self.knows_exposure = True
        if self._is_full_sweep_due(head):
            self._swept_all_at = head.timestamp
            self._old_sweep = _Stretch(1, sweep.last, 0) if sweep.last else None

    def _is_full_sweep_due(self, head: Block) -> bool:
        last = self._swept_all_at
        return last is None or head.timestamp - last > _SWEEP_ALL_SECONDS

    def _sweep(self, sweep: _Stretch, head: Block) -> tuple[list[Position], bool]:
        page = sweep.page(MAX_SCAN)
        if not page:
            return [], True
        ids = self._generator.read(
            "unsettledSeats", self._participant, page.start, len(page), block=head.number
        )
        positions = self._snapshot([page.start, *ids], head)
        done = _pass(sweep, page, positions)
        return [positions[id] for id in ids if id in positions], done

    def _read(self, head: Block) -> list[Position]:
        stretch = self._unread[-1]
        page = stretch.page(MAX_SNAPSHOT)
        positions = self._snapshot(page, head)
        if _pass(stretch, page, positions):
            self._unread.pop()
        return list(positions.values())

    def _snapshot(self, ids: Sequence[int], head: Block) -> dict[int, Position]:
        """A page is read only once, so it must come from the state that gave the count."""
        count, positions = self._generator.snapshot(self._participant, ids, head.number)
        if count != self._count:
            raise RpcError(f"two replies about block {head.number} disagree", Cause.TRY_LATER)
        return positions


def _pass(stretch: _Stretch, page: range, positions: dict[int, Position]) -> bool:
    """Moves past `page`, and tells whether the stretch is finished."""
    stretch.last = page.start - 1
    oldest = positions.get(page.start)
    too_old = oldest is not None and oldest.terms.requested_at < stretch.since
    return too_old or stretch.last < stretch.first

"""Compares endpoints' newest blocks with each other and with the clock.

An endpoint can fall far behind and still advance, and one can claim blocks that do not exist. The
newest timestamp that is not in the future is believed. Block numbers are never taken on trust,
since a number that is too high makes a request look deep.
"""

import math
from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Generic, Protocol, TypeVar

from fairbit.chain.failures import RpcError
from fairbit.chain.replies import Ask, Block, ask_block, to_block

# Sound endpoints can be this many blocks apart, or this many seconds if that is more.
_SPREAD_BLOCKS, _SPREAD_SECONDS = 2, 3
# The same for how far a new block's timestamp can be from a right clock.
_DRIFT_BLOCKS, _DRIFT_SECONDS = 3, 15
# Endpoints are compared this often while the one in use looks wrong, and otherwise rarely.
_WARY_BLOCKS, _WARY_SECONDS = 2, 10
_CALM_SECONDS = 600
_TRIES = 3
# A head that jumps while no other endpoint answers is not believed for this long.
_ALONE_SECONDS = 60
Key = TypeVar("Key", bound=Hashable)


class Timer(Protocol):
    def monotonic(self) -> float: ...

    def wall_clock(self) -> float: ...


@dataclass(frozen=True)
class Doubt:
    is_ahead: bool
    """Otherwise it is behind."""
    reason: str
    standard: Block
    """The head that it was measured against."""
    until: float = math.inf
    """When it lapses if no other endpoint has answered."""


def most_drift(block_time: float) -> float:
    return max(_DRIFT_BLOCKS * block_time, _DRIFT_SECONDS)


class Lookout(Generic[Key]):
    def __init__(self, block_time: float, timer: Timer) -> None:
        self.doubts: dict[Key, Doubt] = {}
        self._block_time = block_time
        self._timer = timer
        self._spread = max(_SPREAD_BLOCKS * block_time, _SPREAD_SECONDS)
        self._drift = most_drift(block_time)
        self._wary = max(_WARY_BLOCKS * block_time, _WARY_SECONDS)
        self._compared_at = -math.inf
        self._last: tuple[Block, float] | None = None
        """The highest head that was believed, and when it was first seen."""
        self._incumbent: Key | None = None
        """An endpoint that was found sound, and has given no cause for doubt since."""
        self._slow_by = 0.0
        """The seconds by which this machine's clock has been shown to be slow."""
        self._forecasts: dict[Key, Block] = {}
        """For each that claims to be ahead, one of its blocks that the others did not yet have."""

    def should_compare(self, reply: Any) -> bool:
        """Sees each reply to a request for the newest block, before anyone acts on it."""
        try:
            head, now = to_block(reply), self._timer.monotonic()
        except RpcError:
            return False
        if self._last is not None and self._outruns(head, self._last[0], now - self._last[1]):
            self._incumbent = None
            return True
        if self._last is None or head.number > self._last[0].number:
            self._last = head, now
        return now - self._compared_at >= (_CALM_SECONDS if self._is_on_time(head) else self._wary)

    @property
    def is_due(self) -> bool:
        """Whether it is time to review the doubts, since the doubted may be all that answer."""
        return bool(self.doubts) and self._timer.monotonic() - self._compared_at >= self._wary

    def compare(self, askers: Mapping[Key, Ask], in_use: Key) -> None:
        """Revises the `doubts` about each endpoint that answers."""
        started = self._timer.monotonic()
        heads = {key: head for key, ask in askers.items() if (head := _fetch(ask, tries=1))}
        self._compared_at = now = self._timer.monotonic()
        if len(heads) < 2:
            for key, head in heads.items():
                self._judge_alone(key, head)
            return
        took = now - started
        chosen = self._choose_standard(heads, askers, took)
        found = {key: self._doubt(head, heads[chosen], took) for key, head in heads.items()}
        self.doubts = {key: doubt for key, doubt in (self.doubts | found).items() if doubt}
        self._keep_forecasts(askers, heads[chosen])
        if not any(found.values()):
            self._note_true_time(min(head.timestamp for head in heads.values()))
        self._incumbent = in_use if in_use in heads and not found[in_use] else chosen
        self._last = heads[chosen], now

    def _judge_alone(self, key: Key, head: Block) -> None:
        """With nobody to agree with, only the clock and the past can speak for it."""
        now, doubt = self._compared_at, self.doubts.get(key)
        if doubt is None and self._last is not None:
            last, seen_at = self._last
            has_jumped = self._is_future(head) and not self._is_future(last)
            is_odd = has_jumped or self._has_too_many_blocks(head, last)
            if is_odd and (doubt := self._doubt(head, last, now - seen_at)):
                self.doubts[key] = replace(doubt, until=now + _ALONE_SECONDS)
        elif doubt is not None:
            is_sound = self._is_on_time(head) and not self._has_too_many_blocks(
                head, doubt.standard
            )
            if is_sound or now >= doubt.until:
                del self.doubts[key]
        if key not in self.doubts:
            self._last = head, now

    def _choose_standard(
        self, heads: Mapping[Key, Block], askers: Mapping[Key, Ask], took: float
    ) -> Key:
        """The endpoint that the others are measured against."""
        for key in heads.keys() & self._forecasts.keys():
            forecast = self._forecasts[key]
            others = (askers[k] for k in heads if k != key and heads[k].number >= forecast.number)
            # Nobody can guess a hash, so it really was ahead.
            has_come_true = any(_fetch(ask, forecast.number) == forecast for ask in others)
            if has_come_true and self._is_backed(askers[key], heads[key], forecast):
                self._note_true_time(heads[key].timestamp)
                return key
        believed = [key for key in heads if not self._is_future(heads[key])] or list(heads)
        believed.sort(key=lambda key: heads[key].timestamp)
        while not self._is_backed(askers[believed[-1]], heads[believed[-1]], heads[believed[0]]):
            believed.pop()
        newest = heads[believed[-1]].timestamp
        current = [key for key in believed if newest - heads[key].timestamp <= self._spread + took]
        if self._incumbent is not None and self._incumbent in current:
            return self._incumbent
        return sorted(current, key=lambda key: heads[key].number)[(len(current) - 1) // 2]

    def _doubt(self, head: Block, standard: Block, took: float) -> Doubt | None:
        blocks, seconds = head.number - standard.number, head.timestamp - standard.timestamp
        if self._outruns(head, standard, took):
            claim = f"claims to be {blocks} blocks and {seconds} s ahead of another endpoint"
            reason = f"{claim}, so it is not read: check it, and this machine's clock"
            return Doubt(True, reason, standard)
        if -blocks > _SPREAD_BLOCKS and -seconds > self._spread + took:
            reason = f"is {-blocks} blocks and {-seconds} s behind another endpoint"
            return Doubt(False, reason, standard)
        return None

    def _outruns(self, head: Block, earlier: Block, elapsed: float) -> bool:
        """Whether `head` is further on than a chain gets from `earlier` in that many seconds.

        A block or two can come after any pause, on a chain that makes them only for traffic.
        """
        is_later = head.timestamp - earlier.timestamp > elapsed + self._spread
        is_far = head.number - earlier.number > _SPREAD_BLOCKS or self._is_future(head)
        return (is_later and is_far) or self._has_too_many_blocks(head, earlier)

    def _has_too_many_blocks(self, head: Block, earlier: Block) -> bool:
        seconds = max(head.timestamp - earlier.timestamp, 0) + 1
        return head.number - earlier.number > _SPREAD_BLOCKS + 2 * seconds / self._block_time

    def _is_backed(self, ask: Ask, head: Block, older: Block) -> bool:
        """Whether an endpoint that is well past `older` has the blocks that its claim implies."""
        if head.number - older.number <= _SPREAD_BLOCKS:
            return True
        parent, then = _fetch(ask, head.number - 1), _fetch(ask, older.number)
        if parent is None or parent.hash != head.parent_hash:
            return False
        if then is not None and then.hash == older.hash:
            return True
        # The other may be stuck on a fork, or this one may have pruned that block.
        is_near = then is None or abs(then.timestamp - older.timestamp) <= self._spread
        return is_near and self._is_on_time(head)

    def _keep_forecasts(self, askers: Mapping[Key, Ask], standard: Block) -> None:
        waiting = {k: b for k, b in self._forecasts.items() if b.number > standard.number}
        ahead = (key for key, doubt in self.doubts.items() if doubt.is_ahead and key in askers)
        number = standard.number + _SPREAD_BLOCKS + 1
        found = {key: waiting.get(key) or _fetch(askers[key], number, tries=1) for key in ahead}
        self._forecasts = {key: block for key, block in found.items() if block}

    def _note_true_time(self, timestamp: int) -> None:
        self._slow_by = max(timestamp - self._timer.wall_clock(), 0)

    def _is_future(self, head: Block) -> bool:
        return head.timestamp > self._timer.wall_clock() + self._slow_by + self._drift

    def _is_on_time(self, head: Block) -> bool:
        return abs(head.timestamp - self._timer.wall_clock() - self._slow_by) <= self._drift


def _fetch(ask: Ask, number: int | None = None, tries: int = _TRIES) -> Block | None:
    for _ in range(tries):
        with suppress(RpcError):
            return ask_block(ask, number)
    return None

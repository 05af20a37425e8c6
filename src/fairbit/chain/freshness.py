"""Compares endpoints' newest blocks with each other and with the clock.

An endpoint can fall far behind and still advance, and one can claim blocks that do not exist. A
claim to be ahead is believed only if the endpoint has the blocks that it implies, and no endpoint
that is on time by the clock contradicts it. The clock may be wrong too, so no doubt outlasts the
endpoint that gave cause for it.
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from fairbit.chain.failures import RpcError
from fairbit.chain.replies import Ask, Block, ask_block

# Sound endpoints can be this many blocks apart, or this many seconds if that is more.
_SPREAD_BLOCKS, _SPREAD_SECONDS = 2, 3
# The same for how far a new block's timestamp can be from a right clock.
_DRIFT_BLOCKS, _DRIFT_SECONDS = 3, 15
# Endpoints are compared this often while anything looks wrong, and otherwise rarely.
_WARY_BLOCKS, _WARY_SECONDS = 2, 10
_CALM_SECONDS = 600
# A doubt lapses once no other endpoint has answered for this long, or later if it is not backed.
_ALONE_SECONDS = 60
_PACE_BLOCKS = 32
_TRIES = 3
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
    at: float


def most_drift(block_time: float) -> float:
    return max(_DRIFT_BLOCKS * block_time, _DRIFT_SECONDS)


class Lookout(Generic[Key]):
    def __init__(self, block_time: float, timer: Timer) -> None:
        self.doubts: dict[Key, Doubt] = {}
        self._block_time = block_time
        self._pace = block_time
        """Seconds a block. A chain may have become faster than its deployment file says."""
        self._timer = timer
        self._spread = max(_SPREAD_BLOCKS * block_time, _SPREAD_SECONDS)
        self._drift = most_drift(block_time)
        self._compared_at = -math.inf
        self._is_calm = False
        self._last: tuple[Block, float] | None = None
        """The highest head that was believed, and when it was first seen."""
        self._incumbent: Key | None = None
        """An endpoint that was found sound, and has given no cause for doubt since."""
        self._slow_by = 0.0
        """The seconds by which this machine's clock has been shown to be slow."""
        self._forecasts: dict[Key, Block] = {}
        """For each that claims to be ahead, one of its blocks that the others did not yet have."""

    @property
    def is_due(self) -> bool:
        """Whether it is time to compare the endpoints."""
        wary = max(_WARY_BLOCKS * self._block_time, _WARY_SECONDS)
        pause = _CALM_SECONDS if self._is_calm and not self.doubts else wary
        return self._timer.monotonic() - self._compared_at >= pause

    def accepts(self, head: Block) -> bool:
        """Sees each head before anyone acts on it. False if it has jumped."""
        now = self._timer.monotonic()
        if self._last is not None and self._outruns(head, self._last[0], now - self._last[1]):
            self._incumbent = None
            return False
        if self._last is None or head.number > self._last[0].number:
            self._last = head, now
        self._is_calm = abs(self._lead(head)) <= self._spread + self._block_time
        return True

    def compare(self, askers: Mapping[Key, Ask], in_use: Key) -> None:
        """Revises the `doubts` about each endpoint that answers."""
        started = self._timer.monotonic()
        heads = {key: head for key, ask in askers.items() if (head := _fetch(ask, tries=1))}
        self._compared_at = now = self._timer.monotonic()
        self._pace = self._block_time
        if len(heads) < 2:
            for key, head in heads.items():
                self._judge_alone(key, head, askers[key])
            return
        took, lowest = now - started, min(heads, key=lambda key: heads[key].number)
        backed = {
            key: head
            for key, head in heads.items()
            if key == self._incumbent or self._is_backed(askers[key], head, heads[lowest])
        }
        self._measure_pace(askers[lowest], heads[lowest], backed.values())
        chosen = self._choose_standard(backed, askers, took)
        found = {
            key: self._doubt(head, heads[chosen], took, key in backed)
            for key, head in heads.items()
        }
        self.doubts = {key: doubt for key, doubt in (self.doubts | found).items() if doubt}
        self._keep_forecasts(askers, heads[chosen])
        if not any(found.values()):
            self._slow_by += max(min(map(self._lead, heads.values())), 0)
        self._incumbent = in_use if in_use in heads and not found[in_use] else chosen
        self._last = heads[chosen], now

    def _measure_pace(self, ask: Ask, head: Block, others: Iterable[Block] = ()) -> None:
        """Only if block numbers that are backed would otherwise raise a doubt."""
        seen = [head, *others, *(self._last or ())[:1]]
        if any(self._has_too_many_blocks(a, b) for a in seen for b in seen):
            older = _fetch(ask, max(head.number - _PACE_BLOCKS, 0))
            if older is not None and older.number < head.number:
                seconds = max(head.timestamp - older.timestamp, 1)
                self._pace = min(seconds / (head.number - older.number), self._block_time)

    def _judge_alone(self, key: Key, head: Block, ask: Ask) -> None:
        """With nobody to contradict it, it need only continue the chain that was believed."""
        now, doubt = self._compared_at, self.doubts.get(key)
        if doubt is not None:
            age = now - doubt.at
            has_lapsed = age >= _ALONE_SECONDS and self._is_backed(ask, head, doubt.standard)
            if has_lapsed or age >= _CALM_SECONDS:
                del self.doubts[key]
        elif self._last is not None and self._outruns(head, self._last[0], now - self._last[1]):
            is_backed = self._is_backed(ask, head, self._last[0])
            if not is_backed and (doubt := self._doubt(head, self._last[0], 0, is_backed)):
                self.doubts[key] = doubt
        if key not in self.doubts:
            self._measure_pace(ask, head)
            self._last = head, now

    def _choose_standard(
        self, heads: Mapping[Key, Block], askers: Mapping[Key, Ask], took: float
    ) -> Key:
        """The endpoint that the others are measured against."""
        for key in heads.keys() & self._forecasts.keys():
            forecast = self._forecasts[key]
            others = (askers[k] for k in heads if k != key and heads[k].number >= forecast.number)
            # Nobody can guess a hash, so it really was ahead.
            if any(_fetch(ask, forecast.number) == forecast for ask in others):
                self._slow_by += max(self._lead(heads[key]), 0)
                return key
        believed = sorted(heads, key=lambda key: heads[key].timestamp)
        if any(map(self._is_on_time, heads.values())):
            believed = [key for key in believed if not self._is_future(heads[key])]
        newest = heads[believed[-1]].timestamp
        current = [key for key in believed if newest - heads[key].timestamp <= self._spread + took]
        if self._incumbent is not None and self._incumbent in current:
            return self._incumbent
        return sorted(current, key=lambda key: heads[key].number)[(len(current) - 1) // 2]

    def _doubt(self, head: Block, standard: Block, took: float, is_backed: bool) -> Doubt | None:
        blocks, seconds = head.number - standard.number, head.timestamp - standard.timestamp
        if not is_backed or self._outruns(head, standard, took):
            claim = f"claims to be {blocks} blocks and {seconds} s ahead of another endpoint"
            reason = f"{claim}, so it is not read: check it, and this machine's clock"
            return Doubt(True, reason, standard, self._compared_at)
        if -blocks > _SPREAD_BLOCKS and -seconds > self._spread + took:
            reason = f"is {-blocks} blocks and {-seconds} s behind another endpoint"
            return Doubt(False, reason, standard, self._compared_at)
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
        return head.number - earlier.number > _SPREAD_BLOCKS + 2 * seconds / self._pace

    def _is_backed(self, ask: Ask, head: Block, older: Block) -> bool:
        """Whether an endpoint has the blocks that its claim to be past `older` implies."""
        is_close = head.number - older.number <= _SPREAD_BLOCKS and not self._is_future(head)
        if is_close or head == older:
            return True
        parent = _fetch(ask, head.number - 1)
        if parent is None or parent.hash != head.parent_hash:
            return False
        if self._is_on_time(head) and self._lead(older) < -self._drift:
            return True  # `older` may be on a fork that stopped
        return _fetch(ask, older.number) == older

    def _keep_forecasts(self, askers: Mapping[Key, Ask], standard: Block) -> None:
        waiting = {k: b for k, b in self._forecasts.items() if b.number > standard.number}
        ahead = (key for key, doubt in self.doubts.items() if doubt.is_ahead and key in askers)
        number = standard.number + _SPREAD_BLOCKS + 1
        found = {key: waiting.get(key) or _fetch(askers[key], number, tries=1) for key in ahead}
        self._forecasts = {key: block for key, block in found.items() if block}

    def _lead(self, head: Block) -> float:
        """The seconds by which its timestamp is ahead of the clock."""
        return head.timestamp - self._timer.wall_clock() - self._slow_by

    def _is_on_time(self, head: Block) -> bool:
        return abs(self._lead(head)) <= self._drift

    def _is_future(self, head: Block) -> bool:
        return self._lead(head) > self._drift


def _fetch(ask: Ask, number: int | None = None, tries: int = _TRIES) -> Block | None:
    for _ in range(tries):
        with suppress(RpcError):
            return ask_block(ask, number)
    return None

"""Keeps reads from going back in time, through endpoints that lag.

A receipt can arrive before `latest` has its block, and each backend of a balancer has a head of
its own. A read that names its block is answered rightly or refused, so every read here names one,
and none is older than a block or a receipt that was seen before.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any, TypeVar

from fairbit.chain.endpoint import Unreachable
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.replies import malformed, to_int
from fairbit.chain.transport import Transport

_PATIENCE_SECONDS = 60
# A development chain also goes back whenever a snapshot is restored.
_DEVELOPMENT_PATIENCE_SECONDS = 1
_DEVELOPMENT_SOFTWARE = ("anvil", "hardhat")
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0
# The steps ahead double up to the longest, so they reach 510 blocks: 102 s at five a second.
_LONGEST_STEP, _MISSES_AHEAD = 128, 2
# No endpoint is taken to lag by more than both, so an older block that it lacks has been pruned.
_RECENT_BLOCKS, _RECENT_SECONDS = 16, 30
_TIMED_BLOCKS = 512
T = TypeVar("T")


class Recency:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._floor: int | None = None
        self._written = b""
        self._newest: Any = None

    def note_write(self, hash: bytes, block: int) -> None:
        self._floor, self._written = max(self._floor or 0, block), hash

    def head(self) -> Any:
        """The newest block to be had, once that is no older than any that was seen."""
        wait = _Wait(self._transport)
        head = self._fetch("latest")
        if self._floor is None:
            head = self._look_ahead(head)
        while _number(head) < (floor := self._floor or 0):
            if (named := self._fetch_if_known(floor)) is not None:
                return named
            if wait.seconds > self._patience and not self._has_write_after(_number(head)):
                break  # the chain itself has gone back
            if not wait.pause():
                raise RpcError(
                    f"the endpoint is still behind block {floor} after {_PATIENCE_SECONDS} s:"
                    " check --rpc",
                    Cause.TRY_LATER,
                )
            head = self._fetch("latest")
        self._floor, self._newest = _number(head), head
        return head

    def at(self, block: int | None, read: Callable[[int], T]) -> T:
        """Reads at a block, or else at the head. A backend that lacks it is asked again."""
        wait = _Wait(self._transport)
        while True:
            number = _number(self.head()) if block is None else block
            try:
                return read(number)
            except RpcError as error:
                is_lag = error.cause is Cause.TRY_LATER and not isinstance(error, Unreachable)
                if not (is_lag and self._is_recent(number) and wait.pause()):
                    raise

    def _is_recent(self, number: int) -> bool:
        """The block itself cannot be had, so its age is judged by the pace of the chain."""
        depth = (self._floor or 0) - number
        if depth < _RECENT_BLOCKS:
            return depth >= 0
        if depth >= _TIMED_BLOCKS or self._newest is None or _number(self._newest) < _TIMED_BLOCKS:
            return False
        older = self._fetch_if_known(_number(self._newest) - _TIMED_BLOCKS)
        if not isinstance(older, dict):
            return False
        seconds = to_int(self._newest.get("timestamp")) - to_int(older.get("timestamp"))
        return depth * seconds < _RECENT_SECONDS * _TIMED_BLOCKS

    def _look_ahead(self, head: Any) -> Any:
        """The command before this one may have written to a block that is not yet `latest`."""

        def ahead(step: int) -> Any:
            tries = (self._fetch_if_known(_number(head) + step) for _ in range(_MISSES_AHEAD))
            return next(filter(None, tries), None)

        step = 1
        while step <= _LONGEST_STEP and (newer := ahead(step)):
            head, step = newer, 2 * step
        while step := step // 2:
            head = ahead(step) or head
        return head

    def _has_write_after(self, number: int) -> bool:
        if not self._written:
            return False
        receipt = self._transport.request("eth_getTransactionReceipt", ["0x" + self._written.hex()])
        return isinstance(receipt, dict) and to_int(receipt.get("blockNumber") or "0x0") > number

    @cached_property
    def _patience(self) -> float:
        with suppress(RpcError):
            software = str(self._transport.request("web3_clientVersion", [], retry=False))
            if software.lower().startswith(_DEVELOPMENT_SOFTWARE):
                return _DEVELOPMENT_PATIENCE_SECONDS
        return _PATIENCE_SECONDS / 2

    def _fetch(self, tag: str, retry: bool = True) -> Any:
        return self._transport.request("eth_getBlockByNumber", [tag, False], retry=retry)

    def _fetch_if_known(self, number: int) -> Any:
        with suppress(RpcError):
            return self._fetch(hex(number), retry=False)
        return None


class _Wait:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self._started = transport.monotonic()

    @property
    def seconds(self) -> float:
        return self._transport.monotonic() - self._started

    def pause(self) -> bool:
        """False if it is time to give up. Otherwise another endpoint is asked next."""
        if self.seconds > _PATIENCE_SECONDS:
            return False
        self._transport.rotate()
        self._transport.sleep(min(_FIRST_PAUSE + self.seconds / 4, _LONGEST_PAUSE))
        return True


def _number(block: Any) -> int:
    if not isinstance(block, dict):
        raise malformed()
    return to_int(block.get("number"))

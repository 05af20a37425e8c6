"""Gets a call answered by one of several endpoints, any of which may fail."""

import math
import time
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from fairbit.chain.endpoint import Endpoint
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.freshness import Lookout
from fairbit.chain.past_state import IGNORES_BLOCKS, honours_blocks
from fairbit.chain.replies import to_block, to_int
from fairbit.errors import FairbitError

MAX_ENDPOINTS = 16
USUAL_BLOCK_TIME = 12.0
# Failures that are the endpoint's own, so that another may do better.
_LOCAL = (Cause.TRY_LATER, Cause.OUT_OF_QUOTA, Cause.PRUNED, Cause.TOO_DEAR, Cause.OTHER)
_SHORTEST_REST = 0.25
_LONGEST_REST = 60.0
_QUOTA_REST = 600.0
_FIRST_PAUSE = 0.05
# A provider may put another backend behind the same URL.
_PROBE_SECONDS = 3600
# Comparing asks endpoints that are not needed, so one that hangs must not hold up much.
_COMPARING_SECONDS = 2.0
_HEAD = "eth_getBlockByNumber", ["latest", False]


class Transport(Protocol):
    """A chain's JSON-RPC, and the time in which it runs."""

    def request(self, method: str, params: list[Any], *, retry: bool = True) -> Any: ...

    def each(self) -> "Sequence[Transport]":
        """One for each endpoint alone, to ask in turn for history that some have dropped."""

    def past(self) -> "Transport":
        """For the state of a block before the head. It leaves out endpoints that would answer
        with the latest state instead."""

    def faults(self) -> Mapping[str, str]:
        """By endpoint, what it was last seen to answer wrongly. It makes no call."""

    def broadcast(self, raw: bytes) -> None: ...

    def rotate(self) -> None:
        """Prefer another endpoint, because this one seems to have stopped following the chain."""

    def monotonic(self) -> float: ...

    def wall_clock(self) -> float:
        """This machine's Unix time, which may be wrong."""

    def sleep(self, seconds: float) -> None: ...


class WrongChain(RpcError):
    pass


class Unsound(RpcError):
    """The endpoint answers, and its answers are wrong."""


@dataclass(eq=False)
class _Route:
    endpoint: Endpoint
    checked: bool = False
    failures: int = 0
    resting_until: float = 0.0
    honours_blocks: bool | None = None
    probe_again_at: float = -math.inf


class HttpTransport:
    def __init__(
        self,
        urls: Sequence[str],
        chain_id: int | None = None,
        timeout: float = 10,
        rounds: int = 5,
        block_time: float = USUAL_BLOCK_TIME,
    ) -> None:
        """Every endpoint must serve `chain_id`, or else the chain of the first to answer."""
        if not 1 <= len(urls) <= MAX_ENDPOINTS:
            raise FairbitError(f"give 1 to {MAX_ENDPOINTS} endpoints with --rpc or FAIRBIT_RPC_URL")
        self._routes = [_Route(Endpoint(url)) for url in urls]
        names = [route.endpoint.name for route in self._routes]
        for place, route in enumerate(self._routes, 1):
            if names.count(route.endpoint.name) > 1:
                route.endpoint.name += f" (number {place})"
        self._answering = self._routes[0]
        self._chain_id = chain_id
        self._timeout = timeout
        self._rounds = rounds
        self._lookout: Lookout[_Route] = Lookout(block_time, self)
        self._reads_past = False

    def request(self, method: str, params: list[Any], *, retry: bool = True) -> Any:
        if (method, params) != _HEAD or len(self._routes) == 1:
            return self._request(method, params, retry)
        if self._lookout.is_due:
            self._compare()
        for _ in range(len(self._routes) + 1):  # the next to answer may be wrong too
            head = self._request(method, params, retry)
            if self._lookout.accepts(to_block(head)):
                return head
            self._compare()
        raise RpcError(
            f"the head of {self._answering.endpoint.name} keeps jumping", Cause.TRY_LATER
        )

    def _request(self, method: str, params: list[Any], retry: bool) -> Any:
        errors: list[RpcError] = []
        give_up = self.monotonic() + self._timeout
        for round_ in range(self._rounds if retry else 1):
            self.sleep(_FIRST_PAUSE * (2**round_ - 1))
            errors = []
            for route in self._readable():
                try:
                    if self._reads_past and not self._honours_blocks(route):
                        raise RpcError(f"{route.endpoint.name} {IGNORES_BLOCKS}", Cause.PRUNED)
                    result = self._ask(route, method, params)
                except RpcError as error:
                    if error.cause not in _LOCAL:
                        raise
                    errors.append(error)
                else:
                    self._answering = route
                    return result
            if self.monotonic() > give_up or all(e.cause is not Cause.TRY_LATER for e in errors):
                break
        raise errors[0]

    def broadcast(self, raw: bytes) -> None:
        """Offers a transaction to every working endpoint, since one may drop it silently."""
        params = ["0x" + raw.hex()]
        working = [route for route in self._routes if not self._is_resting(route)]
        errors = []
        for route in sorted(working, key=lambda route: route.failures):
            try:
                self._ask(route, "eth_sendRawTransaction", params)
            except RpcError as error:
                errors.append(error)
        if len(errors) < len(working) or any(e.cause is Cause.DUPLICATE for e in errors):
            return
        for verdict in errors:
            if verdict.cause not in _LOCAL:
                raise verdict
        try:
            self.request("eth_sendRawTransaction", params)
        except RpcError as error:
            if error.cause is not Cause.DUPLICATE:
                raise

    def each(self) -> Sequence[Transport]:
        routes = self._readable()
        singles = [copy(self) for _ in routes]
        for single, route in zip(singles, routes, strict=True):
            single._routes = [route]
        return singles

    def past(self) -> Transport:
        view = copy(self)
        view._reads_past = True
        return view

    def faults(self) -> Mapping[str, str]:
        return {r.endpoint.name: fault for r in self._routes if (fault := self._fault(r))}

    def rotate(self) -> None:
        self._routes.sort(key=lambda route: route is self._answering)

    def survey(self) -> list[tuple[str, RpcError | None]]:
        """Each endpoint's name, and what is wrong with it."""
        errors: dict[_Route, RpcError] = {}
        for route in self._routes:
            try:
                self._ask(route, "eth_blockNumber", [])
                self._honours_blocks(route)
            except RpcError as error:
                errors[route] = error
        if len(self._routes) > 1:
            self._compare()
        errors |= {r: Unsound(fault) for r in self._routes if (fault := self._fault(r))}
        return [(route.endpoint.name, errors.get(route)) for route in self._routes]

    @property
    def lacks_past(self) -> bool:
        """Whether every endpoint has been shown to ignore the block of a call."""
        return all(route.honours_blocks is False for route in self._routes)

    def wall_clock(self) -> float:
        return time.time()

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def _readable(self) -> list[_Route]:
        """In the order to ask them. One that is behind is a last resort, and one that claims to
        be ahead is none, since its word could make a request look deep."""
        doubts = self._lookout.doubts
        routes = [r for r in self._routes if r not in doubts or not doubts[r].is_ahead]
        return sorted(routes or self._routes, key=lambda r: (r in doubts, self._is_resting(r)))

    def _compare(self) -> None:
        """An endpoint that keeps failing is left out, since each call may cost a time-out."""
        routes = (r for r in self._routes if not self._is_resting(r) or r.failures == 1)
        askers = {
            route: partial(self._ask, route, most_seconds=_COMPARING_SECONDS) for route in routes
        }
        self._lookout.compare(askers, self._answering)

    def _fault(self, route: _Route) -> str | None:
        if doubt := self._lookout.doubts.get(route):
            return f"{route.endpoint.name} {doubt.reason}"
        return f"{route.endpoint.name} {IGNORES_BLOCKS}" if route.honours_blocks is False else None

    def _honours_blocks(self, route: _Route) -> bool:
        """True also on a chain so young that nothing can tell, and then it is asked again."""
        if self.monotonic() >= route.probe_again_at:
            route.honours_blocks = honours_blocks(partial(self._ask, route))
            if route.honours_blocks is not None:
                route.probe_again_at = self.monotonic() + _PROBE_SECONDS
        return route.honours_blocks is not False

    def _is_resting(self, route: _Route) -> bool:
        return route.resting_until > self.monotonic()

    def _ask(
        self, route: _Route, method: str, params: list[Any], most_seconds: float = math.inf
    ) -> Any:
        started, timeout = self.monotonic(), min(self._timeout, most_seconds)
        try:
            if not route.checked:
                self._check_chain(route, timeout)
            result = route.endpoint.request(method, params, timeout)
        except RpcError as error:
            now = self.monotonic()
            route.failures = route.failures + 1 if error.cause is Cause.TRY_LATER else 0
            route.resting_until = now + _rest(error.cause, route.failures, now - started)
            raise
        route.failures, route.resting_until = 0, 0
        return result

    def _check_chain(self, route: _Route, timeout: float) -> None:
        served = to_int(route.endpoint.request("eth_chainId", [], timeout))
        if self._chain_id not in (None, served):
            raise WrongChain(
                f"{route.endpoint.name} serves chain {served}, not chain {self._chain_id}:"
                " check --rpc and --deployment",
                Cause.OUT_OF_QUOTA,
            )
        self._chain_id = served
        route.checked = True


def _rest(cause: Cause, failures: int, wasted: float) -> float:
    """How long to prefer other endpoints. It starts short, because they may have frozen."""
    if cause is Cause.OUT_OF_QUOTA:
        return _QUOTA_REST
    if cause is not Cause.TRY_LATER:
        return 0  # it refused one call, perhaps a method that it lacks
    return min(max(wasted, _SHORTEST_REST) * (1 << min(failures, 8)), _LONGEST_REST)

"""Gets a call answered by one of several endpoints, any of which may fail."""

import time
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from typing import Any, Protocol

from fairbit.chain.endpoint import Endpoint
from fairbit.chain.failures import Cause, RpcError
from fairbit.errors import FairbitError

MAX_ENDPOINTS = 16
# Failures that are the endpoint's own, so that another may do better.
_LOCAL = (Cause.TRY_LATER, Cause.OUT_OF_QUOTA, Cause.PRUNED, Cause.TOO_DEAR, Cause.OTHER)
_SHORTEST_REST = 0.25
_LONGEST_REST = 60.0
_QUOTA_REST = 600.0
_FIRST_PAUSE = 0.05


class Transport(Protocol):
    """A chain's JSON-RPC, and the time in which it runs."""

    def request(self, method: str, params: list[Any], *, retry: bool = True) -> Any: ...

    def each(self) -> "Sequence[Transport]":
        """One for each endpoint alone, to ask in turn for history that some have dropped."""

    def broadcast(self, raw: bytes) -> None: ...

    def rotate(self) -> None:
        """Prefer another endpoint, because this one seems to have stopped following the chain."""

    def monotonic(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...


class WrongChain(RpcError):
    pass


@dataclass
class _Route:
    endpoint: Endpoint
    checked: bool = False
    failures: int = 0
    resting_until: float = 0.0


class HttpTransport:
    def __init__(
        self, urls: Sequence[str], chain_id: int | None = None, timeout: float = 10, rounds: int = 5
    ) -> None:
        """Every endpoint must serve `chain_id`, or else the chain of the first to answer."""
        if not 1 <= len(urls) <= MAX_ENDPOINTS:
            raise FairbitError(f"give 1 to {MAX_ENDPOINTS} endpoints with --rpc or FAIRBIT_RPC_URL")
        self._routes = [_Route(Endpoint(url)) for url in urls]
        self._answering = self._routes[0]
        self._chain_id = chain_id
        self._timeout = timeout
        self._rounds = rounds

    def request(self, method: str, params: list[Any], *, retry: bool = True) -> Any:
        errors: list[RpcError] = []
        give_up = self.monotonic() + self._timeout
        for round_ in range(self._rounds if retry else 1):
            self.sleep(_FIRST_PAUSE * (2**round_ - 1))
            errors = []
            for route in sorted(self._routes, key=self._is_resting):
                try:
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
        singles = [copy(self) for _ in self._routes]
        for single, route in zip(singles, sorted(self._routes, key=self._is_resting), strict=True):
            single._routes = [route]
        return singles

    def rotate(self) -> None:
        self._routes.sort(key=lambda route: route is self._answering)

    def survey(self) -> list[tuple[str, RpcError | None]]:
        """Each endpoint's name, and what is wrong with it."""
        findings: list[tuple[str, RpcError | None]] = []
        for route in self._routes:
            try:
                self._ask(route, "eth_blockNumber", [])
                findings.append((route.endpoint.name, None))
            except RpcError as error:
                findings.append((route.endpoint.name, error))
        return findings

    def monotonic(self) -> float:
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)

    def _is_resting(self, route: _Route) -> bool:
        return route.resting_until > self.monotonic()

    def _ask(self, route: _Route, method: str, params: list[Any]) -> Any:
        started = self.monotonic()
        try:
            if not route.checked:
                self._check_chain(route)
            result = route.endpoint.request(method, params, self._timeout)
        except RpcError as error:
            now = self.monotonic()
            route.failures = route.failures + 1 if error.cause is Cause.TRY_LATER else 0
            route.resting_until = now + _rest(error.cause, route.failures, now - started)
            raise
        route.failures, route.resting_until = 0, 0
        return result

    def _check_chain(self, route: _Route) -> None:
        served = to_int(route.endpoint.request("eth_chainId", [], self._timeout))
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


def to_int(quantity: Any) -> int:
    try:
        return int(quantity, 16)
    except (TypeError, ValueError):
        raise malformed() from None


def to_bytes(data: Any) -> bytes:
    try:
        return bytes.fromhex(data.removeprefix("0x"))
    except (AttributeError, ValueError):
        raise malformed() from None


def malformed() -> RpcError:
    return RpcError("the endpoint sent a malformed or empty reply: check --rpc", Cause.TRY_LATER)

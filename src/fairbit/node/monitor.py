"""Prometheus metrics and a health check, on a port that the operator asks for."""

import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import astuple
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from fairbit.errors import FairbitError, describe_unexpected
from fairbit.node.log import warn
from fairbit.node.loop import Node


class _NodeCollector(Collector):
    def __init__(self, node: Node) -> None:
        self._node = node
        self._started = time.monotonic()

    def collect(self) -> Iterable[Metric]:
        totals, vitals = self._node.totals, self._node.vitals
        for name, meaning, total in (
            ("earned_wei", "Rewards and bounties received", totals.earned),
            ("gas_spent_wei", "Paid for gas and L1 data", totals.gas_spent),
            ("seats", "Seats taken or found", totals.seats),
            ("skipped", "Requests not joined", totals.skipped),
            ("forfeits", "Seats that missed their deadline", totals.forfeits),
            ("forfeited_wei", "Deposits lost", totals.forfeited),
            ("deep_reorgs", "Reorgs deeper than the confirmations", totals.deep_reorgs),
        ):
            yield CounterMetricFamily(f"fairbit_{name}", meaning, total)
        age = time.monotonic() - (self._started if vitals is None else vitals.at)
        yield GaugeMetricFamily("fairbit_cycle_age_seconds", "Since a cycle last worked", age)
        if vitals is None:
            return
        for name, meaning, level in (
            *map(astuple, vitals.gauges),
            ("balance_wei", "The balance of the account that sends", vitals.balance),
            ("block", "The last block read", vitals.block),
        ):
            if level is not None:
                yield GaugeMetricFamily(f"fairbit_{name}", meaning, level)


class _Server(ThreadingHTTPServer):
    def handle_error(self, request: object, client_address: object) -> None:
        """In place of a traceback, which would break a log of JSON lines. A scraper that hangs up
        is not news."""
        error = sys.exception()
        if isinstance(error, Exception) and not isinstance(error, OSError):
            warn("scrape_failed", error=describe_unexpected(error))


@contextmanager
def serving_metrics(node: Node, host: str, port: int, stale_after: float) -> Iterator[int]:
    """Serves `/metrics` and `/health`, and yields the port.

    The node is healthy while a whole cycle has worked within `stale_after` seconds, unless
    money is at risk on a chain that it cannot follow.
    """
    registry = CollectorRegistry()
    registry.register(_NodeCollector(node))

    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_GET(self) -> None:
            path, vitals = self.path.partition("?")[0], node.vitals
            if path == "/metrics":
                self._reply(200, generate_latest(registry), CONTENT_TYPE_LATEST)
            elif path not in ("/health", "/healthz"):
                self._reply(404, b"try /metrics or /health\n")
            elif vitals is None or time.monotonic() - vitals.at > stale_after:
                self._reply(503, b"the work loop has not finished a cycle lately\n")
            else:
                self._reply(503 if vitals.danger else 200, f"{vitals.danger or 'ok'}\n".encode())

        def _reply(self, status: int, body: bytes, kind: str = "text/plain") -> None:
            self.send_response(status)
            self.send_header("Content-Type", kind)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, format: str, *args: object) -> None:
            """Scrapes are not news."""

    try:
        server = _Server((host, port), Handler)
    except OSError as error:
        raise FairbitError(
            f"cannot serve metrics on {host}:{port}: {error.strerror}; try another port"
        ) from None
    threading.Thread(target=server.serve_forever, args=(0.1,), daemon=True).start()
    with server:
        try:
            yield server.server_address[1]
        finally:
            server.shutdown()

"""Gets a node from its settings to its work loop."""

import signal
from collections.abc import Sequence
from contextlib import ExitStack
from types import FrameType
from typing import TYPE_CHECKING

from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.chain.transport import HttpTransport, Unsound, WrongChain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.errors import FairbitError
from fairbit.interrupts import interrupt
from fairbit.node.assembly import build_node
from fairbit.node.duty import Finding
from fairbit.node.log import log, warn
from fairbit.node.loop import Node
from fairbit.node.monitor import serving_metrics
from fairbit.node.panel.bus import subject_of
from fairbit.node.panel.preflight import inspect_absence, inspect_panel
from fairbit.node.seats.preflight import inspect
from fairbit.node.settings import Settings, unused_tls_files
from fairbit.node.totals import Totals

if TYPE_CHECKING:
    from fairbit.node.panel.brokers import NatsBus

_STARTING_ROUNDS = 7
_NO_BUS = "no --bus is given, so each opening is posted on chain, which is slower and dearer"


class Launch:
    def __init__(
        self, urls: Sequence[str], deployment: Deployment, settings: Settings, key: Key
    ) -> None:
        """An endpoint of another chain is a mistake to fix. One that is down may come back."""
        timeout = settings.rpc_timeout or min(max(deployment.block_time / 2, 2), 10)
        transport = HttpTransport(
            urls, deployment.chain_id, timeout, block_time=deployment.block_time
        )
        survey = transport.survey()
        for _, error in survey:
            if isinstance(error, WrongChain):
                raise error
        self._endpoints = [
            Finding(f"endpoint {name}", not e, str(e or "answers")) for name, e in survey
        ]
        self._down = [e for _, e in survey if e is not None and not isinstance(e, Unsound)]
        self._lacks_past = transport.lacks_past
        self._chain = Chain(transport)
        self._deployment = deployment
        self._settings = settings
        self._key = key
        self._contracts = Contracts(self._chain, deployment)
        self._bus: NatsBus | None = None
        if settings.bus:
            from fairbit.node.panel import brokers  # no other command needs NATS

            access = brokers.Access(settings.bus_creds, settings.bus_ca, settings.bus_cert)
            self._bus = brokers.NatsBus(settings.bus, access)

    def check(self, seed: bytes) -> list[Finding]:
        address, policy = self._key.address, self._settings.policy
        findings = self._endpoints + inspect(self._chain, self._deployment, address, policy)
        if not policy.panel:
            return findings + inspect_absence(self._contracts, address)
        findings += inspect_panel(self._contracts, address, seed, policy)
        if unused := unused_tls_files(self._settings):
            findings.append(Finding("bus certificates", True, f"warning: {unused}"))
        if self._bus is None or self._deployment.panel is None:
            return [*findings, Finding("bus", True, _NO_BUS)]
        survey = self._bus.survey(subject_of(self._deployment.chain_id, self._deployment.panel))
        return findings + [Finding(f"broker {name}", not e, e or "answers") for name, e in survey]

    def run(self, seed: bytes, dry_run: bool) -> Totals:
        """Works until a signal stops it."""
        node, settings = self._start(seed, dry_run), self._settings
        _stop_gently_on_signal(node)
        log(
            "started",
            participant=node.participant,
            chain=self._deployment.chain_id,
            dry_run=dry_run,
        )
        for error in self._down:
            warn("endpoint_down", error=str(error))
        if not settings.policy.panel:
            for finding in inspect_absence(self._contracts, self._key.address):
                warn("seat_unattended", error=finding.detail)
        elif self._bus is None:
            warn("no_bus", error=_NO_BUS)
        if unused := unused_tls_files(settings):
            warn("unused_setting", error=unused)
        with ExitStack() as servers:
            if self._bus is not None:
                servers.callback(self._bus.close)
            if settings.metrics_port is not None:
                stale_after = max(
                    3 * self._deployment.block_time, 3 * (settings.policy.poll or 0), 10
                )
                metrics = serving_metrics(
                    node, settings.metrics_host, settings.metrics_port, stale_after
                )
                log("serving", port=servers.enter_context(metrics))
            try:
                node.run()
            except KeyboardInterrupt:
                raise FairbitError(
                    "stopped at once: start again before a deadline passes"
                ) from None
        log("stopped")
        return node.totals

    def _start(self, seed: bytes, dry_run: bool) -> Node:
        """Only what is certainly wrong stops a node from starting: it may have seats to reveal."""
        chain, deployment, key = self._chain, self._deployment, self._key
        tries = _STARTING_ROUNDS if len(self._down) < len(self._endpoints) else 2
        while True:
            try:
                GeneratorContract(chain, deployment.generator).check_code()
                if not dry_run and chain.balance(key.address) == 0:
                    raise FairbitError(
                        f"the account {key.address} has no funds: send it some for gas"
                    )
                policy = self._settings.policy
                if policy.panel and self._lacks_past and self._contracts.panel.terms.confirmations:
                    leave = "or give up the seat with `fairbit panel leave`"
                    raise FairbitError(f"{self._endpoints[0].detail}, {leave}")
                return build_node(
                    chain, deployment, key, policy, seed=seed, dry_run=dry_run, bus=self._bus
                )
            except RpcError as error:
                tries -= 1
                if not tries or error.cause is not Cause.TRY_LATER:
                    raise


def _stop_gently_on_signal(node: Node) -> None:
    def stop(number: int, frame: FrameType | None) -> None:
        if node.stopping:
            interrupt(number, frame)
        node.stopping = True

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)

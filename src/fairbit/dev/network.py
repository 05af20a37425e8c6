"""Keeps the generator and the panel running on a local chain, through restored snapshots."""

from collections.abc import Callable
from functools import partial
from typing import NoReturn

from fairbit.chain.failures import RpcError
from fairbit.deployment.checked import Contracts
from fairbit.deployment.file import Deployment
from fairbit.dev.contracts import member_keys
from fairbit.dev.controls import Controls
from fairbit.dev.generator import GeneratorRun
from fairbit.dev.members import Members
from fairbit.dev.outcome import Outcome
from fairbit.dev.panel import PanelRun
from fairbit.errors import FairbitError
from fairbit.protocol import Status

_IDLE_SECONDS = 0.1
_OUTAGE_SECONDS = 5


class DevNetwork:
    def __init__(
        self,
        controls: Controls,
        deployment: Deployment,
        nodes: int,
        outcome: Outcome,
        on_final: Callable[[str, int, Status], object],
        on_warning: Callable[[int, str], object],
    ) -> None:
        """Once it is made, the panel takes requests. `on_final` is told which contract, too."""
        self._controls = controls
        self._chain = controls.chain
        self._deployment = deployment
        self._outcome = outcome
        self._on_final = on_final
        self._on_warning = on_warning
        self._honest = [controls.funded() for _ in range(nodes * (outcome is not Outcome.FAILURE))]
        self._cheat = controls.funded() if outcome is Outcome.PENALTY else None
        self._members = [controls.funded(key) for key in member_keys()]
        controls.mend_estimates(self._members[0].address)
        self._start()
        self._tick()
        # An earlier run may have left rounds, which must end before their absentees can return.
        while not self._panel.takes_requests:
            self._tick()

    def run(self) -> NoReturn:
        timer = self._chain.transport
        answered = timer.monotonic()
        while True:
            try:
                if not self._tick():
                    timer.sleep(_IDLE_SECONDS)
                answered = timer.monotonic()
            except RpcError:  # a snapshot can be restored in the middle of a tick
                if timer.monotonic() - answered > _OUTAGE_SECONDS:
                    raise
                timer.sleep(_IDLE_SECONDS)

    def _start(self) -> None:
        """A real node would take a restored snapshot for an attack, so each gets new nodes."""
        chain, controls, on_final = self._chain, self._controls, self._on_final
        head = chain.block()
        if not all(map(chain.code, self._deployment.addresses.values())):
            raise FairbitError(
                "the chain was reset, so the contracts are gone: run `fairbit dev` again"
            )
        contracts = Contracts(chain, self._deployment)
        self._generator = GeneratorRun(
            controls,
            contracts,
            self._honest,
            self._cheat,
            partial(on_final, "generator"),
            self._on_warning,
        )
        self._panel = PanelRun(
            controls,
            contracts.panel,
            Members(controls, contracts, self._members),
            self._outcome,
            self._generator.is_idle,
            partial(on_final, "panel"),
        )
        self._head = head

    def _tick(self) -> bool:
        """Returns whether a request is under way."""
        busy = False
        for run in (self._generator, self._panel):
            head = self._chain.block()
            if not self._chain.descends(head, self._head):
                self._start()
                return True
            self._head = head
            busy |= run.tick(head)
        return busy

"""The generator's nodes, whose clock is moved on whenever they have nothing left to do."""

import secrets
from collections.abc import Callable, Sequence

from fairbit.bindings.generator import Position
from fairbit.callbacks.subscriptions import round_remedy
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.fees import Meter
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Block
from fairbit.chain.wallet import Wallet
from fairbit.covers import DefaultNodes
from fairbit.deployment.checked import Contracts
from fairbit.dev.contracts import WINDOW
from fairbit.dev.controls import FUNDS, Controls
from fairbit.node.assembly import build_node
from fairbit.node.policy import Policy
from fairbit.protocol import Status

# Under a window, so that a request made just before a jump is still open after it.
_JUMP = WINDOW // 3
_LOOK_BACK = 256


class GeneratorRun:
    def __init__(
        self,
        controls: Controls,
        contracts: Contracts,
        honest: Sequence[Key],
        cheat: Key | None,
        on_final: Callable[[int, Status], object],
        on_warning: Callable[[int, str], object],
    ) -> None:
        """The `cheat` takes a seat in every request, and never reveals.

        These nodes have no real limits, so `on_warning` is told what default ones would refuse.
        """
        policy = Policy(
            serve=frozenset({contracts.coordinator.address}),
            takes_turns=False,
            tests_chain=False,
            censorship_cost=FUNDS,
            max_lock=365 * 86400,
        )
        self._controls = controls
        self._on_final = on_final
        self._on_warning = on_warning
        self._contracts = contracts
        self._meter = Meter(contracts.chain, ZERO_ADDRESS)
        self._generator = contracts.generator
        self._nodes = [
            build_node(contracts.chain, contracts.deployment, key, policy) for key in honest
        ]
        self._cheat = contracts.wallet(cheat) if cheat else None
        self._seen = max(self._generator.read("requestCount") - _LOOK_BACK, 0)
        self._pending: list[int] = []
        self._state: object = None

    def is_idle(self) -> bool:
        """Whether a long jump of the clock would, just now, cut no request short."""
        return not self._pending and self._generator.read("requestCount") == self._seen

    def tick(self, head: Block) -> bool:
        """Returns whether a request is under way."""
        count = self._generator.read("requestCount", block=head.number)
        ids = [*self._pending, *range(self._seen + 1, count + 1)]
        seat_of = self._cheat.address if self._cheat else self._generator.address
        positions = self._generator.snapshot(seat_of, ids, head.number)[1].values() if ids else ()
        pending = [p for p in positions if p.status is Status.PENDING]
        for position in positions:
            if position.status is not Status.PENDING and position.id in self._pending:
                self._on_final(position.id, position.status)
        self._judge([p for p in pending if p.id > self._seen], head)
        self._seen, self._pending = count, [p.id for p in pending]

        now = head.timestamp
        state = [(p.id, p.terms.can_register(now), p.registered, p.revealed) for p in pending]
        if pending and state == self._state:
            self._controls.jump(_JUMP)
        else:
            for position in pending:
                if self._cheat and position.terms.can_register(now) and not position.seat.taken:
                    self._join_to_withhold(self._cheat, position)
            for node in self._nodes:
                node.cycle()
        self._state = state
        return bool(pending)

    def _judge(self, positions: Sequence[Position], head: Block) -> None:
        if not positions:
            return
        deployment = self._contracts.deployment
        nodes = DefaultNodes(self._meter.read(head), deployment.block_time, head.gas_limit)
        for position in positions:
            is_round = position.terms.client == deployment.coordinator
            remedy = round_remedy(self._contracts) if is_round else None
            if warning := nodes.warning(position.terms, remedy):
                self._on_warning(position.id, warning)

    def _join_to_withhold(self, cheat: Wallet, position: Position) -> None:
        entry = (position.id, secrets.token_bytes(32), position.terms.hash)
        cheat.transact(
            self._generator.prepare("registerBatch", [entry], value=position.terms.deposit)
        )

"""Nodes on a local chain, whose clock is moved on whenever they have nothing left to do."""

import secrets
from collections.abc import Callable
from enum import StrEnum
from typing import NoReturn

from eth_utils.crypto import keccak

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.generator import Position
from fairbit.chain.failures import RpcError
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import deploy_contracts
from fairbit.deployment.file import Deployment
from fairbit.errors import FairbitError
from fairbit.node.assembly import build_node
from fairbit.node.policy import Policy
from fairbit.protocol import Status

_FUNDS = 2**110
_WINDOW = 30
# Under a window, so that a request made just before a jump is still open after it.
_JUMP = 10
_LOOK_BACK = 256
_IDLE_SECONDS = 0.1
_OUTAGE_SECONDS = 5
# Anyone can work out this key. It only gives every fresh local chain the same addresses.
_DEPLOYER = keccak(text="fairbit dev deployer")


class Outcome(StrEnum):
    SUCCESS = "success"
    PENALTY = "penalty"
    FAILURE = "failure"


class DevNetwork:
    def __init__(
        self,
        chain: Chain,
        earlier: Deployment | None,
        nodes: int,
        outcome: Outcome,
        on_final: Callable[[Position], object],
    ) -> None:
        """Keeps an `earlier` deployment that is still on the chain: consumers point at it."""
        self._chain = chain
        self._on_final = on_final
        keys = [self._funded() for _ in range(nodes)]
        self.deployment = _if_present(chain, earlier) or deploy_contracts(
            chain, self._funded(_DEPLOYER), registration=_WINDOW, reveal=_WINDOW, block_time=1
        )
        self._keys = [] if outcome is Outcome.FAILURE else keys
        self._cheat = None
        if outcome is Outcome.PENALTY:
            self._cheat = Contracts(chain, self.deployment).wallet(self._funded())
        self._start()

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
        chain, deployment = self._chain, self.deployment
        if not chain.code(deployment.generator):
            raise FairbitError(
                "the chain was reset, so the contracts are gone: run `fairbit dev` again"
            )
        contracts = Contracts(chain, deployment)
        policy = Policy(
            serve=frozenset({contracts.coordinator.address}),
            peers=1,
            takes_turns=False,
            censorship_cost=_FUNDS,
            max_lock=365 * 86400,
        )
        self._generator = contracts.generator
        self._nodes = [build_node(chain, deployment, key, policy) for key in self._keys]
        self._seen = max(self._generator.read("requestCount") - _LOOK_BACK, 0)
        self._pending: list[int] = []
        self._state: object = None
        self._head = chain.block()

    def _tick(self) -> bool:
        """Returns whether a request is under way."""
        head = self._chain.block()
        if not self._chain.descends(head, self._head):
            self._start()
            return True
        self._head = head
        count = self._generator.read("requestCount", block=head.number)
        ids = [*self._pending, *range(self._seen + 1, count + 1)]
        seat_of = self._cheat.address if self._cheat else self._generator.address
        positions = self._generator.snapshot(seat_of, ids, head.number)[1].values() if ids else ()
        pending = [p for p in positions if p.status is Status.PENDING]
        for position in positions:
            if position.status is not Status.PENDING and position.id in self._pending:
                self._on_final(position)
        self._seen, self._pending = count, [p.id for p in pending]

        now = head.timestamp
        state = [(p.id, p.terms.can_register(now), p.registered, p.revealed) for p in pending]
        if pending and state == self._state:
            self._chain.transport.request("evm_increaseTime", [_JUMP])
            self._chain.transport.request("evm_mine", [])
        else:
            for position in pending:
                if self._cheat and position.terms.can_register(now) and not position.seat.taken:
                    self._join_to_withhold(self._cheat, position)
            for node in self._nodes:
                node.cycle()
        self._state = state
        return bool(pending)

    def _join_to_withhold(self, cheat: Wallet, position: Position) -> None:
        entry = (position.id, secrets.token_bytes(32), position.terms.hash)
        cheat.transact(
            self._generator.prepare("registerBatch", [entry], value=position.terms.deposit)
        )

    def _funded(self, private: bytes | None = None) -> Key:
        key = Key(private or secrets.token_bytes(32))
        self.fund(key.address)
        return key

    def fund(self, address: str) -> None:
        # anvil answers to Hardhat's name for this too.
        self._chain.transport.request("hardhat_setBalance", [address, hex(_FUNDS)])


def _if_present(chain: Chain, deployment: Deployment | None) -> Deployment | None:
    if deployment is None or deployment.chain_id != chain.id:
        return None
    codes = ((name, chain.code(address)) for name, address in deployment.addresses.items())
    current = all(code.startswith(load_artifact(name).runtime_code) for name, code in codes)
    return deployment if current else None

"""The real contracts, client and nodes, on a private chain inside this process."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from eth_utils.crypto import keccak

from fairbit.bindings.panel import PanelContract
from fairbit.bindings.plays import Play, read_plays
from fairbit.chain.embedded import BLOCK_TIME, EmbeddedChain
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.client import Client
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import add_panel, deploy_contracts
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.assembly import build_node
from fairbit.node.loop import Node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.policy import Policy

_FUNDS = 10**30


class _RecordingChain(EmbeddedChain):
    def __init__(self, accounts: int, sent: list[bytes]) -> None:
        super().__init__(accounts, _FUNDS)
        self._sent = sent

    def broadcast(self, raw: bytes) -> None:
        super().broadcast(raw)
        self._sent.append(keccak(raw))


class Rehearsal:
    def __init__(self, nodes: int = 4, users: int = 1, *, witnessed: bool = False) -> None:
        self.sent: list[bytes] = []
        """The hash of every transaction, in order."""
        self.embedded = _RecordingChain(users + nodes, self.sent)
        self.chain = Chain(self.embedded)
        self.users, self.node_keys = self.embedded.keys[:users], self.embedded.keys[users:]
        witness = self.node_keys[0].address if witnessed else None
        self.deployment = deploy_contracts(
            self.chain, self.users[0], block_time=BLOCK_TIME, witness=witness
        )
        self.contracts = Contracts(self.chain, self.deployment)
        self.generator = self.contracts.generator
        self.client = Client(self.chain, self.deployment, self.users[0])
        # Nobody can censor these nodes.
        self._policy = policy = Policy(censorship_cost=_FUNDS)
        self.nodes = [
            build_node(self.chain, self.deployment, key, policy) for key in self.node_keys
        ]
        self.bus = MemoryBus()
        self.online: list[Node] = list(self.nodes)
        self.embedded.actors.append(self._run_nodes)

    def add_panel(self, cover: int, members: int | None = None, **terms: Any) -> PanelContract:
        """Makes the first nodes members of a new panel, and waits until they are seated.
        `terms` are those of `choose_terms`."""
        keys = self.node_keys[:members]
        chosen = choose_terms([key.address for key in keys], cover, BLOCK_TIME, **terms)
        self.online = []  # they would only slow the deployment's blocks down
        self.deployment = add_panel(self.chain, self.users[0], self.deployment, chosen)
        self.contracts = Contracts(self.chain, self.deployment)
        self.nodes[: len(keys)] = [self.member(key) for key in keys]
        self.online = list(self.nodes)
        panel = self.contracts.panel
        self.run_until(lambda: len(panel.snapshot().seated) == len(keys))
        return panel

    def member(self, key: Key) -> Node:
        """A member's node, as if it had just been started."""
        policy = replace(self._policy, panel=True)
        return build_node(self.chain, self.deployment, key, policy, bus=self.bus)

    def next_block(self) -> None:
        self.embedded.sleep(BLOCK_TIME)

    def run_until(self, done: Callable[[], object], blocks: int = 64) -> None:
        for _ in range(blocks):
            if done():
                return
            self.next_block()
        raise TimeoutError

    def plays(self, id: int) -> list[Play]:
        return read_plays(self.generator, id)

    def _run_nodes(self) -> None:
        # A second pass lets a member act on what a later one has just sent it.
        for node in self.online * (2 if self.deployment.panel else 1):
            node.cycle()

"""The real contracts, client and nodes, on a private chain inside this process."""

from collections.abc import Callable

from fairbit.bindings.plays import Play, read_plays
from fairbit.chain.embedded import BLOCK_TIME, EmbeddedChain
from fairbit.chain.rpc import Chain
from fairbit.client import Client
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import deploy_contracts
from fairbit.node.assembly import build_node
from fairbit.node.loop import Node
from fairbit.node.policy import Policy

_FUNDS = 10**30


class Rehearsal:
    def __init__(self, nodes: int = 4, users: int = 1, *, witnessed: bool = False) -> None:
        self.embedded = EmbeddedChain(users + nodes, _FUNDS)
        self.chain = Chain(self.embedded)
        self.users, node_keys = self.embedded.keys[:users], self.embedded.keys[users:]
        witness = node_keys[0].address if witnessed else None
        self.deployment = deploy_contracts(
            self.chain, self.users[0], block_time=BLOCK_TIME, witness=witness
        )
        self.contracts = Contracts(self.chain, self.deployment)
        self.generator = self.contracts.generator
        self.client = Client(self.chain, self.deployment, self.users[0])
        # These nodes know how many they are, and nobody can censor them.
        policy = Policy(peers=max(nodes, 1), censorship_cost=_FUNDS)
        self.nodes = [build_node(self.chain, self.deployment, key, policy) for key in node_keys]
        self.online: list[Node] = list(self.nodes)
        self.embedded.actors.append(self._run_nodes)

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
        for node in self.online:
            node.cycle()

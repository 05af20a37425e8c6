"""The explorer's way to the chain, with a memory of what can no longer change."""

from functools import cached_property

from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History
from fairbit.chain.rpc import Block
from fairbit.deployment.checked import Contracts
from fairbit.protocol import Terms

_REMEMBERED = 20_000


class Source:
    def __init__(self, contracts: Contracts) -> None:
        self.contracts = contracts
        self.deployment = contracts.deployment
        self._head: Block | None = None
        self._forget()

    def head(self) -> Block:
        """Forgets everything if the chain has been reorganised or restarted."""
        head = self.contracts.chain.block()
        if not self._continues(head):
            self._forget()
        self._head = head
        return head

    @cached_property
    def round_witness(self) -> str | None:
        """From the contract: a deployment file could be wrong about it."""
        witness = self.contracts.coordinator.read("witness")
        return None if witness == ZERO_ADDRESS else checksummed(witness)

    def kind(self, terms: Terms) -> str:
        kinds = {self.deployment.coordinator: "round", self.deployment.draws: "draw"}
        return kinds.get(terms.client, "direct")

    def remember_final_time(self, id: int, time: int) -> None:
        if len(self.final_times) >= _REMEMBERED:
            self.final_times.clear()
        self.final_times[id] = time

    def _continues(self, head: Block) -> bool:
        try:
            return self._head is None or self.contracts.chain.descends(head, self._head)
        except RpcError:
            return False  # after a long quiet, the block last seen may have been pruned

    def _forget(self) -> None:
        self.history = History(self.contracts.chain)
        self.final_times: dict[int, int] = {}

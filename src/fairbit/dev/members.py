"""The panel's members: a node for each, and a way back to a seat that was lost on purpose."""

from collections.abc import Iterable, Sequence

from fairbit.bindings.panel import Snapshot
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call
from fairbit.deployment.checked import Contracts
from fairbit.dev.controls import Controls
from fairbit.node.duty import Setup
from fairbit.node.loop import Node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.panel.duty import Membership
from fairbit.node.panel.jobs import at_stake
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.upkeep import usual_stake
from fairbit.node.policy import Policy
from fairbit.node.seed import seed_of
from fairbit.node.totals import Totals
from fairbit.protocol.panel.terms import MIN_LINKS


class Members:
    def __init__(self, controls: Controls, contracts: Contracts, keys: Sequence[Key]) -> None:
        self.keys = keys
        self._controls = controls
        self._panel = contracts.panel
        bus = MemoryBus()
        self._nodes = [_panel_node(contracts, key, bus) for key in keys]

    def cycle(self, members: Iterable[int]) -> None:
        for member in members:
            self._nodes[member].cycle()

    def joins(self, state: Snapshot, members: Iterable[int]) -> list[tuple[Key, Call]]:
        """Made here, since a node stays out after two forfeits. Each chain is from its node's
        seed, so that the node can play it, and is the shortest, which is quickest to derive."""
        calls = []
        for member in members:
            key, seat = self._controls.funded(self.keys[member]), state.seats[member]
            epoch = seat.epoch + 1
            link = Chains(seed_of(key), self._panel.linker(member)).first_link(epoch, MIN_LINKS)
            arguments = (epoch, int.from_bytes(link), MIN_LINKS)
            left = seat.stake - seat.debt - at_stake(state, member)  # once the round is settled
            stake = max(usual_stake(state.terms) - left, 0)
            calls.append((key, self._panel.prepare("join", *arguments, value=stake)))
        return calls


def _panel_node(contracts: Contracts, key: Key, bus: MemoryBus) -> Node:
    """With no other duty, so that it changes nothing about the generator's requests."""
    setup = Setup(
        chain=contracts.chain,
        deployment=contracts.deployment,
        policy=Policy(panel=True, takes_turns=False, tests_chain=False),
        address=key.address,
        seed=seed_of(key),
        totals=Totals(contracts.chain.transport.monotonic),
    )
    return Node(setup, key, [Membership(setup, bus)])

"""A whole panel at one block."""

from dataclasses import dataclass

from fairbit.bindings.panel import Operator, PanelContract, Snapshot
from fairbit.chain.rpc import Block
from fairbit.panel import outlook


@dataclass(frozen=True)
class Overview:
    address: str
    head: Block
    state: Snapshot
    in_play: tuple[int, ...]
    """The ids that are left of the oldest round."""

    @property
    def refusal(self) -> str | None:
        return outlook.refusal(self.state, self.head.timestamp)

    @property
    def reason(self) -> str:
        if not self.in_play:
            return "no request is waiting"
        return outlook.explain_round(self.state, self.head.timestamp, self.in_play[-1])

    @property
    def until(self) -> int | None:
        """When the round in play becomes overdue, or its demand ends."""
        move = outlook.round_move(self.state)
        return None if move is None or move.function == outlook.DELIVER else move.after

    def awaited(self, place: int | None = None) -> list[str]:
        members = outlook.awaited(self.state, self.state.tail if place is None else place)
        return [self.state.terms.members[member] for member in members]


def read_overview(panel: PanelContract, head: Block | None = None) -> Overview:
    head = head or panel.chain.block()
    state = panel.snapshot(head.number)
    count = len(state.in_play)
    ids = panel.read("idsAt", state.head, count, block=head.number) if count else ()
    return Overview(panel.address, head, state, tuple(ids))


def read_operators(panel: PanelContract, head: Block) -> list[Operator | None]:
    """By member. It takes a call for each, so an overview leaves them out."""
    return [panel.operator_of(member, head.number) for member in range(len(panel.terms.members))]

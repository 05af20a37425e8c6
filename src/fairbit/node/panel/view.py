"""All that a member knows at one block, which is all that its decisions may depend on."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fairbit.bindings.panel import Seat, Snapshot
from fairbit.node.sending.market import Market


@dataclass(frozen=True, kw_only=True)
class View(Market):
    member: int
    state: Snapshot
    block_time: float
    openable: range = range(0)
    """The places whose openings may leave the node."""
    in_hand: Mapping[int, int] = field(default_factory=dict)
    """For each on the roster, the first place whose opening has neither landed nor been heard."""
    open_for: float = 0.0
    """Seconds since any of the round in play first became openable."""
    complete_for: float = 0.0
    """Seconds since any of it first could be delivered."""
    has_bus: bool = True

    @property
    def seat(self) -> Seat:
        return self.state.seats[self.member]

    @property
    def is_overdue(self) -> bool:
        """Whether the next block could take a demand for the round in play."""
        return self.moment.estimate > self.state.overdue_after


def rank(state: Snapshot, member: int, turn: int) -> int:
    """How many members come before this one. The first turn goes round those who play, or else
    round those who are seated."""
    first = list(state.roster or state.seated)
    start = turn % len(first) if first else 0
    others = [other for other in range(len(state.seats)) if other not in first]
    return [*first[start:], *first[:start], *others].index(member)

"""All that the seats' duty knows at one block, which is all that its decisions may depend on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fairbit.bindings.generator import Position
from fairbit.node.sending.market import Market


@dataclass(frozen=True, kw_only=True)
class View(Market):
    block_time: float
    """The deployment's seconds between blocks."""
    confirmed_time: int
    """The timestamp of the newest block that has the confirmations asked for."""
    seats: Sequence[Position] = ()
    """Requests where the participant has a seat that is neither paid nor forfeited."""
    offers: Sequence[Position] = ()
    """Requests that it might yet join."""
    tickets: Mapping[int, float] = field(default_factory=dict)
    signed: frozenset[int] = frozenset()
    """Offers for which a registration has been signed, which may land at any time."""
    disclosed: frozenset[int] = frozenset()
    """Offers whose secret has already left the process."""
    daily_loss: int = 0
    """On the generator alone, forfeits included."""
    daily_forfeits: int = 0
    hold: str | None = None
    """Why no new seat may be taken for now."""

"""One call to a panel, and what is to be shown of it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from proofs.engine.logic import FALSE, Claims, Term, unknown
from proofs.panel.properties import Effects
from proofs.panel.state import State

CALLER, VALUE = unknown("caller", 160), unknown("sent", 100)


@dataclass(frozen=True, eq=False)
class Scene:
    before: State
    arguments: Sequence[Term]
    effects: Effects
    claims: Callable[[State], Claims]
    """Of the state after it, besides those that every call must meet."""
    witnesses: Callable[[State], Claims]
    assumptions: Sequence[Term] = ()
    must_pass: Term = None
    """When it may not revert, if it is sent no value and any payment is accepted."""
    recipient: Term = None
    in_callback: Term = FALSE
    """When it may run while the lock is held."""

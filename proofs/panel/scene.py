"""One call to a panel, and what is to be shown of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from proofs.engine.logic import FALSE, Claims, Term, word
from proofs.panel.state import CALLER, State


@dataclass(frozen=True, eq=False)
class Effects:
    """What a call may do. Whatever it does not declare must not change. Mappings are by member."""

    late: Mapping[int, Term] = field(default_factory=dict)
    """Whether its last opening of a round lands after the grace."""
    absent: Mapping[int, Term] = field(default_factory=dict)
    """Whether it is settled as absent."""
    unseated: Mapping[int, Term] = field(default_factory=dict)
    """Whether it may lose its seat for any other reason."""
    staked: Mapping[int, Term] = field(default_factory=dict)
    withdrawn: Mapping[int, Term] = field(default_factory=dict)
    collects: Mapping[int, Term] = field(default_factory=dict)
    """Whether its earnings may fall."""
    commitments: Mapping[tuple[int, int], tuple[Term, Term]] = field(default_factory=dict)
    """By member and chain: whether the commitment is replaced, and by what."""
    opened: Mapping[int, Term] = field(default_factory=dict)
    posted: Mapping[tuple[int, int], Term] = field(default_factory=dict)
    """By member and index in the round."""
    changes_operators: bool = False
    answered: range = range(0)
    """Places."""
    appends: bool = False
    demanded_at: Term = None
    notice_at: Term = None
    places: range = range(0)
    """Those of the fixed queue whose money may move. With none, the queue can be any."""
    ids: Sequence[Term] = ()
    """The requests whose records may change. No two are the same."""
    surcharge: Callable[[State], Term] = lambda _: word(0)
    """What is burned of a consumer's money, from the state after the call."""
    rounding: int = 0
    """The most wei that may be lost in sharing out."""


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
    """The only address that it may pay."""
    in_callback: Term = FALSE
    """When it may run while the lock is held."""
    caller: Term = CALLER
    reenter: Callable[[State], State] | None = None
    """What a callback may do, if the call makes one."""

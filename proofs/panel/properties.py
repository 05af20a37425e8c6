"""What a call may do to stakes, links and places. Whatever it does not declare must not change."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from proofs.engine.logic import FALSE, And, Claims, Implies, Not, Or, Term, given, total, word
from proofs.engine.machine import Outcome
from proofs.panel.state import FORFEITED, MEMBERS, State


@dataclass(frozen=True, eq=False)
class Effects:
    """The mappings are by member."""

    at_fault: Mapping[int, Term] = field(default_factory=dict)
    """Whether its last opening lands after the grace, or it is settled as absent."""
    staked: Mapping[int, Term] = field(default_factory=dict)
    withdrawn: Mapping[int, Term] = field(default_factory=dict)
    earnings: Mapping[int, Term] = field(default_factory=dict)
    """Whether its earnings may change."""
    links: Mapping[tuple[int, int], tuple[Term, Term]] = field(default_factory=dict)
    """By member and chain: whether the link is replaced, and by what."""
    opened: Mapping[int, Term] = field(default_factory=dict)
    posted: Mapping[tuple[int, int], Term] = field(default_factory=dict)
    """By member and index in the round."""
    answered: range = range(0)
    """Places."""
    demanded_at: Term = None
    paid: Term = 0


def claims(before: State, o: Outcome, e: Effects) -> Claims:
    after = State(before.contract, o.storage)
    return {
        "a member that is not at fault loses nothing": And(
            *(_loses_nothing(before, after, e, m) for m in MEMBERS)
        ),
        "only withdrawals are paid out, last of all": And(
            total(amount for _, amount in o.payments) == e.paid, not o.acts_after_paying
        ),
        "only a demand starts the window": after.demanded_at
        == (before.demanded_at if e.demanded_at is None else e.demanded_at),
        "a place is answered once": _answered_once(before, after, o, e),
        "links and posts change only as declared": _openings_stand(before, after, o, e),
        "the invariant is kept": after.invariant(),
    }


def _loses_nothing(before: State, after: State, e: Effects, m: int) -> Term:
    old, new = before.member(m), after.member(m)
    unharmed = And(
        new.owes_nothing,
        new.burned == old.burned,
        new.stake == old.stake + e.staked.get(m, 0) - e.withdrawn.get(m, 0),
        Implies(new.standing == FORFEITED, old.standing == FORFEITED),
    )
    earnings = zip(before.earnings(m), after.earnings(m), strict=True)
    return And(
        given(And(old.owes_nothing, Not(e.at_fault.get(m, FALSE))), unharmed),
        Or(e.earnings.get(m, FALSE), And(*(a == b for a, b in earnings))),
    )


def _answered_once(before: State, after: State, o: Outcome, e: Effects) -> Term:
    seeds = before.contract.slot("records.seeds")
    return And(
        after.head == before.head + len(e.answered),
        *(Or(*(c.keys[0] == id for id in e.answered)) for c in o.written if c.slot == seeds),
    )


def _openings_stand(before: State, after: State, o: Outcome, e: Effects) -> Term:
    kept = []
    for m in MEMBERS:
        kept.append(after.opened(m) == e.opened.get(m, before.opened(m)))
        for chain in (0, 1):
            replaced, link = e.links.get((m, chain), (FALSE, word(0)))
            kept.append(Implies(replaced, after.link(m, chain) == link))
            kept.append(Or(replaced, after.link(m, chain) == before.link(m, chain)))
    kept += [after.posted(*place) == secret for place, secret in e.posted.items()]
    posts = before.contract.variable("storage_layout", "rounds.posted")
    written = (cell.slot - posts["slot"] for cell in o.written)
    kept += [divmod(nth, 256) in e.posted for nth in written if 0 <= nth < posts["n_slots"]]
    return And(*kept)

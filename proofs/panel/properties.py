"""What every call to a panel must leave of stakes, operators, commitments and places."""

from collections.abc import Iterator

from proofs.engine.logic import FALSE, And, Claims, Implies, Not, Or, Term, given, le, lt, word
from proofs.engine.machine import Outcome
from proofs.panel.scene import Effects
from proofs.panel.state import ADDRESSES, ANYONE, CALLER, COVER, LATE_FEE, MEMBERS, State

EARNINGS = "earnings fall only when they are collected"


def claims(before: State, o: Outcome, e: Effects) -> Claims:
    after = State(before.contract, o.storage)
    clock = (
        (after.demanded_at, before.demanded_at, e.demanded_at),
        (after.notice_at, before.notice_at, e.notice_at),
    )
    return {
        "a member that is not at fault loses nothing": And(
            *(_loses_nothing(before, after, e, m) for m in MEMBERS)
        ),
        "only a member's own address withdraws its stake": And(
            *(_stake_is_its_own(before, after, e, m) for m in MEMBERS)
        ),
        "a late member loses at most a late fee": And(
            *(_pays_for_lateness(before, after, e, m) for m in e.late)
        ),
        "nobody is absent before a grace after a last notice": Implies(
            Or(*e.absent.values()), before.is_too_late
        ),
        EARNINGS: And(
            *(
                Or(e.collects.get(m, FALSE), _earnings_stand(old, new, m))
                for old, new in stretches(before, o)
                for m in MEMBERS
            )
        ),
        "a payment that can re-enter is its last act": And(
            len(o.payments) <= 1, not (o.pays_with_gas and o.acts_after_paying)
        ),
        "the lock is held in a callback, and is left as it was": And(
            after.locked == before.locked,
            *(State(before.contract, storage).locked for storage, _ in o.callbacks),
        ),
        "the window and the last notice start only as declared": And(
            *(new == (old if declared is None else declared) for new, old, declared in clock)
        ),
        "operators change only as declared": Or(
            e.changes_operators, _operators_stand(before, after)
        ),
        "a place is answered once": _answered_once(before, after, o, e),
        "commitments and posts change only as declared": _openings_stand(before, after, o, e),
        "the invariant is kept": after.invariant(),
    }


def stretches(before: State, o: Outcome) -> Iterator[tuple[State, State]]:
    """The start and the end of each part of a call that no callback interrupts."""
    for leaving, returning in o.callbacks:
        yield before, State(before.contract, leaving)
        before = State(before.contract, returning)
    yield before, State(before.contract, o.storage)


def _is_at_fault(e: Effects, m: int) -> Term:
    return Or(e.late.get(m, FALSE), e.absent.get(m, FALSE))


def _loses_nothing(before: State, after: State, e: Effects, m: int) -> Term:
    old, new = before.member(m), after.member(m)
    unharmed = And(
        new.burned == old.burned,
        new.stake == old.stake + e.staked.get(m, 0) - e.withdrawn.get(m, 0),
        Implies(new.has_forfeited, old.has_forfeited),
        Implies(old.is_seated, Or(new.is_seated, e.unseated.get(m, FALSE))),
    )
    return given(Not(_is_at_fault(e, m)), unharmed)


def _stake_is_its_own(before: State, after: State, e: Effects, m: int) -> Term:
    falls = lt(after.member(m).stake, before.member(m).stake)
    return Implies(falls, Or(ADDRESSES[m] == CALLER, _is_at_fault(e, m)))


def _pays_for_lateness(before: State, after: State, e: Effects, m: int) -> Term:
    old, new = before.member(m), after.member(m)
    fee = new.burned - old.burned
    return given(
        e.late[m],
        And(
            new.stake == old.stake - fee,
            le(fee, LATE_FEE),
            le(fee, old.stake),
            Implies(new.has_forfeited, Or(old.has_forfeited, lt(new.stake, COVER << 1))),
        ),
    )


def _earnings_stand(old: State, new: State, m: int) -> Term:
    """What leaves a packed part is spilled. The ledger shows that the amounts agree."""
    *parts, spilled = zip(old.earnings(m), new.earnings(m), strict=True)
    return And(le(*spilled), *(Or(le(a, b), le(spilled[0] + a, spilled[1])) for a, b in parts))


def _operators_stand(before: State, after: State) -> Term:
    served = after.lookup("operators.served", ANYONE) == before.lookup("operators.served", ANYONE)
    return And(served, *(after.named(m) == before.named(m) for m in MEMBERS))


def _answered_once(before: State, after: State, o: Outcome, e: Effects) -> Term:
    seeds = before.contract.slot("records.seeds")
    ids = e.ids if e.answered else ()
    return And(
        after.head == before.head + len(e.answered),
        *(Or(*(c.keys[0] == id for id in ids)) for c in o.written if c.slot == seeds),
    )


def _openings_stand(before: State, after: State, o: Outcome, e: Effects) -> Term:
    kept = []
    for m in MEMBERS:
        kept.append(after.opened(m) == e.opened.get(m, before.opened(m)))
        for chain in (0, 1):
            replaced, new = e.commitments.get((m, chain), (FALSE, word(0)))
            kept.append(Implies(replaced, after.commitment(m, chain) == new))
            kept.append(Or(replaced, after.commitment(m, chain) == before.commitment(m, chain)))
    kept += [after.posted(*place) == secret for place, secret in e.posted.items()]
    most = before.constant("terms.MAX_ROUND")
    kept += [divmod(nth, most) in e.posted for nth in written(before, o, "rounds.posted")]
    return And(*kept)


def written(s: State, o: Outcome, array: str) -> list[int]:
    """The indexes at which a call wrote an array."""
    place = s.contract.variable("storage_layout", array)
    indexes = (cell.slot - place["slot"] for cell in o.written)
    return [nth for nth in indexes if 0 <= nth < place["n_slots"]]

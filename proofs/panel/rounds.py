"""The calls that judge openings and end a demand."""

from collections.abc import Sequence

from proofs.catalogue import Check
from proofs.engine.arithmetic import keccak, late_fee_fact
from proofs.engine.logic import (
    TRUE,
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    field,
    given,
    le,
    least,
    lt,
    pick,
    total,
    unknown,
    z3,
)
from proofs.engine.machine import CHAIN, NOW, THIS
from proofs.panel.queue import END, HEAD, PLACES, entry_at, in_play
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import COVER, GRACE, LATE_FEE, MEMBERS, PATIENCE, WINDOW, State

BURNS = "the absent forfeit, and burn their damages again with a late fee"


class Opening:
    """Some secrets of a member, and the commitment that follows them."""

    def __init__(self, m: int, count: int) -> None:
        self.member = m
        self.secrets: Sequence[Term] = [unknown(f"opening_{m}_{nth}") for nth in range(count)]
        self.last = unknown(f"last_{m}", 192)

    def packed(self) -> list[Term]:
        return [*self.secrets, z3.simplify(z3.Extract(191, 0, self.last))]

    def opens(self, s: State, skipped: int = 0) -> Term:
        link = self.last
        for secret in reversed(self.secrets[skipped:]):
            link = field(keccak(secret, link, self.member, THIS, CHAIN), 64, 192)
        return link == s.commitment(self.member, self.member)


def late_fee_is_bounded(s: State) -> Term:
    return late_fee_fact(LATE_FEE, least(NOW - s.demanded_at, WINDOW) - GRACE, WINDOW - GRACE)


def post(s: State, check: Check) -> Scene:
    """The second member's first `entries` secrets, of which some may have landed."""
    assert check.opened
    assert check.entries
    s, m, count, seen = in_play(s, check.opened), 1, check.entries, check.opened[1]
    opening = Opening(m, count)
    arguments = [m, HEAD, count, *opening.packed()]
    if seen >= count:
        return Scene(s, arguments, Effects(), lambda _: {}, lambda _: {"a repeat": TRUE})
    effects = Effects(
        late={m: s.is_past(GRACE)} if count == PLACES else {},
        commitments={(m, m): (TRUE, opening.last)},
        opened={m: HEAD + count},
        posted={(m, index): opening.secrets[index] for index in range(seen, count)},
    )
    return Scene(
        s,
        arguments,
        effects,
        lambda _: {
            "a secret lands only if it opens the commitment": opening.opens(s, seen),
            "no opening lands after the last notice has ended": Not(s.is_too_late),
        },
        lambda _: {
            "the grace's last second": And(s.demanded_at != 0, s.demanded_at + GRACE == NOW),
            "the notice's last second": And(s.notice_at != 0, s.notice_at + GRACE == NOW),
        },
        [late_fee_is_bounded(s)] if count == PLACES else [],
        must_pass=And(opening.opens(s, seen), Not(s.is_too_late), Not(s.locked)),
    )


def demand(s: State, check: Check) -> Scene:
    """From any queue, in which only the head's slot and its index are fixed."""
    s = s.with_queue(head_slot=0)
    s = s.put("queue.entries", 0, s.entry(unknown("entry")).having(index=0).word)
    overdue = lt(s.queue["since"] + PATIENCE, NOW)
    return Scene(
        s,
        [],
        Effects(demanded_at=NOW),
        lambda _: {"a round is demanded once, when overdue": And(s.demanded_at == 0, overdue)},
        lambda _: {"a demand": TRUE},
        [Implies(s.queue["length"] != 0, s.queue["rounds"] != 0)],
    )


def settle(s: State, check: Check) -> Scene:
    """Either of its two calls."""
    assert check.opened
    opened = check.opened
    s = in_play(s, opened)
    absent = [m for m in MEMBERS if opened[m] < PLACES]
    covers = [entry_at(s, place)["cover"] for place in range(HEAD, END)]
    is_second = s.notice_at != 0

    def claims(after: State) -> Claims:
        paid = []
        for m in absent:
            old, new, damages = s.member(m), after.member(m), total(covers[opened[m] :])
            fee = least(LATE_FEE, old.stake - 2 * damages)
            paid += [new.has_forfeited, new.burned == old.burned + damages + fee]
        return {
            "a round is settled once, after the window": And(s.is_past(WINDOW), s.absent == 0),
            "the absent are those that have not opened": after.absent
            == pick(is_second, sum(1 << m for m in absent)),
            BURNS: given(is_second, And(*paid)),
        }

    is_due = And(s.is_past(WINDOW), s.absent == 0, Or(Not(is_second), s.is_too_late))
    return Scene(
        s,
        [],
        Effects(
            absent=dict.fromkeys(absent, is_second),
            notice_at=pick(is_second, s.notice_at, NOW),
            places=range(HEAD, END),
        ),
        claims,
        lambda _: {"a last notice": Not(is_second), "a forfeit": is_second},
        [le(total(covers), COVER)],
        must_pass=And(is_due, Not(s.locked), *(s.member(m).is_needed for m in absent)),
    )

"""What every call must keep, whichever function it is."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from proofs.engine.logic import (
    TRUE,
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    fits,
    le,
    pick,
    total,
    unknown,
    word,
)
from proofs.engine.storage import Cell
from proofs.generator import rules
from proofs.generator.state import DIGITS, State

SOLVENCY = "(e) the balance moves as the debts do"
OTHER_REQUEST = unknown("other_request")
BYSTANDER = unknown("bystander", 160)


@dataclass(frozen=True, eq=False)
class Scope:
    """What a call names. Any two of its ids, or of its seats, may be the same."""

    before: State
    ids: Sequence[Term]
    seats: Sequence[tuple[Term, Term]]

    def invariant(self, s: State) -> Term:
        """A bystander stands for every other seat of these requests, which no call writes."""
        return And(
            *(s.is_sound(id) for id in self.ids),
            *(s.seat(id, who).is_sound(s.request(id)) for id, who in self.seats),
            *(self.before.seat(id, BYSTANDER).is_sound(s.request(id)) for id in self.ids),
        )

    def assumptions(self) -> list[Term]:
        facts = [self.invariant(self.before), fits(self.before.count, 255)]
        for id in self.ids:
            r = self.before.request(id)
            taken, even, odd = self._named(self.before, id)
            # The counters count all seats, so they count at least those that are named.
            facts += [le(even, r.even), le(odd, r.odd)]
            facts.append(le(r.revealed + (taken - even - odd), r.registered))
            facts.append(le(r.registered, 2**40 - 1 - len(self.ids)))
        return facts

    def _named(self, s: State, id: Term) -> list[Term]:
        """How many of the named seats in a request are taken, revealed even and revealed odd."""
        seats = [(And(new, of == id), s.seat(of, who)) for of, who, new in _distinct(self.seats)]
        return [
            total(And(here, seat.taken) for here, seat in seats),
            total(And(here, seat.revealed, Not(seat.odd)) for here, seat in seats),
            total(And(here, seat.revealed, seat.odd) for here, seat in seats),
        ]

    def claims(self, after: State, taken: Term, paid: Term) -> Claims:
        debts_made, debts_settled = self._debts_changed(after)
        numbered = Implies(self.before.is_numbered(OTHER_REQUEST), after.is_numbered(OTHER_REQUEST))
        return {
            "(a) only a revealed seat is paid, and it stays paid": self._paid_once(after),
            "(b) a final result never changes": self._results_stand(after),
            SOLVENCY: taken - paid == debts_made - debts_settled,
            "the invariant is kept": And(self.invariant(after), numbered),
            "the counters count the seats": And(*(self._counted(after, id) for id in self.ids)),
        }

    def _counted(self, after: State, id: Term) -> Term:
        def rest(s: State) -> list[Term]:
            r = s.request(id)
            counters = zip([r.registered, r.even, r.odd], self._named(s, id), strict=True)
            return [counter - named for counter, named in counters]

        return And(*(a == b for a, b in zip(rest(self.before), rest(after), strict=True)))

    def _paid_once(self, after: State) -> Term:
        kept = []
        for id, who in self.seats:
            old, new = self.before.seat(id, who), after.seat(id, who)
            earned = And(old.revealed, self.before.request(id).final)
            kept += [
                old.word & 31 & ~new.word == 0,
                Implies(old.taken, old.odd == new.odd),
                Implies(old.revealed, new.holds(old.word)),
                Implies(Or(new.deposit_returned, new.reward_paid), earned),
            ]
        return And(*kept)

    def _results_stand(self, after: State) -> Term:
        kept = []
        tally = self.before.contract.slot("tally.digits")
        digits = [cell for cell, _ in after.storage.writes if cell.slot == tally]
        for id in self.ids:
            old, new = self.before.request(id), after.request(id)
            same_terms = And(
                old.words[1] == new.words[1],
                old.words[2] == new.words[2],
                (old.words[0] ^ new.words[0]) & (2**120 - 1 | 511 << 240) == 0,
            )
            same_result = And(
                old.status == new.status,
                (old.words[0] ^ new.words[0]) & ~(1 << 249) == 0,
                Implies(old.collected, new.collected),
                *(
                    Implies(cell.keys[0] == id, self.before.storage[cell] == after.storage[cell])
                    for cell in digits
                ),
            )
            kept += [Implies(old.exists, same_terms), Implies(old.final, same_result)]
        return And(*kept)

    def owns(self, cell: Cell) -> Term:
        s = self.before
        if cell.slot == s.contract.slot("tally.digits") and cell.offset < 2 * DIGITS:
            return Or(*(And(len(cell.keys) == 1, cell.keys[0] == id) for id in self.ids))
        own = [s.count_cell, *(s.seat_cell(id, who) for id, who in self.seats)]
        own += [each for id in self.ids for each in s.request_cells(id)]
        return Or(*(cell.same_keys(other) for other in own if other.kind == cell.kind))

    def _debts_changed(self, after: State) -> tuple[Term, Term]:
        """A pending request owes its fee and deposits. A final one owes what is not yet paid.

        That becoming final adds no debt is a lemma.
        """
        made, settled = [], []
        for id, _, first in _distinct([(id, id) for id in self.ids]):
            old, new = self.before.request(id), after.request(id)
            made.append(pick(And(first, Not(old.exists)), new.fee))
            collects = And(first, Not(old.collected), new.collected)
            settled.append(pick(collects, rules.due_to_client(old)))
        for id, who, first in _distinct(self.seats):
            was, seat = self.before.seat(id, who), after.seat(id, who)
            deposit = self.before.request(id).deposit
            made.append(pick(And(first, Not(was.taken), seat.taken), deposit))
            returned = And(first, Not(was.deposit_returned), seat.deposit_returned)
            rewarded = And(first, Not(was.reward_paid), seat.reward_paid)
            share = rules.reward(id, word(was.odd), was.secret)
            settled += [pick(returned, deposit), pick(rewarded, share)]
        return total(made), total(settled)


def _distinct(pairs: Sequence[tuple[Term, Term]]) -> Iterator[tuple[Term, Term, Term]]:
    """Each pair, and whether it is the first with its value."""
    for nth, (a, b) in enumerate(pairs):
        yield a, b, And(TRUE, *(Or(a != c, b != d) for c, d in pairs[:nth]))

"""What a panel owes, and the claim that no call adds more to that than the ether that it keeps."""

from collections.abc import Iterator, Sequence

from proofs.engine.arithmetic import over, times
from proofs.engine.logic import (
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    field,
    fits,
    flag,
    le,
    least,
    lt,
    pick,
    total,
    word,
    z3,
)
from proofs.engine.machine import ACCEPTS, Outcome
from proofs.panel.properties import stretches, written
from proofs.panel.queue import END, HEAD, TAIL, entry_at, slot_of
from proofs.panel.scene import Effects
from proofs.panel.state import COVER, MEMBERS, VALUE, Packed, State, rate

SOUND, NATURAL, SOLVENT = "its records stay sound", "no amount is negative", "it is solvent"
SMALL = 210
"""Every amount fits in so many bits, so sums that agree as words agree as numbers."""


def reserve(entry: Packed) -> tuple[Term, Term, Term]:
    """A request's fee, its callback's part and its margin."""
    price = entry["price"]
    scale = entry.contract.constants["prices.INTEREST_SCALE"]
    fee = times(price, rate("premiumGas")) + over(
        times(entry["cover"], rate("interest")), word(scale)
    )
    return fee, *(times(price, gas) for gas in reserved_gas(entry))


def reserved_gas(entry: Packed) -> tuple[Term, Term]:
    """For the callback's part, and for the margin."""
    is_fixed = entry["fixed_price"] != 0
    gas = entry["gas"] + times(entry["words"], rate("wordGas"))
    quarter = z3.LShR(gas, 2)
    beyond_margin = pick(lt(rate("marginGas"), quarter), quarter - rate("marginGas"))
    return (
        gas + pick(is_fixed, beyond_margin, z3.LShR(gas, 1)) + rate("deliveryGas"),
        pick(is_fixed, rate("marginGas"), rate("deliveryGas") + len(MEMBERS) * rate("postGas")),
    )


def most_spent(entry: Packed) -> Term:
    """On clearing and requeuing a request."""
    _, callback, margin = reserve(entry)
    return margin + z3.LShR(callback, 1)


class Record:
    """What is kept of a request that has left the queue."""

    def __init__(self, s: State, id: Term) -> None:
        self.entry = s.entry(s.lookup("records.entries", id))
        self.spent = s.lookup("records.spent", id)
        state = field(self.entry.word, s.constant("records.STATE_AT"), 16)
        self.is_set_aside = state & s.constant("records.SET_ASIDE") != 0
        self.is_failed = And(
            state & s.constant("records.STATUS") == s.constant("callbacks.FAILURE"),
            state & s.constant("records.CANCELLED") == 0,
        )
        self._has_no_flags = le(
            state & ~s.constant("records.WITHHELD"), s.constant("records.STATUS")
        )
        self.is_blank = state & ~s.constant("records.WITHHELD") == 0
        """As it is while the request is back in the queue."""
        self.is_answered = And(state & s.constant("records.STATUS") != 0, Not(self.is_failed))

    def holds(self) -> list[Term]:
        parts = reserve(self.entry)
        callback = least(parts[1], parts[1] + parts[2] - self.spent)
        return [pick(self.is_failed, total(parts) - self.spent), pick(self.is_set_aside, callback)]

    def is_sound(self) -> Term:
        can_return = And(self._has_no_flags, le(self.entry["cover"], COVER))
        holds_money = Or(self.is_failed, self.is_set_aside)
        return And(
            Implies(self.is_failed, can_return),
            Implies(holds_money, le(self.spent, most_spent(self.entry))),
        )


def claims(before: State, o: Outcome, e: Effects) -> Claims:
    after, accounts = State(before.contract, o.storage), _keys(before, o, "accounts.words")
    changes = [
        (a, b)
        for old, new in stretches(before, o)
        for pair in zip(_debts(old, accounts, e), _debts(new, accounts, e), strict=True)
        for a, b in [map(z3.simplify, pair)]
        if not a.eq(b)
    ]
    burns = [after.member(m).burned - before.member(m).burned for m in MEMBERS]
    paid = [pick(ACCEPTS, amount) for _, amount in o.payments]
    kept = VALUE - total(paid) - total(b - a for a, b in changes)
    lost = kept - total(burns) - e.surcharge(after)
    amounts = [*paid, *burns, e.surcharge(after), *(each for pair in changes for each in pair)]
    return {
        "it changes no debt but those that are counted": _frame(before, o, e),
        SOUND: And(*(Record(after, id).is_sound() for id in e.ids)),
        NATURAL: And(*(fits(amount, SMALL) for amount in amounts)),
        SOLVENT: le(lost, e.rounding) if e.rounding else lost == 0,
    }


def _debts(s: State, accounts: Sequence[Term], e: Effects) -> Iterator[Term]:
    """All that the call may change of what the panel owes."""
    for m in MEMBERS:
        yield s.member(m).stake
        yield from s.earnings(m)
    for nth, account in enumerate(accounts):
        yield pick(And(*(account != other for other in accounts[:nth])), s.balance(account))
    for id in e.ids:
        yield from Record(s, id).holds()
    for place in e.places:
        entry, is_queued = entry_at(s, place), And(le(s.head, place), lt(place, s.tail))
        spent = Record(s, s.lookup("records.origin", place)).spent
        yield pick(is_queued, total(reserve(entry)) - pick(entry["requeued"] != 0, spent))
        for m in MEMBERS if place < END else ():
            is_owed = And(is_queued, flag(s.absent, m), le(s.opened(m), place))
            yield pick(is_owed, entry["cover"])


def _frame(before: State, o: Outcome, e: Effects) -> Term:
    after, count = State(before.contract, o.storage), len(MEMBERS)
    rules = [lt(key, count) for key in _keys(before, o, "stakes.members")]
    rules += [nth < 2 * count for nth in written(before, o, "commitments.packed")]
    rules += [nth < count for nth in written(before, o, "commitments.spilled")]
    for variable in ("records.entries", "records.spent"):
        rules += [Or(*(key == id for id in e.ids)) for key in _keys(before, o, variable)]
    rules += [And(e.appends, key == TAIL) for key in _keys(before, o, "records.origin")]
    rules += [
        e.appends and nth == slot_of(before, TAIL) for nth in written(before, o, "queue.entries")
    ]

    slot = before.queue["head_slot"] + len(e.answered) & before.constant("queue.COUNT")
    rules.append(Or(after.queue["head_slot"] == slot, after.queue["length"] == 0))
    rules += [new.tail == old.tail + int(e.appends) for old, new in stretches(before, o)]
    # Damages are owed on the round in play, which so must not change unless all of it is counted.
    if not set(range(HEAD + 1, END)) <= set(e.places):
        rules.append(after.absent == before.absent)
    if e.opened:
        rules.append(before.absent == 0)
    if e.appends:
        is_apart = Or(lt(1, before.queue["rounds"]), entry_at(after, TAIL)["index"] == 0)
        rules.append(Or(before.demanded_at == 0, is_apart))
    return And(*rules)


def _keys(s: State, o: Outcome, variable: str) -> list[Term]:
    """Those at which a call wrote a map."""
    slot = s.contract.slot(variable)
    return list({c.keys[0].get_id(): c.keys[0] for c in o.written if c.slot == slot}.values())

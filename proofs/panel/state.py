"""A panel of two, its storage read as members and a queue, and the invariant that it keeps.

Slots, the order of structs' fields and the positions of packed fields all come from the compiler.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from proofs.contract import Contract
from proofs.engine.logic import And, Implies, Not, Or, Term, field, flag, le, lt, unknown, word, z3
from proofs.engine.machine import NOW
from proofs.engine.storage import Cell, Storage

ADDRESSES = (0xA11CE, 0xB0B)
MEMBERS = range(len(ADDRESSES))
OPERATOR, STRANGER = 0xCAFE, 0xDEAD
"""The first is the second member's."""
CALLER, VALUE = unknown("caller", 160), unknown("sent", 100)
ANYONE = unknown("anyone", 160)
"""What is shown of this address holds of every address."""

COVER, LATE_FEE = unknown("panel_cover", 88), unknown("late_fee", 88)
LEAST_COVER, LEAST_STAKE = field(COVER, 8, 80), (COVER << 1) + LATE_FEE
WINDOW, GRACE, PATIENCE = (unknown(name, 25) for name in ("window", "grace", "patience"))
CONFIRMATIONS = unknown("confirmations", 8)
RATE_BITS = {"tip": 56, "interest": 40, "limitPercent": 7}
"""Any other rate is an amount of gas, in 32 bits."""

MEMBER_BITS = {
    "seating": 3,
    "stake": 100,
    "epoch": 40,
    "lengths": 21,
    "since": 41,
    "until": 41,
    "late_rounds": 40,
    "burned": 100,
}
"""How wide each field of `stakes.Account` may be when a call begins."""

Fields = Mapping[str, tuple[str, str]]
"""A packed word's fields. Each has the constant that is its mask, and the one that shifts it."""
ENTRY: Fields = {
    "route": ("ROUTE", ""),
    "fixed_price": ("FIXED_PRICE", ""),
    "gas": ("GAS", "GAS_AT"),
    "words": ("WORDS", "WORDS_AT"),
    "cover": ("COVER", "COVER_AT"),
    "price": ("PRICE", "PRICE_AT"),
    "lineup": ("LINEUP", "LINEUP_AT"),
    "index": ("INDEX", "INDEX_AT"),
    "requeued": ("REQUEUED", ""),
}
QUEUE: Fields = {
    "head": ("HEAD", ""),
    "length": ("COUNT", "LENGTH_AT"),
    "head_slot": ("COUNT", "HEAD_SLOT_AT"),
    "rounds": ("COUNT", "ROUNDS_AT"),
    "size": ("SIZE", "SIZE_AT"),
    "room": ("COVER", "ROOM_AT"),
    "since": ("TIME", "SINCE_AT"),
    "forfeited": ("MEMBERS", "FORFEITED_AT"),
    "turn": ("TURN", "TURN_AT"),
    "delivered": ("SECOND", "DELIVERED_AT"),
    "has_post_or_demand": ("HAS_POST_OR_DEMAND", ""),
    "locked": ("LOCKED", ""),
}


def rate(name: str) -> Term:
    return unknown(f"rate_{name}", RATE_BITS.get(name, 32))


def immutables(contract: Contract) -> list[Term]:
    """A quorum of one and no witness. The other terms and the rates are unknown."""
    unused = contract.constants["terms.MAX_MEMBERS"] - len(ADDRESSES)
    terms = {
        "members": [len(ADDRESSES), *ADDRESSES, *[0] * unused],
        "quorum": [1],
        "witness": [0],
        "cover": [COVER],
        "lateFee": [LATE_FEE],
        "confirmations": [CONFIRMATIONS],
        "window": [WINDOW],
        "grace": [GRACE],
        "patience": [PATIENCE],
    }
    values = {
        "terms.fixed": [part for name in contract.structs["terms.Terms"] for part in terms[name]],
        "terms.size": [len(ADDRESSES)],
        "terms.witness_mask": [0],
        "terms.least_cover": [LEAST_COVER],
        "prices.rates": [rate(name) for name in contract.structs["prices.Rates"]],
        "prices.moreRates": [rate(name) for name in contract.structs["prices.MoreRates"]],
    }
    words: dict[int, Term] = {}
    for name, parts in values.items():
        place = contract.variable("code_layout", name)
        if place["length"] != 32 * len(parts):
            raise RuntimeError(f"{name} has changed its size")
        words |= dict(enumerate(parts, place["offset"] // 32))
    return [words.get(nth, unknown(f"immutable_{nth}")) for nth in range(max(words) + 1)]


def widths(contract: Contract) -> dict[int, int]:
    """Of packed fields, by their shifts."""
    fields = (names for names in (*ENTRY.values(), *QUEUE.values()) if names[1])
    constants = contract.constants
    return {constants[f"queue.{at}"]: constants[f"queue.{mask}"].bit_count() for mask, at in fields}


def terms_are_valid() -> Term:
    return And(le(256, COVER), LATE_FEE != 0, GRACE != 0, le(GRACE << 2, WINDOW), rate("tip") != 0)


@dataclass(frozen=True, eq=False)
class Packed:
    """An entry, or the queue's state."""

    contract: Contract
    fields: Fields
    word: Term

    def __getitem__(self, name: str) -> Term:
        return z3.simplify(field(self.word, *self._span(name)))

    def having(self, **values: Term) -> "Packed":
        packed = self.word
        for name, value in values.items():
            at, bits = self._span(name)
            packed = z3.simplify(packed & ~(2**bits - 1 << at) | field(word(value), 0, bits) << at)
        return Packed(self.contract, self.fields, packed)

    def _span(self, name: str) -> tuple[int, int]:
        mask, shift = self.fields[name]
        constants = self.contract.constants
        bits = constants[f"queue.{mask}"] << (constants[f"queue.{shift}"] if shift else 0)
        return bits.bit_length() - bits.bit_count(), bits.bit_count()


class Member:
    def __init__(self, s: "State", m: int) -> None:
        self.seating, self.stake, self.epoch, self.since, self.until, self.burned = (
            s.storage[s.member_cell(m, name)]
            for name in ("seating", "stake", "epoch", "since", "until", "burned")
        )
        chains = [s.storage[s.member_cell(m, "lengths", chain)] for chain in (0, 1)]
        self.end_of_chain = self.since + z3.If(flag(self.epoch, 0), chains[1], chains[0])
        self.is_seated = self.seating == s.constant("stakes.SEATED")
        self.has_forfeited = self.seating == s.constant("stakes.FORFEITED")
        self.is_needed = Or(self.is_seated, And(Not(self.has_forfeited), lt(s.head, self.until)))


@dataclass(frozen=True, eq=False)
class State:
    contract: Contract
    storage: Storage

    @classmethod
    def any(cls, contract: Contract) -> "State":
        # A balance is under 2**100, and an account's count of requests is under half its most.
        balance, count = (
            contract.constants["accounts.ONE_WEI"],
            contract.constants["accounts.COVER_AT"],
        )
        zeros = 2**256 - (balance << 100) | 1 << count - 1
        account = Cell(contract.slot("accounts.words"), (word(0),))
        s = cls(contract, Storage(pinned=((account, zeros, 0),)))
        for m in MEMBERS:
            for name, size in contract.structs["stakes.Account"].items():
                for nth in range(size):
                    value = unknown(f"{name}_{m}_{nth}", MEMBER_BITS[name])
                    s = s.store(s.member_cell(m, name, nth), value)
            s = s.put("commitments.spilled", m, unknown(f"spilled_{m}", 100))
            s = s.put("operators.named", m, unknown(f"named_{m}", 160))
        for name in ("rounds.demanded_at", "rounds.lastNoticeAt"):
            s = s.put(name, 0, unknown(name.replace(".", "_"), 36))
        return s

    def constant(self, name: str) -> int:
        return self.contract.constants[name]

    def read(self, variable: str, nth: int = 0) -> Term:
        return self.storage[Cell(self.contract.slot(variable) + nth)]

    def put(self, variable: str, nth: int, value: Term) -> "State":
        return self.store(Cell(self.contract.slot(variable) + nth), value)

    def cell(self, variable: str, *keys: Term, offset: int = 0) -> Cell:
        """In a map."""
        return Cell(self.contract.slot(variable), tuple(z3.simplify(word(k)) for k in keys), offset)

    def lookup(self, variable: str, *keys: Term) -> Term:
        return self.storage[self.cell(variable, *keys)]

    def store(self, cell: Cell, value: Term) -> "State":
        return State(self.contract, self.storage.put(cell, z3.simplify(word(value))))

    def member_cell(self, m: int, name: str, nth: int = 0) -> Cell:
        offset = self.contract.offset("stakes.Account", name) + nth
        return self.cell("stakes.members", m, offset=offset)

    def member(self, m: int) -> Member:
        return Member(self, m)

    def named(self, m: int) -> Term:
        return self.read("operators.named", m)

    def is_operator(self, m: int, account: Term) -> Term:
        return self.lookup("operators.served", account) == m + 1

    def acts_for(self, m: int) -> Term:
        """Whether the caller is the member or its operator."""
        return Or(ADDRESSES[m] == CALLER, self.is_operator(m, CALLER))

    def called_by(self, caller: int) -> "State":
        """Of `STRANGER` and `OPERATOR`, only the second serves a seat."""
        return self.store(self.cell("operators.served", caller), 2 if caller == OPERATOR else 0)

    def commitment(self, m: int, chain: int) -> Term:
        at = self.constant("commitments.COMMITMENT_AT")
        return field(self.read("commitments.packed", 2 * m + chain), at, 256 - at)

    def earnings(self, m: int) -> list[Term]:
        """In three parts."""
        bits = self.constant("commitments.COMMITMENT_AT")
        packed = [field(self.read("commitments.packed", 2 * m + c), 0, bits) for c in (0, 1)]
        return [*packed, self.read("commitments.spilled", m)]

    def with_earnings(self, m: int, name: str, bits: int) -> "State":
        """With new unknowns in all three parts."""
        s, at = self, self.constant("commitments.COMMITMENT_AT")
        for chain in (0, 1):
            packed = s.commitment(m, chain) << at | unknown(f"{name}_{m}_{chain}", bits)
            s = s.put("commitments.packed", 2 * m + chain, packed)
        return s.put("commitments.spilled", m, unknown(f"{name}_{m}", 100))

    def opened(self, m: int) -> Term:
        return self.read("rounds.opened", m)

    def posted(self, m: int, index: int) -> Term:
        return self.read("rounds.posted", m * self.constant("terms.MAX_ROUND") + index)

    def balance(self, account: Term) -> Term:
        at = self.constant("accounts.ONE_WEI").bit_length() - 1
        return field(self.lookup("accounts.words", account), at, 256 - at)

    def entry(self, packed: Term) -> Packed:
        return Packed(self.contract, ENTRY, word(packed))

    @property
    def queue(self) -> Packed:
        return Packed(self.contract, QUEUE, self.read("queue.state"))

    def with_queue(self, **fields: Term) -> "State":
        return self.put("queue.state", 0, self.queue.having(**fields).word)

    @property
    def head(self) -> Term:
        return self.queue["head"]

    @property
    def tail(self) -> Term:
        return self.head + self.queue["length"]

    @property
    def locked(self) -> Term:
        return self.queue["locked"] != 0

    @property
    def demanded_at(self) -> Term:
        return self.read("rounds.demanded_at")

    @property
    def notice_at(self) -> Term:
        return self.read("rounds.lastNoticeAt")

    @property
    def absent(self) -> Term:
        return self.read("rounds.absent")

    def is_past(self, seconds: Term) -> Term:
        """Whether more than this has passed since a demand."""
        return And(self.demanded_at != 0, lt(self.demanded_at + seconds, NOW))

    @property
    def is_too_late(self) -> Term:
        """Whether more than a grace has passed since a last notice."""
        return And(self.notice_at != 0, lt(self.notice_at + GRACE, NOW))

    def invariant(self) -> Term:
        is_marked, is_demanded = self.queue["has_post_or_demand"] != 0, self.demanded_at != 0
        in_play = And(self.queue["rounds"] != 0, lt(self.queue["since"], self.demanded_at))
        after_window = And(is_demanded, lt(self.demanded_at + WINDOW, self.notice_at))
        rules = [
            le(self.demanded_at, NOW),
            le(self.notice_at, NOW),
            le(self.queue["size"], self.constant("terms.MAX_ROUND")),
            Implies(is_demanded, And(is_marked, in_play)),
            Implies(self.notice_at != 0, after_window),
            Implies(self.absent != 0, self.is_too_late),
        ]
        for m in MEMBERS:
            member = self.member(m)
            rules += [
                Implies(member.is_needed, le(COVER << 1, member.stake)),
                Implies(member.is_seated, le(LEAST_STAKE, member.stake)),
                flag(self.read("stakes.forfeited_mask"), m) == member.has_forfeited,
                Implies(lt(self.head, self.opened(m)), is_marked),
                *(self.named(m) != address for address in ADDRESSES),
            ]
        return And(*rules, self.operator_is_sound(ANYONE))

    def operator_is_sound(self, account: Term) -> Term:
        """An address serves no seat, or one whose member has named it."""
        served = self.lookup("operators.served", account)
        seats = (And(served == m + 1, self.named(m) == account, account != 0) for m in MEMBERS)
        return Or(served == 0, *seats)

"""A panel of two, its storage read as members and a queue, and the invariant that it keeps."""

from dataclasses import dataclass

from proofs.contract import Contract
from proofs.engine.logic import And, Implies, Or, Term, field, flag, le, lt, unknown
from proofs.engine.machine import NOW
from proofs.engine.storage import Cell, Storage

ADDRESSES = (0xA11CE, 0xB0B)
MEMBERS = range(len(ADDRESSES))
COVER, LATE_FEE = unknown("panel_cover", 88), unknown("late_fee", 88)
WINDOW, GRACE, PATIENCE = (unknown(name, 25) for name in ("window", "grace", "patience"))
SEATED, FORFEITED = 1, 4
MAX_ROUND = 256

MEMBER_BITS = {
    "standing": 3,
    "stake": 100,
    "debt": 100,
    "epoch": 40,
    "length_0": 21,
    "length_1": 21,
    "since": 41,
    "until": 41,
    "short_since": 36,
    "poor": 1,
    "late_rounds": 40,
    "burned": 100,
}
"""The words of `stakes.Member` in order, and how wide each may be when a call begins."""


def immutables(contract: Contract) -> list[Term]:
    """A quorum of one, no witness, and every rate at 1."""
    members = [len(ADDRESSES), *ADDRESSES, *[0] * (16 - len(ADDRESSES))]
    confirmations = unknown("confirmations", 8)
    values = {
        "terms.fixed": [*members, 1, 0, COVER, LATE_FEE, confirmations, WINDOW, GRACE, PATIENCE],
        "terms.size": [len(ADDRESSES)],
        "terms.witness_mask": [0],
        "terms.least_cover": [field(COVER, 8, 80)],
        "prices.rates": [1] * (contract.variable("code_layout", "prices.rates")["length"] // 32),
        "prices.other_gas": [1 + len(ADDRESSES)],
    }
    words: dict[int, Term] = {}
    for name, parts in values.items():
        place = contract.variable("code_layout", name)
        if place["length"] != 32 * len(parts):
            raise RuntimeError(f"{name} has changed its size")
        words |= dict(enumerate(parts, place["offset"] // 32))
    return [words.get(nth, unknown(f"immutable_{nth}")) for nth in range(max(words) + 1)]


def terms_are_valid() -> Term:
    return And(le(256, COVER), LATE_FEE != 0, GRACE != 0, le(GRACE << 2, WINDOW))


class Member:
    def __init__(self, words: list[Term]) -> None:
        self.standing, self.stake, self.debt, self.epoch = words[:4]
        self.since, self.until, self.short_since, self.poor, _, self.burned = words[6:]
        self.owes_nothing = And(self.debt == 0, self.poor == 0)

    def is_needed(self, head: Term) -> Term:
        return Or(self.standing == SEATED, And(self.standing != FORFEITED, lt(head, self.until)))


@dataclass(frozen=True, eq=False)
class State:
    contract: Contract
    storage: Storage

    @classmethod
    def any(cls, contract: Contract) -> "State":
        if contract.variable("storage_layout", "stakes.members")["n_slots"] != 16 * len(
            MEMBER_BITS
        ):
            raise RuntimeError("a member has changed its size")
        s = cls(contract, Storage())
        for m in MEMBERS:
            for nth, (name, bits) in enumerate(MEMBER_BITS.items()):
                s = s.put(
                    "stakes.members", m * len(MEMBER_BITS) + nth, unknown(f"{name}_{m}", bits)
                )
        return s.put("rounds.demanded_at", 0, unknown("demanded_at", 36))

    def read(self, variable: str, nth: int = 0) -> Term:
        return self.storage[Cell(self.contract.slot(variable) + nth)]

    def put(self, variable: str, nth: int, value: Term) -> "State":
        cell = Cell(self.contract.slot(variable) + nth)
        return State(self.contract, self.storage.put(cell, value))

    def member(self, m: int) -> Member:
        size = len(MEMBER_BITS)
        return Member([self.read("stakes.members", m * size + nth) for nth in range(size)])

    def link(self, m: int, chain: int) -> Term:
        return field(self.read("links.words", 2 * m + chain), 64, 192)

    def earnings(self, m: int) -> list[Term]:
        """In three parts."""
        packed = [field(self.read("links.words", 2 * m + chain), 0, 64) for chain in (0, 1)]
        return [*packed, self.read("links.spilled", m)]

    def opened(self, m: int) -> Term:
        return self.read("rounds.opened", m)

    def posted(self, m: int, index: int) -> Term:
        return self.read("rounds.posted", m * MAX_ROUND + index)

    @property
    def head(self) -> Term:
        return field(self.read("queue.word"), 0, 40)

    @property
    def troubled(self) -> Term:
        return flag(self.read("queue.word"), 254)

    @property
    def locked(self) -> Term:
        return flag(self.read("queue.word"), 255)

    @property
    def demanded_at(self) -> Term:
        return self.read("rounds.demanded_at")

    @property
    def absent(self) -> Term:
        return self.read("rounds.absent")

    def is_past(self, seconds: Term) -> Term:
        """Whether more than this has passed since a demand."""
        return And(self.demanded_at != 0, lt(self.demanded_at + seconds, NOW))

    def invariant(self) -> Term:
        rules = [
            le(self.demanded_at, NOW),
            Implies(self.demanded_at != 0, self.troubled),
            Implies(self.absent != 0, self.is_past(WINDOW)),
        ]
        for m in MEMBERS:
            member = self.member(m)
            rules += [
                Implies(member.is_needed(self.head), le(COVER << 1, member.stake)),
                Implies(member.poor != 0, member.short_since != 0),
                Implies(member.short_since != 0, member.standing == SEATED),
                le(member.short_since, NOW),
                Implies(lt(self.head, self.opened(m)), self.troubled),
            ]
        return And(*rules)

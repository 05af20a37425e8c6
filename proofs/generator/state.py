"""The generator's storage read as requests and seats, and the invariant that it keeps."""

from dataclasses import dataclass

from proofs.contract import Contract
from proofs.engine.arithmetic import preimage
from proofs.engine.logic import And, Implies, Not, Or, Term, field, fits, flag, le, lt, pick, z3
from proofs.engine.machine import NOW
from proofs.engine.storage import Cell, Storage

DIGITS = 40
TAKEN, ODD, REVEALED, DEPOSIT_RETURNED, REWARD_PAID = 1, 2, 4, 8, 16
PENDING, SUCCESS, PENALTY, FAILURE = range(4)


class Request:
    def __init__(self, progress: Term, stakes: Term, damages: Term, now: Term = NOW) -> None:
        self.words = progress, stakes, damages
        self.now = now
        self.requested_at, self.registration_end, self.deadline = (
            field(progress, at, 40) for at in (0, 40, 80)
        )
        self.registered, self.even, self.odd = (field(progress, at, 40) for at in (120, 160, 200))
        self.bits, self.collected = field(progress, 240, 9), flag(progress, 249)
        self.fee, self.deposit = field(stakes, 0, 96), field(stakes, 96, 160)
        self.cover, self.client = field(damages, 0, 96), field(damages, 96, 160)
        self.exists = self.bits != 0
        self.revealed = self.even + self.odd
        self.withheld = self.registered - self.even - self.odd
        everyone = self.revealed == self.registered
        self.final = And(
            self.exists, lt(self.registration_end, now), Or(everyone, lt(self.deadline, now))
        )
        ending = pick(self.revealed == 0, FAILURE, pick(everyone, SUCCESS, PENALTY))
        self.status = pick(self.final, ending, PENDING)

    def is_sound(self) -> Term:
        progress, stakes, damages = self.words
        rules = (
            le(self.bits, 256),
            fits(progress, 250),
            lt(self.registration_end, self.deadline),
            le(self.cover, self.deposit),
            fits(self.deposit, 97),
            le(self.revealed, self.registered),
            Implies(self.revealed != 0, lt(self.registration_end, self.now)),
            Implies(self.collected, self.final),
        )
        empty = And(progress == 0, stakes == 0, damages == 0)
        return And(Or(self.exists, empty), *(Implies(self.exists, rule) for rule in rules))


class Seat:
    def __init__(self, word: Term) -> None:
        self.word = word
        self.taken, self.odd, self.revealed, self.deposit_returned, self.reward_paid = (
            flag(word, at) for at in range(5)
        )
        self.secret = preimage(z3.Extract(255, 8, word))
        """Once it is revealed."""

    def holds(self, hash: Term) -> Term:
        return z3.Extract(255, 8, self.word) == z3.Extract(255, 8, hash)

    def is_sound(self, request: Request) -> Term:
        paid = Or(self.deposit_returned, self.reward_paid)
        return And(
            Implies(Not(self.taken), self.word == 0),
            Implies(self.taken, request.exists),
            Implies(self.revealed, fits(self.secret, request.bits)),
            Implies(paid, And(self.revealed, request.final)),
        )


@dataclass(frozen=True, eq=False)
class State:
    contract: Contract
    storage: Storage

    @property
    def count_cell(self) -> Cell:
        return Cell(self.contract.slot("requestCount"))

    def request_cells(self, id: Term) -> list[Cell]:
        return [Cell(self.contract.slot("records.words"), (id,), nth) for nth in range(3)]

    def seat_cell(self, id: Term, who: Term) -> Cell:
        return Cell(self.contract.slot("seats"), (id, who))

    def digit_cells(self, id: Term, side: int, digits: int) -> list[Cell]:
        slot = self.contract.slot("tally.digits")
        return [Cell(slot, (id,), side * DIGITS + d) for d in range(digits)]

    @property
    def count(self) -> Term:
        return self.storage[self.count_cell]

    def request(self, id: Term) -> Request:
        return Request(*(self.storage[cell] for cell in self.request_cells(id)))

    def seat(self, id: Term, who: Term) -> Seat:
        return Seat(self.storage[self.seat_cell(id, who)])

    def digits(self, id: Term, side: int, digits: int) -> list[Term]:
        return [self.storage[cell] for cell in self.digit_cells(id, side, digits)]

    def output(self, id: Term) -> Term:
        return self.digits(id, 0, 1)[0] ^ self.digits(id, 1, 1)[0]

    def put(self, cell: Cell, value: Term, when: Term = None) -> "State":
        return State(self.contract, self.storage.put(cell, value, when))

    def is_sound(self, id: Term) -> Term:
        return And(self.request(id).is_sound(), self.is_numbered(id))

    def is_numbered(self, id: Term) -> Term:
        return self.request(id).exists == And(id != 0, le(id, self.count))

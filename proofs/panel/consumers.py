"""Whose a request is, and what its callback may do."""

from dataclasses import dataclass

from proofs.engine.logic import And, Not, Term, field, fits, pick, unknown, z3
from proofs.engine.machine import ORIGIN, has_code
from proofs.panel.ledger import reserve
from proofs.panel.state import MEMBERS, Packed, State

ROUTE = 9
PLAYER = unknown("player", 160)


@dataclass(frozen=True, eq=False)
class Payer:
    account: Term
    returns_change: bool = False

    def routed(self, s: State) -> State:
        """With `ROUTE` leading to it."""
        offset = s.contract.offset("accounts.Route", "account")
        account = s.constant("records.NO_ACCOUNT") if self.returns_change else self.account
        return s.store(s.cell("accounts.routes", ROUTE, offset=offset), account)

    def is_counted(self, s: State) -> Term:
        """Its account counts the request as pending, unless that returns change."""
        pending = s.lookup("accounts.words", self.account) & s.constant("accounts.MAX_PENDING")
        return And(self.account != 0, self.returns_change or pending != 0)

    def reenter(self, s: State) -> State:
        """Any change to its balance, to members' earnings, and to the queue's length and rounds."""
        cell = s.cell("accounts.words", self.account)
        at = s.constant("accounts.ONE_WEI").bit_length() - 1
        s = s.store(cell, unknown("later_balance", 100) << at | field(s.storage[cell], 0, at))
        for m in MEMBERS:
            s = s.with_earnings(m, "later_earnings", 32)
        length = unknown("later_length", 11) + s.queue["length"]
        rounds = unknown("later_rounds", 12)
        return s.with_queue(length=length, rounds=pick(rounds != 0, rounds, s.queue["rounds"]))


SUBSCRIPTION = Payer(z3.simplify(unknown("subscription") | 1 << 255))
CREDIT, CHANGE = Payer(PLAYER), Payer(PLAYER, returns_change=True)
PAYERS = {"subscription": SUBSCRIPTION, "credit": CREDIT, "change": CHANGE}


def is_direct(caller: int) -> Term:
    """The caller signed the transaction, and has no code."""
    return And(caller == ORIGIN, Not(has_code(caller)))


def is_affordable(entry: Packed, bits: int = 94) -> Term:
    return And(*(fits(part, bits) for part in reserve(entry)))

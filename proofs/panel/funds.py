"""The calls that fund an account or pay it out, from any queue and also inside a callback."""

from collections.abc import Callable

from proofs.catalogue import Check
from proofs.engine.logic import TRUE, And, Claims, Implies, Or, Term, fits, le, lt, pick, unknown
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import CALLER, VALUE, State

ACCOUNT, PAYEE = unknown("account_number"), unknown("payee", 160)
ANY_ACCOUNT = unknown("any_account")
"""What is shown of this account holds of every account."""


def _owns(s: State, account: Term) -> Term:
    offset = s.contract.offset("subscriptions.Subscription", "owner")
    owner = s.storage[s.cell("subscriptions.all", account, offset=offset)]
    return Or(account == CALLER, owner == CALLER)


def _guarded(s: State) -> Callable[[State], Claims]:
    return lambda after: {
        "only its owner lowers a balance": Implies(
            lt(after.balance(ANY_ACCOUNT), s.balance(ANY_ACCOUNT)), _owns(s, ANY_ACCOUNT)
        )
    }


def _payout(s: State, arguments: list[Term], account: Term, payee: Term, is_due: Term) -> Scene:
    return Scene(
        s,
        arguments,
        Effects(),
        _guarded(s),
        lambda after: {
            "a whole balance": And(s.balance(account) != 0, after.balance(account) == 0)
        },
        must_pass=is_due,
        recipient=payee,
        in_callback=TRUE,
    )


def withdraw(s: State, check: Check) -> Scene:
    amount = unknown("amount")
    is_owner = pick(fits(ACCOUNT, 160), ACCOUNT == CALLER, _owns(s, ACCOUNT)) != 0
    is_due = And(is_owner, le(amount, s.balance(ACCOUNT)), PAYEE != 0)
    return _payout(s, [ACCOUNT, amount, PAYEE], ACCOUNT, PAYEE, is_due)


def withdraw_credit(s: State, check: Check) -> Scene:
    return _payout(s, [], CALLER, CALLER, TRUE)


def cancel_subscription(s: State, check: Check) -> Scene:
    """Of a subscription with one consumer."""
    offset = s.contract.offset("subscriptions.Subscription", "consumers")
    s = s.store(s.cell("subscriptions.all", ACCOUNT, offset=offset), 1)
    return _payout(s, [ACCOUNT, PAYEE], ACCOUNT, PAYEE, None)


def fund(s: State, check: Check) -> Scene:
    return Scene(
        s,
        [ACCOUNT],
        Effects(),
        lambda after: {"no balance falls": le(s.balance(ANY_ACCOUNT), after.balance(ANY_ACCOUNT))},
        lambda _: {"some value": VALUE != 0},
        in_callback=TRUE,
    )


def set_cover(s: State, check: Check) -> Scene:
    """A cover shares its word with the balance."""
    cover = unknown("cover")
    return Scene(
        s,
        [ACCOUNT, cover],
        Effects(),
        _guarded(s),
        lambda _: {"a cover": cover != 0},
        in_callback=TRUE,
    )

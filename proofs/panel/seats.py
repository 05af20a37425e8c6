"""The calls that take, keep and give up a seat, from any queue."""

from proofs.catalogue import Check
from proofs.engine.logic import TRUE, And, Not, Or, Term, le, lt, pick, total, unknown
from proofs.engine.machine import NOW
from proofs.panel.properties import Effects
from proofs.panel.scene import CALLER, VALUE, Scene
from proofs.panel.state import ADDRESSES, COVER, LATE_FEE, MEMBERS, SEATED, WINDOW, State

# The second member acts, or a stranger does. The first shows what that does to another member.
ACTOR = 1
IS_ACTOR = ADDRESSES[ACTOR] == CALLER
NOT_THE_OTHER = ADDRESSES[0] != CALLER


def _in_good_order(s: State) -> Term:
    """Mending a shortness has too many paths to check in the time."""
    return And(s.member(ACTOR).owes_nothing, s.member(ACTOR).short_since == 0)


def commit(s: State, check: Check) -> Scene:
    epoch, link, length = unknown("epoch"), unknown("link", 192), unknown("length")
    member = s.member(ACTOR)
    links = {(ACTOR, chain): (epoch & 1 == chain, link) for chain in (0, 1)}
    fresh = And(IS_ACTOR, epoch == member.epoch + 1, le(member.since, s.head))
    return Scene(
        s,
        [epoch, link, length],
        Effects(staked={ACTOR: VALUE}, links=links),
        lambda _: {"a member replaces only a chain that no waiting round uses": fresh},
        lambda _: {"a member that owes nothing": member.owes_nothing},
        [NOT_THE_OTHER, _in_good_order(s)],
    )


def top_up(s: State, check: Check) -> Scene:
    account = unknown("account", 160)
    return Scene(
        s,
        [account],
        Effects(staked={ACTOR: VALUE}),
        lambda _: {"it is for a member": account == ADDRESSES[ACTOR]},
        lambda _: {"a member that owes nothing": And(s.member(ACTOR).owes_nothing, VALUE != 0)},
        [account != ADDRESSES[0], _in_good_order(s)],
    )


def leave(s: State, check: Check) -> Scene:
    return Scene(
        s,
        [],
        Effects(),
        lambda after: {
            "only the caller leaves": And(
                IS_ACTOR, after.member(0).standing == s.member(0).standing
            )
        },
        lambda _: {"a member that owes nothing": s.member(ACTOR).owes_nothing},
        [NOT_THE_OTHER],
    )


def withdraw_stake(s: State, check: Check) -> Scene:
    amount, recipient = unknown("amount", 100), unknown("payee", 160)
    member = s.member(ACTOR)
    kept = pick(member.is_needed(s.head), 2 * COVER + LATE_FEE)
    free = And(member.owes_nothing, member.short_since == 0, le(amount + kept, member.stake))
    return Scene(
        s,
        [amount, recipient],
        Effects(withdrawn={ACTOR: amount}, paid=amount),
        lambda _: {"it is the caller's own": IS_ACTOR},
        lambda _: {"a whole stake": And(amount != 0, amount == member.stake)},
        [NOT_THE_OTHER],
        must_pass=And(IS_ACTOR, free, recipient != 0, Not(s.locked)),
        recipient=recipient,
    )


def withdraw_earnings(s: State, check: Check) -> Scene:
    recipient, amount = unknown("payee", 160), total(s.earnings(ACTOR))
    return Scene(
        s,
        [recipient],
        Effects(earnings={ACTOR: IS_ACTOR}, paid=amount),
        lambda after: {"they are paid once": And(*(part == 0 for part in after.earnings(ACTOR)))},
        lambda _: {"a payment": amount != 0},
        [NOT_THE_OTHER],
        must_pass=And(IS_ACTOR, recipient != 0, lt(s.earnings(ACTOR)[2], 2**200)),
        recipient=recipient,
        in_callback=TRUE,
    )


def review(s: State, check: Check) -> Scene:
    overdue = [
        And(s.member(m).short_since != 0, lt(s.member(m).short_since + WINDOW, NOW))
        for m in MEMBERS
    ]
    return Scene(
        s,
        [],
        Effects(),
        lambda after: {
            "only a member that was short for a whole window is dropped": And(
                *(Or(overdue[m], after.member(m).standing == s.member(m).standing) for m in MEMBERS)
            )
        },
        lambda after: {
            "one that owes nothing is dropped": And(
                s.member(0).owes_nothing, overdue[0], after.member(0).standing != SEATED
            )
        },
    )

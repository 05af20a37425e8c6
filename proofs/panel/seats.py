"""The calls that take, keep and give up a seat, from any queue."""

from proofs.catalogue import Check
from proofs.engine.logic import TRUE, And, Implies, Not, Or, Term, le, pick, total, unknown
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import ADDRESSES, ANYONE, CALLER, LEAST_STAKE, MEMBERS, VALUE, State

# Where the paths are many, the caller acts for the second member or is a stranger. The first
# member shows what that does to another.
ACTOR = 1
PAYEE = unknown("payee", 160)


def _not_the_other(s: State) -> Term:
    return Not(s.acts_for(0))


def _both_roles(s: State) -> dict[str, Term]:
    return {
        "by the member": ADDRESSES[ACTOR] == CALLER,
        "by its operator": s.is_operator(ACTOR, CALLER),
    }


def commit(s: State, check: Check) -> Scene:
    epoch, link, length = unknown("epoch"), unknown("link", 192), unknown("length")
    member = s.member(ACTOR)
    commitments = {(ACTOR, chain): (epoch & 1 == chain, link) for chain in (0, 1)}
    is_alone = And(ADDRESSES[ACTOR] == CALLER, s.named(ACTOR) == 0)
    return Scene(
        s,
        [epoch, link, length],
        Effects(staked={ACTOR: VALUE}, commitments=commitments),
        lambda after: {
            "only the operator commits, or a member that names none": Or(
                is_alone, s.is_operator(ACTOR, CALLER)
            ),
            "it replaces only a chain that no waiting round uses": And(
                epoch == member.epoch + 1, le(member.since, s.head)
            ),
            "a seat that was forfeited returns only once no round names it": Implies(
                member.has_forfeited, le(member.until, s.head)
            ),
        },
        lambda _: _both_roles(s),
        [_not_the_other(s)],
    )


def top_up(s: State, check: Check) -> Scene:
    account = unknown("account", 160)
    return Scene(
        s,
        [account],
        Effects(staked={m: pick(account == ADDRESSES[m], VALUE) for m in MEMBERS}),
        lambda after: {
            "it seats nobody": And(
                *(after.member(m).seating == s.member(m).seating for m in MEMBERS)
            )
        },
        lambda _: {"a top-up": VALUE != 0},
        in_callback=TRUE,
    )


def leave(s: State, check: Check) -> Scene:
    return Scene(
        s,
        [],
        Effects(unseated={ACTOR: s.acts_for(ACTOR)}),
        lambda after: {"it still serves what is queued": after.member(ACTOR).until == s.tail},
        lambda _: _both_roles(s),
        [_not_the_other(s)],
        must_pass=And(s.acts_for(ACTOR), s.member(ACTOR).is_seated, Not(s.locked)),
    )


def name_operator(s: State, check: Check) -> Scene:
    operator, is_member = unknown("operator", 160), ADDRESSES[ACTOR] == CALLER
    return Scene(
        s,
        [operator],
        Effects(unseated={ACTOR: is_member}, changes_operators=True),
        lambda after: {
            "only the member names its operator": And(
                is_member, after.named(ACTOR) == operator, after.named(0) == s.named(0)
            ),
            "the old operator is dismissed, and no other seat's": And(
                Not(after.is_operator(ACTOR, ANYONE)),
                after.is_operator(0, ANYONE) == s.is_operator(0, ANYONE),
            ),
            "the seat is out of later rounds": Not(after.member(ACTOR).is_seated),
        },
        lambda _: {"a dismissal": And(s.is_operator(ACTOR, ANYONE), operator == 0)},
        [ADDRESSES[0] != CALLER, s.operator_is_sound(s.named(ACTOR))],
        must_pass=And(is_member, operator == 0, s.named(ACTOR) != 0, Not(s.locked)),
    )


def accept_operator(s: State, check: Check) -> Scene:
    account = unknown("account", 160)

    def serves(after: State, m: int) -> Term:
        accepts = And(ANYONE == CALLER, account == ADDRESSES[m], s.named(m) == CALLER)
        is_operator = after.is_operator(m, ANYONE) == Or(s.is_operator(m, ANYONE), accepts)
        return And(is_operator, after.named(m) == s.named(m))

    return Scene(
        s,
        [account],
        Effects(changes_operators=True),
        lambda after: {
            "only a caller that was named gains a seat, the one that it asked for": And(
                *(serves(after, m) for m in MEMBERS)
            )
        },
        lambda _: {"an acceptance": TRUE},
        in_callback=TRUE,
    )


def withdraw_stake(s: State, check: Check) -> Scene:
    amount = unknown("amount")
    free = []
    for m in MEMBERS:
        member = s.member(m)
        spare = le(amount + pick(member.is_needed, LEAST_STAKE), member.stake)
        free.append(And(ADDRESSES[m] == CALLER, le(amount, member.stake), spare))
    return Scene(
        s,
        [amount, PAYEE],
        Effects(withdrawn={m: pick(ADDRESSES[m] == CALLER, amount) for m in MEMBERS}),
        lambda _: {"it leaves the least stake while a round needs it": Or(amount == 0, *free)},
        lambda _: {"a whole stake": And(amount != 0, amount == s.member(ACTOR).stake)},
        must_pass=And(Or(*free), PAYEE != 0, Not(s.locked)),
        recipient=PAYEE,
    )


def withdraw_earnings(s: State, check: Check) -> Scene:
    return Scene(
        s,
        [PAYEE],
        Effects(collects={ACTOR: s.acts_for(ACTOR)}),
        lambda after: {"they are paid once": And(*(part == 0 for part in after.earnings(ACTOR)))},
        lambda _: {"a payment": total(s.earnings(ACTOR)) != 0, **_both_roles(s)},
        [_not_the_other(s)],
        must_pass=And(s.acts_for(ACTOR), PAYEE != 0),
        recipient=PAYEE,
        in_callback=TRUE,
    )


def review(s: State, check: Check) -> Scene:
    return Scene(
        s,
        [],
        Effects(unseated={m: le(s.member(m).end_of_chain, s.tail) for m in MEMBERS}),
        lambda _: {},
        lambda after: {
            "one is dropped": And(s.member(0).is_seated, Not(after.member(0).is_seated))
        },
    )

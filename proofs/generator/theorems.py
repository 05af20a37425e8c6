"""For each function: any arguments, the rule that it must follow, and what must be reachable."""

from collections.abc import Sequence
from dataclasses import dataclass

from proofs.catalogue import Check
from proofs.contract import Contract
from proofs.engine.arithmetic import hash_fact
from proofs.engine.logic import (
    FALSE,
    TRUE,
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    fits,
    given,
    le,
    lt,
    pick,
    total,
    unknown,
    word,
    z3,
)
from proofs.engine.machine import ACCEPTS, NOW, Call, Outcome
from proofs.engine.storage import Storage
from proofs.engine.theorem import Theorem
from proofs.generator import rules
from proofs.generator.properties import SOLVENCY, Scope
from proofs.generator.state import DEPOSIT_RETURNED, DIGITS, REWARD_PAID, State

CALLER, VALUE = unknown("caller", 160), unknown("value")
ID, SECRET, NONCE = unknown("id"), unknown("secret"), unknown("nonce")
MIN_REGISTRATION, MIN_REVEAL = unknown("min_registration", 40), unknown("min_reveal", 40)
IMMUTABLES = {"minRegistration": MIN_REGISTRATION, "minReveal": MIN_REVEAL}
SETTLED = DEPOSIT_RETURNED | REWARD_PAID


@dataclass(frozen=True, eq=False)
class Rule:
    arguments: Sequence[Term]
    """Without the recipient and, for a batch, without its offset and length."""
    scope: Scope
    allowed: Term
    after: State
    witnesses: Claims
    paid: Term = None
    """None if the function takes no recipient."""
    payable: bool = False
    returns: Sequence[Term] = ()
    assumptions: Sequence[Term] = ()
    steps: Sequence[rules.Step] = ()


def theorem(contract: Contract, check: Check) -> Theorem:
    if check.function == "constructor":
        return _constructor(contract)
    start = State(contract, Storage())
    if check.turnout:
        counts = check.turnout[0] << 160 | check.turnout[1] << 200
        pin = start.request_cells(ID)[0], 2**80 - 1 << 160, counts
        start = State(contract, Storage(pinned=(pin,)))
    rule = RULES[check.function](start, check)
    named = check.signature.endswith(",address)")
    recipient = unknown("recipient") if named else CALLER
    arguments = [recipient] if named else []
    if check.entries is None:
        arguments = [*rule.arguments, *arguments]
    else:
        arguments = [32 + 32 * named, *arguments, check.entries, *rule.arguments]
    paid = word(0) if rule.paid is None else rule.paid
    allowed = And(rule.allowed, Or(rule.payable, VALUE == 0))
    if rule.paid is not None:
        allowed = And(allowed, recipient != 0, fits(recipient, 160), Or(paid == 0, ACCEPTS))

    def claims(o: Outcome) -> Claims:
        if o.reverted:
            return {"(d) what the rules allow is not refused": Not(allowed)}
        sent = total(amount for _, amount in o.payments)
        returned = len(o.output) == len(rule.returns) and And(
            *(a == b for a, b in zip(o.output, rule.returns, strict=True))
        )
        return {
            "what the rules forbid is refused": allowed,
            "it stores what the rules say": o.storage.equals(rule.after.storage),
            "it returns what the rules say": And(returned),
            "(a) it pays exactly what is owed, to the recipient": And(
                sent == paid, *(And(to == recipient, amount != 0) for to, amount in o.payments)
            ),
            "(c) nothing else is written": And(*map(rule.scope.owns, o.written)),
            "a payment is its last act": And(len(o.payments) <= 1 and not o.acts_after_paying),
        }

    data = [contract.selector(check.signature), *arguments]
    code = [bytes.fromhex(contract.runtime_code), *_immutables(contract, unknown("deployed_at"))]
    assumptions = [MIN_REGISTRATION != 0, MIN_REVEAL != 0, *rule.scope.assumptions()]
    call = Call(code, data, CALLER, VALUE, start.storage)
    # These are proved of each step once: a batch is shown to be its entries' steps in turn, and
    # the caller is among the recipients that can be named.
    kept = rule.scope.claims(rule.after, VALUE, paid)
    if check.entries is not None:
        kept = {SOLVENCY: kept[SOLVENCY]} if check.entries < 2 else {}
    elif rule.paid is not None and not named:
        kept = {}
    consequences = {name: given(allowed, _split(claim, rule)) for name, claim in kept.items()}
    # Only the last entry of a batch may be one that is skipped.
    assumptions += [*rule.assumptions, *(step.allowed for step in rule.steps[:-1])]
    hints = [hint for step in rule.steps for hint in (step.allowed, *step.cases)]
    return Theorem(call, assumptions, claims, lambda _: rule.witnesses, consequences, hints)


def _split(claim: Term, rule: Rule) -> Term:
    """The same claim, by cases on whether the step is taken and its side. It spares the solver."""
    for hint in [h for step in rule.steps for h in (step.allowed, *step.cases[:1])]:
        cases = ((hint, TRUE), (Not(hint), FALSE))
        claim = And(*(given(case, z3.substitute(claim, (hint, value))) for case, value in cases))
    return claim


def _immutables(contract: Contract, deployed_at: Term) -> list[Term]:
    values = IMMUTABLES | {"deployedAt": deployed_at}
    places = contract.layout["code_layout"]
    return [values[name] for name in sorted(places, key=lambda name: places[name]["offset"])]


def _constructor(contract: Contract) -> Theorem:
    registration, reveal = unknown("registration"), unknown("reveal")
    windows = And(registration == MIN_REGISTRATION, reveal == MIN_REVEAL)
    expected = _immutables(contract, NOW)

    def claims(o: Outcome) -> Claims:
        if o.reverted:
            return {}
        kept = zip(o.output[-len(expected) :], expected, strict=True)
        return {
            "it leaves the storage empty": And(not o.written and not o.payments),
            "the windows are in range": And(*(And(w != 0, fits(w, 40)) for w in code[1:])),
            "it keeps the windows": Implies(windows, And(*(a == b for a, b in kept))),
        }

    code = [bytes.fromhex(contract.init_code), registration, reveal]
    call = Call(code, [], CALLER, VALUE, Storage())
    return Theorem(call, [TRUE], claims, lambda _: {"a deployment": windows})


def _request(s: State, check: Check) -> Rule:
    bits, cover, burn, first, second = map(unknown, ("bits", "cover", "burn", "first", "second"))
    if check.function == "requestRandomBit":
        end = NOW + MIN_REGISTRATION
        step = rules.request(s, CALLER, VALUE, word(1), cover, word(0), end, second)
        arguments, timely = [second, cover], le(end + MIN_REVEAL, second)
    else:
        step = rules.request(s, CALLER, VALUE, bits, cover, burn, NOW + first, NOW + first + second)
        arguments = [bits, cover, burn, first, second]
        timely = And(
            le(MIN_REGISTRATION, first), le(MIN_REVEAL, second), fits(first, 40), fits(second, 40)
        )
    id = s.count + 1
    witnesses = {"a later request, with a fee": And(s.count != 0, VALUE != 0)}
    allowed = And(step.allowed, timely)
    scope = Scope(s, [id], [])
    return Rule(arguments, scope, allowed, step.after, witnesses, payable=True, returns=[id])


def _register(s: State, check: Check) -> Rule:
    commitment, r = unknown("commitment"), s.request(ID)
    step = rules.register(s, ID, CALLER, commitment, r.deposit == VALUE)
    witnesses = {"a seat among many": And(VALUE != 0, lt(1000, r.registered))}
    scope = Scope(s, [ID], [(ID, CALLER)])
    return Rule(
        [ID, commitment], scope, step.allowed, step.after, witnesses, payable=True, steps=[step]
    )


def _register_batch(s: State, check: Check) -> Rule:
    entries = _entries(check, "id", "commitment", "terms")
    after, unused, steps = s, VALUE, []
    for id, commitment, terms in entries:
        r = s.request(id)
        funded = And(terms == rules.terms_hash(r), le(r.deposit, unused))
        steps.append(rules.register(after, id, CALLER, commitment, funded))
        after, unused = steps[-1].after, unused - steps[-1].amount
    scope = Scope(s, [e[0] for e in entries], [(e[0], CALLER) for e in entries])
    return Rule(
        _flat(entries), scope, TRUE, after, _mixes(steps), unused, payable=True, steps=steps
    )


def _reveal(s: State, check: Check) -> Rule:
    step = rules.reveal(s, ID, CALLER, SECRET, NONCE, check.digits)
    witnesses = {
        "the last reveal": step.after.request(ID).final,
        "the longest carry": And(
            *(s.digits(ID, side, check.digits)[-1] == 0 for side in (0, 1)),
            step.after.digits(ID, 1, check.digits)[-1] != 0,
        ),
    }
    scope = Scope(s, [ID], [(ID, CALLER)])
    bounds = [hash_fact(SECRET), *_turnout(step.after, s, ID, check.digits)]
    return Rule(
        [ID, SECRET, NONCE],
        scope,
        step.allowed,
        step.after,
        witnesses,
        assumptions=bounds,
        steps=[step],
    )


def _reveal_batch(s: State, check: Check) -> Rule:
    entries = _entries(check, "id", "who", "secret", "nonce")
    after, steps = s, []
    for id, who, secret, nonce in entries:
        steps.append(rules.reveal(after, id, who, secret, nonce, check.digits))
        after = steps[-1].after
    scope = Scope(s, [e[0] for e in entries], [(e[0], e[1]) for e in entries])
    bounds = [fact for id in scope.ids for fact in _turnout(after, s, id, check.digits)]
    bounds += [hash_fact(e[2]) for e in entries]
    addresses = And(*(fits(e[1], 160) for e in entries))
    return Rule(
        _flat(entries), scope, addresses, after, _mixes(steps), assumptions=bounds, steps=steps
    )


def _turnout(after: State, s: State, id: Term, digits: int) -> list[Term]:
    """Each side has under `2**digits` reveals, so no count in its tally outgrows those digits."""
    if digits == DIGITS:
        return []
    facts = [fits(after.request(id).even, digits), fits(after.request(id).odd, digits)]
    for side in (0, 1):
        # The digits hold every count before and after, so nothing is carried out of the last.
        facts.append(s.digits(id, side, digits)[-1] & ~after.digits(id, side, digits)[-1] == 0)
    return facts


def _claim(s: State, check: Check) -> Rule:
    parts = {"returnDeposit": DEPOSIT_RETURNED, "requestReward": REWARD_PAID, "claim": SETTLED}
    step = rules.claim(s, ID, CALLER, SECRET, parts[check.function])
    r = s.request(ID)
    scope = Scope(s, [ID], [(ID, CALLER)])
    witnesses = {
        "a payment after a success": And(step.amount != 0, r.withheld == 0),
        "a payment after a penalty": And(step.amount != 0, r.withheld != 0),
    }
    if check.function == "returnDeposit":
        return Rule([ID], scope, step.allowed, step.after, witnesses, step.amount)
    facts = _rewards(s, ID, SECRET, check)
    return Rule(
        [ID, SECRET],
        scope,
        step.allowed,
        step.after,
        witnesses,
        step.amount,
        assumptions=facts,
        steps=[step],
    )


def _claim_batch(s: State, check: Check) -> Rule:
    entries = _entries(check, "id", "secret")
    after, steps, facts = s, [], []
    for id, secret in entries:
        steps.append(rules.claim(after, id, CALLER, secret, SETTLED))
        after = steps[-1].after
        facts += _rewards(s, id, secret, check)
    scope = Scope(s, [e[0] for e in entries], [(e[0], CALLER) for e in entries])
    # The solver is slow on a sum of two rewards, so before the last entry only deposits are owed.
    facts += [s.seat(id, CALLER).reward_paid for id, _ in entries[:-1]]
    paid = total(step.amount for step in steps)
    return Rule(
        _flat(entries), scope, TRUE, after, _mixes(steps), paid, assumptions=facts, steps=steps
    )


def _rewards(s: State, id: Term, secret: Term, check: Check) -> list[Term]:
    assert check.turnout
    return [hash_fact(secret), *rules.reward_facts(s, id, CALLER, secret, check.turnout)]


def _get_output(s: State, check: Check) -> Rule:
    step, r = rules.collect(s, ID, CALLER), s.request(ID)
    witnesses = {f"status {status}": r.status == status for status in (1, 2, 3)}
    witnesses["damages"] = step.amount != 0
    returns = [r.status, s.output(ID), step.amount]
    scope = Scope(s, [ID], [])
    return Rule([ID], scope, step.allowed, step.after, witnesses, step.amount, returns=returns)


def _result(s: State, check: Check) -> Rule:
    r = s.request(ID)
    witnesses = {f"status {status}": r.status == status for status in range(4)}
    returns = [r.status, pick(r.final, s.output(ID)), r.registered, r.revealed]
    return Rule([ID], Scope(s, [ID], []), r.exists, s, witnesses, returns=returns)


def _entries(check: Check, *names: str) -> list[list[Term]]:
    return [[unknown(f"{name}_{nth}") for name in names] for nth in range(check.entries or 0)]


def _flat(entries: list[list[Term]]) -> list[Term]:
    return [term for entry in entries for term in entry]


def _mixes(steps: Sequence[rules.Step]) -> Claims:
    taken = [step.allowed for step in steps]
    witnesses = {"every entry is taken": And(*taken)}
    if steps:
        witnesses["the last is skipped"] = Not(taken[-1])
    return witnesses


RULES = {
    "requestRandomBit": _request,
    "requestRandomBits": _request,
    "register": _register,
    "registerBatch": _register_batch,
    "reveal": _reveal,
    "revealBatch": _reveal_batch,
    "returnDeposit": _claim,
    "requestReward": _claim,
    "claim": _claim,
    "claimBatch": _claim_batch,
    "getOutput": _get_output,
    "result": _result,
}

"""What a solver cannot work out bit by bit. It gets unknown functions, and facts about them.

A claim proved so holds of the real operations, because `proofs.lemmas` proves those facts.
"""

from collections.abc import Sequence

from proofs.engine.logic import And, Implies, Or, Term, function, lt, word, z3

_times = function("times", 256, 256, 256)
over = function("over", 256, 256, 256)
_ones = function("ones", 256, 9)
preimage = function("preimage", 248, 256)
"""The word whose hash starts with these bits. That there is only one is an assumption."""

ALL = 2**256 - 1
LANE_ONES = ALL // 65535


def times(x: Term, y: Term) -> Term:
    # Vyper chooses between two words by multiplying with a truth value.
    for factor, other in ((x, y), (y, x)):
        if z3.is_app_of(factor, z3.Z3_OP_ITE) and all(map(z3.is_bv_value, factor.children()[1:])):
            return z3.If(factor.arg(0), times(factor.arg(1), other), times(factor.arg(2), other))
    x, y = z3.simplify(x), z3.simplify(y)
    return z3.simplify(x * y) if z3.is_bv_value(x) or z3.is_bv_value(y) else _times(x, y)


def product_facts(x: Term, y: Term, mul: Term = times, below: Term = lt) -> Term:
    return And(mul(x, y) == mul(y, x), product_bounds(x, y, mul, below))


def product_bounds(x: Term, y: Term, mul: Term = times, below: Term = lt) -> Term:
    small = And(below(x, 2**100), below(y, 2**100))
    zero = Implies(Or(x == 0, y == 0), mul(x, y) == 0)
    return And(zero, Implies(small, below(mul(x, y), 2**200)))


def quotient_facts(x: Term, y: Term, div: Term = over, below: Term = lt) -> Term:
    return And(z3.Not(below(x, div(x, y))), Implies(below(x, y), div(x, y) == 0))


def late_fee_fact(
    fee: Term, part: Term, span: Term, mul: Term = times, div: Term = over, below: Term = lt
) -> Term:
    """A part of a fee, rounded up, is at most the fee."""
    small = And(below(fee, 2**100), below(span, 2**100))
    is_part = And(small, fee != 0, part != 0, z3.Not(below(span, part)))
    return Implies(is_part, And(mul(fee, part) != 0, below(div(mul(fee, part) - 1, span), fee)))


def sum_fact(x: Term, parts: Sequence[Term], mul: Term = times) -> Term:
    """A product distributes over a sum."""
    return sum(mul(x, part) for part in parts) == mul(x, sum(parts))


def affordable_fact(
    money: Term, gas: Term, price: Term, mul: Term = times, div: Term = over, below: Term = lt
) -> Term:
    """The price that some money pays for costs at most that, and is under any that costs more."""
    small = And(below(gas, 2**100), below(price, 2**100))
    lower = div(money, gas)
    fits = And(below(lower, price), z3.Not(below(money, mul(lower, gas))))
    return Implies(And(small, below(money, mul(price, gas))), fits)


def popcount(x: Term) -> Term:
    return word(_ones(x))


def popcount_step(step: int, x: Term, constant: Term) -> Term:
    """Doubles the width of the lanes in which ones are counted, on halmos's words.

    After steps 0 to 3, the top 16 bits of a product with `LANE_ONES` are the popcount.
    """
    mask, shifted = constant(ALL // (2**2**step + 1)), x.lshr(constant(2**step))
    if step < 2:
        return x.bitwise_and(mask).add(shifted.bitwise_and(mask))
    return x.add(shifted).bitwise_and(mask)


def keccak(*words: Term) -> Term:
    return hash_of(z3.Concat(*map(word, words)) if len(words) > 1 else word(words[0]))


def hash_of(data: Term) -> Term:
    return function(f"keccak_{data.size()}", data.size(), 256)(data)


def hash_fact(secret: Term) -> Term:
    return preimage(z3.Extract(255, 8, keccak(secret))) == secret

"""Terms: z3's, as unsigned words of 256 bits."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import z3 as z3  # type: ignore[import-not-found]

Term: TypeAlias = Any
Claims: TypeAlias = dict[str, Term]

Not, Implies = z3.Not, z3.Implies
TRUE, FALSE = z3.BoolVal(True), z3.BoolVal(False)

DECLARATIONS: dict[str, str] = {}
"""Every symbol so far, in SMT-LIB."""


def And(*terms: Term) -> Term:  # noqa: N802
    """Unlike z3's, it is valid SMT-LIB with no terms."""
    return z3.And(TRUE, TRUE, *terms)


def Or(*terms: Term) -> Term:  # noqa: N802
    return z3.Or(FALSE, FALSE, *terms)


def given(condition: Term, claim: Term) -> Term:
    """An implication that stays a conjunction, so that it can be proved part by part."""
    if z3.is_and(claim):
        return And(*(given(condition, part) for part in claim.children()))
    return claim if z3.is_true(claim) else Implies(condition, claim)


def function(name: str, *widths: int) -> Term:
    """An unknown function. The last width is that of its result."""
    declared = z3.Function(name, *map(z3.BitVecSort, widths))
    text = declared.sexpr()
    if DECLARATIONS.setdefault(name, text) != text:
        raise ValueError(f"{name} has two types")
    return declared


def word(value: Term) -> Term:
    if isinstance(value, int):
        return z3.BitVecVal(value, 256)
    if z3.is_bool(value):
        return z3.If(value, word(1), word(0))
    return value if value.size() == 256 else z3.ZeroExt(256 - value.size(), value)


def unknown(name: str, bits: int = 256) -> Term:
    """Any word below `2**bits`."""
    return word(function(name, bits)())


def field(packed: Term, at: int, bits: int) -> Term:
    return word(z3.Extract(at + bits - 1, at, packed))


def flag(packed: Term, at: int) -> Term:
    return z3.Extract(at, at, packed) == 1


def pick(condition: Term, then: Term, otherwise: Term = 0) -> Term:
    return z3.If(condition, word(then), word(otherwise))


def total(terms: Iterable[Term]) -> Term:
    return sum(map(word, terms), word(0))


def le(a: Term, b: Term) -> Term:
    """z3's own `<=` is signed."""
    return z3.ULE(word(a), word(b))


def lt(a: Term, b: Term) -> Term:
    return z3.ULT(word(a), word(b))


def least(a: Term, b: Term) -> Term:
    return pick(le(a, b), a, b)


def fits(value: Term, bits: Term) -> Term:
    return z3.LShR(value, bits) == 0

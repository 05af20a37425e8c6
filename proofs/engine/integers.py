"""Restates words as integers, since a solver that works bit by bit cannot reorder a long sum.

The restatement is exact for sums, slices and comparisons. Any other operation becomes an unknown,
so it can only allow more than the words do. What it rules out is thus ruled out of the words too.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import TypeAlias

from proofs.engine.logic import Term, z3

Sum: TypeAlias = dict[str, int]
"""A factor for each unknown."""
ONE = "1"
"""The unknown whose factor is a sum's constant."""

CONNECTIVES = {
    z3.Z3_OP_AND: "and",
    z3.Z3_OP_OR: "or",
    z3.Z3_OP_NOT: "not",
    z3.Z3_OP_IMPLIES: "=>",
    z3.Z3_OP_XOR: "xor",
    z3.Z3_OP_ITE: "ite",
    z3.Z3_OP_EQ: "=",
}
FUNCTIONS = ("times", "over")
COMPARISONS = {z3.Z3_OP_EQ: "=", z3.Z3_OP_ULEQ: "<="}


@dataclass(frozen=True)
class _Range:
    least: int
    most: int


class Integers:
    """Collects in `lines` the SMT-LIB that defines what it has restated."""

    def __init__(self, facts: Sequence[Term]) -> None:
        """What it restates holds only where the facts do. They must all be simplified."""
        self.lines = [f"(declare-fun {name} (Int Int) Int)" for name in FUNCTIONS]
        self._facts = facts  # keeps their ids in use
        bounds = (bound for fact in facts for bound in _bounds(fact))
        self._most = dict(sorted(bounds, reverse=True))
        self._splittable: set[str] = set()
        self._ranges = {ONE: _Range(1, 1)}
        self._splits: dict[str, Sum] = {}
        self._carries: dict[tuple[int, frozenset[tuple[str, int]]], str] = {}
        self._definitions: dict[str, str] = {}
        # z3 gives an id to another term once the first is freed, so these hold on to each.
        self._sums: dict[int, tuple[Term, Sum]] = {}
        self._congruent: dict[int, tuple[Term, Sum]] = {}
        self._truths: dict[int, tuple[Term, str]] = {}

    def truth(self, term: Term) -> str:
        if (key := term.get_id()) not in self._truths:
            text, name = self._restate_truth(term), f"b{len(self._truths)}"
            self.lines.append(
                f"(define-fun {name} () Bool {text})" if text else f"(declare-fun {name} () Bool)"
            )
            self._truths[key] = term, name
        return self._truths[key][1]

    def _restate_truth(self, term: Term) -> str:
        kind, parts = term.decl().kind(), term.children()
        if kind in (z3.Z3_OP_TRUE, z3.Z3_OP_FALSE):
            return "true" if kind == z3.Z3_OP_TRUE else "false"
        if kind in COMPARISONS and z3.is_bv(parts[0]):
            left, right = map(self._sum, parts)
            return f"({COMPARISONS[kind]} {_text(_add((1, left), (-1, right)))} 0)"
        if kind in CONNECTIVES:
            return f"({CONNECTIVES[kind]} {' '.join(map(self.truth, parts))})"
        return ""

    def _sum(self, term: Term) -> Sum:
        if (key := term.get_id()) not in self._sums:
            self._sums[key] = term, self._restate_word(term)
        return self._sums[key][1]

    def _restate_word(self, term: Term) -> Sum:
        kind, parts, bits = term.decl().kind(), term.children(), term.size()
        if kind == z3.Z3_OP_BNUM:
            return _add((term.as_long(), {ONE: 1}))
        if kind == z3.Z3_OP_CONCAT:
            return _joined(parts, [self._sum(part) for part in parts])
        if kind == z3.Z3_OP_EXTRACT:
            above = self._divided(self._sum(parts[0]), term.params()[1])[0]
            return self._divided(above, bits)[1]
        if kind == z3.Z3_OP_BNOT:
            return _add((2**bits - 1, {ONE: 1}), (-1, self._sum(parts[0])))
        if kind in (z3.Z3_OP_BADD, z3.Z3_OP_ITE) or _is_scaled(term):
            return self._divided(self._unwrapped(term), bits)[1]
        if kind == z3.Z3_OP_BOR:
            return self._either(term)
        span = _Range(0, self._most.get(term.get_id(), 2**bits - 1))
        if term.decl().name() in FUNCTIONS:
            arguments = " ".join(_text(self._sum(part)) for part in parts)
            return {self._defined(span, f"({term.decl().name()} {arguments})"): 1}
        name = self._unknown(span)
        self._splittable.add(name)
        return {name: 1}

    def _either(self, term: Term) -> Sum:
        """Slice by slice, an OR lies between its largest part and the sum of its parts."""
        cuts = {0, term.size()}
        for part in filter(lambda part: z3.is_app_of(part, z3.Z3_OP_CONCAT), term.children()):
            cuts |= set(accumulate(piece.size() for piece in reversed(part.children())))
        if len(cuts) > 2:
            spans = pairwise(sorted(cuts, reverse=True))
            slices = [z3.simplify(z3.Extract(high - 1, low, term)) for high, low in spans]
            return _joined(slices, [self._sum(each) for each in slices])
        parts, name = (
            list(map(self._sum, term.children())),
            self._unknown(_Range(0, 2 ** term.size() - 1)),
        )
        self.lines += [f"(assert (<= {_text(part)} {name}))" for part in parts]
        self.lines.append(f"(assert (<= {name} {_text(_add(*((1, part) for part in parts)))}))")
        return {name: 1}

    def _unwrapped(self, term: Term) -> Sum:
        """What a word equals, but for a multiple of its modulus.

        z3 takes the low bits of a sum from each of its parts. This gives the same sum for both.
        """
        if (key := term.get_id()) not in self._congruent:
            half = 2 ** (term.size() - 1)
            factors = self._restate_congruent(term).items()
            nearest = {name: (n + half) % (2 * half) - half for name, n in factors}
            self._congruent[key] = term, _add((1, nearest))
        return self._congruent[key][1]

    def _restate_congruent(self, term: Term) -> Sum:
        kind, parts = term.decl().kind(), term.children()
        if kind == z3.Z3_OP_BADD:
            return _add(*((1, self._unwrapped(part)) for part in parts))
        if _is_scaled(term):
            return _add((parts[0].as_long(), self._unwrapped(parts[1])))
        if kind == z3.Z3_OP_CONCAT:
            return _joined(parts, [self._unwrapped(parts[0]), *map(self._sum, parts[1:])])
        if kind == z3.Z3_OP_EXTRACT and term.params()[1] == 0 and parts[0].num_args():
            return self._unwrapped(parts[0])
        if kind == z3.Z3_OP_ITE:
            choices = [self._unwrapped(part) for part in parts[1:]]
            spans = [self._range(choice) for choice in choices]
            span = _Range(min(s.least for s in spans), max(s.most for s in spans))
            value = f"(ite {self.truth(parts[0])} {' '.join(map(_text, choices))})"
            return {self._defined(span, value): 1}
        return self._sum(term)

    def _divided(self, dividend: Sum, bits: int) -> tuple[Sum, Sum]:
        """The quotient and the remainder by `2**bits`."""
        unit, whole = 2**bits, self._split_at(dividend, bits)
        quotient = {name: n // unit for name, n in whole.items() if n % unit == 0 or name == ONE}
        rest = _add((1, whole), (-unit, quotient))
        span = self._range(rest)
        carries = _Range(span.least // unit, span.most // unit)
        carry = {ONE: carries.least}
        if carries.least != carries.most:
            key = bits, frozenset(rest.items())
            if key not in self._carries:
                self._carries[key] = self._unknown(carries)
                left = _text({**rest, self._carries[key]: -unit})
                self.lines.append(f"(assert (and (<= 0 {left}) (<= {left} {unit - 1})))")
            carry = {self._carries[key]: 1}
        return _add((1, quotient), (1, carry)), _add((1, rest), (-unit, carry))

    def _split_at(self, whole: Sum, bits: int) -> Sum:
        """The same sum, with each unknown that lies across that bit replaced by its two parts."""
        parts = []
        for name, factor in whole.items():
            span, low_bits = self._ranges[name], bits - abs(factor).bit_length() + 1
            lies_across = factor.bit_count() == 1 and low_bits > 0 and span.most >> low_bits
            if lies_across and name in self._splittable and name not in self._splits:
                high = self._unknown(_Range(0, span.most >> low_bits))
                low = self._unknown(_Range(0, 2**low_bits - 1))
                self._splittable |= {high, low}
                self._splits[name] = {high: 2**low_bits, low: 1}
                self.lines.append(f"(assert (= {name} {_text(self._splits[name])}))")
            split = self._splits.get(name)
            scaled = _add((factor, split or {name: 1}))
            parts.append((1, self._split_at(scaled, bits) if split else scaled))
        return _add(*parts)

    def _range(self, whole: Sum) -> _Range:
        ends = [
            (n * self._ranges[name].least, n * self._ranges[name].most) for name, n in whole.items()
        ]
        return _Range(sum(map(min, ends)), sum(map(max, ends)))

    def _defined(self, span: _Range, value: str) -> str:
        if value not in self._definitions:
            self._definitions[value] = self._unknown(span)
            self.lines.append(f"(assert (= {self._definitions[value]} {value}))")
        return self._definitions[value]

    def _unknown(self, span: _Range) -> str:
        name = f"n{len(self._ranges)}"
        self._ranges[name] = span
        bounds = f"(<= {_number(span.least)} {name}) (<= {name} {_number(span.most)})"
        self.lines.append(f"(declare-fun {name} () Int) (assert (and {bounds}))")
        return name


def _bounds(fact: Term) -> Iterator[tuple[int, int]]:
    """The most that a fact lets some words be, by their ids. Few of their sums can then wrap."""
    if z3.is_and(fact):
        for part in fact.children():
            yield from _bounds(part)
    elif z3.is_not(fact) and z3.is_app_of(fact.arg(0), z3.Z3_OP_ULEQ):
        limit, bounded = fact.arg(0).children()
        if z3.is_bv_value(limit):
            yield bounded.get_id(), limit.as_long() - 1
    elif z3.is_app_of(fact, z3.Z3_OP_ULEQ) and z3.is_bv_value(fact.arg(1)):
        yield fact.arg(0).get_id(), fact.arg(1).as_long()
    elif z3.is_eq(fact) and z3.is_app_of(top := fact.arg(0), z3.Z3_OP_EXTRACT):
        high, low = top.params()
        if high == top.arg(0).size() - 1 and fact.arg(1).eq(z3.BitVecVal(0, top.size())):
            yield top.arg(0).get_id(), 2**low - 1


def _is_scaled(term: Term) -> bool:
    is_product = z3.is_app_of(term, z3.Z3_OP_BMUL) and term.num_args() == 2
    return bool(is_product and z3.is_bv_value(term.arg(0)))


def _joined(parts: Sequence[Term], values: Sequence[Sum]) -> Sum:
    joined: Sum = {}
    for part, value in zip(parts, values, strict=True):
        joined = _add((2 ** part.size(), joined), (1, value))
    return joined


def _add(*addends: tuple[int, Sum]) -> Sum:
    """Each sum times its factor."""
    result: Sum = {}
    for factor, addend in addends:
        for name, n in addend.items():
            result[name] = result.get(name, 0) + factor * n
    return {name: n for name, n in result.items() if n}


def _text(whole: Sum) -> str:
    return f"(+ 0 0 {' '.join(f'(* {_number(n)} {name})' for name, n in sorted(whole.items()))})"


def _number(n: int) -> str:
    return str(n) if n >= 0 else f"(- {-n})"

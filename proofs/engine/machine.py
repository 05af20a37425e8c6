"""halmos's EVM, made to record what one call writes and pays, on every path through it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

from halmos import sevm  # type: ignore[import-not-found]
from halmos.config import ConfigSource, default_config  # type: ignore[import-not-found]

from proofs.engine import arithmetic
from proofs.engine.logic import (
    And,
    Not,
    Term,
    field,
    fits,
    flag,
    function,
    le,
    pick,
    unknown,
    word,
    z3,
)
from proofs.engine.solver import Solver
from proofs.engine.storage import Cell, Storage

LOOP = 48
"""How often a path may take one undecided branch. Reaching it fails the check."""
SPREAD = 2
"""How many slots a computed position in an array may stand for."""
IDENTITY = 4
REVERT = bytes.fromhex("5b5f80fd")
"""Where Vyper jumps when one of its own checks fails."""
ZERO = word(0)

THIS = unknown("this", 160)
ORIGIN = unknown("origin", 160)
CHAIN = unknown("chain")
BASE_FEE = unknown("base_fee")
NOW = unknown("now", 64)
ACCEPTS = unknown("accepts", 1) == 1
"""Whether a payment goes through. A path may make only one."""
function("f_gas", 256, 256)  # halmos's name for what GAS returns


@dataclass(frozen=True, eq=False)
class Call:
    code: Sequence[bytes | Term]
    data: Sequence[bytes | Term]
    caller: Term
    value: Term
    storage: Storage
    base_fee: Term = BASE_FEE
    reenter: Callable[[Storage], Storage] | None = None
    """What a callback may make of the storage. Without this, a callback fails the check."""
    decimal_pcs: Sequence[int] = ()
    """Where an amount is written in decimal. It gets one digit, which saves many paths."""
    widths: Mapping[int, int] | None = None
    """By a shift, the bits that the shifted word may well fit in. It only saves time."""
    commutes: bool = True
    """Whether the solver is told that factors can swap. It is slower then, but more lenient."""
    follows_reverts: bool = True
    """If not, the paths on which a check of Vyper's own reverts are left out."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """One path. Its facts are the assumptions, and then the branches that it took."""

    facts: tuple[Term, ...]
    storage: Storage
    written: tuple[Cell, ...] = ()
    payments: tuple[tuple[Term, Term], ...] = ()
    """The recipient and the amount of each call out that has no data."""
    pays_with_gas: bool = False
    """Whether a recipient got more than the stipend, which is too little to write storage."""
    acts_after_paying: bool = False
    callbacks: tuple[tuple[Storage, Storage], ...] = ()
    """The storage before and after each call out that has data."""
    answers: int = 0
    """How many calls out have had an answer to read."""
    reverted: bool = False
    output: tuple[Term, ...] = ()


class _Path:
    """Stands in for halmos's, so that an outcome is copied at each branch."""

    def __init__(self, solver: Solver, outcome: Outcome, widths: Mapping[int, int] | None) -> None:
        self.widths = widths
        self.solver = solver
        self.outcome = outcome
        self.concretization = sevm.Concretization()
        self._refuted: Term = None

    def check(self, condition: Term) -> Any:
        # Only `unsat` drops a path, so the other side of a refuted branch needs no question.
        if self._refuted is not None and z3.simplify(Not(self._refuted)).eq(condition):
            return z3.sat
        possible = self.solver.may_allow(self.outcome.facts, condition)
        self._refuted = None if possible else condition
        return z3.sat if possible else z3.unsat

    def implies(self, claim: Term) -> bool:
        return z3.is_true(claim) or not self.solver.may_allow(self.outcome.facts, Not(claim))

    def append(self, condition: Term, branching: bool = False) -> None:
        self.note(facts=(*self.outcome.facts, condition))

    def note(self, **changes: Any) -> None:
        self.outcome = replace(self.outcome, **changes)

    def branch(self, condition: Term) -> "_Path":
        path = _Path(self.solver, self.outcome, self.widths)
        path.append(condition)
        return path

    def is_activated(self) -> bool:
        return True


class _Exec(sevm.Exec):  # type: ignore[misc]
    def advance(self, pc: int | None = None) -> None:
        """Between instructions, puts packed words in a form whose fields z3 can tell apart."""
        done = self.insn.opcode
        super().advance(pc)
        if not self.path.widths:
            return
        stack = self.st.stack
        if done in (sevm.OP_ADD, sevm.OP_SUB) and stack[-1].is_symbolic:
            stack[-1] = sevm.BV(_folded(stack[-1].as_z3()))
        if done in (sevm.OP_AND, sevm.OP_XOR) and stack[-1].is_symbolic:
            result = stack[-1].as_z3()
            if z3.is_bv(result) and z3.is_true(z3.simplify(fits(result, 1))):
                stack[-1] = sevm.BV(word(z3.simplify(flag(result, 0))))
        if self.insn.opcode == sevm.OP_SHL and stack[-1].is_concrete and stack[-2].is_symbolic:
            bits, value = self.path.widths.get(stack[-1].value), word(stack[-2].as_z3())
            if bits and self.path.implies(z3.simplify(fits(value, bits))):
                stack[-2] = sevm.BV(field(value, 0, bits))

    def returndatasize(self) -> Term:
        answers = self.path.outcome.answers
        return unknown(f"answer_size_{answers}", 32) if answers else super().returndatasize()

    def sha3_data(self, data: bytes | Term) -> Term:
        if isinstance(data, bytes):
            data = z3.BitVecVal(int.from_bytes(data), 8 * len(data))
        if data.size() == 256:
            self.path.append(arithmetic.hash_fact(data))
        return arithmetic.hash_of(data)


class Machine(sevm.SEVM):  # type: ignore[misc]
    def __init__(self, solver: Solver) -> None:
        config = default_config().with_overrides(
            ConfigSource.command_line, loop=LOOP, no_status=True
        )
        # A lookup in halmos's own settings is slow, and it makes some at every branch.
        options = SimpleNamespace(**{k: getattr(config, k) for k in config.__dataclass_fields__})
        super().__init__(options, SimpleNamespace(name="check", sig="check"))
        self.solver = solver
        self._call: Call
        self._product = word(0), word(0), word(0)
        self._counted: dict[int, tuple[Term, Term]] = {}

    @property
    def loops_cut(self) -> int:
        return len(self.logs.bounded_loops)

    def outcomes(self, call: Call, assumptions: Sequence[Term]) -> Iterator[Outcome]:
        addresses = THIS, call.caller, ORIGIN
        this, caller, origin = (z3.simplify(z3.Extract(159, 0, a)) for a in addresses)
        message = sevm.Message(this, caller, origin, call.value, _bytes(call.data), sevm.OP_CALL)
        block = sevm.Block(
            basefee=call.base_fee,
            chainid=CHAIN,
            coinbase=function("coinbase", 160)(),
            difficulty=unknown("difficulty"),
            gaslimit=unknown("gaslimit"),
            number=unknown("number"),
            timestamp=NOW,
        )
        self._call = call
        path = _Path(self.solver, Outcome(tuple(assumptions), call.storage), call.widths)
        code = sevm.Contract(_bytes(call.code))
        start = self.mk_exec({}, {}, {}, None, block, sevm.CallContext(message), code, path)
        start.__class__ = _Exec
        for end in self.run(start):
            output = end.context.output
            if output.data is None:
                raise RuntimeError(f"halmos is stuck: {output.error}")
            reverted = output.error is not None
            size = 0 if reverted else len(output.data)
            words = (output.data.get_word(at) for at in range(size % 32, size, 32))
            returned = tuple(sevm.BV(each, size=256).as_z3() for each in words)
            yield replace(end.path.outcome, reverted=reverted, output=returned)

    def jumpi(self, ex: Any, stack: Any, target: int, cond: Any) -> None:
        if not self._call.follows_reverts and ex.pgm.slice(target, len(REVERT)).unwrap() == REVERT:
            ex.path.append(z3.simplify(Not(cond.as_z3())))
            ex.advance()
            stack.push(ex)
        else:
            super().jumpi(ex, stack, target, cond)

    def create_branch(self, ex: Any, cond: Term, target: int) -> Any:
        branch = super().create_branch(ex, cond, target)
        branch.__class__ = _Exec
        return branch

    def sload(self, ex: Any, addr: Any, loc: Any, transient: bool = False) -> Term:
        (first, _), *others = self._cells(ex, loc, transient)
        value = ex.path.outcome.storage[first]
        for cell, when in others:
            value = z3.If(when, ex.path.outcome.storage[cell], value)
        return value

    def sstore(self, ex: Any, addr: Any, loc: Any, val: Any, transient: bool = False) -> None:
        for cell, when in self._cells(ex, loc, transient):
            outcome = ex.path.outcome
            storage = outcome.storage.put(cell, val.as_z3(), when)
            ex.path.note(storage=storage, written=(*outcome.written, cell))

    def _cells(self, ex: Any, loc: Any, transient: bool) -> list[tuple[Cell, Term]]:
        """What a position may be, each with its condition if there are several."""
        if transient:
            raise RuntimeError("transient storage is not modelled")
        if ex.path.outcome.payments:
            ex.path.note(acts_after_paying=True)
        position = z3.simplify(loc.as_z3())
        if cell := _decode(position):
            return [(cell, None)]
        # It is in an array, which may be part of a map's value.
        parts = position.children() if z3.is_app_of(position, z3.Z3_OP_BADD) else []
        base = next((part for part in parts if part.decl().name() == "keccak_512"), word(0))
        index = z3.simplify(position - base)
        found = self.solver.values(ex.path.outcome.facts, index, SPREAD)
        cells = [(_decode(z3.simplify(base + nth)), index == nth) for nth in found]
        return [(cell, when if len(found) > 1 else None) for cell, when in cells if cell]

    def resolve_address_alias(self, ex: Any, target: Any, stack: Any) -> str | None:
        """Another account's code hash is unknown, and so is whether it has code."""
        account = target.as_z3()
        if ex.insn.opcode == sevm.OP_EXTCODEHASH:
            ex.code["other"] = sevm.Contract(_bytes([account]))
        elif ex.insn.opcode == sevm.OP_EXTCODESIZE:
            coded, facts = has_code(account), ex.path.outcome.facts
            if not self.solver.may_allow(facts, coded):
                return None
            if self.solver.may_allow(facts, Not(coded)):
                stack.push(self.create_branch(ex, Not(coded), ex.pc))
                ex.path.append(coded)
            ex.code["other"] = sevm.Contract(_bytes([b"\0"]))
        elif ex.insn.opcode == sevm.OP_EXTCODECOPY:
            raise RuntimeError("another account's code is not modelled")
        else:
            return None
        return "other"

    def call(self, ex: Any, op: int, to_alias: Any, stack: Any) -> None:
        target = ex.st.peek(2)
        if op == sevm.OP_STATICCALL and target.is_concrete and target.value == IDENTITY:
            super().call(ex, op, to_alias, stack)
            return
        if op not in (sevm.OP_CALL, sevm.OP_STATICCALL):
            raise RuntimeError("a delegate call is not modelled")
        gas, to = ex.st.popi(), ex.st.popi()
        amount = ex.st.popi() if op == sevm.OP_CALL else sevm.ZERO
        _, sent, answer_at, received = (ex.st.popi() for _ in range(4))
        o = ex.path.outcome
        if op == sevm.OP_CALL and not ex.int_of(sent) and not ex.int_of(received):
            with_gas = o.pays_with_gas or gas.is_symbolic or gas.value != 0
            payments = (*o.payments, (to.as_z3(), amount.as_z3()))
            ex.path.note(payments=payments, pays_with_gas=with_gas)
            ex.st.push_any(word(ACCEPTS))
        else:
            if op == sevm.OP_CALL:
                if self._call.reenter is None or amount.is_symbolic or amount.value:
                    raise RuntimeError("such a callback is not modelled")
                storage = self._call.reenter(o.storage)
                ex.path.note(storage=storage, callbacks=(*o.callbacks, (o.storage, storage)))
            ex.path.note(answers=o.answers + 1)
            if size := ex.int_of(received):
                answer = function(f"answer_{o.answers}", 8 * size)()
                ex.st.set_mslice(ex.int_of(answer_at), _bytes([answer]))
            ex.st.push_any(unknown(f"succeeds_{o.answers}", 1))
        ex.advance()
        stack.push(ex)

    def arith(self, ex: Any, op: int, w1: Any, w2: Any) -> Any:
        if op in (sevm.OP_DIV, sevm.OP_MOD) and ex.pc in self._call.decimal_pcs:
            return sevm.ZERO
        x, y = w1.as_z3(), w2.as_z3()
        if op == sevm.OP_MUL:
            for factor, other in ((w1, w2), (w2, w1)):
                if factor.is_concrete and factor.value == arithmetic.LANE_ONES:
                    return self._sum_lanes(ex, other) or super().arith(ex, op, w1, w2)
            product = sevm.BV(arithmetic.times(x, y))
            if product.as_z3().decl().name() == "times":
                facts = (
                    arithmetic.product_facts if self._call.commutes else arithmetic.product_bounds
                )
                ex.path.append(facts(x, y))
            self._product = product.as_z3(), x, y
            return product
        if op == sevm.OP_DIV and (w1.is_symbolic or w2.is_symbolic):
            return sevm.BV(self._divide(ex, x, y))
        return super().arith(ex, op, w1, w2)

    def _divide(self, ex: Any, x: Term, y: Term) -> Term:
        """Vyper checks a product for overflow by dividing it again."""
        product, a, b = self._product
        if product.eq(x) and (y.eq(a) or y.eq(b)):
            small = And(fits(a, 128), fits(b, 128))
            for factor, other in ((a, b), (b, a)):
                if z3.is_bv_value(factor) and factor.as_long():
                    small = le(other, arithmetic.ALL // factor.as_long())
            if not self.solver.may_allow(ex.path.outcome.facts, Not(small)):
                return pick(y != 0, a if y.eq(b) else b)
        if z3.is_bv_value(y) and y.as_long().bit_count() <= 1:
            return z3.LShR(x, y.as_long().bit_length() - 1) if y.as_long() else word(0)
        ex.path.append(arithmetic.quotient_facts(x, y))
        return arithmetic.over(x, y)

    def _sum_lanes(self, ex: Any, lanes: Any) -> Any:
        """The product that ends a popcount, if `lanes` comes by its steps from a word in memory."""
        if lanes.is_concrete:
            return None
        term = lanes.as_z3()
        if term.get_id() not in self._counted:
            for chunk in reversed(ex.st.memory.chunks.values()):
                if isinstance(chunk, sevm.SymbolicChunk) and len(chunk) == 32:
                    source = chunk.unwrap()
                    if _is_same(_popcount_steps(sevm.BV(source)).as_z3(), term):
                        self._counted[term.get_id()] = term, source
                        break
            else:
                return None
        _, source = self._counted[term.get_id()]
        top = z3.Extract(15, 0, arithmetic.popcount(source))
        return sevm.BV(z3.Concat(top, function("lower_lanes", 256, 240)(source)))


class _Selections:
    """Vyper's `min` and `max` are `b ^ (a ^ b) * c`. This XOR makes that `a if c else b`."""

    def __init__(self) -> None:
        self._xor = sevm.BV.bitwise_xor
        self._last = word(0), word(0), word(0)

    def xor(self, x: Any, y: Any) -> Any:
        difference, a, b = self._last
        for base, choice in ((x.as_z3(), y.as_z3()), (y.as_z3(), x.as_z3())):
            if z3.is_app_of(choice, z3.Z3_OP_ITE) and (base.eq(a) or base.eq(b)):
                results = {difference.get_id(): a if base.eq(b) else b, ZERO.get_id(): base}
                then, otherwise = (results.get(part.get_id()) for part in choice.children()[1:])
                if then is not None and otherwise is not None:
                    return sevm.BV(z3.If(choice.arg(0), then, otherwise))
        result = self._xor(x, y)
        self._last = result.as_z3(), x.as_z3(), y.as_z3()
        return result


_selections = _Selections()
sevm.BV.bitwise_xor = lambda x, y: _selections.xor(x, y)


def has_code(account: Term) -> Term:
    return function("has_code", 160, 1)(z3.Extract(159, 0, word(account))) == 1


def _folded(term: Term) -> Term:
    """A constant that is added to known low bits, with no carry, becomes part of them."""
    if not z3.is_app_of(term, z3.Z3_OP_BADD) or term.num_args() != 2:
        return term
    constant, packed = term.children()
    if not z3.is_bv_value(constant) or not z3.is_app_of(packed, z3.Z3_OP_CONCAT):
        return term
    *high, low = packed.children()
    if not z3.is_bv_value(low):
        return term
    folded = low.as_long() + constant.as_signed_long()
    return term if folded >> low.size() else z3.Concat(*high, z3.BitVecVal(folded, low.size()))


def _popcount_steps(x: Any) -> Any:
    for step in range(4):
        x = arithmetic.popcount_step(step, x, sevm.BV)
    return x


def _is_same(a: Term, b: Term) -> bool:
    return bool(z3.simplify(a, bv_sort_ac=True).eq(z3.simplify(b, bv_sort_ac=True)))


def _bytes(parts: Sequence[bytes | Term]) -> Any:
    """A number takes a word, and a term its own width."""
    data = sevm.ByteVec()
    for part in parts:
        if isinstance(part, bytes):
            data.append(part)
        elif isinstance(part, int):
            data.append(part.to_bytes(32))
        elif z3.is_bv_value(term := z3.simplify(part)):
            data.append(term.as_long().to_bytes(term.size() // 8))
        else:
            data.append(term)
    return data


def _decode(position: Term) -> Cell | None:
    """Vyper keeps the value of a key at keccak256(slot, key)."""
    if z3.is_bv_value(position):
        return Cell(position.as_long())
    offset = 0
    if z3.is_app_of(position, z3.Z3_OP_BADD) and position.num_args() == 2:
        constant, position = position.children()
        if not z3.is_bv_value(constant):
            return None
        offset = constant.as_long()
    if position.decl().name() != "keccak_512":
        return None
    slot, key = (z3.simplify(z3.Extract(at + 255, at, position.arg(0))) for at in (256, 0))
    outer = _decode(slot)
    if outer is None or outer.offset:
        raise RuntimeError("a map in such a place is not modelled")
    return Cell(outer.slot, (*outer.keys, key), offset)

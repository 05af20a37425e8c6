"""Shortcuts through py-evm, which the contracts' tests and the embedded chain both run on.

py-evm makes a dozen Python calls for each instruction. Here the simplest instructions run in one
loop. All that touch state, call, log or halt are still py-evm's, as are growing memory, bad jumps
and running out of gas. `tests/test_shortcuts.py` compares the two.
"""

import operator
from contextlib import contextmanager
from functools import lru_cache
from types import SimpleNamespace
from unittest.mock import patch

import rlp
from eth.exceptions import InsufficientStack
from eth.vm import opcode_values as op
from eth.vm.code_stream import CodeStream
from eth.vm.computation import BaseComputation
from trie import HexaryTrie

_MASK = 2**256 - 1
_STACK_LIMIT = 1024
_DEAREST = 10
_TRIE_READS_KEPT = 100_000
# The gas, and the result from the top of the stack and the item under it.
_BINARY = {
    op.ADD: (3, lambda a, b: (a + b) & _MASK),
    op.MUL: (5, lambda a, b: (a * b) & _MASK),
    op.SUB: (3, lambda a, b: (a - b) & _MASK),
    op.DIV: (5, lambda a, b: a // b if b else 0),
    op.MOD: (5, lambda a, b: a % b if b else 0),
    op.LT: (3, lambda a, b: 1 if a < b else 0),
    op.GT: (3, lambda a, b: 1 if a > b else 0),
    op.EQ: (3, lambda a, b: 1 if a == b else 0),
    op.AND: (3, operator.and_),
    op.OR: (3, operator.or_),
    op.XOR: (3, operator.xor),
    op.SHL: (3, lambda a, b: (b << a) & _MASK if a < 256 else 0),
    op.SHR: (3, lambda a, b: b >> a if a < 256 else 0),
}
_NAMED = {
    op.MLOAD: "load",
    op.MSTORE: "store",
    op.JUMPI: "branch",
    op.JUMP: "jump",
    op.JUMPDEST: "label",
    op.POP: "pop",
    op.ISZERO: "iszero",
}
_enter, _get = BaseComputation.__enter__, HexaryTrie.get
_trie_reads = {}
# Accounts are immutable, and every call decodes and encodes the one that it touches.
# They are remembered by their fields, since two with the same `hash()` count as equal.
_encoded = lru_cache(lambda fields, sedes: rlp.encode(sedes(*fields), sedes))
_ACCOUNT_RLP = SimpleNamespace(
    encode=lambda account, sedes: _encoded(tuple(account), sedes), decode=lru_cache(rlp.decode)
)


@contextmanager
def shortcuts(*, taken=True):
    with (
        patch.object(BaseComputation, "__enter__", _enter_with_shortcuts if taken else _enter),
        patch.object(HexaryTrie, "get", _remembered_get if taken else _get),
        patch("eth.db.account.rlp", _ACCOUNT_RLP if taken else rlp),
    ):
        yield


def _enter_with_shortcuts(computation):
    computation.code = _RunningStream(computation)
    return _enter(computation)


def _remembered_get(trie, key):
    """A trie's root is a hash of all that it holds."""
    place = trie.root_hash, key
    if place not in _trie_reads:
        if len(_trie_reads) == _TRIE_READS_KEPT:
            _trie_reads.clear()
        _trie_reads[place] = _get(trie, key)
    return _trie_reads[place]


@lru_cache(maxsize=64)
def _decode(code):
    """For each place where an instruction starts: its kind, its argument, and the next place."""
    program, labels, at = {}, set(), 0
    while at < len(code):
        opcode, after = code[at], at + 1
        if op.PUSH0 <= opcode <= op.PUSH32:
            size = opcode - op.PUSH0
            value = int.from_bytes(code[after : after + size].ljust(size, b"\0"))
            program[at] = ("push", (3 if size else 2, value), after + size)
        elif op.DUP1 <= opcode <= op.DUP16:
            program[at] = ("dup", op.DUP1 - opcode - 1, after)
        elif op.SWAP1 <= opcode <= op.SWAP16:
            program[at] = ("swap", op.SWAP1 - opcode - 2, after)
        elif opcode in _BINARY:
            program[at] = ("binary", _BINARY[opcode], after)
        else:
            program[at] = (_NAMED.get(opcode, "other"), None, after)
        if opcode == op.JUMPDEST:
            labels.add(at)
        at = program[at][2]
    program[at] = ("other", None, at)
    return program, labels


class _RunningStream(CodeStream):
    """Runs the instructions that it can, and yields the others. It keeps only ints on the stack."""

    def __init__(self, computation):
        super().__init__(computation.code._raw_code_bytes)
        self.program_counter = computation.code.program_counter
        self._machine = computation._stack.values, computation._memory, computation._gas_meter

    def __iter__(self):
        code, stack = self._raw_code_bytes, self._machine[0]
        program, labels = _decode(code)
        while True:
            try:
                at = self._run(program, labels)
            except IndexError:
                raise InsufficientStack("Too few items on the stack") from None
            self.program_counter = at + 1
            yield code[at] if at < len(code) else op.STOP
            if stack and type(stack[-1]) is bytes:
                stack[-1] = int.from_bytes(stack[-1])

    def _run(self, program, labels):
        """Returns the place of the first instruction that it leaves to py-evm."""
        stack, memory, meter = self._machine
        at, gas, data = self.program_counter, meter.gas_remaining, memory._bytes
        last_word = len(data) - 32
        while gas >= _DEAREST:
            kind, argument, after = program[at]
            if kind == "push" and len(stack) < _STACK_LIMIT:
                gas -= argument[0]
                stack.append(argument[1])
            elif kind == "binary":
                gas -= argument[0]
                stack.append(argument[1](stack.pop(), stack.pop()))
            elif kind == "dup" and len(stack) < _STACK_LIMIT:
                gas -= 3
                stack.append(stack[argument])
            elif kind == "load" and (start := stack[-1]) <= last_word:
                gas -= 3
                stack[-1] = int.from_bytes(data[start : start + 32])
            elif kind == "swap":
                gas -= 3
                stack[-1], stack[argument] = stack[argument], stack[-1]
            elif kind == "store" and (start := stack[-1]) <= last_word:
                gas -= 3
                data[start : start + 32] = stack[-2].to_bytes(32)
                del stack[-2:]
            elif kind == "branch" and stack[-1] in labels:
                gas -= 10
                target = stack.pop()
                if stack.pop():
                    after = target
            elif kind == "pop":
                gas -= 2
                stack.pop()
            elif kind == "label":
                gas -= 1
            elif kind == "jump" and stack[-1] in labels:
                gas -= 8
                after = stack.pop()
            elif kind == "iszero":
                gas -= 3
                stack[-1] = 0 if stack[-1] else 1
            else:
                break
            at = after
        meter.gas_remaining = gas
        return at

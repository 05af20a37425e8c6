"""With the shortcuts that the tests take, py-evm does exactly what it does without them."""

from itertools import product
from random import Random

import pytest
from eth.vm import opcode_values as op
from trie import HexaryTrie

from tests.contracts.evm import Evm
from tests.rigs.shortcuts import shortcuts

EDGES = (0, 1, 2, 31, 32, 255, 256, 2**255, 2**256 - 1)
ARITHMETIC = (*range(op.ADD, op.SIGNEXTEND + 1), *range(op.LT, op.SAR + 1))
OTHERS = (op.POP, op.CALLER, op.GAS, op.PC, op.MSIZE, op.CODESIZE, op.JUMPDEST, op.BALANCE)
ADDRESSED = (op.MLOAD, op.MSTORE, op.MSTORE8, op.SLOAD, op.SSTORE)


def push(value):
    size = (value.bit_length() + 7) // 8
    return bytes([op.PUSH0 + size]) + value.to_bytes(size)


def outcome(evm, code, gas):
    with evm.rolled_back():
        run = evm.env.execute_code(override_bytecode=code, gas=gas)
    if run.is_error:
        return type(run.error), run.get_gas_used()
    stack = [int.from_bytes(item) if type(item) is bytes else item for item in run._stack.values]
    return None, run.get_gas_used(), stack, bytes(run._memory._bytes)


def compare(programs, gases=(10**6,)):
    """Returns the names of the ways in which they ended."""
    evm, cases = Evm(), list(product(programs, gases))
    with shortcuts(taken=False):
        expected = [outcome(evm, *case) for case in cases]
    with shortcuts():
        for (code, gas), plain in zip(cases, expected, strict=True):
            assert outcome(evm, code, gas) == plain, (code.hex(), gas)
    return {error.__name__ if error else "success" for error, *_ in expected}


def random_program(random):
    code = b"".join(push(random.getrandbits(8 * random.randrange(33))) for _ in range(24))
    for _ in range(40):
        jump = random.choice((op.JUMP, op.JUMPI))
        code += random.choice(
            (
                push(random.choice(EDGES)),
                bytes([random.choice(ARITHMETIC)]),
                bytes([random.choice(OTHERS)]),
                bytes([random.randint(op.DUP1, op.SWAP16)]),
                push(random.randrange(100)) + bytes([random.choice(ADDRESSED)]),
                bytes([op.PUSH2, *(len(code) + 5).to_bytes(2), jump, op.GAS, op.JUMPDEST]),
            )
        )
    return code


def test_arithmetic_at_the_edges():
    operands = [push(7) + push(a) + push(b) for a, b in product(EDGES, EDGES)]
    programs = [b"".join(pair + bytes([each]) for pair in operands) for each in ARITHMETIC]
    assert compare(programs) == {"success"}


def test_random_programs():
    assert "success" in compare(random_program(Random(seed)) for seed in range(200))


@pytest.mark.parametrize("depth", [0, 1, 2, 16])
def test_instructions_on_a_short_stack(depth):
    opcodes = [each for each in range(op.LOG0) if each != op.BLOBHASH]  # titanoboa lacks blobs
    assert "InsufficientStack" in compare(push(0) * depth + bytes([each]) for each in opcodes)


def test_a_full_stack():
    ends = (op.PUSH0, op.PUSH1, op.DUP1, op.SWAP1)
    programs = [push(0) * depth + bytes([end]) for depth in (1023, 1024) for end in ends]
    assert compare(programs) == {"success", "FullStack"}


def test_jumps_to_every_place():
    rest = bytes([op.PUSH1, op.JUMPDEST, op.JUMPDEST, op.PUSH2, op.JUMPDEST])
    programs = [
        bytes([op.PUSH1, condition, op.PUSH1, target, jump]) + rest
        for condition, target, jump in product((0, 1), range(12), (op.JUMP, op.JUMPI))
    ]
    assert compare(programs) == {"success", "InvalidJumpDestination", "InvalidInstruction"}


def test_running_out_of_gas_at_every_step():
    code = bytes.fromhex("60035b808052600190038060025751")  # stores 3, 2 and 1 in a loop
    assert compare([code], range(1, 160)) == {"success", "OutOfGas"}


def test_a_trie_is_read_as_it_stands():
    trie = HexaryTrie({})
    with shortcuts():
        for value in (b"one", b"two", b"", b"one"):
            trie[b"key"] = value
            assert (trie[b"key"], trie[b"other"]) == (value, b"")

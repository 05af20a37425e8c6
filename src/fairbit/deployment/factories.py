"""Seeks, in a transaction's input, the factory, salt and init code behind a CREATE2 address.

All of this is guessing, and none of it needs to be right: a guess counts only if it hashes to the
address. So it knows the shapes of calls, and no factory's address or code.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from eth_utils.crypto import keccak

from fairbit.chain.addresses import checksummed
from fairbit.chain.creations import Create2, Sent, create2_address

_MULTI_SEND = keccak(text="multiSend(bytes)")[:4]
# A batch's entry: the operation, the recipient, the value and the length of its data.
_ENTRY = 1 + 20 + 32 + 32
_ARGUMENTS = 6
# Anyone can fill a block with decoys, so the work on an input is in proportion to its length.
_WORK_A_BYTE = 16
_WORK_A_CALL = 512


@dataclass(frozen=True)
class _Call:
    callers: tuple[bytes, ...]
    """The nearest few. After a delegatecall, one of them is the creator."""
    to: bytes
    data: bytes


def find_create2(sent: Sent, address: bytes, chain_id: int) -> Create2 | None:
    if sent.to is None:
        return None
    calls = deque([_Call((sent.sender,), sent.to, sent.data)])
    work = _WORK_A_BYTE * len(sent.data)
    while calls:
        call = calls.popleft()
        factories = {call.to, *call.callers}
        for salts, code in _readings(call, chain_id):
            code_hash = keccak(code)
            for factory, salt in product(factories, salts):
                if create2_address(factory, salt, code_hash) == address and len(factory) == 20:
                    return Create2(checksummed(factory), salt, code)
        for inner in _inner_calls(call):
            work -= _WORK_A_CALL + len(inner.data)
            if work < 0:
                break
            calls.append(inner)
    return None


def _readings(call: _Call, chain_id: int) -> Iterator[tuple[set[bytes], bytes]]:
    """Each thing that may be init code, with the salts that may go with it."""
    if len(call.data) > 32:  # the deterministic deployment proxy takes no selector
        yield {call.data[:32]}, call.data[32:]
    if codes := _byte_strings(call.data):
        salts = {salt for word in _words(call.data) for salt in _salts(word, call, chain_id)}
        yield from ((salts, code) for code in codes)


def _salts(word: bytes, call: _Call, chain_id: int) -> Iterator[bytes]:
    """As it is, and in each way that CreateX guards it."""
    chain, owner = chain_id.to_bytes(32), bytes(12) + word[:20]
    yield from (word, keccak(word), keccak(chain + word))
    if word[:20] in call.callers:
        yield from (keccak(owner + word), keccak(owner + chain + word))


def _inner_calls(call: _Call) -> Iterator[_Call]:
    """Those of a Safe's batch, or of anything like `execTransaction(to, value, data, ...)`."""
    callers = (*call.callers[-3:], call.to)
    for data in _byte_strings(call.data):
        if call.data.startswith(_MULTI_SEND):
            at = 0
            while at + _ENTRY <= len(data):
                end = at + _ENTRY + int.from_bytes(data[at + _ENTRY - 32 : at + _ENTRY])
                yield _Call(callers, data[at + 1 : at + 21], data[at + _ENTRY : end])
                at = end
        else:
            yield _Call(callers, _words(call.data)[0][12:], data)


def _words(data: bytes) -> list[bytes]:
    return [data[at : at + 32] for at in range(4, len(data) - 31, 32)[:_ARGUMENTS]]


def _byte_strings(data: bytes) -> list[bytes]:
    """The arguments that can be read as `bytes`."""
    found = []
    for offset in dict.fromkeys(map(int.from_bytes, _words(data))):
        start = 4 + offset + 32
        length = int.from_bytes(data[start - 32 : start])
        if offset and 0 < length <= len(data) - start:
            found.append(data[start : start + length])
    return found

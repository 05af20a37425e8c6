"""What a block shows of the contracts that were created in it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import rlp
from eth_utils.crypto import keccak

from fairbit.chain.addresses import checksummed
from fairbit.chain.history import Missing
from fairbit.chain.replies import malformed, to_bytes, to_int
from fairbit.chain.rpc import Chain

# A rollup's own types can show a nonce that is not the one from which an address was derived.
_LAST_SIGNED_TYPE = 4


@dataclass(frozen=True)
class Sent:
    """A mined transaction."""

    sender: bytes
    nonce: int | None
    """None unless it is of one of Ethereum's signed types."""
    to: bytes | None
    data: bytes


@dataclass(frozen=True)
class Create2:
    """What a CREATE2 address is a hash of. No other init code can ever run at that address."""

    factory: str
    salt: bytes
    init_code: bytes

    @property
    def address(self) -> str:
        return checksummed(
            create2_address(to_bytes(self.factory), self.salt, keccak(self.init_code))
        )


def create_address(creator: bytes, nonce: int) -> bytes:
    return keccak(rlp.encode([creator, nonce]))[12:]


def create2_address(factory: bytes, salt: bytes, code_hash: bytes) -> bytes:
    return keccak(b"\xff" + factory + salt + code_hash)[12:]


def sent_in(chain: Chain, number: int) -> list[Sent]:
    block = chain.transport.request("eth_getBlockByNumber", [hex(number), True])
    if block is None:
        raise Missing(f"the endpoint no longer has block {number}")
    return [_sent(fields) for fields in _records(_record(block).get("transactions") or [])]


def traced_codes(chain: Chain, number: int, address: bytes) -> list[bytes]:
    """The init code of each creation at `address` in a block, unless it was undone."""
    tracer = {"tracer": "callTracer"}
    traces = chain.transport.request("debug_traceBlockByNumber", [hex(number), tracer])
    return [
        to_bytes(frame.get("input"))
        for trace in _records(traces)
        for frame in _lasting(_record(trace.get("result")))
        if str(frame.get("type")).upper() in ("CREATE", "CREATE2")
        and to_bytes(frame.get("to") or "0x") == address
    ]


def _lasting(frame: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """A frame bears no mark of being undone by the failure of one that encloses it."""
    if not frame.get("error"):
        yield frame
        for inner in _records(frame.get("calls") or []):
            yield from _lasting(inner)


def _sent(fields: dict[str, Any]) -> Sent:
    nonce, to = fields.get("nonce"), fields.get("to")
    is_signed = nonce is not None and to_int(fields.get("type") or "0x0") <= _LAST_SIGNED_TYPE
    return Sent(
        sender=to_bytes(fields.get("from") or "0x"),
        nonce=to_int(nonce) if is_signed else None,
        to=None if to is None else to_bytes(to),
        data=to_bytes(fields.get("input") or "0x"),
    )


def _record(reply: Any) -> dict[str, Any]:
    if not isinstance(reply, dict):
        raise malformed()
    return reply


def _records(reply: Any) -> list[dict[str, Any]]:
    if not isinstance(reply, list):
        raise malformed()
    return [_record(item) for item in reply]

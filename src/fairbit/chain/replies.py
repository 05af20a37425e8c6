"""Reads the values in JSON-RPC replies, which an endpoint may have sent in any shape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fairbit.chain.failures import Cause, RpcError

Ask = Callable[[str, list[Any]], Any]
"""Sends a method and its parameters to one endpoint."""


@dataclass(frozen=True)
class Block:
    number: int
    hash: bytes
    parent_hash: bytes
    timestamp: int
    gas_limit: int
    base_fee: int | None
    """None on a chain without EIP-1559."""


def to_block(reply: Any) -> Block:
    if not isinstance(reply, dict):
        raise malformed()
    base_fee = reply.get("baseFeePerGas")
    return Block(
        number=to_int(reply.get("number")),
        hash=to_bytes(reply.get("hash")),
        parent_hash=to_bytes(reply.get("parentHash")),
        timestamp=to_int(reply.get("timestamp")),
        gas_limit=to_int(reply.get("gasLimit")),
        base_fee=None if base_fee is None else to_int(base_fee),
    )


def ask_block(ask: Ask, number: int | None = None) -> Block:
    return to_block(
        ask("eth_getBlockByNumber", ["latest" if number is None else hex(number), False])
    )


def to_int(quantity: Any) -> int:
    try:
        return int(quantity, 16)
    except (TypeError, ValueError):
        raise malformed() from None


def to_bytes(data: Any) -> bytes:
    try:
        return bytes.fromhex(data.removeprefix("0x"))
    except (AttributeError, ValueError):
        raise malformed() from None


def malformed() -> RpcError:
    return RpcError("the endpoint sent a malformed or empty reply: check --rpc", Cause.TRY_LATER)

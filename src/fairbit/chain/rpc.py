"""The JSON-RPC methods that Fairbit uses, typed. Fields that it does not need are never parsed."""

import re
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from eth_utils.address import to_checksum_address

from fairbit.chain.failures import Cause, Reverted, RpcError
from fairbit.chain.recency import Recency
from fairbit.chain.replies import Block as Block
from fairbit.chain.replies import malformed, to_block, to_bytes, to_int
from fairbit.chain.transport import USUAL_BLOCK_TIME, HttpTransport, Transport

_REMEMBERED_RECEIPTS = 8
# Hardhat 2 seeks an estimate up to its block's gas limit, and trips over EIP-7825's cap on the way.
_OVER_THE_CAP = re.compile(
    r"gas limit.*(?:greater than the cap|exceeds transaction gas cap)\D*(\d+)"
)
T = TypeVar("T")


@dataclass(frozen=True, repr=False)  # the data may hold a secret
class Call:
    to: str | None
    data: bytes = b""
    value: int = 0
    errors: Mapping[bytes, str] = field(default_factory=dict, compare=False)
    """What the custom errors that it may revert with mean, by their selectors."""


@dataclass(frozen=True)
class Log:
    address: str
    topics: tuple[bytes, ...]
    data: bytes
    block_number: int
    transaction: bytes = b""
    """Its hash, if the endpoint gave one."""

    def matches(self, address: str, topics: list[Any]) -> bool:
        """Whether `eth_getLogs` would find it by this filter."""
        return (
            self.address == address.lower()
            and len(topics) <= len(self.topics)
            and all(
                not wanted
                or topic in map(to_bytes, wanted if isinstance(wanted, list) else [wanted])
                for topic, wanted in zip(self.topics, topics, strict=False)
            )
        )


@dataclass(frozen=True)
class Receipt:
    hash: bytes
    succeeded: bool
    block_number: int
    gas_used: int
    cost: int
    """All that the transaction paid, a rollup's own fees included."""
    contract: str | None
    logs: tuple[Log, ...]


class Chain:
    """Reads take a block's number, so that several of them can see the same state."""

    def __init__(self, transport: Transport) -> None:
        self.transport = transport
        self._recency: Recency | None = None
        self._writes: deque[tuple[str, int, Receipt]] = deque(maxlen=_REMEMBERED_RECEIPTS)

    @classmethod
    def connect(
        cls,
        urls: str | Sequence[str],
        chain_id: int | None = None,
        block_time: float = USUAL_BLOCK_TIME,
    ) -> "Chain":
        endpoints = [urls] if isinstance(urls, str) else urls
        return cls(HttpTransport(endpoints, chain_id, block_time=block_time))

    def past(self) -> "Chain":
        """For the state of blocks before the head, which some endpoints give wrongly."""
        return Chain(self.transport.past())

    @cached_property
    def id(self) -> int:
        return to_int(self.transport.request("eth_chainId", []))

    def never_go_back(self) -> "Chain":
        """From now on no read is older than a write or a read before it, though it may have to
        wait. A node does without: it pins its own reads, and must never wait."""
        self._recency = self._recency or Recency(self.transport)
        return self

    def note_write(self, sender: str, nonce: int, receipt: Receipt) -> None:
        self._writes.append((sender, nonce, receipt))
        if self._recency is not None:
            self._recency.note_write(receipt.hash, receipt.block_number)

    def block(self, number: int | None = None) -> Block:
        return to_block(self._block(number))

    def descends(self, head: Block, ancestor: Block) -> bool:
        """Whether `ancestor` is `head` or one of the blocks that it is built on."""
        if head.number <= ancestor.number:
            return head.hash == ancestor.hash
        if head.number == ancestor.number + 1:
            return head.parent_hash == ancestor.hash
        return self.block(ancestor.number).hash == ancestor.hash

    def transaction_hashes(self, number: int) -> list[bytes]:
        hashes = self._block(number).get("transactions")
        if not isinstance(hashes, list):
            raise malformed()
        return [to_bytes(hash) for hash in hashes]

    def transaction(self, hash: bytes) -> Call | None:
        """Its recipient and input. None if the endpoint does not know it, or no longer does."""
        reply = self.transport.request("eth_getTransactionByHash", ["0x" + hash.hex()])
        if reply is None:
            return None
        to = _record(reply).get("to")
        return Call(to and str(to).lower(), to_bytes(reply.get("input")))

    def balance(self, address: str, block: int | None = None) -> int:
        return to_int(self._state("eth_getBalance", address, block))

    def code(self, address: str) -> bytes:
        return to_bytes(self._state("eth_getCode", address, None))

    def nonce(self, address: str, block: int | None = None) -> int:
        return to_int(self._state("eth_getTransactionCount", address, block))

    def pending_nonce(self, address: str) -> int:
        return to_int(self.transport.request("eth_getTransactionCount", [address, "pending"]))

    def next_nonce(self, address: str) -> int:
        """Each source can be too low, so this is the highest. None is too high, which would leave
        a transaction waiting for ever: a noted write counts only while it is still mined."""
        nonce = max(self.pending_nonce(address), self.nonce(address))
        for sender, used, receipt in reversed(self._writes):
            if sender == address and used >= nonce and self.receipt(receipt.hash):
                return used + 1
        return nonce

    def call(self, call: Call, block: int | None = None) -> bytes:
        with _explaining(call):
            return to_bytes(self._state("eth_call", _message(call), block))

    def estimate_gas(
        self, call: Call, sender: str, *, block: int | None = None, retry: bool = True
    ) -> int:
        """Without a `block` the endpoint chooses the state. Without `retry` it is one call."""
        message = {**_message(call), "from": sender}
        with _explaining(call):
            try:
                if block is None or not retry:
                    params = [message] if block is None else [message, hex(block)]
                    return to_int(self.transport.request("eth_estimateGas", params, retry=retry))
                return to_int(self._state("eth_estimateGas", message, block))
            except RpcError as error:
                cap = _OVER_THE_CAP.search(str(error))
                if cap is None or not retry:
                    raise
            return self._search_gas(
                message, "pending" if block is None else hex(block), int(cap[1])
            )

    def gas_price(self) -> int:
        return to_int(self.transport.request("eth_gasPrice", []))

    def suggested_tip(self) -> int | None:
        try:
            return to_int(self.transport.request("eth_maxPriorityFeePerGas", [], retry=False))
        except RpcError:
            return None  # not every node has the method

    def logs(
        self, address: str, topics: list[Any], first: int, last: int, *, retry: bool = True
    ) -> list[Log]:
        query = {
            "address": address,
            "topics": topics,
            "fromBlock": hex(first),
            "toBlock": hex(last),
        }
        reply = self._at(
            last, lambda _: self.transport.request("eth_getLogs", [query], retry=retry)
        )
        if not isinstance(reply, list):
            raise malformed()
        logs = [_log(entry) for entry in reply]
        # A backend that lacks a block may leave its logs out, and say nothing.
        served = {log.block_number for log in logs}
        missed = [
            log
            for _, _, receipt in self._writes
            if first <= receipt.block_number <= last and receipt.block_number not in served
            for log in receipt.logs
            if log.matches(address, topics)
        ]
        if missed:
            mined = {h for h in {log.transaction for log in missed} if h and self.receipt(h)}
            logs += [log for log in missed if log.transaction in mined]
            logs.sort(key=lambda log: log.block_number)
        return logs

    def receipt(self, hash: bytes) -> Receipt | None:
        reply = self.transport.request("eth_getTransactionReceipt", ["0x" + hash.hex()])
        if reply is None or _record(reply).get("blockNumber") is None:
            return None
        gas_used = to_int(reply.get("gasUsed"))
        price = to_int(reply.get("effectiveGasPrice") or "0x0")
        contract = reply.get("contractAddress")
        return Receipt(
            hash=hash,
            succeeded=to_int(reply.get("status")) == 1,
            block_number=to_int(reply["blockNumber"]),
            gas_used=gas_used,
            cost=gas_used * price + _rollup_fees(reply, gas_used),
            contract=to_checksum_address(contract) if contract else None,
            logs=tuple(_log(entry) for entry in reply.get("logs") or ()),
        )

    def _block(self, number: int | None) -> dict[str, Any]:
        if number is None and self._recency is not None:
            return _record(self._recency.head())
        return self._at(
            number,
            lambda n: _record(self.transport.request("eth_getBlockByNumber", [_tag(n), False])),
        )

    def _state(self, method: str, subject: object, block: int | None) -> Any:
        return self._at(block, lambda n: self.transport.request(method, [subject, _tag(n)]))

    def _at(self, block: int | None, read: Callable[[int | None], T]) -> T:
        return read(block) if self._recency is None else self._recency.at(block, read)

    def _search_gas(self, message: dict[str, str], tag: str, cap: int) -> int:
        """The least gas, to within 2%, with which a call succeeds."""
        # Without a price, a call is shown a base fee of 0.
        priced = message | {"gasPrice": hex(self.gas_price())}
        low, high = 0, cap
        self.transport.request("eth_call", [priced | {"gas": hex(high)}, tag])
        while high - low > high // 50:
            gas = (low + high) // 2
            try:
                self.transport.request("eth_call", [priced | {"gas": hex(gas)}, tag])
                high = gas
            except RpcError as error:
                if error.cause not in (Cause.REVERTED, Cause.OTHER):
                    raise
                low = gas
        return high


@contextmanager
def _explaining(call: Call) -> Iterator[None]:
    try:
        yield
    except Reverted as error:
        raise Reverted(call.errors.get(error.data[:4], error.reason), error.data) from None


def _rollup_fees(receipt: dict[str, Any], gas_used: int) -> int:
    l1_fee, scalar, constant = (
        to_int(receipt.get(name) or "0x0")
        for name in ("l1Fee", "operatorFeeScalar", "operatorFeeConstant")
    )
    # The OP Stack's Jovian upgrade changed the scalar's unit, and added this field.
    is_jovian = receipt.get("daFootprintGasScalar") is not None
    return (
        l1_fee + constant + (gas_used * scalar * 100 if is_jovian else gas_used * scalar // 10**6)
    )


def _tag(block: int | None) -> str:
    return "latest" if block is None else hex(block)


def _message(call: Call) -> dict[str, str]:
    message = {"data": "0x" + call.data.hex()}
    if call.to is not None:
        message["to"] = call.to
    if call.value:
        message["value"] = hex(call.value)
    return message


def _record(reply: Any) -> dict[str, Any]:
    if not isinstance(reply, dict):
        raise malformed()
    return reply


def _log(entry: Any) -> Log:
    raw = _record(entry)
    return Log(
        address=str(raw.get("address")).lower(),
        topics=tuple(to_bytes(topic) for topic in raw.get("topics") or ()),
        data=to_bytes(raw.get("data")),
        block_number=to_int(raw.get("blockNumber")),
        transaction=to_bytes(raw.get("transactionHash") or "0x"),
    )

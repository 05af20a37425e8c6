"""A private chain inside this process, on eth-tester's EVM.

It runs in its own time. Nothing happens until someone sleeps: then everyone in `actors` gets a
turn, and the next block is made. So the real client and nodes run on it without threads.
"""

import secrets
from collections.abc import Callable
from typing import Any

from eth.exceptions import Revert
from eth.vm.spoof import SpoofTransaction
from eth_tester import PyEVMBackend
from eth_utils.exceptions import ValidationError

from fairbit.chain.failures import Reverted, RpcError, classify, revert_reason
from fairbit.chain.keys import Key
from fairbit.chain.replies import to_bytes, to_int

BLOCK_TIME = 12
_GAS_PRICE = 10**9


class EmbeddedChain:
    def __init__(self, accounts: int, balance: int = 1000 * 10**18) -> None:
        self.keys = [Key(secrets.token_bytes(32)) for _ in range(accounts)]
        self.actors: list[Callable[[], object]] = []
        account = {"balance": balance, "nonce": 0, "code": b"", "storage": {}}
        self._backend = PyEVMBackend(
            genesis_state={to_bytes(k.address): account for k in self.keys}
        )
        self._receipts: dict[bytes, dict[str, Any]] = {}
        self._pool: list[bytes] = []
        self._now: int = self._header("latest").timestamp
        self._open_block()

    def monotonic(self) -> float:
        return self._now

    def sleep(self, seconds: float) -> None:
        """Makes one block, however short the sleep."""
        for act in self.actors:
            act()
        self._backend.mine_blocks()
        self._receipts |= {hash: self._receipt(hash) for hash in self._pool}
        self._pool = []
        self._now += BLOCK_TIME
        self._open_block()

    def each(self) -> list["EmbeddedChain"]:
        return [self]

    def past(self) -> "EmbeddedChain":
        return self

    def faults(self) -> dict[str, str]:
        return {}

    def wall_clock(self) -> float:
        return self.monotonic()

    def rotate(self) -> None:
        """There is only one endpoint."""

    def broadcast(self, raw: bytes) -> None:
        try:
            self._pool.append(self._backend.send_raw_transaction(raw))
        except ValidationError as error:
            raise RpcError(f"the embedded chain said: {error}", classify(str(error))) from None

    def request(self, method: str, params: list[Any], *, retry: bool = True) -> Any:
        match method, params:
            case "eth_chainId", []:
                return hex(self._backend.chain.chain_id)
            case "eth_gasPrice", []:
                return hex(self._header("latest").base_fee_per_gas + _GAS_PRICE)
            case "eth_getBlockByNumber", [tag, _]:
                return self._block(tag)
            case "eth_getBalance", [address, tag]:
                return hex(self._state(tag).get_balance(to_bytes(address)))
            case "eth_getTransactionCount", [address, tag]:
                return hex(self._state(tag).get_nonce(to_bytes(address)))
            case "eth_getCode", [address, tag]:
                return "0x" + self._state(tag).get_code(to_bytes(address)).hex()
            case "eth_getTransactionReceipt", [hash]:
                return self._receipts.get(to_bytes(hash))
            case "eth_getLogs", [query]:
                logs = (log for receipt in self._receipts.values() for log in receipt["logs"])
                return [log for log in logs if _matches(log, query)]
            case "eth_call", [message, tag]:
                gas = to_int(message.get("gas", "0"))
                return "0x" + self._simulate(message, tag, gas)[0].hex()
            case "eth_estimateGas", [message, *_]:
                return hex(self._estimate(message))
        raise RpcError(f"the embedded chain has no method {method}")

    def _open_block(self) -> None:
        chain = self._backend.chain
        chain.header = chain.header.copy(timestamp=self._now + BLOCK_TIME)

    def _header(self, tag: str) -> Any:
        chain = self._backend.chain
        if tag == "pending":
            return chain.header
        number = chain.header.block_number - 1 if tag == "latest" else to_int(tag)
        return chain.get_canonical_block_header_by_number(number)

    def _state(self, tag: str) -> Any:
        return self._backend.chain.get_vm(self._header(tag)).state

    def _block(self, tag: str) -> dict[str, str] | None:
        if tag.startswith("0x") and to_int(tag) > self._header("latest").block_number:
            return None
        header = self._header(tag)
        return {
            "number": hex(header.block_number),
            "hash": header.hash.hex(),
            "parentHash": header.parent_hash.hex(),
            "timestamp": hex(header.timestamp),
            "gasLimit": hex(header.gas_limit),
            "baseFeePerGas": hex(header.base_fee_per_gas),
        }

    def _estimate(self, message: dict[str, str]) -> int:
        """Two runs are usually enough, where the backend's own search makes a dozen."""
        gas = self._simulate(message, "pending")[1]
        while gas < self._header("pending").gas_limit:
            try:
                self._simulate(message, "pending", gas)
                break
            except Reverted:  # the call insists on more gas than it uses
                gas *= 2
        return gas

    def _simulate(self, message: dict[str, str], tag: str, gas: int = 0) -> tuple[bytes, int]:
        """A call's output, and the gas that it used."""
        header = self._header(tag)
        gas = gas or header.gas_limit
        vm = self._backend.chain.get_vm(header)
        sender = to_bytes(message.get("from", self.keys[0].address))
        vm.state.delta_balance(sender, gas * header.base_fee_per_gas)  # never saved
        unsigned = vm.create_unsigned_transaction(
            nonce=vm.state.get_nonce(sender),
            gas_price=header.base_fee_per_gas,
            gas=gas,
            to=to_bytes(message.get("to", "")),
            value=to_int(message.get("value", "0")),
            data=to_bytes(message["data"]),
        )
        run = vm.state.apply_transaction(SpoofTransaction(unsigned, from_=sender))
        if run.is_error:
            data = run.output if isinstance(run.error, Revert) else b""
            raise Reverted(revert_reason(data) or "no reason given", data)
        return run.output, max(gas - run.get_gas_remaining(), _calldata_floor(unsigned.data))

    def _receipt(self, hash: bytes) -> dict[str, Any]:
        raw = self._backend.get_transaction_receipt(hash)
        number = hex(raw["block_number"])
        return {
            "status": hex(raw["status"]),
            "blockNumber": number,
            "gasUsed": hex(raw["gas_used"]),
            "effectiveGasPrice": hex(raw["effective_gas_price"]),
            "contractAddress": raw["contract_address"],
            "logs": [
                {
                    "address": "0x" + log["address"].hex(),
                    "topics": ["0x" + topic.hex() for topic in log["topics"]],
                    "data": log["data"].hex(),
                    "blockNumber": number,
                }
                for log in raw["logs"]
            ],
        }


def _calldata_floor(data: bytes) -> int:
    """The least gas that EIP-7623 lets a transaction carry."""
    return 21_000 + sum(40 if byte else 10 for byte in data)


def _matches(log: dict[str, Any], query: dict[str, Any]) -> bool:
    in_range = to_int(query["fromBlock"]) <= to_int(log["blockNumber"]) <= to_int(query["toBlock"])
    return (
        in_range
        and log["address"] == query["address"].lower()
        and all(
            wanted is None or topic in (wanted if isinstance(wanted, list) else [wanted])
            for topic, wanted in zip(log["topics"], query["topics"], strict=False)
        )
    )

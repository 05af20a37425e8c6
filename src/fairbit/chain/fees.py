"""What work costs on the chain at hand.

`Work` is gas at the `prague` fork. It is never used bare: a `Tariff` scales it by what the chain
charges for storage today.
"""

from dataclasses import dataclass, replace
from operator import add

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.amounts import ceil_div
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.rpc import Block, Call, Chain
from fairbit.errors import FairbitError

MAX_TRANSACTION_GAS = 2**24  # EIP-7825


@dataclass(frozen=True)
class Work:
    storage_gas: int = 0
    """For new state."""
    other_gas: int = 0
    data_bytes: int = 0
    transactions: int = 0
    reads: int = 0
    changes: int = 0
    """Of slots that are in use, as `reads` is."""

    def __add__(self, other: "Work") -> "Work":
        return Work(*map(add, vars(self).values(), vars(other).values()))

    def __mul__(self, n: int) -> "Work":
        return Work(*(n * part for part in vars(self).values()))

    def __floordiv__(self, n: int) -> "Work":
        return Work(*(ceil_div(part, n) for part in vars(self).values()))


FRESH_SLOT = Work(storage_gas=22_100)
CHANGED_SLOT = Work(changes=1)
READ_SLOT = Work(reads=1)
TRANSACTION = Work(other_gas=5_000, data_bytes=180, transactions=1)
PAYMENT = Work(other_gas=9_500)

# Each probe is a constructor that pushes two words for each of many slots, and then does nothing
# with them, stores or loads. Many, because an endpoint may estimate 1.5% too high. The slots are
# 256 apart, because Monad charges once for a page of 128.
_PROBED_SLOTS = 16
_IDLE, _STORING, _LOADING = (
    b"".join(bytes([0x60, 1, 0x61, slot, 0, *opcodes]) for slot in range(_PROBED_SLOTS))
    for opcodes in ((0x50, 0x50), (0x5B, 0x55), (0x54, 0x02))
)
_READ_GAS = 2_100
_WRITE_GAS = 2_900
# EIP-8037's price for a new slot's 64 bytes. What such a chain charges beyond it is for any write.
_STATE_GAS = 64 * 1_530
_L1_FEE_ORACLES = (
    "0x420000000000000000000000000000000000000F",  # OP Stack
    "0x5300000000000000000000000000000000000002",  # Scroll
)
_OPERATOR_FEE_SELECTOR = keccak(text="getOperatorFee(uint256)")[:4]
_MEGAGAS = 10**6
# Each with its test network. No call tells. The coordinator knows Monad's too, and a panel is told.
_MONAD, _AVALANCHE = (143, 10143), (43114, 43113)
_LIMIT_PERCENT = dict.fromkeys(_MONAD, 100) | dict.fromkeys(_AVALANCHE, 50)
_RESERVE_BALANCE = dict.fromkeys(_MONAD, 10 * 10**18)
_L1_FEE_SELECTOR = keccak(text="getL1Fee(bytes)")[:4]
# Like secrets and commitments, this sample cannot be compressed.
_L1_SAMPLE = b"".join(keccak(bytes([i])) for i in range(16))


@dataclass(frozen=True)
class Tariff:
    base_fee: int | None
    """None on a chain without EIP-1559, where the tip is the whole gas price."""
    tip: int
    storage_percent: int = 100
    transaction_gas: int = 21_000
    l1_fee_per_byte: int = 0
    read_gas: int = _READ_GAS
    write_gas: int = _WRITE_GAS
    operator_fee: int = 0
    """The OP Stack's, for each transaction."""
    operator_fee_per_megagas: int = 0
    limit_percent: int = 0
    """The part of its gas limit that a transaction pays for, however little gas it uses."""
    reserve_balance: int = 0
    """In wei. A payment that leaves its sender less may revert: see `chain.reserve`."""

    @property
    def charges_limit(self) -> bool:
        """Whether gas that is sent and not used can cost anything."""
        return self.limit_percent > 0

    @property
    def charges_whole_limit(self) -> bool:
        return self.limit_percent == 100

    def charged_gas(self, limit: int, used: int = 0) -> int:
        return max(ceil_div(limit * self.limit_percent, 100), used)

    @property
    def price(self) -> int:
        return (self.base_fee or 0) + self.tip

    def gas(self, work: Work) -> int:
        storage = ceil_div(work.storage_gas * self.storage_percent, 100)
        storage += (work.reads + work.changes) * self.read_gas + work.changes * self.write_gas
        return storage + work.other_gas + work.transactions * self.transaction_gas

    def extra_fee(self, work: Work) -> int:
        """What a rollup charges besides gas."""
        operator = ceil_div(self.gas(work) * self.operator_fee_per_megagas, _MEGAGAS)
        operator += work.transactions * self.operator_fee
        return work.data_bytes * self.l1_fee_per_byte + operator

    def cost(self, work: Work) -> int:
        return self.gas(work) * self.price + self.extra_fee(work)


def largest_gas(head: Block) -> int:
    """For one transaction. One that needs most of a block would wait for an empty one."""
    return min(MAX_TRANSACTION_GAS * 2 // 3, head.gas_limit // 2)


def gas_limit(estimate: int, wanted: int, head: Block) -> int:
    """As much of `wanted` as a transaction may carry.

    EIP-7825's cap binds only execution once state is priced apart (EIP-8037), and an estimate
    above it shows such a chain. A limit under the estimate would burn its gas for nothing.
    """
    cap = head.gas_limit if estimate > MAX_TRANSACTION_GAS else MAX_TRANSACTION_GAS
    if estimate > head.gas_limit:
        raise FairbitError(
            f"a transaction needs {estimate:,} gas, and this chain's blocks hold {head.gas_limit:,}"
        )
    return min(max(wanted, estimate), cap, head.gas_limit)


class Meter:
    """Reads a chain's tariff. What changes only at a fork is measured now and then."""

    _REMEASURE_SECONDS = 600

    def __init__(self, chain: Chain, sender: str, limit_percent: int = 0) -> None:
        """`limit_percent` is the least part of a gas limit that the chain is known to charge."""
        self._limit_percent = limit_percent
        self._chain = chain
        self._sender = sender
        self._schedule = Tariff(None, 0)
        self._oracle: str | None = None
        self._measured_at: float | None = None

    def read(self, head: Block) -> Tariff:
        self._calibrate()
        price = self._chain.gas_price()
        if head.base_fee is None:
            base_fee, tip = None, price
        else:
            suggested = self._chain.suggested_tip()
            tip = max(price - head.base_fee, 0) if suggested is None else suggested
            base_fee = max(head.base_fee, price - tip)
        return replace(self._schedule, base_fee=base_fee, tip=tip, l1_fee_per_byte=self._l1_fee())

    def _calibrate(self) -> None:
        now = self._chain.transport.monotonic()
        if self._measured_at is not None and now - self._measured_at < self._REMEASURE_SECONDS:
            return
        if self._measured_at is None:
            self._oracle = next((a for a in _L1_FEE_ORACLES if self._chain.code(a)), None)
        fixed, with_gas = (
            self._ask_oracle(_OPERATOR_FEE_SELECTOR + gas.to_bytes(32)) for gas in (0, _MEGAGAS)
        )
        self._schedule = replace(
            self._schedule,
            operator_fee=fixed,
            operator_fee_per_megagas=max(with_gas - fixed, 0),
            limit_percent=max(_LIMIT_PERCENT.get(self._chain.id, 0), self._limit_percent),
            reserve_balance=_RESERVE_BALANCE.get(self._chain.id, 0),
        )
        self._measured_at = now
        try:
            idle, storing, loading, transfer = (
                self._chain.estimate_gas(call, self._sender)
                for call in (
                    *(Call(None, p) for p in (_IDLE, _STORING, _LOADING)),
                    Call(ZERO_ADDRESS),
                )
            )
        except RpcError:
            return  # some chains allow no creation, and some estimate nothing for an empty account
        stored, loaded = ((gas - idle) // _PROBED_SLOTS for gas in (storing, loading))
        read = max(loaded // 100 * 100, _READ_GAS)
        percent = max(ceil_div(stored * 100, FRESH_SLOT.storage_gas), 100)
        self._schedule = replace(
            self._schedule,
            storage_percent=percent,
            transaction_gas=transfer,
            read_gas=read,
            write_gas=max((stored - read - _STATE_GAS) // 100 * 100, _WRITE_GAS),
        )

    def _l1_fee(self) -> int:
        fee = self._ask_oracle(_L1_FEE_SELECTOR + encode(["bytes"], [_L1_SAMPLE]))
        return ceil_div(fee, len(_L1_SAMPLE))

    def _ask_oracle(self, data: bytes) -> int:
        if self._oracle is None:
            return 0
        try:
            return int.from_bytes(self._chain.call(Call(self._oracle, data))[:32])
        except RpcError as error:
            if error.cause is not Cause.REVERTED:
                raise
            return 0  # it is older than that fee, or another contract lives at its address

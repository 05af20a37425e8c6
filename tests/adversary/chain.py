"""An EVM chain in this process, whose blocks the caller orders and may replace.

Nodes reach it as they reach the embedded chain. Their transactions wait in a pool until the
caller puts them in a block. Everyone else's are not signed, and so can come from any address.
"""

from copy import copy
from dataclasses import dataclass, field
from functools import partial

from eth._utils.address import generate_contract_address
from eth.vm.spoof import SpoofTransaction
from eth_utils import ValidationError, keccak

from fairbit.chain.embedded import BLOCK_TIME, EmbeddedChain
from fairbit.chain.failures import Cause, RpcError, revert_reason
from fairbit.chain.replies import to_bytes
from fairbit.chain.rpc import Log

GWEI = 10**9
BASE_FEE = TIP = GWEI
BLOCK_GAS = 30_000_000
_START = 1_800_000_000
_MOST_REMEMBERED = 20_000


@dataclass(frozen=True)
class Executed:
    """A transaction in a block."""

    transaction: object
    hash: bytes
    is_signed: bool
    refusal: str | None
    """Why it reverted."""
    output: bytes
    gas_used: int
    gas_before_refunds: int
    """What a contract can measure."""
    price: int
    logs: tuple[Log, ...]

    @property
    def sender(self):
        return "0x" + self.transaction.sender.hex()


@dataclass
class Block:
    header: object
    executed: list[Executed] = field(default_factory=list)


class ForkingChain(EmbeddedChain):
    """The last of `blocks` takes transactions until the next is begun."""

    def __init__(self):
        super().__init__(1)
        genesis = self._backend.chain.get_canonical_head()
        fields = {"timestamp": _START, "gas_limit": BLOCK_GAS, "base_fee_per_gas": BASE_FEE}
        self.blocks = [Block(genesis.copy(**fields))]
        self.time = _START
        self.pool = {}
        """Signed transactions, by sender and nonce."""
        self.rewrites = {}
        """For a number that a transaction stores, what is stored instead."""
        self._answers, self._simulations = {}, {}
        self._serial = 0

    @property
    def head(self):
        return self.blocks[-1].header

    def fork(self):
        """A chain with the same past, and its own future. They share what they work out."""
        fork = copy(self)
        fork.blocks = [Block(block.header, [*block.executed]) for block in self.blocks]
        fork.pool, fork._receipts, fork.rewrites = dict(self.pool), dict(self._receipts), {}
        return fork

    def monotonic(self):
        return self.time

    def sleep(self, seconds):
        """Makes a block of all that is in the pool, which is what deploying waits for."""
        self.begin_block(self.head.timestamp + BLOCK_TIME)
        for key in sorted(self.pool):
            self.include(key)

    def begin_block(self, timestamp):
        self._serial += 1
        number, salt = self.head.block_number + 1, self._serial.to_bytes(8)
        fields = {"block_number": number, "timestamp": timestamp, "extra_data": salt}
        self.blocks.append(Block(self.head.copy(parent_hash=self.head.hash, gas_used=0, **fields)))
        self.time = max(self.time, timestamp)

    def roll_back(self, depth):
        """Removes that many blocks, and returns them. Signed transactions go back to the pool."""
        gone, self.blocks = self.blocks[-depth:], self.blocks[:-depth]
        for executed in (e for block in gone for e in block.executed if e.is_signed):
            transaction = executed.transaction
            self.pool.setdefault((transaction.sender, transaction.nonce), transaction)
            del self._receipts[executed.hash]
        return gone

    def set_account(self, address, balance, code=b""):
        state = self._state("latest")
        state.set_balance(to_bytes(address), balance)
        state.set_code(to_bytes(address), code)
        state.persist()
        self.blocks[-1].header = self.head.copy(state_root=state.state_root)

    def broadcast(self, raw):
        """Refuses what geth's pool would."""
        transaction = self._vm(self.head).get_transaction_builder().decode(raw)
        key, state = (transaction.sender, transaction.nonce), self._state("latest")
        if transaction.nonce < state.get_nonce(transaction.sender):
            raise RpcError("nonce too low", Cause.NONCE_USED)
        most = transaction.value + transaction.gas * transaction.max_fee_per_gas
        if most > state.get_balance(transaction.sender):
            raise RpcError("insufficient funds", Cause.NO_FUNDS)
        if (rival := self.pool.get(key)) is not None and rival.hash != transaction.hash:
            bids = ("max_fee_per_gas", "max_priority_fee_per_gas")
            if any(10 * getattr(transaction, bid) < 11 * getattr(rival, bid) for bid in bids):
                raise RpcError("replacement transaction underpriced", Cause.UNDERPRICED)
        self.pool[key] = transaction

    def include(self, key):
        """Runs a transaction from the pool, unless it does not fit or cannot be paid for yet."""
        if key[1] < self._state("latest").get_nonce(key[0]):
            del self.pool[key]
            return None
        executed = self._execute(self.pool[key], is_signed=True)
        if executed is not None:
            del self.pool[key]
            self._receipts[executed.hash] = self._receipt_of(executed)
        return executed

    def send(self, sender, call, gas):
        """Runs a call from any address, unless the block has no room for it."""
        vm, address = self._vm(self.head), to_bytes(sender)
        unsigned = vm.create_unsigned_transaction(
            nonce=vm.state.get_nonce(address),
            gas_price=BASE_FEE + TIP,
            gas=gas,
            to=to_bytes(call.to),
            value=call.value,
            data=call.data,
        )
        return self._execute(SpoofTransaction(unsigned, from_=address), is_signed=False)

    def request(self, method, params, *, retry=True):
        """What the state alone decides is worked out once for each state."""
        is_view = method == "eth_call" and "from" not in params[0]
        if not (is_view or method in ("eth_getBalance", "eth_getTransactionCount")):
            return super().request(method, params)
        key = (method, self._header(params[1]).state_root, str(params[0]))
        return _remembered(self._answers, key, partial(super().request, method, params))

    def _simulate(self, message, tag, gas=0):
        header = self._header(tag)
        key = (header.state_root, header.block_number, header.timestamp, str(message), gas)
        return _remembered(self._simulations, key, partial(super()._simulate, message, tag, gas))

    def _execute(self, transaction, is_signed):
        header = self.head
        if header.gas_used + transaction.gas > BLOCK_GAS:
            return None
        state = self._state("latest")
        if self.rewrites:
            store, instead = state.set_storage, self.rewrites.get
            state.set_storage = lambda address, slot, value: store(
                address, slot, instead(value, value)
            )
        try:
            run = state.apply_transaction(transaction)
        except ValidationError:
            return None
        state.persist()
        spent = transaction.gas - run.get_gas_remaining()
        floor = 21_000 + sum(40 if byte else 10 for byte in transaction.data)
        gas_used = max(spent - min(run.get_gas_refund(), spent // 5), floor)
        self._serial += 1
        executed = Executed(
            transaction=transaction,
            hash=transaction.hash if is_signed else keccak(self._serial),
            is_signed=is_signed,
            refusal=(revert_reason(run.output) or "no reason") if run.is_error else None,
            output=run.output,
            gas_used=gas_used,
            gas_before_refunds=max(spent, floor),
            price=state.get_gas_price(transaction),
            logs=tuple(
                Log("0x" + at.hex(), tuple(t.to_bytes(32) for t in ts), data, header.block_number)
                for at, ts, data in run.get_log_entries()
            ),
        )
        fields = {"state_root": state.state_root, "gas_used": header.gas_used + gas_used}
        self.blocks[-1].header = header.copy(**fields)
        self.blocks[-1].executed.append(executed)
        return executed

    def _receipt_of(self, executed):
        transaction, number = executed.transaction, hex(self.head.block_number)
        created = generate_contract_address(transaction.sender, transaction.nonce)
        logs = [
            {
                "address": log.address,
                "topics": ["0x" + topic.hex() for topic in log.topics],
                "data": log.data.hex(),
                "blockNumber": number,
            }
            for log in executed.logs
        ]
        return {
            "status": hex(executed.refusal is None),
            "blockNumber": number,
            "gasUsed": hex(executed.gas_used),
            "effectiveGasPrice": hex(executed.price),
            "contractAddress": None if transaction.to else created,
            "logs": logs,
        }

    def _open_block(self):
        """Only `begin_block` does that here."""

    def _header(self, tag):
        """An estimate is made at the head, as geth makes it."""
        if tag in ("latest", "pending"):
            return self.head if hasattr(self, "blocks") else super()._header(tag)
        return self.blocks[int(tag, 16)].header

    def _vm(self, header):
        return self._backend.chain.get_vm(header)


def _remembered(memory, key, work_out):
    if key not in memory:
        if len(memory) == _MOST_REMEMBERED:
            memory.clear()
        memory[key] = work_out()
    return memory[key]

"""The node's unmined transactions.

Nonces start from the one that is mined, never from the pool's or from a counter. When any
transaction is overdue, all are given up, and the next plan takes their nonces again, first for
what protects a deposit. If one that was given up lands after all, the contract skips what is
already done.
"""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from fairbit.chain.bids import Bid
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.fees import MAX_TRANSACTION_GAS
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Block, Chain, Receipt
from fairbit.node.log import log, warn
from fairbit.node.sending import bidding
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market, Step

# A pool keeps 16 transactions an account. Some of that room is kept for protecting deposits.
_MOST_PENDING = 15
_MOST_PENDING_ROUTINE = 8
_MOST_COUNTER_BIDS = 5
_MOST_VERSIONS = 16
_MOST_UNREAD = 256
# A backend that lags has no receipt yet.
_MOST_LOOKS = 3


@dataclass
class _Slot:
    """All that has been signed with one nonce."""

    hashes: list[bytes] = field(default_factory=list)
    bid: Bid | None = None
    job: Job | None = None
    """None once given up."""
    sent_at: float = 0.0
    cost: int = 0
    """The most that it can take from the balance."""
    looks: int = 0
    """How often its receipt has been sought in vain, once its nonce is mined."""


class Outbox:
    def __init__(self, chain: Chain, key: Key) -> None:
        self._chain = chain
        self._key = key
        self._slots: dict[int, _Slot] = {}
        self._mined: int | None = None
        self._unread: deque[tuple[int, _Slot]] = deque(maxlen=_MOST_UNREAD)
        self._poor_at: Block | None = None
        self._overdue = 0

    @property
    def in_flight(self) -> frozenset[Step]:
        jobs = (slot.job for slot in self._slots.values() if slot.job is not None)
        return frozenset((job.step, id) for job in jobs for id in job.ids or (0,))

    def advance(self, mined: int) -> None:
        """Takes the account's nonce at the head."""
        if self._mined is not None and mined < self._mined:
            self._give_up()  # a reorg has left a gap below everything in flight
        for nonce in [nonce for nonce in self._slots if nonce < mined]:
            self._unread.append((nonce, self._slots.pop(nonce)))
            self._overdue = 0
        self._mined = mined

    def expire(self, patience: float) -> None:
        now = self._chain.transport.monotonic()
        if any(s.job is not None and now - s.sent_at > patience for s in self._slots.values()):
            self._overdue += 1
            warn("overdue", nonce=self._mined, times=self._overdue)
            self._give_up()
        elif not self.in_flight and all(
            now - s.sent_at > 8 * patience for s in self._slots.values()
        ):
            self._overdue = 0

    def next_receipts(self) -> Iterator[tuple[int, Receipt]]:
        """Each mined nonce that this process signed and won. It never fails: no deposit depends
        on a receipt, so one that cannot be read waits for the next call."""
        for _ in range(len(self._unread)):
            nonce, slot = self._unread[0]
            try:
                found = map(self._chain.receipt, reversed(slot.hashes))
                receipt = next(filter(None, found), None)
            except RpcError:
                return
            self._unread.popleft()
            slot.looks += 1
            if receipt is not None:
                yield nonce, receipt
            elif slot.looks < _MOST_LOOKS:
                self._unread.append((nonce, slot))

    def send(self, job: Job, market: Market) -> bool:
        """Returns whether there is room for another job."""
        assert self._mined is not None
        nonce = next(n for n in count(self._mined) if self._slots.get(n, _Slot()).job is None)
        if nonce - self._mined >= (_MOST_PENDING if job.protects else _MOST_PENDING_ROUTINE):
            return False
        gas = self._gas_limit(job, market)
        promised = sum(slot.cost for slot in self._slots.values() if slot.job is not None)
        fixed = job.call.value + market.tariff.extra_fee(job.work)
        means = bidding.affordable(job, market, gas, market.balance - promised - fixed)
        if means < (market.tariff.base_fee or 0):
            if self._poor_at != market.moment.head:
                warn("cannot_afford", step=job.step, requests=len(job.ids), balance=market.balance)
            self._poor_at = market.moment.head
            return True  # a claim may be cheaper, and would bring money back

        limit = min(bidding.ceiling(job, market.tariff), means)
        slot = self._slots.setdefault(nonce, _Slot())
        bid = bidding.choose_bid(job, market.tariff, self._overdue, slot.bid).at_most(limit)
        error = self._offer(job, slot, nonce, gas, bid)
        for _ in range(_MOST_COUNTER_BIDS):
            other = error and bidding.counter_bid(bid, error.cause, market.tariff, limit)
            if not other:
                break
            bid, error = other, self._offer(job, slot, nonce, gas, other)
        slot.cost = fixed + gas * bid.cap
        fields = {"step": job.step, "requests": list(job.ids), "nonce": nonce, "gas_cap": bid.cap}
        if error is None:
            log("sent", **fields, transaction="0x" + slot.hashes[-1].hex())
        else:
            warn("send_failed", **fields, error=str(error))
        return error is None or error.cause is Cause.UNDERPRICED

    def _offer(self, job: Job, slot: _Slot, nonce: int, gas: int, bid: Bid) -> RpcError | None:
        """A send that fails may still have landed, so it counts as sent until it is overdue."""
        hash, raw = self._key.sign(job.call, self._chain.id, nonce, gas, bid)
        slot.hashes = [*(h for h in slot.hashes[-_MOST_VERSIONS:] if h != hash), hash]
        slot.job, slot.bid, slot.sent_at = job, bid, self._chain.transport.monotonic()
        try:
            self._chain.transport.broadcast(raw)
        except RpcError as error:
            return error
        return None

    def _gas_limit(self, job: Job, market: Market) -> int:
        """An estimate is no limit, since what lands first in the block can raise a job's gas.
        It is added only for chains that charge for more than the model knows."""
        most = market.tariff.gas(job.work)
        if job.is_estimated:
            return most
        try:
            estimate = self._chain.estimate_gas(job.call, self._key.address, retry=False)
        except RpcError:
            estimate = 0
        gas = most * 9 // 8 if estimate <= most else estimate + most
        return min(gas, MAX_TRANSACTION_GAS, market.moment.head.gas_limit)

    def _give_up(self) -> None:
        for slot in self._slots.values():
            slot.job = None

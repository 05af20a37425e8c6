"""The node's unmined transactions.

Nonces start from the one that is mined, never from the pool's or from a counter. When any
transaction is overdue, all are given up, and the next plan takes their nonces again, first for
what protects a deposit. If one that was given up lands after all, the contract skips what is
already done.
"""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

from fairbit.chain.bids import Bid
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Block, Chain, Receipt
from fairbit.node.log import log, warn
from fairbit.node.sending import bidding
from fairbit.node.sending.bidder import Bidder
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market, Step
from fairbit.node.sending.setbacks import Setbacks
from fairbit.node.sending.sizing import Futile, size_up

# A pool keeps 16 transactions an account. Some of that room is kept for protecting deposits.
_MOST_PENDING = 15
_MOST_PENDING_ROUTINE = 8
# Of jobs that follow one another: enough for a panel's full round, with callbacks of 200,000 gas.
MOST_IN_A_ROW = 11
_MOST_COUNTER_BIDS = 5
_MOST_VERSIONS = 16
_MOST_UNREAD = 256
# A backend that lags has no receipt yet.
_MOST_LOOKS = 3
# What protects a deposit, and no endpoint took, is offered again after this part of the patience.
_RETRY_PART = 1 / 6


@dataclass
class _Slot:
    """All that has been signed with one nonce."""

    versions: dict[bytes, Job] = field(default_factory=dict)
    """By hash, the newest last."""
    pooled: Bid | None = None
    """The last bid that a pool took, or called too low."""
    tests_price: bool = False
    """Whether that was the last one made, so that to wait in vain may be the price's fault."""
    job: Job | None = None
    """None once given up."""
    sent_at: float = 0.0
    head: Block | None = None
    """The newest block then."""
    taken: bytes | None = None
    """The last version, signed, if a pool took it."""
    mined_at: float = 0.0
    cost: int = 0
    """The most that it can take from the balance."""
    charges_limit: bool = False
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
        self._bidder = Bidder(chain.transport.monotonic)
        self._setbacks = Setbacks(chain.transport.monotonic)
        self._patience = 1.0
        self._watched_at = 0.0
        self._has_failed = False

    @property
    def in_flight(self) -> frozenset[Step]:
        jobs = (slot.job for slot in self._slots.values() if slot.job is not None)
        return frozenset(step for job in jobs for step in job.steps)

    def inform(self, market: Market) -> Market:
        """Adds what only the outbox knows."""
        resting, fee_cap = self._setbacks.resting, self._bidder.fee_cap
        return replace(market, in_flight=self.in_flight, resting=resting, fee_cap=fee_cap)

    def advance(self, mined: int) -> None:
        """Takes the account's nonce at the head."""
        if self._mined is not None and mined < self._mined:
            self._give_up()  # a reorg has left a gap below everything in flight
        for nonce in [nonce for nonce in self._slots if nonce < mined]:
            self._slots[nonce].mined_at = self._chain.transport.monotonic()
            self._unread.append((nonce, self._slots.pop(nonce)))
            self._bidder.calm_down()
        self._mined = mined

    def note_reorg(self) -> None:
        """What failed on the old chain may be needed at once on the new one."""
        self._setbacks.forget()

    def note_failed_cycle(self) -> None:
        self._has_failed = True

    def expire(self, patience: float, head: Block) -> None:
        now = self._chain.transport.monotonic()
        waiting = [slot for _, slot in sorted(self._slots.items()) if slot.job is not None]
        if self._has_failed and now - self._watched_at > patience:
            # An endpoint that has been down may have lost what it took.
            self._bidder.note_outage()
            for slot in waiting:
                slot.tests_price = False
        self._patience, self._watched_at, self._has_failed = patience, now, False

        overdue = [slot for slot in waiting if now - slot.sent_at > patience]
        if overdue and waiting[0].taken is not None and waiting[0].head == head:
            for slot in overdue:
                self._repeat(slot)
        elif overdue:
            first = waiting[0]  # the others may only be waiting for it
            if first.tests_price and first.head is not None:
                self._bidder.note_overdue(head.timestamp - first.head.timestamp)
            warn("overdue", nonce=self._mined, times=self._bidder.overdue)
            self._give_up()
        elif not waiting and all(now - s.sent_at > 8 * patience for s in self._slots.values()):
            self._bidder.calm_down()
        for slot in waiting:
            is_due = now - slot.sent_at > max(patience * _RETRY_PART, 1.0)
            if is_due and slot.job is not None and slot.job.protects and not slot.tests_price:
                slot.job = None

    def next_receipts(self) -> Iterator[tuple[int, Job, Receipt]]:
        """Each mined nonce that this process signed and won. It never fails: no deposit depends
        on a receipt, so one that cannot be read waits for the next call."""
        for _ in range(len(self._unread)):
            nonce, slot = self._unread[0]
            try:
                found = map(self._chain.receipt, reversed(slot.versions))
                receipt = next(filter(None, found), None)
            except RpcError:
                return
            self._unread.popleft()
            slot.looks += 1
            if receipt is not None:
                job = slot.versions[receipt.hash]
                if receipt.succeeded:
                    self._setbacks.note_success(job)
                else:
                    self._rest(job, "it reverted", mined=True)
                if job.allowance is not None and not slot.charges_limit:
                    job.allowance.note_mined(nonce, receipt.gas_used)
                yield nonce, job, receipt
            elif slot.looks < _MOST_LOOKS:
                self._unread.append((nonce, slot))

    def send(self, job: Job, market: Market) -> bool:
        """Returns whether there is room for another job."""
        assert self._mined is not None
        nonce = next(n for n in count(self._mined) if self._slots.get(n, _Slot()).job is None)
        most = _MOST_PENDING_ROUTINE if job.follows is None else MOST_IN_A_ROW
        if nonce - self._mined >= (_MOST_PENDING if job.protects else most):
            return False
        if self._must_wait(job):
            return True
        has_reverted = self._setbacks.has_reverted(job)
        try:
            size = size_up(self._chain, self._key.address, job, market, has_reverted=has_reverted)
        except Futile as futile:
            self._rest(job, str(futile))
            return True
        tariff, gas = market.tariff, size.gas
        promised = sum(slot.cost for slot in self._slots.values() if slot.job is not None)
        fixed = job.call.value + tariff.extra_fee(job.work)
        means = bidding.affordable(job, market, gas, market.balance - promised - fixed)
        if means < (tariff.base_fee or 0):
            if self._poor_at != market.moment.head:
                warn("cannot_afford", step=job.step, requests=len(job.ids), balance=market.balance)
            self._poor_at = market.moment.head
            return True  # a claim may be cheaper, and would bring money back

        if tariff.charges_limit:  # its margin is paid for too
            job = replace(job, worth=job.worth * tariff.gas(job.work) // gas)
        limit = min(bidding.ceiling(job, tariff), means, size.dearest or means)
        slot = self._slots.setdefault(nonce, _Slot())
        bid, error = self._haggle(job, market, nonce, gas, limit)
        slot.cost, slot.charges_limit = fixed + gas * bid.cap, tariff.charges_limit
        if job.allowance is not None:
            job.allowance.note_sent(nonce, gas)
        fields = {"step": job.step, "requests": list(job.ids), "nonce": nonce, "gas_cap": bid.cap}
        if error is None:
            log("sent", **fields, transaction="0x" + next(reversed(slot.versions)).hex())
            return True
        warn("send_failed", **fields, error=str(error))
        if error.cause is Cause.TOO_DEAR and not job.is_essential:
            slot.job = None  # or its nonce would be a gap below all that follows
            self._rest(job, "at today's price it is over the endpoint's fee cap")
            return True
        return error.cause is Cause.UNDERPRICED

    def _must_wait(self, job: Job) -> bool:
        if job.is_essential:
            return False
        if job.follows is not None and job.follows not in self.in_flight:
            return True
        # The same call is wanted again, so it may have reverted. Its receipt will soon tell.
        since = self._chain.transport.monotonic() - self._patience
        unread = (slot.job for _, slot in self._unread if slot.job and slot.mined_at >= since)
        return any(job.call == last.call for last in unread) or self._setbacks.is_resting(job)

    def _rest(self, job: Job, reason: str, *, mined: bool = False) -> None:
        if not job.is_essential:
            rest = self._setbacks.note_failure(job, reason, self._patience, mined=mined)
            fields = {"step": job.step, "requests": list(job.ids), "seconds": round(rest)}
            warn("backing_off", **fields, reason=reason)

    def _haggle(
        self, job: Job, market: Market, nonce: int, gas: int, limit: int
    ) -> tuple[Bid, RpcError | None]:
        """The last bid that was made, and why it was refused."""
        bidder, tariff = self._bidder, market.tariff
        bid = bidder.bid(job, market, self._slots[nonce].pooled, self._patience)
        bid = bid.at_most(bidder.under_cap(limit, gas, tariff))
        error = self._offer(job, market, nonce, gas, bid)
        for _ in range(_MOST_COUNTER_BIDS):
            most = bidder.under_cap(limit, gas, tariff)
            other = error and bidding.counter_bid(bid, error.cause, tariff, most)
            if not other:
                break
            bid, error = other, self._offer(job, market, nonce, gas, other)
        return bid, error

    def _offer(self, job: Job, market: Market, nonce: int, gas: int, bid: Bid) -> RpcError | None:
        """A send that fails may still have landed, so it counts as sent until it is overdue."""
        slot, refusal = self._slots[nonce], None
        hash, raw = self._key.sign(job.call, self._chain.id, nonce, gas, bid)
        others = [version for version in slot.versions.items() if version[0] != hash]
        slot.versions = dict([*others[-_MOST_VERSIONS:], (hash, job)])
        slot.job, slot.head = job, market.moment.head
        slot.sent_at = self._chain.transport.monotonic()
        try:
            self._chain.transport.broadcast(raw)
        except RpcError as error:
            refusal = error
        slot.taken = raw if refusal is None else None
        slot.tests_price = refusal is None or refusal.cause is Cause.UNDERPRICED
        if slot.tests_price:
            slot.pooled = bid
        elif refusal is not None and refusal.cause is Cause.TOO_DEAR:
            self._bidder.note_too_dear(refusal, gas * bid.cap)
        elif refusal is not None and refusal.cause is not Cause.NO_FUNDS:
            self._bidder.note_outage()
        return refusal

    def _repeat(self, slot: _Slot) -> None:
        """No block has come, so nothing says that its price is too low. A pool may have lost it."""
        if slot.taken is None:
            slot.job = None  # its duty makes it again
        else:
            slot.sent_at = self._chain.transport.monotonic()
            with suppress(RpcError):
                self._chain.transport.broadcast(slot.taken)

    def _give_up(self) -> None:
        for slot in self._slots.values():
            slot.job = None

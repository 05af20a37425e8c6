"""Sends one transaction at a time and sees it mined."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from fairbit.amounts import format_amount
from fairbit.chain.clock import Clock, Moment
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.fees import Meter, Tariff, Work, gas_limit
from fairbit.chain.keys import Key
from fairbit.chain.offer import Offer
from fairbit.chain.reserve import dips_into_reserve, is_quiet, reserve_rule
from fairbit.chain.rpc import Block, Call, Chain, Receipt
from fairbit.errors import FairbitError

_GIVE_UP_SECONDS = 600
_OUTAGE_SECONDS = 120
_RESERVE_SECONDS = 30
MOST_NONCES = 4
# Refusals that waiting would not cure.
_FINAL = (Cause.NO_FUNDS, Cause.OTHER, Cause.OUT_OF_QUOTA, Cause.TOO_DEAR)


class Wallet:
    def __init__(self, chain: Chain, key: Key, block_time: float) -> None:
        self.chain = chain.never_go_back()
        self.address = key.address
        self.meter = Meter(chain, key.address)
        self._key = key
        self._block_time = block_time

    def require(self, amount: int) -> None:
        balance = self.chain.balance(self.address)
        if balance < amount or balance == 0:
            needed = f"about {format_amount(amount)}" if amount else "some"
            raise FairbitError(
                f"the account {self.address} has insufficient funds: it holds"
                f" {format_amount(balance)} and needs {needed}, so fund it"
            )

    def transact(self, call: Call, least_gas: int = 0) -> Receipt:
        nonce = -1
        for _ in range(MOST_NONCES):
            nonce = max(self.chain.next_nonce(self.address), nonce + 1)
            if receipt := self.attempt(call, nonce, least_gas):
                return receipt
        raise self.crowded_out()

    def attempt(self, call: Call, nonce: int, least_gas: int = 0) -> Receipt | None:
        """None if it is proved that another transaction has the nonce, so that nothing signed
        here can ever take effect. Reads then see that transaction."""
        self.require(call.value)
        head = self.chain.block()
        tariff = self.meter.read(head)
        estimate = self._estimate(call, head)
        gas = gas_limit(estimate, max(with_margin(estimate, tariff), least_gas), head)
        offer = Offer(tariff, gas, least_gas=min(max(estimate * 51 // 50, least_gas), gas))
        work = Work(other_gas=gas, data_bytes=len(call.data), transactions=1)
        self.require(call.value + gas * offer.bid.cap + tariff.extra_fee(work))
        if tariff.reserve_balance:
            self._respect_reserve(call, gas * offer.bid.cap, tariff)
        receipt = self._see_mined(call, nonce, offer, head)
        if receipt is None:
            return None
        self.chain.note_write(self.address, nonce, receipt)
        if not receipt.succeeded:
            raise FairbitError(
                f"transaction 0x{receipt.hash.hex()} reverted, costing only its gas: try again"
            )
        return receipt

    def crowded_out(self) -> FairbitError:
        return FairbitError(
            f"other transactions from {self.address} keep taking its next nonce, and this one was"
            " not sent: give each running program a key of its own"
        )

    def _respect_reserve(self, call: Call, gas_cost: int, tariff: Tariff) -> None:
        """Waits until the chain's reserve rule would let the payment through."""
        if not dips_into_reserve(call, gas_cost, self.chain.balance(self.address), tariff):
            return
        timer = self.chain.transport
        until = timer.monotonic() + _RESERVE_SECONDS
        while not is_quiet(self.chain, self.address, self.chain.block()):
            if timer.monotonic() > until:
                raise FairbitError(f"nothing was sent, because {reserve_rule(tariff)}")
            timer.sleep(self._block_time)

    def _estimate(self, call: Call, head: Block) -> int:
        """The head is sure to be recent. The endpoint's own choice may be stale, but a development
        chain chooses its next block, whose later time can make a call dearer."""
        try:
            at_head = self.chain.estimate_gas(call, self.address, block=head.number)
        except RpcError as error:
            if error.cause is not Cause.OTHER:
                raise
            return self.chain.estimate_gas(call, self.address)  # not every node takes a block
        with suppress(RpcError):
            return max(at_head, self.chain.estimate_gas(call, self.address))
        return at_head

    def _see_mined(self, call: Call, nonce: int, offer: Offer, start: Block) -> Receipt | None:
        """Every version has the same nonce, so at most one of them can take effect."""
        timer = self.chain.transport
        started = timer.monotonic()
        hashes: list[bytes] = []
        height, denials, is_fenced = start.number, 0, False
        is_overtaken = partial(self._is_overtaken, nonce, hashes, start)
        while timer.monotonic() - started < _GIVE_UP_SECONDS:
            hash, raw = self._sign(call, nonce, offer)
            hashes[:] = [*(h for h in hashes if h != hash), hash]
            refusal = self._broadcast(raw)
            cause = refusal.cause if refusal else None
            if cause is Cause.TOO_DEAR and offer.lower():
                continue
            if refusal is None:
                offer.note_taken()
            try:
                if cause is Cause.NONCE_USED and is_overtaken(is_fenced):
                    return None
                if receipt := self._await_any(hashes):
                    return receipt
                if is_overtaken(is_fenced):
                    return None
                if (
                    cause in _FINAL
                    and not offer.was_taken
                    and not self._may_have_landed(nonce, hashes)
                ):
                    raise (
                        offer.too_dear() if cause is Cause.TOO_DEAR else FairbitError(str(refusal))
                    )
                head = self.chain.block()
                mined = self.chain.nonce(self.address, head.number)
                denials += cause is Cause.NONCE_USED and mined <= nonce
                if denials >= 2 and not is_fenced:
                    if call == Call(self.address):
                        return None  # it pays nobody, so a second one does no harm
                    is_fenced = self._fence(nonce)
                    continue
                was_passed_over = refusal is None and head.number > height and mined == nonce
                offer.review(self.meter.read(head), was_passed_over or cause is Cause.UNDERPRICED)
                height = head.number
            except RpcError:
                timer.sleep(1)
        raise FairbitError(
            f"transaction 0x{hashes[-1].hex()} is not mined after {_GIVE_UP_SECONDS} s and may"
            " still be: look it up before trying again"
        )

    def _sign(self, call: Call, nonce: int, offer: Offer) -> tuple[bytes, bytes]:
        return self._key.sign(call, self.chain.id, nonce, offer.gas, offer.bid)

    def _broadcast(self, raw: bytes) -> RpcError | None:
        try:
            self.chain.transport.broadcast(raw)
        except RpcError as error:
            return error
        return None

    def _is_overtaken(self, nonce: int, hashes: list[bytes], start: Block, is_fenced: bool) -> bool:
        """Whether the nonce is used, and by none of `hashes`. Neither a refusal nor the lack of a
        receipt shows that: a send can land and be refused, and its receipt can be late."""
        head = self.chain.block()
        if not is_fenced and self.chain.nonce(self.address, head.number) <= nonce:
            return False
        if any(map(self.chain.receipt, hashes)):
            return False
        blocks = range(start.number, head.number + 1)
        return all(set(hashes).isdisjoint(self.chain.transaction_hashes(n)) for n in blocks)

    def _fence(self, nonce: int) -> bool:
        """Shows that a nonce is used, where the endpoint says so but never counts it, by having
        an empty transaction mined after it."""
        later = range(nonce + 1, nonce + MOST_NONCES)
        return any(self.attempt(Call(self.address), n) for n in later)

    def _may_have_landed(self, nonce: int, hashes: list[bytes]) -> bool:
        """A send can fail and land all the same. Whoever is told that it failed pays again."""
        if self.chain.next_nonce(self.address) > nonce:
            return True
        with suppress(RpcError):
            return any(map(self.chain.transaction, hashes))
        return False

    def _await_any(self, hashes: list[bytes]) -> Receipt | None:
        timer = self.chain.transport
        until = timer.monotonic() + max(3 * self._block_time, 5)
        pause = 0.02
        while timer.monotonic() < until:
            for hash in reversed(hashes):
                if receipt := self.chain.receipt(hash):
                    return receipt
            timer.sleep(pause)
            pause = min(2 * pause, _poll_seconds(self._block_time))
        return None


def with_margin(estimate: int, tariff: Tariff) -> int:
    return estimate + estimate // (10 if tariff.charges_whole_limit else 4)


def follow(
    chain: Chain,
    block_time: float,
    wallet: Wallet | None,
    look: Callable[[Moment], int | None],
    timeout: float | None = None,
) -> None:
    """Calls `look` again and again until it returns None, through short outages.

    Otherwise `look` returns the timestamp after which time alone changes what it sees. If the
    chain makes no block then, `wallet` causes one by sending itself nothing.
    """
    timer = chain.transport
    clock = Clock(block_time)
    started = answered = timer.monotonic()
    while True:
        try:
            moment = clock.observe(chain.block(), timer.monotonic())
            change = look(moment)
            if change is None:
                return
            if wallet is not None and moment.needs_block(change, max(2 * block_time, 2)):
                wallet.transact(Call(wallet.address))
            answered = timer.monotonic()
        except RpcError:
            if timer.monotonic() - answered > _OUTAGE_SECONDS:
                raise
        if timeout is not None and timer.monotonic() - started > timeout:
            raise FairbitError(f"still pending after {timeout:g} s")
        timer.sleep(_poll_seconds(block_time))


def _poll_seconds(block_time: float) -> float:
    return min(max(block_time / 4, 0.05), 2)

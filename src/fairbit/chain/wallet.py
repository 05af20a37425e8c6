"""Sends one transaction at a time and sees it mined."""

from collections.abc import Callable

from fairbit.amounts import format_amount
from fairbit.chain.bids import Bid
from fairbit.chain.clock import Clock, Moment
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.fees import Meter, Work, gas_limit
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call, Chain, Receipt
from fairbit.errors import FairbitError

_GIVE_UP_SECONDS = 600
_OUTAGE_SECONDS = 120
_MOST_RAISES = 6


class Wallet:
    def __init__(self, chain: Chain, key: Key, block_time: float) -> None:
        self.chain = chain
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
        self.require(call.value)
        head = self.chain.block()
        tariff = self.meter.read(head)
        estimate = self.chain.estimate_gas(call, self.address)
        margin = estimate // (10 if tariff.charges_limit else 4)
        gas = gas_limit(estimate, max(estimate + margin, least_gas), head)
        bid = Bid.market(tariff)
        work = Work(other_gas=gas, data_bytes=len(call.data), transactions=1)
        self.require(call.value + gas * bid.cap + tariff.extra_fee(work))
        receipt = self._see_mined(call, gas, bid)
        if not receipt.succeeded:
            raise FairbitError(
                f"transaction 0x{receipt.hash.hex()} reverted, costing only its gas: try again"
            )
        return receipt

    def _see_mined(self, call: Call, gas: int, bid: Bid) -> Receipt:
        """Every version has the same nonce, so at most one of them can take effect."""
        timer = self.chain.transport
        nonce = self.chain.pending_nonce(self.address)
        started = timer.monotonic()
        hashes: list[bytes] = []
        overtaken = 0
        while timer.monotonic() - started < _GIVE_UP_SECONDS and overtaken < 2:
            hash, raw = self._key.sign(call, self.chain.id, nonce, gas, bid)
            hashes = [*(h for h in hashes if h != hash), hash]
            refusal = self._offer(raw)
            try:
                if receipt := self._await_any(hashes):
                    return receipt
                # A send can fail and land all the same. Whoever is told that it failed pays again.
                if refusal and len(hashes) == 1 and self.chain.pending_nonce(self.address) <= nonce:
                    raise FairbitError(str(refusal))
                overtaken += self.chain.nonce(self.address) > nonce
                if len(hashes) <= _MOST_RAISES:
                    bid = Bid.market(self.meter.read(self.chain.block())).at_least(bid.raised())
            except RpcError:
                timer.sleep(1)
        if overtaken:
            raise FairbitError(
                f"another transaction from {self.address} seems to have taken nonce {nonce}: look"
                " it up before trying again, and give each running program a key of its own"
            )
        raise FairbitError(
            f"transaction 0x{hashes[-1].hex()} is not mined after {_GIVE_UP_SECONDS} s and may"
            " still be: look it up before trying again"
        )

    def _offer(self, raw: bytes) -> RpcError | None:
        """Returns a refusal that neither waiting nor a higher bid would cure."""
        try:
            self.chain.transport.broadcast(raw)
        except RpcError as error:
            if error.cause in (Cause.NO_FUNDS, Cause.OTHER, Cause.OUT_OF_QUOTA, Cause.TOO_DEAR):
                return error
        return None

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

"""Repeats failed callbacks that would now succeed, on the coordinator or a panel.

Whoever delivers chooses the state that a callback meets, so a loser can make its own fail.
Nothing pays for a retry, so each gets only about the gas that its request paid for, a few tries,
and a part of a day's allowance.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from eth_utils.crypto import keccak

from fairbit.bindings.service import ServiceContract
from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.fees import Work
from fairbit.node.log import log
from fairbit.node.policy import Policy
from fairbit.node.sending.allowance import Allowance
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market
from fairbit.node.sending.sizing import try_out

RETRY = "retry"
DAILY_GAS = 100_000_000
MOST_SENDS = 2

_LONGEST_REST = 3600.0
# With rests that double up to the longest, these take about a day.
_MOST_LOOKS = 32
_LOOKS_A_CYCLE = 8
_MOST_WATCHED = 4096
_SPREAD_TURNS = 4


@dataclass
class _Watch:
    due_at: float = 0.0
    looks: int = 0
    sends: int = 0
    has_waited_its_turn: bool = False


class Retries:
    def __init__(self, service: ServiceContract, sender: str, policy: Policy) -> None:
        self._service = service
        self._sender = sender
        self._policy = policy
        self._timer = service.chain.transport
        self._watches: dict[int, _Watch] = {}
        self._allowance = Allowance("retrying callbacks", DAILY_GAS, self._timer.monotonic, policy)

    @property
    def is_due(self) -> bool:
        return bool(self._due())

    def watch(self, ids: Iterable[int]) -> None:
        """Those whose callback has not failed are dropped at the first look."""
        for id in ids:
            self._watches.setdefault(id, _Watch())
        if len(self._watches) > _MOST_WATCHED:
            for id in sorted(self._watches, key=self._priority)[_MOST_WATCHED:]:
                del self._watches[id]

    def jobs(self, market: Market, spendable: int) -> Iterator[Job]:
        """`spendable` is the balance that no deposit depends on."""
        for id in sorted(self._due(), key=self._priority)[:_LOOKS_A_CYCLE]:
            watch, now = self._watches[id], self._timer.monotonic()
            if self._policy.takes_turns and not watch.has_waited_its_turn:
                watch.has_waited_its_turn = True
                watch.due_at = now + self._turn(id) * market.turn_seconds
            elif (RETRY, id) not in market.in_flight and (job := self._look(id, market, spendable)):
                spendable -= market.tariff.cost(job.work)
                watch.sends += 1
                yield job

    def _look(self, id: int, market: Market, spendable: int) -> Job | None:
        watch = self._watches[id]
        try:
            request = self._service.request(id, market.moment.head.number)
        except Reverted:
            request = None  # a reorg took it
        if request is None or not request.callback_failed:
            del self._watches[id]
            return None
        if watch.looks >= _MOST_LOOKS or watch.sends >= MOST_SENDS:
            log("callback_left", request=id, reason="this node has given up on it")
            del self._watches[id]
            return None
        rest = min(market.turn_seconds * 2**watch.looks, _LONGEST_REST)
        watch.looks, watch.due_at = watch.looks + 1, self._timer.monotonic() + rest

        call, work = self._service.prepare(RETRY, id), request.retry_work
        if reason := self._obstacle(work, market, spendable):
            log("callback_left", request=id, reason=reason)
            return None
        try:
            try_out(self._service.chain, call, self._sender, market.tariff.gas(work), market)
        except RpcError:
            return None
        return Job(RETRY, (id,), call, work, is_estimated=True, allowance=self._allowance)

    def _obstacle(self, work: Work, market: Market, spendable: int) -> str | None:
        if not self._allowance.covers(work, market):
            return "the day's allowance for retries is spent"
        if market.is_over_loss:
            return "the day's loss is over max-daily-loss"
        if 2 * market.tariff.cost(work) > spendable:
            return "its gas would come out of the reserve"
        return None

    def _due(self) -> list[int]:
        now = self._timer.monotonic()
        return [id for id, watch in self._watches.items() if watch.due_at <= now]

    def _priority(self, id: int) -> tuple[int, int]:
        return self._watches[id].looks, id

    def _turn(self, id: int) -> float:
        """It differs between nodes, so that they seldom race."""
        return keccak(text=f"{self._sender} {id}")[0] / 256 * _SPREAD_TURNS

"""The node's work loop: at each block, ask every duty for its jobs, and send them."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

from fairbit.chain.clock import Moment
from fairbit.chain.failures import RpcError
from fairbit.chain.fees import Meter
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Block
from fairbit.errors import describe_unexpected
from fairbit.node.duty import Cycle, Duty, Gauge, Pace, Setup, Standing
from fairbit.node.heads import Heads, choose_pause, least_pause
from fairbit.node.log import log, warn
from fairbit.node.sending.job import Job, poke
from fairbit.node.sending.market import Market
from fairbit.node.sending.outbox import Outbox
from fairbit.node.watch import Watch

_FIRST_RETRY_SECONDS = 0.1
_LONGEST_PATIENCE = 900.0
_OVER_LOSS = (
    "the day's loss is over max-daily-loss: failed callbacks are not retried, and deliveries are"
    " sized by the gas that callbacks declare"
)


@dataclass(frozen=True)
class Vitals:
    """The state after a cycle that worked, for other threads to read."""

    at: float
    block: int
    balance: int | None
    gauges: tuple[Gauge, ...]
    held: Mapping[str, int] = field(default_factory=dict)
    danger: str | None = None
    """Why the node may be missing what a deposit or a stake depends on."""


class Node:
    def __init__(self, setup: Setup, key: Key, duties: Sequence[Duty]) -> None:
        self.address = key.address
        self.participant = setup.participant
        self.totals = setup.totals
        self.vitals: Vitals | None = None
        self.stopping = False
        """Set it, from any thread, to take on nothing new and finish what is held."""

        self._setup = setup
        self._chain = setup.chain
        self._block_time = setup.deployment.block_time
        self._duties = duties
        self._heads = Heads(setup.chain, self._block_time)
        self._watch = Watch(setup)
        self._meter = Meter(setup.chain, key.address, setup.limit_percent)
        self._outbox = Outbox(setup.chain, key)
        self._moment: Moment | None = None
        self._market: Market | None = None
        self._accounted_at: Block | None = None
        self._longest_pause = math.inf
        self._next_look = -math.inf
        self._is_over_loss = False

    @property
    def finished(self) -> bool:
        if not self.stopping or self._setup.dry_run:
            return self.stopping
        moment = self._moment
        return moment is not None and not any(s.holding for s in self._standings(moment))

    def run(self) -> None:
        """Returns once `stopping` is set and no duty holds anything. No failure ends it."""
        failures, announced, alarm = 0, False, self._setup.alarm
        while not self.finished:
            if self.stopping and not announced:
                log("stopping", **(self.vitals.held if self.vitals else {}))
                announced = True
            alarm.clear()
            try:
                pause = self.wake()
                failures = 0
            except Exception as error:
                known = isinstance(error, RpcError)
                warn("cycle_failed", error=str(error) if known else describe_unexpected(error))
                longest = max(self._block_time / 2, self._least_pause)
                pause = min(_FIRST_RETRY_SECONDS * 2 ** min(failures, 8), longest)
                failures += 1
            alarm.wait(pause)

    def wake(self) -> float:
        """A cycle that keeps to the node's pace. If the bus rings the alarm before another look
        at the chain is due, the node acts on what it last saw."""
        timer = self._chain.transport
        if timer.monotonic() < self._next_look:
            self._work(self._heads.recall())
            return max(self._next_look - timer.monotonic(), 0)
        pause = self.cycle()
        self._next_look = timer.monotonic() + min(pause, self._least_pause)
        return pause

    def cycle(self) -> float:
        """Does what is due, and returns the seconds until it should be called again.

        A duty that fails sits out the rest of the cycle, and its error is raised at the end.
        """
        try:
            moment, reorged = self._heads.poll()
            if reorged or self._heads.replaced:
                self._watch.note_reorg(moment.head, self._heads.replaced, self._standings(moment))
                self._outbox.note_reorg()
                for duty in self._duties:
                    duty.note_reorg(moment.head)
            return self._work(moment)
        except RpcError:
            self._outbox.note_failed_cycle()
            raise

    @property
    def _lag(self) -> float:
        """Peers are taken to keep the default pace, whatever this node's own."""
        if not self._setup.policy.takes_turns:
            return 0.0
        return least_pause(self._block_time, self._longest_pause, busy=True)

    @property
    def _least_pause(self) -> float:
        return min(self._lag, self._setup.policy.poll or math.inf)

    def _work(self, moment: Moment) -> float:
        self._moment = moment
        cycle = Cycle(moment, self.stopping, partial(self._read_market, moment), self._lag)
        failures: dict[Duty, Exception] = {}

        def ask(duty: Duty, jobs: Callable[[Cycle], Iterable[Job]]) -> None:
            try:
                if duty not in failures:
                    self._send(jobs(cycle), cycle)
            except Exception as error:
                failures[duty] = error

        for duty in self._duties:
            ask(duty, duty.protect)
        self._account(cycle)
        for duty in self._duties:
            ask(duty, duty.pursue)
        if failures:
            raise next(iter(failures.values()))

        standings = self._standings(moment)
        is_at_risk = any(standing.is_at_risk for standing in standings)
        if self._watch.needs_block(moment, is_at_risk, bool(self._outbox.in_flight)):
            self._send([poke(self.address)], cycle)
        self._longest_pause = min((s.longest_pause for s in standings), default=math.inf)
        self.vitals = Vitals(
            at=self._chain.transport.monotonic(),
            block=moment.head.number,
            balance=self._watch.balance(moment, self._market),
            gauges=(*self._watch.gauges, *(g for standing in standings for g in standing.gauges)),
            danger=self._watch.trouble if is_at_risk else None,
            held={name: n for standing in standings for name, n in standing.held.items()},
        )
        return self._pause(moment, standings)

    def _standings(self, moment: Moment) -> list[Standing]:
        return [duty.standing(moment) for duty in self._duties]

    def _send(self, jobs: Iterable[Job], cycle: Cycle) -> None:
        market = None
        for job in jobs:
            market = market or cycle.market()
            if not self._outbox.send(job, market):
                break

    def _read_market(self, moment: Moment) -> Market:
        """Also moves the outbox on, since what is in flight depends on the mined nonce."""
        head = moment.head
        if self._market is None or self._market.moment.head != head:
            nonce = self._chain.nonce(self.address, head.number)
            balance = self._chain.balance(self.address, head.number)
            self._market = Market(moment=moment, tariff=self._meter.read(head), balance=balance)
            self._outbox.advance(nonce)
        standings = self._standings(moment)
        # Over a block, and short enough to try several times.
        patience = min(max(1.5 * moment.interval, 1.0), _LONGEST_PATIENCE)
        patience = min(
            [patience, self._watch.patience, *(standing.patience for standing in standings)]
        )
        self._outbox.expire(patience, head)
        owed = {step: work for standing in standings for step, work in standing.owed.items()}
        self._weigh_loss(self._market.balance + sum(standing.exposure for standing in standings))
        market = self._outbox.inform(self._market)
        return replace(
            market, moment=moment, owed=owed, is_over_loss=self._is_over_loss, lag=self._lag
        )

    def _weigh_loss(self, funds: int) -> None:
        """No default cap applies to a panel's seat, so against that cap only reverts count here."""
        policy, totals = self._setup.policy, self.totals
        loss = totals.daily_waste() if policy.max_daily_loss is None else totals.daily_loss()
        was_over, self._is_over_loss = self._is_over_loss, loss > policy.daily_loss_cap(funds)
        if self._is_over_loss and not was_over:
            warn("routine_work_stopped", reason=_OVER_LOSS)

    def _account(self, cycle: Cycle) -> None:
        if self._outbox.in_flight:
            cycle.market()
        head = cycle.moment.head
        receipts = self._outbox.next_receipts() if head != self._accounted_at else ()
        self._accounted_at = head
        for nonce, job, receipt in receipts:
            earned = sum(duty.note_mined(nonce, receipt) for duty in self._duties)
            if receipt.succeeded:
                self.totals.settle(job.contract, 0, receipt.cost)
            else:
                self.totals.waste(job.contract, receipt.cost)
            report = log if receipt.succeeded else warn
            report(
                "mined" if receipt.succeeded else "reverted",
                transaction="0x" + receipt.hash.hex(),
                gas_cost=receipt.cost,
                earned=earned,
            )

    def _pause(self, moment: Moment, standings: Sequence[Standing]) -> float:
        fastest = max((standing.pace for standing in standings), default=Pace.IDLE)
        if fastest is Pace.AT_ONCE:
            return 0
        busy = fastest is Pace.BUSY or bool(self._outbox.in_flight)
        poll = self._setup.policy.poll
        return choose_pause(moment, self._block_time, self._longest_pause, poll, busy=busy)

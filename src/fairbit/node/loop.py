"""The node's work loop: at each block, ask every duty for its jobs, and send them."""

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
from fairbit.node.heads import Heads
from fairbit.node.log import log, warn
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market
from fairbit.node.sending.outbox import Outbox

# Parts of a block's time between polls. The idle one keeps a node under 4 calls a block.
_IDLE_POLL = 0.55
_BUSY_POLL = 0.2
_FASTEST_POLL = 0.02
_FIRST_RETRY_SECONDS = 0.1
_LONGEST_PATIENCE = 900.0


@dataclass(frozen=True)
class Vitals:
    """The state after a cycle that worked, for other threads to read."""

    at: float
    block: int
    balance: int | None
    gauges: tuple[Gauge, ...]
    held: Mapping[str, int] = field(default_factory=dict)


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
        self._meter = Meter(setup.chain, key.address)
        self._outbox = Outbox(setup.chain, key)
        self._moment: Moment | None = None
        self._market: Market | None = None
        self._accounted_at: Block | None = None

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
                pause = self.cycle()
                failures = 0
            except Exception as error:
                known = isinstance(error, RpcError)
                warn("cycle_failed", error=str(error) if known else describe_unexpected(error))
                pause = min(_FIRST_RETRY_SECONDS * 2 ** min(failures, 8), self._block_time / 2)
                failures += 1
            alarm.wait(pause)

    def cycle(self) -> float:
        """Does what is due, and returns the seconds until it should be called again.

        A duty that fails sits out the rest of the cycle, and its error is raised at the end.
        """
        moment, reorged = self._heads.poll()
        self._moment = moment
        if reorged:
            warn("reorg", block=moment.head.number)
            for duty in self._duties:
                duty.note_reorg(moment.head)
        cycle = Cycle(moment, self.stopping, partial(self._read_market, moment))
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
        self.vitals = Vitals(
            at=self._chain.transport.monotonic(),
            block=moment.head.number,
            balance=self._market.balance if self._market else None,
            gauges=tuple(gauge for standing in standings for gauge in standing.gauges),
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
        self._outbox.expire(min([patience, *(standing.patience for standing in standings)]))
        owed = {step: work for standing in standings for step, work in standing.owed.items()}
        return replace(self._market, moment=moment, in_flight=self._outbox.in_flight, owed=owed)

    def _account(self, cycle: Cycle) -> None:
        if self._outbox.in_flight:
            cycle.market()
        head = cycle.moment.head
        receipts = self._outbox.next_receipts() if head != self._accounted_at else ()
        self._accounted_at = head
        for nonce, receipt in receipts:
            earned = sum(duty.note_mined(nonce, receipt) for duty in self._duties)
            self.totals.settle(earned, receipt.cost)
            report = log if receipt.succeeded else warn
            report(
                "mined" if receipt.succeeded else "reverted",
                transaction="0x" + receipt.hash.hex(),
                gas_cost=receipt.cost,
                earned=earned,
            )

    def _pause(self, moment: Moment, standings: Sequence[Standing]) -> float:
        pace = max((standing.pace for standing in standings), default=Pace.IDLE)
        if pace is Pace.AT_ONCE:
            return 0
        # A burst of blocks must not leave the node polling fast through the quiet that follows.
        interval = max(moment.interval, min(moment.quiet, self._block_time))
        busy = pace is Pace.BUSY or self._outbox.in_flight
        pause = interval * (_BUSY_POLL if busy else _IDLE_POLL)
        return max(min([pause, *(s.longest_pause for s in standings)]), _FASTEST_POLL)

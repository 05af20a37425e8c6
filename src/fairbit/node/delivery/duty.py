"""Watches the coordinator's unfinished rounds, and makes the jobs that finish them."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from fairbit.bindings.coordinator import MAX_SCAN, CoordinatorContract, Round
from fairbit.bindings.gas import with_margin
from fairbit.bindings.generator import GeneratorContract, Position
from fairbit.bindings.service import RoundStatus
from fairbit.chain.bids import Bid
from fairbit.chain.clock import Moment
from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.fees import Work
from fairbit.chain.rpc import Block, Receipt
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError
from fairbit.node.delivery import plan
from fairbit.node.delivery.failures import Failures
from fairbit.node.delivery.plan import CARRY, DELIVER
from fairbit.node.duty import Cycle, Duty, Pace, Setup, Standing
from fairbit.node.log import log, warn
from fairbit.node.profit import Profit
from fairbit.node.seats.duty import Seats
from fairbit.node.seats.risk import Budget
from fairbit.node.seats.view import View
from fairbit.node.sending.estimating import Estimator
from fairbit.node.sending.job import Job, Payback
from fairbit.node.sending.market import turn_seconds
from fairbit.node.sending.retries import Retries
from fairbit.node.sending.sizing import try_out

_READS_A_CYCLE = 8
_REMEMBERED_SEATS = 4096
_LONGEST_REST = 3600.0
# A delivery that lands and moves nothing would otherwise be paid for again and again.
_MOST_TRIES = 4
_LOSS_REMEDY = (
    "carrying rounds over, retries and lost races earn nothing, and a coordinator in --serve is"
    " delivered even for less than the gas price"
)


@dataclass
class _Watch:
    round: Round | None = None
    position: Position | None = None
    """The round's generator request, once it is final."""
    read_at: Block | None = None
    changed_at: float = 0.0
    rest: float = 0.0
    resting_until: float = 0.0
    tries: int = 0


class Delivery(Duty):
    """A round is a generator request, and its gas comes out of what seats may need, so this duty
    builds on theirs."""

    def __init__(self, setup: Setup, address: str, seats: Seats) -> None:
        self._contracts = Contracts(setup.chain, setup.deployment)
        self._coordinator = CoordinatorContract(setup.chain, address)
        self._generator = GeneratorContract(setup.chain, setup.deployment.generator)
        self._is_genuine: bool | None = None
        self._witness = setup.deployment.witness
        self._timer = setup.chain.transport
        self._secrets = seats.secrets
        self._view = seats.view
        self._policy = setup.policy
        self._sender = setup.address
        self._payee = setup.payee
        self._estimator = Estimator(setup.chain, setup.address)
        self._totals = setup.totals
        self._profit = Profit(setup, "delivery", self._coordinator.address)
        self._failures = Failures(self._coordinator)
        self._retries = Retries(self._coordinator, setup.address, setup.policy)
        self._watches: dict[int, _Watch] = {}
        self._left_to_owners: set[int] = set()
        self._seats: OrderedDict[int, int] = OrderedDict()
        self._has_news = True
        self._unscanned: int | None = None
        seats.watchers.append(self._note_requests)

    def pursue(self, cycle: Cycle) -> Iterable[Job]:
        if cycle.stopping or not self._check_coordinator():
            return
        self._profit.review(_LOSS_REMEDY)
        if rounds := self._look(cycle):
            yield from self._jobs(rounds, self._view(cycle))
        self._retries.watch(self._failures.suspects(cycle.moment.head.number))
        if self._retries.is_due:
            view = self._view(cycle)
            yield from self._retries.jobs(view, Budget(view, self._policy).spendable)

    def standing(self, moment: Moment) -> Standing:
        now = self._timer.monotonic()
        busy = any(watch.resting_until <= now for watch in self._watches.values())
        return Standing(Pace.BUSY if busy else Pace.IDLE, gauges=(self._profit.gauge,))

    def note_reorg(self, head: Block) -> None:
        self._has_news = True
        self._left_to_owners.clear()
        self._watches.clear()
        self._failures.note_reorg()

    def note_mined(self, nonce: int, receipt: Receipt) -> int:
        if not receipt.succeeded:
            self._estimator.note_failure(receipt.block_number)
        logs = receipt.logs
        for event in self._generator.events("Registered", logs):
            self._seats[event["id"]] = event["seat"]
            if len(self._seats) > _REMEMBERED_SEATS:
                self._seats.popitem(last=False)
        earned = sum(int(event["amount"]) for event in self._coordinator.events("BountyPaid", logs))
        self._totals.settle(self._coordinator.address, earned, 0)
        return earned

    def _note_requests(self, positions: Iterable[Position]) -> None:
        """A round shows first as a generator request, so an idle node need not poll for any."""
        self._has_news |= any(p.terms.client == self._coordinator.address for p in positions)

    def _look(self, cycle: Cycle) -> list[int]:
        """The rounds for which this node's turn has come."""
        head, now = cycle.moment.head, self._timer.monotonic()
        self._scan(head)
        awake = [(n, w) for n, w in self._watches.items() if w.resting_until <= now]
        stale = [(n, w) for n, w in awake if _may_have_changed(w, head)]
        stale.sort(key=lambda item: (item[1].read_at.number if item[1].read_at else 0, -item[0]))
        for number, watch in stale[:_READS_A_CYCLE]:
            self._read(number, watch, head)
        turn = turn_seconds(cycle.moment, cycle.lag)
        return [
            number
            for number, watch in awake
            if number in self._watches
            and watch.read_at == head
            and watch.position is not None
            and self._timer.monotonic() - watch.changed_at
            >= self._turn(number, watch.position) * turn
        ]

    def _jobs(self, numbers: Sequence[int], view: View) -> Iterator[Job]:
        for number in numbers:
            watch = self._watches[number]
            assert watch.round is not None
            assert watch.position is not None
            if {(DELIVER, number), (CARRY, number)} & view.in_flight:
                continue
            if obstacle := plan.obstacle(number, view):
                self._rest(number, watch, obstacle, view)
                continue
            if watch.round.status.has_output:
                job, reason = self._delivery(watch.round, view)
            else:
                job, reason = self._carrying(watch.round, watch.position, view)
            watch.tries += 1
            if reason is None and watch.tries > _MOST_TRIES:
                reason = "this node's attempts did not move it"
            if reason is None:
                yield job
            else:
                self._rest(number, watch, reason, view)

    def _check_coordinator(self) -> bool:
        """A wrong one must not stop a node that has seats to reveal."""
        if self._is_genuine is None:
            try:
                self._coordinator = self._contracts.coordinator
                self._is_genuine = True
            except RpcError:
                raise
            except FairbitError as error:
                self._is_genuine = False
                warn("not_delivering", error=str(error))
        return self._is_genuine

    def _delivery(self, round_: Round, view: View) -> tuple[Job, str | None]:
        coordinator, job = self._coordinator, self._longest_delivery(round_, view)
        most_cost = 2 * view.tariff.gas(job.work) * Bid.market(view.tariff).cap
        served = coordinator.address in self._policy.serve
        reason = plan.reason_not_to_deliver(
            round_, coordinator.rates, served, most_cost, view, self._policy
        )
        return replace(job, payback=None if served else Payback()), reason

    def _longest_delivery(self, round_: Round, view: View) -> Job:
        """Gas that callbacks declare and do not use must not delay those behind them."""
        coordinator, tariff, ids = self._coordinator, view.tariff, (round_.number,)
        entries = coordinator.entries(round_, view.moment.head.number)
        certain, work = coordinator.sure_delivery(round_, entries, tariff, view.most_gas)
        delivery = partial(coordinator.delivery, round_, self._payee)
        left = round_.size - round_.delivered
        if certain < left and not tariff.charges_limit and not coordinator.is_legacy:
            # An endpoint's estimate of this call would be as much as a block holds.
            gas = max(view.most_gas, with_margin(tariff.gas(work)))
            call = coordinator.prepare("deliverWhatFits", round_.number, self._payee)
            with suppress(RpcError):
                try_out(coordinator.chain, call, self._sender, gas, view)
                whole = Work(other_gas=gas, data_bytes=len(call.data))
                return Job(DELIVER, ids, call, whole, is_estimated=True)
        elif run := self._estimator.longest(left, certain, delivery, view):
            return Job(DELIVER, ids, run.call, run.work, is_estimated=True)
        return Job(DELIVER, ids, delivery(certain), work)

    def _carrying(self, round_: Round, position: Position, view: View) -> tuple[Job, str | None]:
        call = self._coordinator.prepare("carryOver", round_.number)
        job = Job(CARRY, (round_.number,), call, plan.CARRY_WORK)
        terms = position.terms
        if self._witness not in (None, self._secrets.participant):
            return job, "it failed, and without the witness another attempt would be void"
        if round_.carried and view.now <= terms.deadline + terms.reveal_seconds:
            return job, "it failed again, and its owners may still leave"
        return job, plan.reason_not_to_carry(terms, view, self._policy)

    def _rest(self, number: int, watch: _Watch, reason: str, view: View) -> None:
        watch.rest = min(max(2 * watch.rest, view.turn_seconds), _LONGEST_REST)
        watch.resting_until = self._timer.monotonic() + watch.rest
        watch.tries = min(watch.tries, _MOST_TRIES - 1)
        log("round_left", round=number, reason=reason)

    def _scan(self, head: Block) -> None:
        """One page a cycle: the newest on news, and otherwise the history, once."""
        if self._has_news:
            last = self._coordinator.read("roundCount", block=head.number)
        elif self._unscanned:
            last = self._unscanned
        else:
            return
        first = max(last - MAX_SCAN + 1, 1)
        found = self._coordinator.read(
            "unfinishedRounds", first, last - first + 1, block=head.number
        )
        for number in set(found) - self._left_to_owners:
            self._watches.setdefault(number, _Watch())
        if self._has_news:
            self._failures.note_rounds(last, found)
        if self._unscanned is None or not self._has_news:
            self._unscanned = first - 1
        self._has_news = False

    def _read(self, number: int, watch: _Watch, head: Block) -> None:
        try:
            round_ = self._coordinator.round(number, head.number)
        except Reverted:
            del self._watches[number]  # a reorg took it
            return
        if round_.delivered > (watch.round.delivered if watch.round else 0):
            self._failures.note_delivery(number)
        if round_.status is RoundStatus.VOID:
            self._left_to_owners.add(number)
        if round_.status is RoundStatus.VOID or round_.waiting == 0:
            del self._watches[number]
            return
        if round_ != watch.round:
            watch.position = None
            if round_.status is not RoundStatus.PENDING:
                id, participant = round_.generator_id, self._secrets.participant
                watch.position = self._generator.position(id, participant, head.number)
            watch.round, watch.changed_at = round_, self._timer.monotonic()
            watch.tries, watch.rest = 0, 0.0
        watch.read_at = head

    def _turn(self, number: int, position: Position) -> float:
        if not self._policy.takes_turns:
            return 0
        seat = self._seats.get(position.id) if position.seat.taken else None
        ticket = self._secrets.ticket(position.id, position.terms)
        return plan.turn(number, seat, position.registered, ticket)


def _may_have_changed(watch: _Watch, head: Block) -> bool:
    if watch.round is None:
        return True
    return watch.read_at != head and head.timestamp > watch.round.registration_end

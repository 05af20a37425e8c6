"""Holds a seat on the panel: opens, posts, delivers, demands, and keeps the seat in order."""

import math
from collections.abc import Iterable, Iterator

from fairbit.bindings.panel import Snapshot
from fairbit.bindings.panel_gas import post_work
from fairbit.chain.clock import Moment
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Block, Receipt
from fairbit.deployment.checked import Contracts
from fairbit.node.duty import Cycle, Duty, Pace, Setup, Standing
from fairbit.node.log import log, warn
from fairbit.node.panel import plan, upkeep
from fairbit.node.panel.bus import Bus, subject_of
from fairbit.node.panel.gauges import panel_gauges
from fairbit.node.panel.jobs import Jobs
from fairbit.node.panel.leftovers import Leftovers
from fairbit.node.panel.pool import Pool, encode
from fairbit.node.panel.role import RoleTracker, member_served
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.tenure import Tenure
from fairbit.node.panel.timers import RoundTimers
from fairbit.node.panel.view import View
from fairbit.node.profit import Profit
from fairbit.node.sending.job import Job, poke
from fairbit.node.sending.market import Market
from fairbit.node.sending.retries import Retries

# Openings are sent again after this part of a block, until they land.
_REPEAT_PART = 0.3
_PAYING_EVENTS = ("RandomWordsFulfilled", "CallbackSetAside", "RequestFailed", "RequestRenewed")
_LOSS_REMEDY = (
    "--check says how much of a delivery's gas the panel repays today. Posts, demands, lost races"
    " and late fees also cost more than they earn"
)


class Membership(Duty):
    def __init__(self, setup: Setup, bus: Bus | None) -> None:
        self._setup = setup
        self._panel = panel = Contracts(setup.chain, setup.deployment).panel
        self._member = member_served(panel, setup.participant, setup.policy)
        self._roles = RoleTracker(panel, self._member, setup.participant)
        self._is_standby = setup.policy.standby_for is not None
        self._timer = setup.chain.transport
        linkers = [panel.linker(member) for member in range(len(panel.terms.members))]
        self._chains = Chains(setup.seed, linkers[self._member])
        self._pool = Pool(linkers)
        self._tenure = Tenure(setup, panel.address, self._member, self._chains)
        self._jobs = Jobs(panel, self._pool, self._chains, setup)
        self._retries = Retries(panel, setup.address, setup.policy)
        self._leftovers = Leftovers(panel, self._member, setup.policy, self._retries)
        self._profit = Profit(setup, "panel", panel.address)
        self._subject = subject_of(setup.chain.id, panel.address)
        self._bus = bus

        self._state: Snapshot | None = None
        self._deep: Snapshot | None = None
        self._read_at: Block | None = None
        self._openable = range(0)
        self._timers = RoundTimers(self._timer.monotonic)
        self._published: tuple[bytes, float] = b"", 0.0
        self._market: Market | None = None
        self._told: str | None = None
        self._rehearsed: set[tuple[str, tuple[int, ...]]] = set()
        if bus is not None:
            bus.listen(self._subject, self._receive)

    @property
    def limit_percent(self) -> int:
        """The part of a gas limit that the chain charges for, by the panel's terms."""
        return self._panel.rates.limit_percent

    def protect(self, cycle: Cycle) -> Iterable[Job]:
        state = self._read(cycle)
        self._open(state, cycle.moment)
        if not self._plays(state):
            return ()
        view = self._view(cycle, state)
        decision = plan.decide(view, self._setup.policy)
        return self._unless_dry(self._protect(decision, view))

    def pursue(self, cycle: Cycle) -> Iterable[Job]:
        assert self._state is not None
        return () if self._is_standby else self._unless_dry(self._pursue(cycle, self._state))

    def standing(self, moment: Moment) -> Standing:
        state, member = self._state, self._member
        if state is None:
            return Standing(holding=True)
        unopened = state.round_end - state.first_unopened(member) if member in state.roster else 0
        if not self._plays(state):
            unopened = 0
        is_demanded = bool(unopened and state.demanded_at and not state.absent)
        is_needed = self._is_needed(state)
        stays = self._is_standby or self._setup.policy.panel_stay
        brokers = self._bus.connected if self._bus else 0
        gauges = panel_gauges(state, member, moment.estimate, brokers, self._leftovers.count)
        return Standing(
            pace=Pace.BUSY if state.in_play or self._leftovers.is_busy else Pace.IDLE,
            holding=is_demanded if stays else self._may_be_needed(state),
            held={"panel_requests": state.tail - state.head if is_needed else 0},
            owed={(plan.POST, member): post_work(unopened)} if unopened else {},
            patience=state.terms.grace / 3 if is_demanded else math.inf,
            longest_pause=state.terms.grace / 4,
            is_at_risk=is_needed,
            confirmations=state.terms.confirmations,
            gauges=gauges if self._is_standby else (*gauges, self._profit.gauge),
        )

    def note_reorg(self, head: Block) -> None:
        self._leftovers.note_reorg()
        self._roles.note_reorg()

    def note_mined(self, nonce: int, receipt: Receipt) -> int:
        """Earnings are counted from the panel's state, since others' deliveries bring them too."""
        for event in self._panel.events("Staked", receipt.logs):
            self._tenure.note_staked(event["amount"])
        has_delivered = any(self._panel.events(name, receipt.logs) for name in _PAYING_EVENTS)
        return self._tenure.take_earned(receipt.block_number) if has_delivered else 0

    def _receive(self, message: bytes) -> bool:
        if is_news := self._pool.offer(message):
            self._setup.alarm.set()
        return is_news

    def _read(self, cycle: Cycle) -> Snapshot:
        head = cycle.moment.head
        if self._state is None or head != self._read_at:
            self._state, self._deep = self._panel.snapshot(head.number), None
            self._pool.anchor(self._state)
            self._roles.note(self._state, head.number)
            self._tenure.note(self._state, head.number, self._roles.role)
            self._read_at = head
        if self._deep is None and (self._state.in_play or cycle.stopping):
            self._deep = self._read_deep(self._state, head)
        return self._state

    def _read_deep(self, state: Snapshot, head: Block) -> Snapshot:
        """Never remembered from when that block was the head: it may have been replaced since."""
        number = max(head.number - state.terms.confirmations, 0)
        if number == head.number:
            return state
        try:
            return self._panel.past.snapshot(number)
        except RpcError:
            if self._setup.chain.block(number).timestamp > self._panel.read("deployedAt"):
                raise
        return Snapshot(terms=state.terms, version=state.version, seats=())

    def _open(self, state: Snapshot, moment: Moment) -> None:
        """The one place where a secret leaves its chain. All else takes openings from the pool."""
        deep, member = self._deep, self._member
        self._openable = range(state.head, state.head)
        if deep is None or not state.in_play:
            return
        self._openable = plan.openable(state, deep)
        count = self._openable.stop - state.first_unopened(member)
        is_over = state.is_too_late(moment.head.timestamp)
        if member not in state.roster or count <= 0 or is_over or self._setup.dry_run:
            return
        seat, chain, link = state.seats[member], state.chain_of(member), state.link_of(member)
        openings = self._pool.run(member, link, count)
        if len(openings) < count:
            epoch, length = seat.epoch_of(chain), seat.lengths[chain]
            openings = self._chains.openings(epoch, length, link, count) or []
        if openings:
            message = encode(member, link, openings)
            self._pool.offer(message)
            self._publish(message, moment)

    def _publish(self, message: bytes, moment: Moment) -> None:
        (last, at), now = self._published, self._timer.monotonic()
        is_due = message != last or now - at >= _REPEAT_PART * moment.interval
        if self._bus is not None and is_due:
            self._published = message, now
            self._bus.publish(self._subject, message)

    def _view(self, cycle: Cycle, state: Snapshot) -> View:
        in_hand = {}
        for member in state.roster:
            first = state.first_unopened(member)
            heard = self._pool.run(member, state.link_of(member), state.round_end - first)
            in_hand[member] = first + len(heard)
        is_complete = plan.deliverable(state, in_hand, cycle.moment.head.timestamp) > 0
        self._market = cycle.market()
        return View(
            **vars(self._market),
            member=self._member,
            state=state,
            block_time=self._setup.deployment.block_time,
            openable=self._openable,
            in_hand=in_hand,
            open_for=self._timers.seconds("open", state, bool(self._openable)),
            complete_for=self._timers.seconds("complete", state, is_complete),
            has_bus=self._bus is not None and self._bus.connected > 0,
        )

    def _protect(self, decision: plan.Plan, view: View) -> Iterator[Job]:
        yield from self._jobs.post(decision.post, view)
        if decision.poke and not (
            view.in_flight or decision.post or decision.deliver or decision.demand
        ):
            yield poke(self._setup.address)

    def _pursue(self, cycle: Cycle, state: Snapshot) -> Iterator[Job]:
        policy = self._setup.policy
        self._profit.review(_LOSS_REMEDY)
        if state.in_play and self._roles.role.acts:
            view = self._view(cycle, state)
            yield from self._jobs.for_round(plan.decide(view, policy), view)
        wishes = self._tenure.wishes(cycle.stopping)
        obstacle = None
        if state.in_play or upkeep.is_due(state, self._member, wishes, self._market):
            view = self._view(cycle, state)
            steps, obstacle = upkeep.decide(view, policy, wishes)
            if (upkeep.JOIN, 0) not in view.in_flight:
                self._tenure.joining = None  # any that was signed has been mined, and has failed
            for step in steps:
                if (step.name, 0) not in view.in_flight:
                    if not self._setup.dry_run:
                        self._tenure.note_planned(step, view.seat.epoch)
                    yield from self._jobs.for_seat(step, view)
        if not cycle.stopping:
            self._tell(self._roles.obstacle or obstacle or self._tenure.reason_to_stay_out())
            if not self._roles.role.acts:
                return  # nothing that it did would be repaid
            self._leftovers.look(state, cycle)
            if self._leftovers.is_busy:
                yield from self._leftovers.jobs(self._view(cycle, state))
            if self._retries.is_due:
                view = self._view(cycle, state)
                spendable = view.balance - upkeep.gas_reserve(view.tariff, policy)
                yield from self._retries.jobs(view, spendable)
        elif not self._is_needed(state) and self._may_be_needed(state):
            view = self._view(cycle, state)  # only blocks can make its leaving final
            if plan.is_stalled(view) and not view.in_flight:
                yield poke(self._setup.address)

    def _plays(self, state: Snapshot) -> bool:
        """Whether it watches the round in play, to post in it. A key that no longer acts for the
        seat still does while that round needs its secrets."""
        if not state.in_play or self._roles.role.acts:
            return bool(state.in_play)
        seat, chain = state.seats[self._member], state.chain_of(self._member)
        return self._member in state.roster and self._chains.made(seat, chain)

    def _is_needed(self, state: Snapshot) -> bool:
        acts = self._roles.role.acts
        return state.is_needed(self._member) if acts else self._chains.are_needed(state)

    def _may_be_needed(self, state: Snapshot) -> bool:
        """A reorg could undo its leaving, and a request land on the old roster."""
        deep, member = self._deep, self._member
        if deep is None or self._is_needed(state) or self._tenure.joining is not None:
            return True
        epoch = state.seats[member].epoch
        if not deep.seats:
            return epoch != 0
        has_joined_since = self._roles.role.acts and deep.seats[member].epoch != epoch
        return self._is_needed(deep) or has_joined_since

    def _tell(self, obstacle: str | None) -> None:
        """Once, although the amount in it moves with the gas price."""
        if obstacle and not self._told:
            warn("cannot_stake", reason=obstacle)
        self._told = obstacle

    def _unless_dry(self, jobs: Iterable[Job]) -> Iterable[Job]:
        if not self._setup.dry_run:
            return jobs
        for job in jobs:
            if (job.step, job.ids) not in self._rehearsed:
                self._rehearsed.add((job.step, job.ids))
                log(f"would_{job.step}", requests=list(job.ids), deposit=job.call.value)
        return ()

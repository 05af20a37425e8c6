"""Takes seats in the generator's requests, reveals, and claims."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Any

from fairbit.bindings.generator import GeneratorContract, Position
from fairbit.chain.addresses import checksummed
from fairbit.chain.clock import Moment
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Block, Receipt
from fairbit.node.duty import Cycle, Duty, Gauge, Pace, Setup, Standing
from fairbit.node.log import log
from fairbit.node.seats.foreign_sends import ForeignSends
from fairbit.node.seats.jobs import build_jobs
from fairbit.node.seats.margins import Margins
from fairbit.node.seats.plan import REGISTER, REVEAL, Plan, decide, owed_reveals
from fairbit.node.seats.search import Search
from fairbit.node.seats.secrets import Secrets
from fairbit.node.seats.view import View
from fairbit.node.seats.watchlist import Watchlist
from fairbit.node.sending.job import Job

_PAGES_A_CYCLE = 4


class Seats(Duty):
    def __init__(self, setup: Setup) -> None:
        chain, deployment, policy = setup.chain, setup.deployment, setup.policy
        self.secrets = Secrets(setup.seed, chain.id, deployment.generator, setup.participant)
        self.watchers: list[Callable[[Sequence[Position]], None]] = []
        """Each is shown every request that is found."""

        self._setup = setup
        self._is_standby = policy.standby_for is not None
        self._generator = GeneratorContract(chain, deployment.generator)
        self._least_windows = self._generator.least_windows
        self._search = Search(
            self._generator, setup.participant, policy.max_lock, deployment.block_time
        )
        self._watchlist = Watchlist(self.secrets, policy, setup.totals, self._generator.address)
        self._foreign = ForeignSends(chain, setup.participant)
        self._margins = Margins()
        self._may_inherit = True
        self._read_at: Block | None = None
        self._confirmed: tuple[Block, int] | None = None
        self._rehearsed: set[tuple[str, int]] = set()

    def protect(self, cycle: Cycle) -> Iterator[Job]:
        head = cycle.moment.head
        if head != self._read_at:
            count, positions = self._generator.snapshot(
                self._setup.participant, self._watchlist.ids, head.number
            )
            self._watchlist.refresh(positions, head.timestamp)
            self._search.note_count(count, head, read_new=not self._is_standby)
            self._read_at = head
        return self._jobs(cycle)

    def pursue(self, cycle: Cycle) -> Iterator[Job]:
        head = cycle.moment.head
        # A transaction that this process did not send may have taken a seat.
        may_matter = self._is_standby or head.timestamp <= self._watchlist.last_deadline
        if may_matter and self._foreign.have_landed(head):
            self._search.sweep_again()
        found = self._find_more(head)
        self._may_inherit = self._awaits_inheritance(cycle)
        return self._jobs(cycle) if found else iter(())

    def standing(self, moment: Moment) -> Standing:
        watchlist, urgent = self._watchlist, self._search.has_urgent_work
        seats = watchlist.seats.values()
        signed = [watchlist.offers[id].terms for id in watchlist.signed]
        limits = [p.terms.reveal_seconds / 4 for p in seats if not p.seat.revealed]
        limits += [(terms.registration_end - terms.requested_at) / 2 for terms in signed]
        policy = self._setup.policy
        # The block that closes registration is the first of a seat's confirmations.
        when_idle = math.inf if policy.panel else policy.confirmations
        return Standing(
            pace=Pace.AT_ONCE if urgent else Pace.BUSY if self._is_busy else Pace.IDLE,
            holding=bool(seats or signed or urgent or self._may_inherit),
            is_at_risk=bool(limits),
            confirmations=policy.confirmations - 1 if seats else when_idle,
            held={"seats": len(seats)},
            exposure=_exposure(seats),
            owed=owed_reveals(seats),
            patience=min(limits, default=math.inf),
            longest_pause=min(self._least_windows) / 4,
            gauges=(*seat_gauges(seats, moment.estimate), self._margins.gauge),
        )

    def note_reorg(self, head: Block) -> None:
        self._search.note_reorg(head, read_new=not self._is_standby)

    def note_mined(self, nonce: int, receipt: Receipt) -> int:
        if self._setup.participant == self._setup.address:
            self._foreign.note_own(nonce)

        def events(name: str) -> list[dict[str, Any]]:
            """A callback that this node delivers may use the generator too."""
            found = self._generator.events(name, receipt.logs)
            return [e for e in found if checksummed(e["participant"]) == self._setup.participant]

        rewards = {claim["id"]: claim["reward"] for claim in events("Claimed")}
        ids = [event["id"] for name in ("Registered", "Revealed") for event in events(name)]
        self._margins.note(receipt.cost, [*ids, *rewards], rewards)
        self._setup.totals.settle(self._generator.address, sum(rewards.values()), 0)
        return sum(rewards.values())

    def view(self, cycle: Cycle) -> View:
        watchlist, offers = self._watchlist, list(self._watchlist.offers.values())
        hold = None if self._search.knows_exposure else "the node is still looking for its seats"
        return View(
            confirmed_time=self._confirmed_time(cycle.moment.head),
            **vars(cycle.market()),
            block_time=self._setup.deployment.block_time,
            seats=list(watchlist.seats.values()),
            offers=offers,
            tickets={p.id: self.secrets.ticket(p.id, p.terms) for p in offers},
            signed=watchlist.signed,
            disclosed=watchlist.disclosed,
            daily_loss=self._setup.totals.daily_loss(self._generator.address),
            daily_forfeits=self._setup.totals.daily_fines(self._generator.address),
            hold="the node is stopping" if cycle.stopping else hold,
        )

    @property
    def _is_busy(self) -> bool:
        return bool(self._watchlist.seats or self._watchlist.offers)

    def _jobs(self, cycle: Cycle) -> Iterator[Job]:
        if not self._is_busy:
            return
        view = self.view(cycle)
        plan = decide(view, self._setup.policy)
        self._watchlist.apply(plan)
        if self._setup.dry_run:
            self._rehearse(plan)
            return
        sender, payee = self._setup.address, self._setup.payee
        for job in build_jobs(plan, view, self._generator, self.secrets, sender, payee):
            if job.step == REVEAL:
                self._watchlist.note_disclosed(job.ids)
            elif job.step == REGISTER:
                self._watchlist.note_signed(job.ids)
            yield job

    def _find_more(self, head: Block) -> bool:
        found = False
        for _ in range(_PAGES_A_CYCLE):
            knew = self._search.knows_exposure
            try:
                positions = self._search.next_page(head)
            except RpcError:
                self._read_at = None  # the reply that was wrong may be the earlier one
                raise
            self._watchlist.add(positions, head.timestamp)
            for show in self.watchers:
                show(positions)
            found = found or bool(positions) or knew != self._search.knows_exposure
            if not self._search.has_urgent_work or any(p.seat.taken for p in positions):
                break
        return found

    def _awaits_inheritance(self, cycle: Cycle) -> bool:
        """Whether a registration from before a restart could land after this process has left."""
        if self._is_standby or cycle.moment.head.timestamp > self._watchlist.inherited_until:
            return False
        return not cycle.stopping or self._foreign.may_be_coming()

    def _confirmed_time(self, head: Block) -> int:
        if self._confirmed is None or self._confirmed[0] != head:
            depth = self._setup.policy.confirmations - 1
            block = self._setup.chain.block(max(head.number - depth, 0)) if depth else head
            self._confirmed = head, block.timestamp
        return self._confirmed[1]

    def _rehearse(self, plan: Plan) -> None:
        steps = {"register": plan.registrations, "reveal": plan.reveals, "claim": plan.claims}
        due = {(step, p.id) for step, positions in steps.items() for p in positions}
        for step, id in sorted(due - self._rehearsed):
            log(f"would_{step}", request=id)
        self._rehearsed = due


def _exposure(seats: Collection[Position]) -> int:
    return sum(p.terms.deposit for p in seats if not p.seat.deposit_returned)


def seat_gauges(seats: Collection[Position], now: int) -> tuple[Gauge, ...]:
    least = min((p.terms.deadline - now for p in seats if not p.seat.revealed), default=math.inf)
    return (
        Gauge("exposure_wei", "Deposits in the contract", _exposure(seats)),
        Gauge("open_seats", "Seats not yet paid", len(seats)),
        Gauge("least_time_to_deadline_seconds", "Left for the most urgent unrevealed seat", least),
    )

"""Finishes what deliveries leave: callbacks that were set aside, and requests that failed."""

from collections import deque
from collections.abc import Iterator, Sequence

from fairbit.bindings.panel import MAX_BATCH, MAX_SCAN, Entry, PanelContract, Snapshot, Standing
from fairbit.bindings.panel_gas import REQUEUE, call_back_work, longest_run
from fairbit.chain.fees import MAX_TRANSACTION_GAS
from fairbit.chain.rpc import Block
from fairbit.node.duty import Cycle
from fairbit.node.log import warn
from fairbit.node.panel.plan import MOST_BOUNTIES
from fairbit.node.panel.upkeep import gas_reserve
from fairbit.node.panel.view import View, rank
from fairbit.node.policy import Policy
from fairbit.node.sending.allowance import Allowance
from fairbit.node.sending.job import Job, Payback
from fairbit.node.sending.market import turn_seconds
from fairbit.node.sending.retries import Retries
from fairbit.protocol.panel.terms import Order

CALL_BACK, PUT_BACK = "call_back", "requeue"
DAILY_REQUEUE_GAS = 10_000_000

_MOST_WATCHED = 8192
_REMEMBERED = 512
# Each takes a transaction, and sending many would hold up the round in play.
_REQUEUES_A_CYCLE = 4


def can_move(standing: Standing, state: Snapshot, price: int) -> bool:
    """Whether anything can be done for the request at today's gas price. Pure."""
    if standing.set_aside and standing.entry is not None:
        return 2 * price <= 3 * standing.entry.price
    return state.can_requeue(standing)


class Leftovers:
    def __init__(self, panel: PanelContract, member: int, policy: Policy, retries: Retries) -> None:
        self._panel = panel
        self._member = member
        self._monotonic = panel.chain.transport.monotonic
        self._retries = retries
        self._policy = policy
        self._watched: dict[int, Standing | None] = {}
        self._finished: deque[int] = deque(maxlen=_REMEMBERED)
        self._scanned: range | None = None
        self._looked_at: Block | None = None
        self._movable: list[Standing] = []
        self._turn_at: dict[int, float] = {}
        """For each request that may be movable, when this member's turn comes."""
        self._too_large: set[int] = set()
        """Callbacks that it could not make when it last tried."""
        self._requeuing = Allowance(
            "requeuing failed requests", DAILY_REQUEUE_GAS, self._monotonic, policy
        )

    @property
    def count(self) -> int:
        return len(self._watched)

    @property
    def is_busy(self) -> bool:
        return bool(self._movable)

    def note_reorg(self) -> None:
        """What was seen to be finished may be undone."""
        self._watched = dict.fromkeys((*self._finished, *self._watched))
        self._finished.clear()
        if (scanned := self._scanned) is not None:
            self._scanned = range(scanned.start, max(scanned.stop - MAX_SCAN, scanned.start))

    def look(self, state: Snapshot, cycle: Cycle) -> None:
        """Once a block, finds the requests that can be moved, those of the nearest turn first."""
        head = cycle.moment.head
        if head == self._looked_at:
            return
        self._scan(state, head)
        price = self._panel.rates.price(head.base_fee or 0)
        hopeful = (id for id, s in self._watched.items() if s is None or can_move(s, state, price))
        self._turn_at = {id: self._turn_of(id, state, cycle) for id in hopeful}
        self._too_large &= self._watched.keys()
        order = sorted(self._turn_at, key=lambda id: (self._may_stay(id), self._turn_at[id], id))
        standings = self._read(order[:MAX_BATCH], head)
        self._movable = [standing for standing in standings if can_move(standing, state, price)]
        self._looked_at = head

    def jobs(self, view: View) -> Iterator[Job]:
        if any(step in (CALL_BACK, PUT_BACK) for step, _ in view.in_flight):
            return
        due = [s for s in self._movable if self._turn_at[s.id] <= self._monotonic()]
        money = view.balance - gas_reserve(view.tariff, self._policy)
        if job := self._call_back(due, view, money):
            money -= view.tariff.cost(job.work)
            yield job
        for standing in [standing for standing in due if standing.has_failed][:_REQUEUES_A_CYCLE]:
            money -= view.tariff.cost(REQUEUE)
            is_repaid = self._repays_requeue(standing, view)
            if money > 0 and (is_repaid or self._requeuing.covers(REQUEUE, view)):
                call = self._panel.prepare("requeue", standing.id)
                allowance = None if is_repaid else self._requeuing
                yield Job(PUT_BACK, (standing.id,), call, REQUEUE, allowance=allowance)

    def _repays_requeue(self, standing: Standing, view: View) -> bool:
        """Only a first return to the queue is sure to be repaid, and only by a reserve that is
        enough for it and for the clearing before it. Each takes about a fixed price's margin."""
        entry, rates = standing.entry, self._panel.rates
        if not view.state.version.repays_failures or standing.place != standing.id or not entry:
            return False
        # Of the two kinds of reserve, a fixed price's is the smaller.
        order = Order(entry.words, entry.cover, entry.callback_gas, is_fixed_price=True)
        reserve = rates.reserve(view.state.terms, entry.price, order)
        return reserve.margin + reserve.callback // 2 >= 2 * rates.margin_gas * view.tariff.price

    def _may_stay(self, id: int) -> bool:
        """Whether it may be left for long, and so goes last: a callback that was too large, or a
        failed request once the day's allowance is spent."""
        standing = self._watched[id]
        return id in self._too_large or (standing is not None and standing.has_failed)

    def _turn_of(self, id: int, state: Snapshot, cycle: Cycle) -> float:
        """It is fixed at first sight, so that others cannot put it off by doing a little work."""
        if id in self._turn_at:
            return self._turn_at[id]
        turns = rank(state, self._member, id // MAX_BATCH) if self._policy.takes_turns else 0
        wait = min(turns * turn_seconds(cycle.moment, cycle.lag), state.terms.patience)
        return self._monotonic() + wait

    def _call_back(self, due: Sequence[Standing], view: View, money: int) -> Job | None:
        """For as many set-aside callbacks as one transaction, and that money, can make."""
        tariff, largest = view.tariff, min(view.moment.head.gas_limit, MAX_TRANSACTION_GAS)

        def is_possible(*entries: Entry) -> bool:
            work = call_back_work(*entries)
            has_room = tariff.gas(work) <= view.most_gas or (
                len(entries) == 1 and entries[0].callback_gas * 64 // 62 < largest
            )
            return has_room and 2 * tariff.cost(work) <= money

        # One that this node cannot make even alone must not hold up the others.
        waiting = {s.id: s.entry for s in due if s.set_aside and s.entry is not None}
        aside = {id: entry for id, entry in waiting.items() if is_possible(entry)}
        if too_large := waiting.keys() - aside.keys() - self._too_large:
            self._too_large |= too_large
            warn("cannot_afford", step=CALL_BACK, requests=len(too_large), balance=view.balance)
        entries = list(aside.values())

        def fits(count: int) -> bool:
            return is_possible(*entries[:count])

        if not (ids := list(aside)[: longest_run(len(aside), fits)]):
            return None
        call, work = self._panel.prepare("callBackBatch", ids), call_back_work(*entries[: len(ids)])
        payback = None if self._panel.address in self._policy.serve else Payback(MOST_BOUNTIES)
        return Job(CALL_BACK, tuple(ids), call, work, payback=payback)

    def _scan(self, state: Snapshot, head: Block) -> None:
        """One page of places: the newest, and otherwise the history, once."""
        scanned = range(state.head, state.head) if self._scanned is None else self._scanned
        if scanned.stop < state.head:
            page = range(scanned.stop, min(scanned.stop + MAX_SCAN, state.head))
        else:
            page = range(max(scanned.start - MAX_SCAN, 1), scanned.start)
        if page:
            ids = self._panel.read("unfinishedRequests", page.start, len(page), block=head.number)
            self._watched |= dict.fromkeys(ids)
            if page.start < scanned.start:  # they may have waited long before this process began
                self._turn_at |= dict.fromkeys(ids, self._monotonic())
            for id in sorted(self._watched)[:-_MOST_WATCHED]:  # left to their owners
                del self._watched[id]
            scanned = range(min(scanned.start, page.start), max(scanned.stop, page.stop))
        self._scanned = range(min(scanned.start, state.head), min(scanned.stop, state.head))

    def _read(self, ids: Sequence[int], head: Block) -> Iterator[Standing]:
        standings = self._panel.standings(ids, head.number) if ids else {}
        for id in ids:
            standing = standings.get(id)
            if standing is not None and (standing.set_aside or standing.has_failed):
                self._watched[id] = standing
                yield standing
            else:
                del self._watched[id]
                self._finished.append(id)
                if standing is not None and standing.callback_failed:
                    self._retries.watch([id])

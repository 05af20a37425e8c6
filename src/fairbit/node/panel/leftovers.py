"""Finishes what deliveries leave: callbacks that were set aside, and requests that failed."""

from collections import deque
from collections.abc import Iterator, Sequence

from fairbit.bindings.panel import MAX_BATCH, MAX_SCAN, PanelContract, Snapshot, Standing
from fairbit.bindings.panel_gas import REQUEUE, call_back_work
from fairbit.chain.rpc import Block
from fairbit.node.panel.plan import MOST_BOUNTIES
from fairbit.node.panel.upkeep import gas_reserve
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy
from fairbit.node.sending.job import Job, Payback
from fairbit.node.sending.retries import Retries

CALL_BACK, PUT_BACK = "call_back", "requeue"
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
    def __init__(self, panel: PanelContract, policy: Policy, retries: Retries) -> None:
        self._panel = panel
        self._retries = retries
        self._policy = policy
        self._watched: dict[int, Standing | None] = {}
        self._finished: deque[int] = deque(maxlen=_REMEMBERED)
        self._scanned: range | None = None
        self._looked_at: Block | None = None
        self._due: list[Standing] = []
        self._due_since = 0.0

    @property
    def count(self) -> int:
        return len(self._watched)

    @property
    def is_busy(self) -> bool:
        return bool(self._due)

    def note_reorg(self) -> None:
        """What was seen to be finished may be undone."""
        self._watched = dict.fromkeys((*self._finished, *self._watched))
        self._finished.clear()
        if (scanned := self._scanned) is not None:
            self._scanned = range(scanned.start, max(scanned.stop - MAX_SCAN, scanned.start))

    def look(self, state: Snapshot, head: Block) -> None:
        """Once a block, finds the oldest requests that can be moved."""
        if head == self._looked_at:
            return
        self._scan(state, head)
        price = self._panel.rates.price(head.base_fee or 0)
        hopeful = [id for id, s in self._watched.items() if s is None or can_move(s, state, price)]
        due = [
            s for s in self._read(sorted(hopeful)[:MAX_BATCH], head) if can_move(s, state, price)
        ]
        if due[:1] != self._due[:1]:
            self._due_since = self._panel.chain.transport.monotonic()
        self._due, self._looked_at = due, head

    def jobs(self, view: View) -> Iterator[Job]:
        """All of them are one member's, for as long as it makes progress."""
        waited = self._panel.chain.transport.monotonic() - self._due_since
        if self._policy.takes_turns and waited < view.rank(self._due[0].id) * view.turn_seconds:
            return
        if any(step in (CALL_BACK, PUT_BACK) for step, _ in view.in_flight):
            return
        spendable = view.balance - gas_reserve(view.tariff, self._policy)
        for job in self._jobs(view):
            spendable -= view.tariff.cost(job.work)
            if spendable > 0:
                yield job

    def _jobs(self, view: View) -> Iterator[Job]:
        aside = [(s.id, s.entry) for s in self._due if s.set_aside and s.entry is not None]
        payback = None if self._panel.address in self._policy.serve else Payback(MOST_BOUNTIES)
        while aside:
            ids, entries = zip(*aside, strict=True)
            work = call_back_work(*entries)
            if len(aside) == 1 or view.tariff.gas(work) <= view.most_gas:
                call = self._panel.prepare("callBackBatch", list(ids))
                yield Job(CALL_BACK, ids, call, work, payback=payback)
                break
            aside.pop()
        for id in [s.id for s in self._due if s.has_failed][:_REQUEUES_A_CYCLE]:
            yield Job(PUT_BACK, (id,), self._panel.prepare("requeue", id), REQUEUE)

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

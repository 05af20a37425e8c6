"""Finishes what deliveries leave: callbacks that were set aside, and requests that failed."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from fairbit.bindings.panel import MAX_SCAN, PanelContract, Snapshot, Standing
from fairbit.bindings.panel_gas import REQUEUE, call_back_work
from fairbit.chain.failures import Reverted
from fairbit.chain.rpc import Block
from fairbit.node.panel.upkeep import gas_reserve
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy
from fairbit.node.sending.job import Job
from fairbit.protocol import Status
from fairbit.protocol.panel.terms import MAX_QUEUE

CALL_BACK, REQUEUE_STEP = "call_back", "requeue"
_READS_A_BLOCK = 16
_MOST_WATCHED = 8192
_REMEMBERED = 512


@dataclass
class _Watch:
    standing: Standing | None = None
    read_at: Block | None = None
    due_since: float | None = None


def next_step(standing: Standing, state: Snapshot, price: int) -> str | None:
    """What can be done for the request at today's gas price. Pure."""
    if standing.entry is None:
        return None
    if standing.set_aside:
        return CALL_BACK if price <= 2 * standing.entry.price else None
    has_room = state.takes_requests and state.tail - state.head < MAX_QUEUE
    return REQUEUE_STEP if has_room and set(standing.roster) <= set(state.seated) else None


class Leftovers:
    def __init__(self, panel: PanelContract, policy: Policy) -> None:
        self._panel = panel
        self._policy = policy
        self._watches: dict[int, _Watch] = {}
        self._finished: deque[int] = deque(maxlen=_REMEMBERED)
        self._scanned: range | None = None

    @property
    def count(self) -> int:
        return len(self._watches)

    @property
    def is_busy(self) -> bool:
        return any(watch.due_since is not None for watch in self._watches.values())

    def note_reorg(self) -> None:
        """What was seen to be finished may be undone."""
        self._watches = {id: _Watch() for id in (*self._watches, *self._finished)}
        self._finished.clear()
        if (scanned := self._scanned) is not None:
            self._scanned = range(scanned.start, max(scanned.stop - MAX_SCAN, scanned.start))

    def look(self, state: Snapshot, head: Block) -> bool:
        """Reads one page of places, the newest first. Returns whether any request can be moved."""
        scanned = range(state.head, state.head) if self._scanned is None else self._scanned
        if scanned.stop < state.head:
            page = range(scanned.stop, min(scanned.stop + MAX_SCAN, state.head))
        else:
            page = range(max(scanned.start - MAX_SCAN, 1), scanned.start)
        if page:
            ids = self._panel.read("unfinishedRequests", page.start, len(page), block=head.number)
            for id in ids[: max(_MOST_WATCHED - len(self._watches), 0)]:
                self._watches[id] = _Watch()
            scanned = range(min(scanned.start, page.start), max(scanned.stop, page.stop))
        self._scanned = range(min(scanned.start, state.head), min(scanned.stop, state.head))

        price = self._panel.rates.price(head.base_fee or 0)
        hopeful = []
        for id, watch in self._watches.items():
            if watch.standing is None or next_step(watch.standing, state, price):
                hopeful.append((id, watch))
            else:
                watch.due_since = None
        for id, watch in hopeful[:_READS_A_BLOCK]:
            if watch.read_at != head:
                self._read(id, watch, head)
        return bool(hopeful)

    def jobs(self, view: View) -> Iterator[Job]:
        head, now = view.moment.head, self._panel.chain.transport.monotonic()
        price = self._panel.rates.price(head.base_fee or 0)
        spendable = view.balance - gas_reserve(view.tariff, self._policy)
        for id, watch in self._watches.items():
            standing = watch.standing
            if watch.read_at != head or standing is None or standing.entry is None:
                continue
            if (step := next_step(standing, view.state, price)) is None:
                continue
            watch.due_since = now if watch.due_since is None else watch.due_since
            delay = view.rank(id) * view.turn_seconds if self._policy.takes_turns else 0
            work = call_back_work(standing.entry) if step == CALL_BACK else REQUEUE
            spendable -= view.tariff.cost(work)
            if (
                now - watch.due_since >= delay
                and (step, id) not in view.in_flight
                and spendable > 0
            ):
                function = "callBack" if step == CALL_BACK else "requeue"
                yield Job(step, (id,), self._panel.prepare(function, id), work)

    def _read(self, id: int, watch: _Watch, head: Block) -> None:
        try:
            standing = self._panel.standing(id, head.number)
        except Reverted:
            del self._watches[id]  # a reorg took it
            return
        if standing.set_aside or (standing.status is Status.FAILURE and not standing.cancelled):
            watch.standing, watch.read_at = standing, head
        else:
            del self._watches[id]
            self._finished.append(id)

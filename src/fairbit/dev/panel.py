"""Brings the panel's rounds to an outcome, making the blocks and the time that they wait for."""

from collections.abc import Callable

from fairbit.bindings.panel import MAX_SCAN, PanelContract, Snapshot
from fairbit.bindings.panel_gas import sure_delivery
from fairbit.chain.fees import Tariff
from fairbit.chain.rpc import Block
from fairbit.dev.controls import Controls
from fairbit.dev.members import Members
from fairbit.dev.outcome import Outcome
from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating

# Whoever forfeits is out until the queue is empty, and without a quorum requests are refused. So
# a forfeit waits, up to a limit, for a lull in the requests.
_LULL_SECONDS = 0.2
_LONGEST_BURST_SECONDS = 10


class PanelRun:
    def __init__(
        self,
        controls: Controls,
        panel: PanelContract,
        members: Members,
        outcome: Outcome,
        is_generator_idle: Callable[[], bool],
        on_final: Callable[[int, Status], object],
    ) -> None:
        self._controls = controls
        self._chain = controls.chain
        self._panel = panel
        self._members = members
        self._outcome = outcome
        self._is_generator_idle = is_generator_idle
        self._on_final = on_final
        self._state = panel.snapshot()
        self._confirmed: tuple[int, int] | None = None
        self._rested_at: Block | None = None
        self._grew_at = self._filled_at = self._chain.transport.monotonic()

    @property
    def takes_requests(self) -> bool:
        return self._state.takes_requests

    def tick(self, head: Block) -> bool:
        """Returns whether a request is under way."""
        if head == self._rested_at:
            return False
        last, before = self._state, self._look()
        if before == last and not before.in_play and not self._is_generator_idle():
            return False  # members who watched each of its blocks would slow the generator down
        silent = self._silent(before)
        # Under a failure no node runs, since it would put failed requests back in the queue.
        if self._outcome is not Outcome.FAILURE:
            seats = enumerate(before.seats)
            present = [m for m, seat in seats if seat.seating is not Seating.FORFEITED]
            self._members.cycle(member for member in present if member not in silent)
        state = self._look()
        if returning := [m for m in range(len(state.seats)) if _may_join(state, m)]:
            self._controls.mine_together(self._members.joins(state, returning))
        elif state.in_play and _stage(state) == _stage(before):
            self._move_on(state, silent)
        self._rested_at = None if before.in_play else head
        return bool(before.in_play or state.in_play or returning)

    def _silent(self, state: Snapshot) -> tuple[int, ...]:
        """A forfeit takes a member off the waiting rounds, so each round needs its own."""
        roster = state.roster or state.seated
        count = {Outcome.SUCCESS: 0, Outcome.PENALTY: 1, Outcome.FAILURE: len(roster)}
        return roster[len(roster) - count[self._outcome] :]

    def _move_on(self, state: Snapshot, silent: tuple[int, ...]) -> None:
        """The nodes have done what they can for the round in play."""
        if self._confirmed != (state.round_start, state.round_end) and state.roster:
            self._controls.mine(state.terms.confirmations)
            self._confirmed = state.round_start, state.round_end
        elif self._outcome is Outcome.SUCCESS:
            return
        elif state.absent or not state.awaited:
            self._finish(state)
        elif state.deadline is None:
            if self._pass(state.overdue_after) and self._outcome is Outcome.FAILURE:
                demand = self._members.keys[0], self._panel.prepare("demand")
                self._controls.mine_together([demand])
        elif set(state.awaited) <= set(silent) and self._is_lull() and self._pass(state.deadline):
            if state.cutoff is None:
                last_notice = self._members.keys[0], self._panel.prepare("settle")
                self._controls.mine_together([last_notice])
            else:
                self._finish(state)

    def _finish(self, state: Snapshot) -> None:
        """Absentees return in the same block, so whoever sees the outcome can ask again at once."""
        sender, forfeiting = self._members.keys[0], () if state.absent else state.awaited
        count = sure_delivery(state, len(state.in_play), Tariff(None, 0), self._chain.block())[0]
        calls = [(sender, self._panel.prepare("settle"))] if forfeiting else []
        calls.append((sender, self._panel.delivery(state.head, count, state.roster)))
        if state.head + count == state.tail:
            out = (m for m in range(len(state.seats)) if m in forfeiting or m not in state.seated)
            calls += self._members.joins(state, out)
        self._controls.mine_together(calls)

    def _pass(self, timestamp: int) -> bool:
        """Moves the clock beyond it, unless that must wait. Returns whether it is beyond."""
        if (left := timestamp - self._chain.block().timestamp) >= 0 and self._is_generator_idle():
            self._controls.jump(left + 1)
        return self._chain.block().timestamp > timestamp

    def _is_lull(self) -> bool:
        now = self._chain.transport.monotonic()
        return now > min(self._grew_at + _LULL_SECONDS, self._filled_at + _LONGEST_BURST_SECONDS)

    def _look(self) -> Snapshot:
        """Reads the panel, and tells of the requests that have ended since the last look."""
        last, state, now = self._state, self._panel.snapshot(), self._chain.transport.monotonic()
        for first in range(last.head, state.head, MAX_SCAN):
            for id in self._panel.read("idsAt", first, min(state.head - first, MAX_SCAN)):
                if (status := self._panel.standing(id).status) is not Status.PENDING:
                    self._on_final(id, status)
        if state.tail != last.tail:
            self._grew_at = now
        if not last.in_play:
            self._filled_at = now
        self._state = state
        return state


def _stage(state: Snapshot) -> object:
    return state.head, state.awaited, state.deadline, state.absent


def _may_join(state: Snapshot, member: int) -> bool:
    seat = state.seats[member]
    return seat.seating is not Seating.SEATED and state.head >= max(seat.until, seat.since)

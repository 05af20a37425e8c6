"""Finds the coordinator's failed callbacks in its rounds' entries, with no need of logs."""

from collections.abc import Iterable

from fairbit.bindings.coordinator import IDS_A_ROUND, CoordinatorContract

# How far back a node looks when it starts, and for where a renewed request began.
_PAST_ROUNDS = 256
_READS_A_CYCLE = 8


class Failures:
    def __init__(self, coordinator: CoordinatorContract) -> None:
        self._coordinator = coordinator
        self._unread: set[int] = set()
        self._newest = 0
        self._traced: set[int] = set()

    def note_reorg(self) -> None:
        self._newest = 0
        self._traced.clear()

    def note_rounds(self, newest: int, unfinished: Iterable[int]) -> None:
        """Some may have finished before the node ever saw them."""
        unseen = range(max(self._newest, newest - _PAST_ROUNDS) + 1, newest + 1)
        self._unread |= set(unseen) - set(unfinished)
        self._newest = newest

    def note_delivery(self, round_number: int) -> None:
        self._unread.add(round_number)

    def suspects(self, block: int) -> list[int]:
        """More requests whose callbacks may have failed."""
        ids = []
        for number in sorted(self._unread, reverse=True)[:_READS_A_CYCLE]:
            entries = self._coordinator.entries(number, block)
            self._unread.remove(number)
            for id, entry in enumerate(entries, number * IDS_A_ROUND + 1):
                if not entry.is_renewal and (entry.callback_failed or entry.was_renewed):
                    ids.append(id)
                elif entry.callback_failed and id not in self._traced:
                    # Only the entry with which it began gives its id.
                    self._traced.add(id)
                    self._unread |= set(range(max(number - _PAST_ROUNDS, 1), number))
        return ids

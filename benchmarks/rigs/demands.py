"""Makes a panel's rounds overdue in real time, so that its members face demands."""

import signal
import time
from collections import Counter
from collections.abc import Callable

from benchmarks.rigs.members import Members

_SHORT_HALT = 8
_MOST_BLOCKS = 120


class Provoker:
    def __init__(self, members: Members, step: Callable[[], None]) -> None:
        """`step` mines one block, with its faults."""
        self.counts: Counter[str] = Counter()
        self._members = members
        self._step = step
        self._terms = members.panel.terms

    def provoke(self, number: int) -> None:
        """Sees one request through a demand."""
        (self._halt, self._suspend)[number % 2]()
        self._step_until(lambda: not self._members.panel.snapshot().in_play)

    def _halt(self) -> None:
        """A stranger demands in the first block after a halt, before the request is deep."""
        members = self._members
        members.tick(1)
        self._stand_still(self._terms.patience + 1, "Halt until a round was overdue")
        members.send([members.panel.prepare("demand")])
        self._step()

    def _suspend(self) -> None:
        """One member's process stands still until the others have demanded."""
        members = self._members
        sleeper = members.nodes[members.names[0]]
        sleeper.send(signal.SIGSTOP)
        try:
            members.tick(1)
            state = members.panel.snapshot
            self._step_until(lambda: bool(state().demanded_at) or not state().in_play)
        finally:
            sleeper.send(signal.SIGCONT)
        self.counts["Member suspended until a demand"] += 1
        if self.counts["Member suspended until a demand"] % 5 == 0:
            self._stand_still(_SHORT_HALT, "Halt under a demand")

    def _stand_still(self, seconds: int, name: str) -> None:
        time.sleep(seconds)
        self._members.await_start()
        self.counts[name] += 1

    def _step_until(self, done: Callable[[], bool]) -> None:
        for _ in range(_MOST_BLOCKS):
            if done():
                return
            self._step()
        raise AssertionError(f"the round is stuck: {self._members.panel.snapshot()}")

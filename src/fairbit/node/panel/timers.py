"""Times how long a member has waited for others in the round in play."""

from collections.abc import Callable

from fairbit.bindings.panel import Snapshot


class RoundTimers:
    """A timer runs until its round ends. If a delivery restarted it, a member could keep the others
    from their turns for ever by delivering one place at a time."""

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self._round = 0
        self._started: dict[str, float] = {}

    def seconds(self, name: str, state: Snapshot, has_begun: bool) -> float:
        """Since `has_begun` was first true under this name in the round in play, or 0."""
        now = self._monotonic()
        if state.round_start != self._round:
            self._round, self._started = state.round_start, {}
        if has_begun:
            self._started.setdefault(name, now)
        return now - self._started.get(name, now)

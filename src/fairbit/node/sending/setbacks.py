"""Rests routine jobs that have failed, for twice as long after each failure."""

from collections.abc import Callable
from dataclasses import dataclass

from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Step

_LONGEST_REST = 3600.0


@dataclass(frozen=True)
class _Setback:
    reason: str
    rest: float
    until: float
    has_reverted: bool
    """In a block, and not only in an estimate."""


class Setbacks:
    """They are kept for each of a job's ids, since its batch may be made up anew."""

    def __init__(self, monotonic: Callable[[], float]) -> None:
        self._monotonic = monotonic
        self._steps: dict[Step, _Setback] = {}

    @property
    def resting(self) -> dict[Step, str]:
        now = self._monotonic()
        return {step: last.reason for step, last in self._steps.items() if now < last.until}

    def is_resting(self, job: Job) -> bool:
        """A batch with anything new in it gets its try."""
        return job.steps <= self.resting.keys()

    def has_reverted(self, job: Job) -> bool:
        return any(last.has_reverted for last in self._of(job))

    def note_failure(self, job: Job, reason: str, least: float, *, mined: bool = False) -> float:
        """Returns the seconds of its rest."""
        now = self._monotonic()
        self._steps = {s: b for s, b in self._steps.items() if now < b.until + _LONGEST_REST}
        rest = min(max([least, *(2 * last.rest for last in self._of(job))]), _LONGEST_REST)
        setback = _Setback(reason, rest, now + rest, mined or self.has_reverted(job))
        self._steps |= dict.fromkeys(job.steps, setback)
        return rest

    def note_success(self, job: Job) -> None:
        for step in job.steps:
            self._steps.pop(step, None)

    def forget(self) -> None:
        self._steps = {}

    def _of(self, job: Job) -> list[_Setback]:
        return [self._steps[step] for step in job.steps if step in self._steps]

"""One transaction that a duty wants mined."""

from dataclasses import dataclass

from fairbit.chain.fees import TRANSACTION, Work
from fairbit.chain.rpc import Call

POKE = "poke"
# A bid starts to climb after this part of a window, and is all in at the second.
_CALM_PART = 0.3
_DESPERATE_PART = 0.8


@dataclass(frozen=True)
class Job:
    step: str
    ids: tuple[int, ...]
    call: Call
    work: Work
    """The most that it can take."""
    worth: int = 0
    """What is lost if it is never mined."""
    urgency: float = 0.0
    """From 0, with time to spare, to 1 at the last chance."""
    protects: bool = False
    """Whether a deposit depends on it. Room in the pool, and gas money, are kept for such jobs."""
    is_estimated: bool = False
    """Whether `work` comes from the endpoint's estimate, with a margin, and so needs no other."""


def poke(sender: str) -> Job:
    """Causes a block, on a chain that makes them only for traffic."""
    return Job(POKE, (), Call(sender), TRANSACTION)


def urgency(elapsed: int, window: int) -> float:
    return min(max((elapsed / window - _CALM_PART) / (_DESPERATE_PART - _CALM_PART), 0.0), 1.0)

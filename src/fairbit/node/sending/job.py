"""One transaction that a duty wants mined."""

from dataclasses import dataclass

from fairbit.chain.fees import TRANSACTION, Work
from fairbit.chain.rpc import Call

POKE = "poke"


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


def poke(sender: str) -> Job:
    """Causes a block, on a chain that makes them only for traffic."""
    return Job(POKE, (), Call(sender), TRANSACTION)

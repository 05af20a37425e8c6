"""One transaction that a duty wants mined."""

from dataclasses import dataclass

from fairbit.chain.fees import TRANSACTION, Work
from fairbit.chain.rpc import Call
from fairbit.node.sending.allowance import Allowance
from fairbit.node.sending.market import Step

POKE = "poke"
# A bid starts to climb after this part of a window, and is all in at the second.
_CALM_PART = 0.3
_DESPERATE_PART = 0.8


@dataclass(frozen=True)
class Payback:
    """What a call that returns its bounty may cost, on a chain that charges for the gas limit."""

    times: int = 1
    """So many times that bounty."""
    unpaid: int = 0
    """Or this many wei, whatever it returns."""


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
    deadline: int | None = None
    """The last timestamp at which it can save its `worth`."""
    is_early: bool = False
    """Whether it can succeed only in the next block, and so cannot be tried at the head."""
    follows: Step | None = None
    """What must be in flight ahead of it."""
    allowance: Allowance | None = None
    """What its gas is counted against, if nobody repays it."""
    payback: Payback | None = None
    is_upkeep: bool = False
    """Whether it serves the node for many days, and so is left out of one day's profit."""

    @property
    def steps(self) -> frozenset[Step]:
        return frozenset((self.step, id) for id in self.ids or (0,))

    @property
    def contract(self) -> str:
        """Whose profit its gas counts against."""
        return "" if self.is_upkeep else self.call.to or ""

    @property
    def is_essential(self) -> bool:
        """Whether to send it whatever has failed before. A reveal may be waiting for a poke's
        block, which even one that reverts will cause."""
        return (self.protects and self.worth > 0) or self.step == POKE


def poke(sender: str) -> Job:
    """Causes a block, on a chain that makes them only for traffic."""
    return Job(POKE, (), Call(sender), TRANSACTION)


def urgency(elapsed: int, window: int) -> float:
    return min(max((elapsed / window - _CALM_PART) / (_DESPERATE_PART - _CALM_PART), 0.0), 1.0)

"""What the loop and a duty know of each other."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from fairbit.chain.clock import Moment
from fairbit.chain.fees import Work
from fairbit.chain.rpc import Block, Chain, Receipt
from fairbit.deployment.file import Deployment
from fairbit.node.policy import Policy
from fairbit.node.sending.job import Job
from fairbit.node.sending.market import Market, Step
from fairbit.node.totals import Totals


@dataclass(frozen=True, kw_only=True)
class Setup:
    """What a node's duties share for as long as it runs."""

    chain: Chain
    deployment: Deployment
    policy: Policy
    address: str
    """The account that sends."""
    seed: bytes = field(repr=False)
    totals: Totals
    dry_run: bool = False
    limit_percent: int = 0
    """The part of a gas limit that the chain charges for, by the terms of the panel."""
    alarm: threading.Event = field(default_factory=threading.Event)
    """Set it, from any thread, to start the next cycle at once."""

    @property
    def participant(self) -> str:
        """The account whose deposits are at stake."""
        return self.policy.standby_for or self.address

    @property
    def payee(self) -> str:
        """The account that every payment is sent to."""
        return self.policy.pay_to or self.address


@dataclass(frozen=True)
class Cycle:
    """One pass of the loop. Every read in it should name `moment.head`."""

    moment: Moment
    stopping: bool
    market: Callable[[], Market]
    """It costs several calls a block, so an idle duty does not ask."""
    lag: float = 0.0
    """As in the market."""


class Pace(IntEnum):
    IDLE = 0
    BUSY = 1
    AT_ONCE = 2


@dataclass(frozen=True)
class Gauge:
    name: str
    meaning: str
    level: float


@dataclass(frozen=True)
class Standing:
    """What a duty needs of the loop, as things stand."""

    pace: Pace = Pace.IDLE
    holding: bool = False
    """Whether to exit now could cost a deposit."""
    is_at_risk: bool = False
    """Whether to lose sight of the chain could cost a deposit or a stake."""
    confirmations: float = float("inf")
    """The deepest reorg that its secrets are safe from."""
    held: Mapping[str, int] = field(default_factory=dict)
    """What it is known to hold, counted by kind."""
    exposure: int = 0
    """Its deposits, which count among the funds that default caps are a part of."""
    owed: Mapping[Step, Work] = field(default_factory=dict)
    """What it must yet send to keep its deposits."""
    patience: float = float("inf")
    """The most seconds that a transaction may wait before it is sent again."""
    longest_pause: float = float("inf")
    gauges: tuple[Gauge, ...] = ()


@dataclass(frozen=True)
class Finding:
    """One line of `fairbit node --check`."""

    check: str
    ok: bool
    detail: str


class Duty(ABC):
    """The loop takes jobs one at a time, and stops taking them when the outbox is full."""

    def protect(self, cycle: Cycle) -> Iterable[Job]:
        """Work on what is already known. Every duty does this before any does the rest."""
        return ()

    @abstractmethod
    def pursue(self, cycle: Cycle) -> Iterable[Job]:
        """Looks for new work, and does what no deposit depends on."""

    @abstractmethod
    def standing(self, moment: Moment) -> Standing:
        """It makes no call, and so cannot fail."""

    @abstractmethod
    def note_reorg(self, head: Block) -> None:
        """Blocks that were seen before have been replaced."""

    @abstractmethod
    def note_mined(self, nonce: int, receipt: Receipt) -> int:
        """Sees each transaction of this process. Returns the wei that it earned this duty, which
        the duty itself adds to the totals."""

"""A member's seat and stake."""

from dataclasses import dataclass, field
from enum import IntEnum

from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.terms import MAX_LINKS, MIN_LINKS, PanelTerms


class Seating(IntEnum):
    NEW = 0
    SEATED = 1
    LEFT = 2
    DROPPED = 3
    """Its stake fell under the least, or its chain ended."""
    FORFEITED = 4

    @property
    def word(self) -> str:
        return "not joined" if self is Seating.NEW else self.name.lower()


@dataclass(eq=False)
class Chain:
    link: bytes
    """The first that is not yet opened."""
    since: int
    """The first place that it serves. Each later place counts against its length."""
    length: int


@dataclass
class Member:
    """`tail` is the next place in the queue, and `head` the first that is not answered."""

    terms: PanelTerms = field(repr=False)
    seating: Seating = Seating.NEW
    stake: int = 0
    burned: int = 0
    earnings: int = 0
    epoch: int = 0
    chain: Chain | None = None
    until: int = 0
    """Once it has no seat, the first place that does not name it."""
    operator: str | None = None
    """Whom it has named."""
    has_accepted: bool = False

    def is_needed(self, head: int) -> bool:
        queued = self.seating is not Seating.FORFEITED and head < self.until
        return self.seating is Seating.SEATED or queued

    def has_link_for(self, place: int) -> bool:
        return self.chain is not None and place < self.chain.since + self.chain.length

    def check_join(self, value: int, head: int) -> None:
        if self.seating is Seating.SEATED:
            raise refusals.AlreadySeated(self.epoch)
        if self.seating is Seating.FORFEITED and head < self.until:
            raise refusals.OldRoundsNameIt(self.until)
        if self.stake + value < self.terms.least_stake:
            raise refusals.StakeTooSmall(self.terms.least_stake)

    def check_seated(self) -> None:
        if self.seating is not Seating.SEATED:
            raise refusals.NotSeated(self.seating.word)

    def check_chain(self, epoch: int, length: int, head: int) -> None:
        """A used epoch is refused, so that a spent secret never comes back."""
        if epoch != self.epoch + 1:
            raise refusals.WrongEpoch(epoch)
        if not MIN_LINKS <= length <= MAX_LINKS:
            raise refusals.BadChainLength(length)
        if self.chain is not None and head < self.chain.since:
            raise refusals.BothChainsInUse(self.chain.since)

    def withdraw(self, amount: int, head: int) -> None:
        kept = self.terms.least_stake if self.is_needed(head) else 0
        if amount > (free := max(self.stake - kept, 0)):
            raise refusals.StakeIsNeeded(free)
        self.stake -= amount

    def fine(self, delay: int, tail: int) -> None:
        """Its last opening of a round has landed `delay` after a demand."""
        if not (fee := self.terms.fee_for(delay)):
            return
        self._burn(fee)
        if self.stake < 2 * self.terms.cover:
            self.unseat(Seating.FORFEITED, tail)
        elif self.stake < self.terms.least_stake and self.seating is Seating.SEATED:
            self.unseat(Seating.DROPPED, tail)

    def punish_absence(self, damages: int, tail: int) -> None:
        """It pays the damages, and burns as much again and the late fee."""
        self.stake -= damages
        self._burn(damages + self.terms.late_fee)
        self.unseat(Seating.FORFEITED, tail)

    def unseat(self, seating: Seating, tail: int) -> None:
        self.seating, self.until = seating, tail

    def _burn(self, most: int) -> None:
        amount = min(most, self.stake)
        self.stake -= amount
        self.burned += amount

"""A member's seat and stake."""

from dataclasses import dataclass, field
from enum import IntEnum

from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.terms import MAX_LINKS, MAX_ROUND, MIN_LINKS, PanelTerms


class Seating(IntEnum):
    NEW = 0
    SEATED = 1
    LEFT = 2
    DROPPED = 3
    """It stayed short of stake or links for a whole window."""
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
    debt: int = 0
    """Late fees that could not be taken without eating into twice the cover."""
    burned: int = 0
    earnings: int = 0
    epoch: int = 0
    chain: Chain | None = None
    until: int = 0
    """Once it has no seat, the first place that does not name it."""
    short_since: int | None = None
    poor: bool = False
    """Whether it is short because of a late fee."""

    def is_needed(self, head: int) -> bool:
        queued = self.seating is not Seating.FORFEITED and head < self.until
        return self.seating is Seating.SEATED or queued

    def lacks_links(self, tail: int) -> bool:
        return self.chain is None or tail + MAX_ROUND > self.chain.since + self.chain.length

    def check_join(self, value: int, head: int) -> None:
        if self.seating is Seating.SEATED:
            raise refusals.AlreadySeated(self.epoch)
        if self.seating is Seating.FORFEITED and head < self.until:
            raise refusals.OldRoundsNameIt(self.until)
        if self.stake + value - self.debt < self.terms.least_stake:
            raise refusals.StakeTooSmall(self.stake + value - self.debt)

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

    def add(self, value: int) -> None:
        self.stake += value
        self._collect(needed=True)

    def withdraw(self, amount: int, head: int) -> None:
        needed = self.is_needed(head)
        kept = self.terms.least_stake if needed else 0
        if amount + kept > self.stake - self._collectable(needed) or self.short_since is not None:
            raise refusals.StakeIsNeeded(amount)
        self._collect(needed)
        self.stake -= amount

    def fine(self, delay: int, tail: int, now: int) -> None:
        """Its last opening of a round has landed `delay` after a demand.

        A debt of a whole late fee forfeits the seat, or later delays would cost it nothing.
        """
        if not (fee := self.terms.fee_for(delay)):
            return
        self.debt += fee
        self._collect(needed=True)
        is_short = self.stake - self.debt < self.terms.least_stake
        if self.debt >= self.terms.late_fee:
            self._strike(tail, now)
        elif is_short and self.seating is Seating.SEATED and not self.poor:
            self.poor, self.short_since = True, now

    def forfeit(self, damages: int, tail: int, now: int) -> None:
        self.stake -= 2 * damages
        self.burned += damages
        self.debt += self.terms.late_fee
        self._strike(tail, now)

    def mend(self, tail: int, now: int) -> None:
        """After a top-up or a new chain."""
        if self.short_since is None or self.lacks_links(tail):
            return
        if self.stake >= self.terms.least_stake + self.debt + self.fee_for_shortness(now):
            self._end_shortness(now)
            self._collect(needed=True)

    def review(self, tail: int, now: int) -> None:
        if self.short_since is not None:
            if now > self.short_since + self.terms.window:
                self.unseat(Seating.DROPPED, tail, now)
        elif self.seating is Seating.SEATED and self.lacks_links(tail):
            self.short_since = now

    def unseat(self, seating: Seating, tail: int, now: int) -> None:
        self._end_shortness(now)
        self.seating, self.until = seating, tail

    def fee_for_shortness(self, now: int) -> int:
        """Requests are refused meanwhile. A lack of links is free all the same, since a stake
        depends only on its member's posts."""
        if self.short_since is None or not self.poor:
            return 0
        return self.terms.fee_for(now - self.short_since)

    def _strike(self, tail: int, now: int) -> None:
        self.unseat(Seating.FORFEITED, tail, now)
        self._collect(needed=False)

    def _end_shortness(self, now: int) -> None:
        self.debt += self.fee_for_shortness(now)
        self.short_since, self.poor = None, False

    def _collectable(self, needed: bool) -> int:
        return min(self.debt, max(self.stake - 2 * self.terms.cover * needed, 0))

    def _collect(self, needed: bool) -> None:
        amount = self._collectable(needed)
        self.stake -= amount
        self.debt -= amount
        self.burned += amount

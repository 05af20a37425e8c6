"""A panel's queue of rounds, and the judging of openings. A refusal changes nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.links import Linker
from fairbit.protocol.panel.members import Chain, Member, Seating
from fairbit.protocol.panel.operators import Operators
from fairbit.protocol.panel.terms import MAX_QUEUE, MAX_ROUND, PanelTerms

Openings = tuple[Sequence[bytes], bytes]
"""A member's secrets for consecutive places, and the link after them."""


@dataclass
class Round:
    first: int
    roster: dict[int, Chain]
    """Fixed when it opens. Only a forfeit in an earlier round takes a member off."""
    covers: dict[int, int] = field(default_factory=dict)
    """By place."""
    closed: bool = False
    since: int = 0
    """When it came into play."""
    demanded_at: int | None = None
    last_notice_at: int | None = None
    landed: dict[tuple[int, int], bytes] = field(default_factory=dict, repr=False)
    """Secrets, by member and place."""
    absent: set[int] = field(default_factory=set)
    """Who forfeited."""

    @property
    def end(self) -> int:
        return self.first + len(self.covers)


@dataclass(frozen=True)
class Secrets:
    """What was opened for one place."""

    place: int
    index: int
    roster: tuple[int, ...]
    """Sides in the game alternate along it."""
    by_member: dict[int, bytes] = field(repr=False)
    absent: frozenset[int]
    posted: frozenset[int]


class Rounds:
    def __init__(self, terms: PanelTerms, address: str, chain_id: int) -> None:
        self.terms = terms
        self.members = [Member(terms) for _ in terms.members]
        self.operators = Operators(terms.members, self.members)
        self.queue: list[Round] = []
        self.head = self.tail = 1
        self.finished = 0
        self._linkers = [Linker(n, address, chain_id) for n in range(len(terms.members))]

    @property
    def roster(self) -> dict[int, Chain]:
        """What a round would get if it opened now."""
        seated = ((n, m.chain) for n, m in enumerate(self.members) if m.seating is Seating.SEATED)
        return {n: chain for n, chain in seated if chain is not None}

    # Seats. `Operators` says who may make each call.

    def name_operator(self, member: int, operator: str | None) -> None:
        self.operators.name(member, operator)
        if self.members[member].seating is Seating.SEATED:
            self.leave(member)

    def join(self, member: int, epoch: int, link: bytes, length: int, value: int) -> None:
        joiner = self.members[member]
        joiner.check_join(value, self.head)
        joiner.check_chain(epoch, length, self.head)
        joiner.seating, joiner.epoch = Seating.SEATED, epoch
        joiner.chain = Chain(link, self.tail, length)
        joiner.stake += value
        self._close_if_changed()

    def renew_chain(self, member: int, epoch: int, link: bytes, length: int) -> None:
        renewer = self.members[member]
        renewer.check_seated()
        renewer.check_chain(epoch, length, self.head)
        renewer.epoch, renewer.chain = epoch, Chain(link, self.tail, length)
        self._close_if_changed()

    def leave(self, member: int) -> None:
        self.members[member].check_seated()
        self.members[member].unseat(Seating.LEFT, self.tail)
        self._close_if_changed()

    def review(self) -> None:
        for member in self._out_of_links():
            self.members[member].unseat(Seating.DROPPED, self.tail)
        self._close_if_changed()

    # Rounds

    def check_entry(self) -> None:
        if self.tail - self.head >= MAX_QUEUE:
            raise refusals.QueueIsFull(self.tail - self.head)
        if not self.terms.is_quorate(self.roster):
            raise refusals.NoQuorum(sorted(self.roster))
        if ended := self._out_of_links():
            raise refusals.ChainHasEnded(ended)

    def rounds_ahead(self, cover: int, now: int) -> int:
        """Of the round that a request with this cover would be in."""
        return len(self.queue) - self._can_join(cover, now)

    def enter(self, cover: int, now: int) -> int:
        """Returns the place taken."""
        self.check_entry()
        if not self._can_join(cover, now):
            self.queue.append(Round(self.tail, self.roster, since=now))
        self.queue[-1].covers[self.tail] = cover
        self.tail += 1
        return self.tail - 1

    def post(self, member: int, first: int, run: Openings, now: int) -> None:
        end, start = first + len(run[0]), self._first_unopened(member)
        if end <= start:
            return
        round_ = self._check_span(first, start, end)
        if member not in self._players(round_):
            raise refusals.NotOnTheRoster(member)
        self._check_run(round_, member, first, run, now)
        self._land(round_, member, first, run, now)

    def demand(self, now: int) -> None:
        if not self.queue:
            raise refusals.NoRoundInPlay(self.head)
        round_ = self.queue[0]
        if not self._players(round_):
            raise refusals.QuorumLost(round_.first)
        if round_.demanded_at is not None:
            raise refusals.AlreadyDemanded(round_.demanded_at)
        if now <= round_.since + self.terms.patience:
            raise refusals.NotOverdue(now - round_.since)
        round_.demanded_at = now

    def settle(self, now: int) -> None:
        """The first call gives the last notice, and the second makes the absent forfeit."""
        demanded_at = self.queue[0].demanded_at if self.queue else None
        if demanded_at is None or now <= demanded_at + self.terms.window:
            raise refusals.WindowHasNotEnded(now)
        round_ = self.queue[0]
        if round_.absent:
            raise refusals.AlreadySettled(round_.first)
        absent = {m for m in round_.roster if self._first_unopened(m) < round_.end}
        if not absent:
            raise refusals.NobodyIsAbsent(round_.first)
        if round_.last_notice_at is None:
            round_.last_notice_at = now
            return
        if not self._is_too_late(round_, now):
            raise refusals.NoticeHasNotEnded(now)
        for member in absent:
            unopened = range(self._first_unopened(member), round_.end)
            self.members[member].punish_absence(sum(round_.covers[p] for p in unopened), self.tail)
            self._apply_to_waiting_rounds(member)
        round_.absent = absent

    def take(self, first: int, count: int, runs: Mapping[int, Openings], now: int) -> list[Secrets]:
        """A delivery. `runs` needs only those who have not posted all `count` places."""
        end = first + count
        if end <= self.head:
            return []
        round_ = self._check_span(first, self.head, end)
        players, posted = self._players(round_), set(round_.landed)
        due = [m for m in players if self._first_unopened(m) < end and not round_.absent]
        for member in due:
            self._check_run(round_, member, first, runs[member], now)
        for member in due:
            self._land(round_, member, first, runs[member], now)

        taken = [
            Secrets(
                place=place,
                index=place - round_.first,
                roster=tuple(sorted(round_.roster)),
                by_member={
                    m: round_.landed[m, place] for m in players if (m, place) in round_.landed
                },
                absent=frozenset(m for m in players if (m, place) not in round_.landed),
                posted=frozenset(m for m in players if (m, place) in posted),
            )
            for place in range(self.head, end)
        ]
        self.head = end
        if end == round_.end:
            self.queue.pop(0)
            self.finished += 1
            for following in self.queue[:1]:
                following.since = now
        return taken

    def _out_of_links(self) -> list[int]:
        return [m for m in self.roster if not self.members[m].has_link_for(self.tail)]

    def _can_join(self, cover: int, now: int) -> bool:
        if not self.queue:
            return False
        newest = self.queue[-1]
        may_be_stuck = newest is self.queue[0] and newest.since != now
        fits = sum(newest.covers.values()) + cover <= self.terms.cover
        return fits and len(newest.covers) < MAX_ROUND and not (newest.closed or may_be_stuck)

    def _close_if_changed(self) -> None:
        """So that a request gets the roster that it could see."""
        if self.queue and self.queue[-1].roster != self.roster:
            self.queue[-1].closed = True

    def _apply_to_waiting_rounds(self, member: int) -> None:
        """After a fine or a forfeit."""
        self._close_if_changed()
        if self.members[member].seating is Seating.FORFEITED:
            for waiting in self.queue[1:]:
                waiting.roster.pop(member, None)

    def _players(self, round_: Round) -> list[int]:
        """A round that has lost its quorum or its witness is never played by the rest."""
        return sorted(round_.roster) if self.terms.is_quorate(round_.roster) else []

    def _first_unopened(self, member: int) -> int:
        place = self.head
        while self.queue and (member, place) in self.queue[0].landed:
            place += 1
        return place

    def _check_span(self, first: int, start: int, end: int) -> Round:
        if not self.queue or first > start or end > self.queue[0].end or end - first > MAX_ROUND:
            raise refusals.NotInPlay((first, end))
        return self.queue[0]

    def _check_run(self, round_: Round, member: int, first: int, run: Openings, now: int) -> None:
        if self._is_too_late(round_, now):
            raise refusals.WindowHasEnded(now)
        fresh = run[0][self._first_unopened(member) - first :]
        if self._linkers[member].chain(fresh, run[1])[0] != round_.roster[member].link:
            raise refusals.WrongOpening(member)

    def _land(self, round_: Round, member: int, first: int, run: Openings, now: int) -> None:
        secrets, round_.roster[member].link = run
        end = first + len(secrets)
        for place in range(self._first_unopened(member), end):
            round_.landed[member, place] = secrets[place - first]
        if end == round_.end and round_.demanded_at is not None:
            self.members[member].fine(now - round_.demanded_at, self.tail)
            self._apply_to_waiting_rounds(member)

    def _is_too_late(self, round_: Round, now: int) -> bool:
        notice = round_.last_notice_at
        return notice is not None and now > notice + self.terms.grace

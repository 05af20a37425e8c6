"""What a panel is waiting for, and what anyone can do about it. Pure."""

from collections.abc import Iterable
from dataclasses import dataclass

from fairbit.amounts import format_seconds, format_time
from fairbit.bindings.panel import Snapshot
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_QUEUE

DELIVER, DEMAND, NOTICE, SETTLE, REVIEW = "deliver", "demand", "notice", "settle", "review"
_BY_HAND = "anyone can run `fairbit panel demand`"


@dataclass(frozen=True)
class Move:
    """A call that anyone may make in a block later than `after`."""

    name: str
    after: int

    @property
    def function(self) -> str:
        """The contract's. Its first `settle` of a round gives the last notice."""
        return SETTLE if self.name == NOTICE else self.name


def round_move(state: Snapshot) -> Move | None:
    """What next brings the round in play to its end, if its members do nothing."""
    if not state.in_play:
        return None
    if state.landed == len(state.in_play):
        return Move(DELIVER, state.since)
    if state.deadline is None:
        return Move(DEMAND, state.overdue_after)
    return Move(NOTICE if state.cutoff is None else SETTLE, state.deadline)


def review_move(state: Snapshot) -> Move | None:
    """The review that would next drop a short member, or start its window."""
    return None if state.review_after is None else Move(REVIEW, state.review_after)


def awaited(state: Snapshot, place: int) -> tuple[int, ...]:
    """Who must still open before that place, or the round ahead of it, can be delivered."""
    return (
        () if state.absent else tuple(m for m in state.awaited if state.first_unopened(m) <= place)
    )


def names(state: Snapshot, members: Iterable[int]) -> str:
    """Whole addresses, while they fit in a line or two."""
    addresses = [state.terms.members[member] for member in members]
    if len(addresses) > 2:
        addresses = [f"{address[:8]}..{address[-4:]}" for address in addresses]
    *others, last = addresses
    return f"{', '.join(others)} and {last}" if others else last


def plural(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def until(timestamp: int, now: int) -> str:
    return f"{format_time(timestamp)} (in {format_seconds(timestamp - now)})"


def explain_round(state: Snapshot, now: int, id: int, place: int | None = None) -> str:
    """Of the round in play as far as `place`, which request `id` holds, or else of all of it."""
    deliver = f"a node will deliver, or run `fairbit callback deliver --panel {id}`"
    if not state.roster:
        return f"the round has lost its quorum or its witness, and so will fail: {deliver}"
    if state.absent:
        return f"{names(state, state.absent)} forfeited, and the round is settled: {deliver}"
    if not (missing := awaited(state, state.tail if place is None else place)):
        return f"every opening is posted: {deliver}"
    who = names(state, missing)
    if state.deadline is None:
        if now > state.overdue_after:
            return f"waiting for {who}, and the round is overdue: {_BY_HAND} to start their window"
        return f"waiting for {who}; a demand can be made after {until(state.overdue_after, now)}"
    if now > state.deadline:
        next_ = "give the last notice" if state.cutoff is None else "settle the round"
        return f"{who} missed the deadline of a demand: {_BY_HAND} to {next_}"
    call = "the last notice" if state.last_notice_at else "a demand"
    return f"waiting for {who}, who must answer {call} by {until(state.deadline, now)} or forfeit"


def refusal(state: Snapshot, now: int) -> str | None:
    """Why a request would be refused."""
    terms = state.terms
    if len(state.seated) < terms.quorum:
        return (
            f"{len(state.seated)} of its {len(terms.members)} members are seated, and it needs"
            f" {terms.quorum}: a member takes its seat with `fairbit node --panel`"
        )
    if not terms.is_quorate(state.seated):
        return f"its witness {terms.witness} is not seated"
    if review := review_move(state):
        short = state.short
        lacks = {"stake" if state.seats[member].poor else "links" for member in short}
        cause = f"{names(state, short)} ran short of {' or '.join(sorted(lacks))}"
        if now <= review.after:
            return f"{cause}, and can be dropped if still short after {until(review.after, now)}"
        starts_window = state.version.has_debts and not review.after
        return f"{cause}: {_BY_HAND} to {'start its window' if starts_window else 'drop it'}"
    if state.tail - state.head >= MAX_QUEUE:
        return f"its queue is full, with {MAX_QUEUE} requests"
    return None


def why_staked(state: Snapshot, member: int) -> str | None:
    """Why the member's stake cannot be withdrawn."""
    seat = state.seats[member]
    if seat.seating is Seating.SEATED:
        return "it is seated: stop its node, or run `fairbit panel leave`"
    if state.is_needed(member):
        return f"it must still serve {plural(seat.until - state.head, 'queued request')}"
    return None

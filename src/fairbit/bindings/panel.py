"""A panel's calls and views, typed. `contracts/panel/queue.vy` has the layouts."""

from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from typing import Any

from fairbit.bindings.abi import Contract
from fairbit.bindings.panel_versions import CURRENT, Version, version_of
from fairbit.bindings.service import ServiceContract
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.replies import malformed
from fairbit.chain.rpc import Call
from fairbit.protocol import Status
from fairbit.protocol.panel.links import LINK_BYTES, Linker, Opening
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_MEMBERS, MAX_QUEUE, PanelRates, PanelTerms

MAX_BATCH = 64
MAX_SCAN = 1000
# How many of `PanelRates` are in the contract's `Rates`. The rest are its `MoreRates`.
_FIRST_RATES = 11


@dataclass(frozen=True)
class Entry:
    """A request in the queue."""

    callback_gas: int
    words: int
    cover: int
    price: int
    index: int
    """In its round, from 0."""
    is_requeued: bool = False


@dataclass(frozen=True)
class Operator:
    """The key that a member has named to run its node."""

    address: str
    has_accepted: bool


@dataclass(frozen=True)
class Seat:
    seating: Seating
    stake: int
    debt: int
    epoch: int
    """Its newest chain is number `epoch % 2`."""
    lengths: tuple[int, int]
    since: int
    until: int
    short_since: int
    poor: bool
    late_rounds: int
    burned: int
    links: tuple[bytes, bytes]
    earnings: int
    opened: int

    def epoch_of(self, chain: int) -> int:
        return self.epoch - (self.epoch - chain) % 2

    def spare_links(self, tail: int) -> int:
        return self.since + self.lengths[self.epoch % 2] - tail


@dataclass(frozen=True, kw_only=True)
class Snapshot:
    """A panel at one block."""

    terms: PanelTerms
    seats: tuple[Seat, ...]
    version: Version = CURRENT
    head: int = 1
    tail: int = 1
    rounds: int = 0
    since: int = 0
    """When the oldest round came into play."""
    roster: tuple[int, ...] = ()
    """Who plays it: nobody, if it has lost its quorum or its witness."""
    chains: int = 0
    """A bit for each member: which of its two chains that round uses."""
    turn: int = 0
    demanded_at: int = 0
    last_notice_at: int = 0
    absent: tuple[int, ...] = ()
    """Who has forfeited the round in play."""
    demands: int = 0
    in_play: tuple[Entry, ...] = ()
    """What is left of that round."""
    seated: tuple[int, ...] = ()
    limit: int = 0

    @property
    def round_start(self) -> int:
        return self.head - (self.in_play[0].index if self.in_play else 0)

    @property
    def round_end(self) -> int:
        return self.head + len(self.in_play)

    @property
    def takes_requests(self) -> bool:
        return self.tail + self.version.links_ahead <= self.limit

    @property
    def overdue_after(self) -> int:
        return self.since + self.terms.patience

    @property
    def deadline(self) -> int | None:
        """After a demand, the last second before `settle` can next be called."""
        if self.last_notice_at:
            return self.last_notice_at + self.terms.grace
        return self.demanded_at + self.terms.window if self.demanded_at else None

    @property
    def cutoff(self) -> int | None:
        """The last second in which an opening counts, once that is fixed."""
        return self.deadline if self.last_notice_at or not self.version.has_last_notice else None

    def earliest_cutoff(self, now: int) -> int | None:
        """After a demand, what `cutoff` is or can soonest come to be."""
        if self.deadline is None or self.cutoff is not None:
            return self.cutoff
        return max(self.deadline, now) + self.terms.grace

    def is_too_late(self, now: int) -> bool:
        """Whether no opening counts in a block after one of that time."""
        return self.cutoff is not None and now >= self.cutoff

    @property
    def awaited(self) -> tuple[int, ...]:
        """Those on the roster who have not posted the whole round."""
        return tuple(m for m in self.roster if self.first_unopened(m) < self.round_end)

    def first_unopened(self, member: int) -> int:
        return max(self.seats[member].opened, self.head)

    def chain_of(self, member: int) -> int:
        """Which of its chains the round in play uses."""
        return self.chains >> member & 1

    def link_of(self, member: int) -> bytes:
        """What its opening for `first_unopened` must open."""
        return self.seats[member].links[self.chain_of(member)]

    @property
    def landed(self) -> int:
        """How many places can be delivered from what is on the chain."""
        if self.absent or not self.roster:
            return len(self.in_play)
        return min(map(self.first_unopened, self.roster)) - self.head

    @property
    def fails_from_here(self) -> bool:
        """Whether it is certain that nobody plays what is left of the round in play."""
        is_unopened = all(self.first_unopened(m) == self.head for m in self.roster)
        return not self.roster or (bool(self.absent) and is_unopened)

    @property
    def short(self) -> tuple[int, ...]:
        """Who is seated, and lacks stake or links."""
        seats = ((member, self.seats[member]) for member in self.seated)
        least = self.version.links_ahead
        return tuple(m for m, s in seats if s.short_since or s.spare_links(self.tail) < least)

    @property
    def review_after(self) -> int | None:
        """When a review would next drop a short member, or start its window."""
        starts = (self.seats[member].short_since for member in self.short)
        return min((since and since + self.terms.window for since in starts), default=None)

    def can_requeue(self, standing: "Standing") -> bool:
        has_room = self.takes_requests and self.tail - self.head < MAX_QUEUE
        return standing.has_failed and has_room and set(standing.roster) <= set(self.seated)

    def is_needed(self, member: int) -> bool:
        seat = self.seats[member]
        queued = seat.seating is not Seating.FORFEITED and self.head < seat.until
        return seat.seating is Seating.SEATED or queued


@dataclass(frozen=True)
class Standing:
    """Where one request stands."""

    id: int
    place: int
    """Its newest. It differs from its id once it has been put back in the queue."""
    entry: Entry | None
    """None if it succeeded and its callback took the words."""
    roster: tuple[int, ...]
    """While it is queued. After a failure, those who did not forfeit. If its words are kept,
    those who played it, or nobody on a panel of the first version."""
    status: Status
    set_aside: bool
    callback_failed: bool
    cancelled: bool

    @property
    def has_failed(self) -> bool:
        """And can still be put back in the queue."""
        return self.status is Status.FAILURE and not self.cancelled


class PanelPart(Contract):
    """What a panel and its annex both answer."""

    @cached_property
    def version(self) -> Version:
        return version_of(self.artifact, self.chain.code(self.address))

    @cached_property
    def terms(self) -> PanelTerms:
        members, quorum, witness, *rest = self.read("getTerms")
        witness = None if witness == ZERO_ADDRESS else checksummed(witness)
        return PanelTerms(tuple(map(checksummed, members)), quorum, witness, *rest)

    @cached_property
    def rates(self) -> PanelRates:
        more = self.read("moreRates") if self.version.has_more_rates else ()
        return PanelRates(*self.read("rates"), *more)


class PanelAnnexContract(PanelPart):
    artifact = "panel_annex"

    @classmethod
    def deployment(cls, terms: PanelTerms, rates: PanelRates, version: Version = CURRENT) -> Call:
        return cls.creation(*annex_arguments(terms, rates, version), version=version.number)


class PanelContract(PanelPart, ServiceContract):
    artifact = "panel"

    @cached_property
    def annex(self) -> PanelAnnexContract:
        return PanelAnnexContract(self.chain, checksummed(self.read("annex")))

    @cached_property
    def past(self) -> "PanelContract":
        """The same panel, for reading its state at a block before the head."""
        past = PanelContract(self.chain.past(), self.address)
        past.version = self.version
        return past

    def check_code(self) -> None:
        """The annex runs on the panel's storage, so it must be genuine too."""
        super().check_code()
        self.annex.check_code()

    def linker(self, member: int) -> Linker:
        return Linker(member, self.address, self.chain.id)

    def snapshot(self, block: int | None = None) -> Snapshot:
        queue, gate, play, demanded_at, absent, demands, seats, packed = self.read(
            "snapshot", block=block
        )
        if len(seats) != len(self.terms.members):
            raise malformed()
        head, tail, _, rounds, _, _, since, _, turn, *_ = queue
        _, roster, chains, playable = play
        has_notice = demanded_at and self.version.has_last_notice
        return Snapshot(
            terms=self.terms,
            version=self.version,
            seats=tuple(_seat(*seat) for seat in seats),
            head=head,
            tail=tail,
            rounds=rounds,
            since=since,
            roster=members_in(roster) if packed and playable else (),
            chains=chains,
            turn=turn,
            demanded_at=demanded_at,
            last_notice_at=self.read("lastNoticeAt", block=block) if has_notice else 0,
            absent=members_in(absent),
            demands=demands,
            in_play=tuple(_unpack(word, self.version) for word in packed),
            seated=members_in(gate[0]),
            limit=gate[1],
        )

    def operator_of(self, member: int, block: int | None = None) -> Operator | None:
        if not self.version.has_operators:
            return None
        address, has_accepted = self.read("operatorOf", self.terms.members[member], block=block)
        return None if address == ZERO_ADDRESS else Operator(checksummed(address), has_accepted)

    def seat_of(self, address: str, block: int | None = None) -> int | None:
        """The member that has this address, or whose operator has it and has accepted."""
        if address in self.terms.members:
            return self.terms.members.index(address)
        operator, members = Operator(address, has_accepted=True), range(len(self.terms.members))
        return next((m for m in members if self.operator_of(m, block) == operator), None)

    def standing(self, id: int, block: int | None = None) -> Standing:
        return _standing(self.version, id, *self.read("getStanding", id, block=block))

    def standings(self, ids: Sequence[int], block: int | None = None) -> dict[int, Standing]:
        """Of those among at most `MAX_BATCH` that exist."""
        found = zip(ids, self.read("getStandings", list(ids), block=block), strict=True)
        return {id: _standing(self.version, id, *fields) for id, fields in found if fields[0]}

    def post(self, member: int, first: int, openings: Sequence[Opening]) -> Call:
        return _followed_by(self.prepare("post", member, first, len(openings)), _run(openings))

    def delivery(
        self, first: int, count: int, roster: Iterable[int], runs: Iterable[Sequence[Opening]] = ()
    ) -> Call:
        """`runs` has, for each member of the roster, its openings of the places that it has not
        posted. Those are the last of the `count`."""
        size = 32 * count + LINK_BYTES
        packed = b"".join(_run(run).rjust(size, b"\0") for run in runs)
        return _followed_by(
            self.prepare("deliver", first, count, sum(1 << m for m in roster)),
            packed if any(packed) else b"",
        )


def annex_arguments(terms: PanelTerms, rates: PanelRates, version: Version) -> list[Any]:
    """Those of the annex's constructor."""
    named, numbers = replace(terms, witness=terms.witness or ZERO_ADDRESS), astuple(rates)
    more = [numbers[_FIRST_RATES:]] if version.has_more_rates else []
    return [astuple(named), numbers[:_FIRST_RATES], *more]


def members_in(mask: int) -> tuple[int, ...]:
    return tuple(member for member in range(MAX_MEMBERS) if mask >> member & 1)


def _seat(member: Sequence[Any], links: Sequence[int], earnings: int, opened: int) -> Seat:
    even, odd = (link.to_bytes(LINK_BYTES) for link in links)
    fields: list[Any] = [Seating(member[0]), *member[1:], (even, odd), earnings, opened]
    return Seat(*fields)


def _standing(
    version: Version, id: int, place: int, entry: int, roster: int, state: int
) -> Standing:
    flags = (bool(state & flag) for flag in (4, 8, 16))
    unpacked = _unpack(entry, version) if entry else None
    return Standing(id, place, unpacked, members_in(roster), Status(state & 3), *flags)


def _unpack(word: int, version: Version) -> Entry:
    def field(at: int, bits: int) -> int:
        return word >> at & (1 << bits) - 1

    is_requeued = bool(field(255, 1))
    return Entry(
        field(*version.gas_field),
        field(62, 9),
        field(71, 88),
        field(159, 56),
        field(247, 8),
        is_requeued,
    )


def _run(openings: Sequence[Opening]) -> bytes:
    return b"".join(opening.secret for opening in openings) + openings[-1].next if openings else b""


def _followed_by(call: Call, data: bytes) -> Call:
    return replace(call, data=call.data + data)

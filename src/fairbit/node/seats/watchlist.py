"""The requests that a node is watching. All of it can be rebuilt from the chain."""

from array import array
from collections.abc import Iterable, Mapping, Sequence

from fairbit.bindings.generator import Position
from fairbit.node.log import log, warn
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import Plan
from fairbit.node.seats.secrets import Secrets
from fairbit.node.totals import Totals

MAX_OFFERS = 1024
# A reorg this long after a deadline is not expected to reopen the request.
_MEMORY_SECONDS = 3600
_REMEMBERED_SKIPS = 2**16

_Request = tuple[int, bytes]  # an id and its terms' hash, which a reorg cannot confuse


class Watchlist:
    def __init__(self, secrets: Secrets, policy: Policy, totals: Totals, generator: str) -> None:
        self._generator = generator
        self._secrets = secrets
        self._policy = policy
        self._totals = totals
        self.seats: dict[int, Position] = {}
        self.offers: dict[int, Position] = {}
        self.last_deadline = 0
        """Until then, a registration that this process did not send could still matter."""
        self.inherited_until = 0
        """Until then, a registration from before this process started could still land."""
        self._reasons: dict[int, str] = {}
        self._skips = array("q", bytes(8 * _REMEMBERED_SKIPS))
        self._signed: dict[_Request, int] = {}
        """Registrations that exist and are not seats. Each is watched until its deadline, since
        a reply that lacks the seat may come from a backend on another fork."""
        self._disclosed: dict[_Request, int] = {}
        self._abandoned: set[_Request] = set()
        self._started: int | None = None

    @property
    def ids(self) -> list[int]:
        return list({*self.seats, *self.offers, *(id for id, _ in self._signed)})

    @property
    def signed(self) -> frozenset[int]:
        return self._offers_in(self._signed)

    @property
    def disclosed(self) -> frozenset[int]:
        return self._offers_in(self._disclosed)

    def refresh(self, positions: Mapping[int, Position], now: int) -> None:
        """Takes the state of all of `ids` at a new block."""
        if self._started is None:
            self._started = now
        for id in [*self.seats, *self.offers]:
            if id not in positions:
                self._unseat(id)
                self._forget(id)
                warn("request_gone", request=id)
        self.add(positions.values(), now)
        for memory, grace in ((self._signed, 0), (self._disclosed, _MEMORY_SECONDS)):
            for request in [r for r, end in memory.items() if end + grace < now]:
                del memory[request]

    def add(self, positions: Iterable[Position], now: int) -> None:
        for position in positions:
            terms = position.terms
            if terms.deadline - terms.requested_at <= self._policy.max_lock:
                self.last_deadline = max(self.last_deadline, terms.deadline)
                if self._started is not None and terms.requested_at <= self._started:
                    self.inherited_until = max(self.inherited_until, terms.registration_end)
            if position.seat.taken:
                self._add_seat(position, now)
            else:
                self._add_offer(position, now)

    def apply(self, plan: Plan) -> None:
        """Records why requests were not joined, and stops watching those that never will be."""
        self._reasons |= plan.deferred
        signed = self.signed
        for id, reason in plan.skipped.items():
            if id in signed:
                self._reasons[id] = reason  # its registration may land all the same
            else:
                self._skip(self.offers[id], self._reasons.get(id, reason))
        waiting = [id for id in plan.deferred if id not in signed]  # the best come first
        for id in waiting[MAX_OFFERS:]:
            reason = f"{plan.deferred[id]}, and {MAX_OFFERS} better requests are waiting"
            self._skip(self.offers[id], reason)

    def note_signed(self, ids: Sequence[int]) -> None:
        for position in map(self.offers.__getitem__, ids):
            self._signed[_request(position)] = position.terms.deadline
            self._reasons[position.id] = "its registration was not mined in time"

    def note_disclosed(self, ids: Sequence[int]) -> None:
        for position in map(self.seats.__getitem__, ids):
            self._disclosed[_request(position)] = position.terms.deadline

    def _add_seat(self, position: Position, now: int) -> None:
        id, terms, seat = position.id, position.terms, position.seat
        before = self.seats.get(id)
        self._forget(id)
        self._signed.pop(_request(position), None)
        if seat.revealed:
            self._disclosed[_request(position)] = terms.deadline
            if before is not None and not before.seat.revealed:
                log("revealed", request=id)
            if not seat.settled and self._policy.standby_for is None:
                self.seats[id] = position
        elif now > terms.deadline:
            self._forfeit(position)
        elif before is not None and (before.terms, before.seat.digest) == (terms, seat.digest):
            self.seats[id] = position
        elif seat.holds(self._secrets.commitment(id, terms)):
            self.seats[id] = position
            self._totals.seats += 1
            log("seated", request=id, deposit=terms.deposit, deadline=terms.deadline)
        else:
            warn("wrong_seed", request=id, remedy="restart with the seed that took this seat")

    def _forfeit(self, position: Position) -> None:
        is_news = self._started is not None and position.terms.deadline >= self._started
        if is_news and _request(position) not in self._abandoned:
            self._abandoned.add(_request(position))
            self._totals.forfeit(self._generator, position.terms.deposit)
            warn("forfeited", request=position.id, deposit=position.terms.deposit)

    def _add_offer(self, position: Position, now: int) -> None:
        id = position.id
        if self._unseat(id):
            warn("seat_gone", request=id)
        if self._policy.standby_for is not None:
            return
        if position.terms.can_register(now):
            self.offers[id] = position
        elif id in self.offers:
            self._skip(position, self._reasons.get(id, "its registration closed"))
        elif self._started is not None and position.terms.registration_end >= self._started:
            self._skip(position, "its registration had closed when it was read")

    def _unseat(self, id: int) -> bool:
        """The registration is not on this fork, but it can land again."""
        position = self.seats.pop(id, None)
        if position is not None:
            self._signed[_request(position)] = position.terms.deadline
        return position is not None

    def _skip(self, position: Position, reason: str) -> None:
        """Says so once, although each reorg has the recent requests read again."""
        self._forget(position.id)
        place, mark = position.id % _REMEMBERED_SKIPS, hash((position.id, position.terms))
        if self._skips[place] != mark:
            self._skips[place] = mark
            self._totals.skipped += 1
            log("skipped", request=position.id, reason=reason)

    def _forget(self, id: int) -> None:
        for table in (self.seats, self.offers, self._reasons):
            table.pop(id, None)

    def _offers_in(self, memory: Mapping[_Request, int]) -> frozenset[int]:
        ids = {id for id, _ in memory} & self.offers.keys()
        return frozenset(id for id in ids if _request(self.offers[id]) in memory)


def _request(position: Position) -> _Request:
    return position.id, position.terms.hash

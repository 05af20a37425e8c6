# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What a panel shows
@license MIT
@dev The structs here are those of the first version, whose names and fields programs rely on.
"""

from ..interfaces import ICoordinator
from ..service import callbacks
from . import commitments
from . import errors
from . import queue
from . import records
from . import rounds
from . import stakes
from . import terms

uses: commitments
uses: queue
uses: records
uses: rounds
uses: stakes
uses: terms


struct Queue:
    head: uint256  # the first place that is not answered
    tail: uint256  # the next place to be taken
    offset: uint256  # the head's slot
    rounds: uint256  # how many are unfinished
    size: uint256  # how many have joined the newest
    room: uint256  # the cover that it can still take
    since: uint256  # when the oldest came into play
    struck: uint256  # members who have forfeited, and so are off every roster that names them
    turn: uint256  # finished rounds, modulo 256
    paidAt: uint256  # the time of the last delivery, modulo 2**16
    troubled: bool  # whether the round in play has had a post or a demand
    locked: bool  # whether a callback is running


# What a round would get if it opened now.
struct Gate:
    lineup: uint256
    limit: uint256  # the first place that some member has no commitment for, or 0 without a quorum


# `stakes.Account` explains these.
struct Member:
    standing: uint256  # its seating
    stake: uint256
    debt: uint256  # always 0
    epoch: uint256
    lengths: uint256[2]
    since: uint256
    until: uint256
    shortSince: uint256  # always 0
    poor: bool  # always false
    lateRounds: uint256
    burned: uint256


struct Seat:
    member: Member
    links: uint256[2]  # the next commitment of each chain
    earnings: uint256
    opened: uint256  # the first place that it has not posted


struct Snapshot:
    queue: Queue
    gate: Gate
    play: rounds.ActiveRound  # meaningless while the queue is empty
    demandedAt: uint256
    absent: uint256
    demands: uint256
    seats: DynArray[Seat, terms.MAX_MEMBERS]
    inPlay: DynArray[uint256, terms.MAX_ROUND]  # the packed entries that are left of that round


struct Standing:
    place: uint256  # its newest
    entry: uint256  # packed, or zero if it succeeded and its callback took the words
    roster: uint256  # while it is queued; then who played it, or after a failure did not forfeit
    state: uint256


MAX_BATCH: constant(uint256) = 64
MAX_SCAN: constant(uint256) = 1000


@external
@view
def snapshot() -> Snapshot:
    """
    @notice All that a member needs in order to play.
    """
    q: uint256 = queue.state
    s: Snapshot = empty(Snapshot)
    s.queue = Queue(
        head=q & queue.HEAD,
        tail=queue.tail(),
        offset=(q >> queue.HEAD_SLOT_AT) & queue.COUNT,
        rounds=(q >> queue.ROUNDS_AT) & queue.COUNT,
        size=(q >> queue.SIZE_AT) & queue.SIZE,
        room=(q >> queue.ROOM_AT) & queue.COVER,
        since=(q >> queue.SINCE_AT) & queue.TIME,
        struck=queue.forfeited(),
        turn=(q >> queue.TURN_AT) & queue.TURN,
        paidAt=(q >> queue.DELIVERED_AT) & queue.SECOND,
        troubled=q & queue.HAS_POST_OR_DEMAND != 0,
        locked=q & queue.LOCKED != 0,
    )
    s.gate = Gate(lineup=queue.gate & queue.LINEUP, limit=queue.gate >> queue.LIMIT_AT)
    s.play = rounds.active_round(s.queue.head)
    s.demandedAt = rounds.demanded_at
    s.absent = rounds.absent
    s.demands = rounds.demands
    for m: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        a: stakes.Account = stakes.members[m]
        member: Member = Member(
            standing=a.seating,
            stake=a.stake,
            debt=0,
            epoch=a.epoch,
            lengths=a.lengths,
            since=a.since,
            until=a.until,
            shortSince=0,
            poor=False,
            lateRounds=a.late_rounds,
            burned=a.burned,
        )
        s.seats.append(
            Seat(
                member=member,
                links=[commitments.unopened(m, 0), commitments.unopened(m, 1)],
                earnings=commitments.earnings(m),
                opened=rounds.opened[m],
            )
        )
    for place: uint256 in range(s.queue.head, rounds.end_of_round(), bound=terms.MAX_ROUND):
        s.inPlay.append(queue.entry_at(place))
    return s


@external
@view
def getStanding(requestId: uint256) -> Standing:
    """
    @notice A request's place, entry and state. `records` explains the state.
    """
    return self._standing(requestId)


@external
@view
def getStandings(requestIds: DynArray[uint256, MAX_BATCH]) -> DynArray[Standing, MAX_BATCH]:
    """
    @notice The same for many. An unknown id gives zeros, because a reorg can remove one.
    """
    found: DynArray[Standing, MAX_BATCH] = []
    for id: uint256 in requestIds:
        found.append(self._standing(id) if self._exists(id) else empty(Standing))
    return found


@external
@view
def getRequest(requestId: uint256) -> ICoordinator.Request:
    """
    @notice Where a request stands. Its round is named by its first place. Once it has
            succeeded and its callback has taken the words, only its status is kept.
    """
    r: records.Request = self._request(requestId)
    index: uint256 = (r.entry >> queue.INDEX_AT) & queue.INDEX
    return ICoordinator.Request(
        consumer=r.consumer,
        account=r.account,
        round=0 if r.entry == 0 else self._place_of(requestId) - index,
        numWords=(r.entry >> queue.WORDS_AT) & queue.WORDS,
        callbackGasLimit=(r.entry >> queue.GAS_AT) & queue.GAS,
        cover=(r.entry >> queue.COVER_AT) & queue.COVER,
        status=r.state & records.STATUS,
        delivered=self._has_output(r.state) and r.state & records.SET_ASIDE == 0,
        callbackFailed=r.state & records.CALLBACK_FAILED != 0,
        cancelled=r.state & records.CANCELLED != 0,
    )


@external
@view
def getWords(requestId: uint256) -> DynArray[uint256, callbacks.MAX_WORDS]:
    """
    @notice A request's words, unless it succeeded and its callback took them. Then its
            seed is in `RandomWordsFulfilled`.
    """
    s: Standing = self._standing(requestId)
    errors.require(self._has_output(s.state), "request has no words")
    errors.require(s.entry != 0, "words are only in the logs")
    return callbacks.words(records.seeds[requestId], (s.entry >> queue.WORDS_AT) & queue.WORDS)


@external
@view
def idsAt(first: uint256, count: uint256) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice The requests that took `count` places from `first`.
    """
    self._check_scan(count)
    ids: DynArray[uint256, MAX_SCAN] = []
    for place: uint256 in range(first, first + count, bound=MAX_SCAN):
        ids.append(self._id_at(place))
    return ids


@external
@view
def unfinishedRequests(first: uint256, count: uint256) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice Among the requests that took `count` places from `first`, those that have
            failed and are not cancelled, and those whose callback is set aside or has failed.
    """
    self._check_scan(count)
    ids: DynArray[uint256, MAX_SCAN] = []
    for place: uint256 in range(first, first + count, bound=MAX_SCAN):
        id: uint256 = self._id_at(place)
        state: uint256 = records.state_of(id)
        failed: bool = state & (records.STATUS | records.CANCELLED) == callbacks.FAILURE
        if failed or state & (records.SET_ASIDE | records.CALLBACK_FAILED) != 0:
            ids.append(id)
    return ids


@internal
@view
def _standing(id: uint256) -> Standing:
    r: records.Request = self._request(id)
    return Standing(place=self._place_of(id), entry=r.entry, roster=r.members, state=r.state)


@internal
@view
def _request(id: uint256) -> records.Request:
    errors.require(self._exists(id), "unknown request")
    place: uint256 = self._place_of(id)
    r: records.Request = records.load(id)
    if place >= queue.head():
        r = records.queued(place)
        r.members = queue.round_of(place)[1] & queue.MEMBERS & ~queue.forfeited()
    elif r.entry == 0:
        # A delivery's places leave the queue before they are answered, and get their records.
        if place + terms.MAX_ROUND >= queue.head():
            queue.require_unlocked()
        r.state = callbacks.SUCCESS
    return r


@internal
@pure
def _check_scan(count: uint256):
    errors.require(count <= MAX_SCAN, "scan too long")


@internal
@view
def _place_of(id: uint256) -> uint256:
    return max(records.latest[id], id)


@internal
@view
def _exists(id: uint256) -> bool:
    return id != 0 and id < queue.tail() and records.origin[id] == 0


@internal
@view
def _id_at(place: uint256) -> uint256:
    id: uint256 = records.origin[place]
    return place if id == 0 else id


@internal
@pure
def _has_output(state: uint256) -> bool:
    status: uint256 = state & records.STATUS
    return status == callbacks.SUCCESS or status == callbacks.PENALTY

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What a panel shows
@license MIT
"""

from ..interfaces import ICoordinator
from ..service import accounts
from ..service import callbacks
from ..service import checks
from . import links
from . import queue
from . import records
from . import rounds
from . import stakes
from . import terms

uses: accounts
uses: links
uses: queue
uses: records
uses: rounds
uses: stakes
uses: terms


struct Seat:
    member: stakes.Member
    links: uint256[2]
    earnings: uint256
    opened: uint256  # the first place that it has not posted


struct Snapshot:
    queue: queue.Queue
    gate: queue.Gate
    play: rounds.Play  # meaningless while the queue is empty
    demandedAt: uint256
    absent: uint256
    demands: uint256
    seats: DynArray[Seat, terms.MAX_MEMBERS]
    inPlay: DynArray[uint256, terms.MAX_ROUND]  # the packed entries that are left of that round


struct Standing:
    place: uint256  # its newest
    entry: uint256  # packed, or zero if it succeeded and its callback took the words
    roster: uint256  # while it is queued; after a failure, those who did not forfeit
    state: uint256


MAX_BATCH: constant(uint256) = 64
MAX_SCAN: constant(uint256) = 1000


@external
@view
def snapshot() -> Snapshot:
    """
    @notice All that a member needs in order to play.
    """
    s: Snapshot = empty(Snapshot)
    s.queue = queue.load()
    s.gate = queue.gate()
    s.play = rounds.in_play(s.queue.offset, s.queue.struck)
    s.demandedAt = rounds.demanded_at
    s.absent = rounds.absent
    s.demands = rounds.demands
    for m: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        s.seats.append(
            Seat(
                member=stakes.members[m],
                links=links.links(m),
                earnings=links.earnings(m),
                opened=rounds.opened[m],
            )
        )
    for i: uint256 in range(rounds.left_in_round(s.queue), bound=terms.MAX_ROUND):
        s.inPlay.append(queue.entry(s.queue.offset + i))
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
    tail: uint256 = queue.load().tail
    found: DynArray[Standing, MAX_BATCH] = []
    for id: uint256 in requestIds:
        found.append(self._standing(id) if self._exists(id, tail) else empty(Standing))
    return found


@external
@view
def getRequest(requestId: uint256) -> ICoordinator.Request:
    """
    @notice Where a request stands. Its round is named by its first place. Once it has
            succeeded and its callback has taken the words, only its status is kept.
    """
    s: Standing = self._standing(requestId)
    route: accounts.Route = accounts.routes[s.entry & queue.ROUTE]
    status: uint256 = s.state & records.STATUS
    return ICoordinator.Request(
        consumer=route.consumer,
        account=route.account,
        round=0 if s.entry == 0 else s.place - ((s.entry >> queue.INDEX_AT) & 255),
        numWords=(s.entry >> queue.WORDS_AT) & queue.WORDS,
        callbackGasLimit=(s.entry >> queue.GAS_AT) & queue.GAS,
        cover=(s.entry >> queue.COVER_AT) & queue.COVER,
        status=status,
        delivered=self._has_output(s.state) and s.state & records.SET_ASIDE == 0,
        callbackFailed=s.state & records.CALLBACK_FAILED != 0,
        cancelled=s.state & records.CANCELLED != 0,
    )


@external
@view
def getWords(requestId: uint256) -> DynArray[uint256, callbacks.MAX_WORDS]:
    """
    @notice A request's words, unless it succeeded and its callback took them. Then its
            seed is in `RandomWordsFulfilled`.
    """
    s: Standing = self._standing(requestId)
    checks.require(self._has_output(s.state), "coordinator: request has no words")
    checks.require(s.entry != 0, "panel: words are only in the logs")
    return callbacks.words(records.seeds[requestId], (s.entry >> queue.WORDS_AT) & queue.WORDS)


@external
@view
def idsAt(first: uint256, count: uint256) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice The requests that took `count` places from `first`.
    """
    checks.require(count <= MAX_SCAN, "coordinator: scan too long")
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
    checks.require(count <= MAX_SCAN, "coordinator: scan too long")
    ids: DynArray[uint256, MAX_SCAN] = []
    for place: uint256 in range(first, first + count, bound=MAX_SCAN):
        id: uint256 = self._id_at(place)
        state: uint256 = records.load(id).state
        failed: bool = state & (records.STATUS | records.CANCELLED) == callbacks.FAILURE
        if failed or state & (records.SET_ASIDE | records.CALLBACK_FAILED) != 0:
            ids.append(id)
    return ids


@internal
@view
def _standing(id: uint256) -> Standing:
    q: queue.Queue = queue.load()
    checks.require(self._exists(id, q.tail), "coordinator: unknown request")
    place: uint256 = max(records.latest[id], id)
    r: records.Record = records.load(id)
    if place >= q.head:
        slot: uint256 = q.offset + (place - q.head)
        r.entry = queue.entry(slot)
        r.survivors = queue.lineup(slot, queue.index(slot)) & queue.MEMBERS & ~q.struck
    elif r.entry == 0:
        # A delivery's places leave the queue before they are answered, and get their records.
        checks.require(not q.locked or place + terms.MAX_ROUND < q.head, "panel: inside a callback")
        r.state = callbacks.SUCCESS
    return Standing(place=place, entry=r.entry, roster=r.survivors, state=r.state)


@internal
@view
def _exists(id: uint256, tail: uint256) -> bool:
    return id != 0 and id < tail and records.origin[id] == 0


@internal
@view
def _id_at(place: uint256) -> uint256:
    id: uint256 = records.origin[place]
    return place if id == 0 else id


@internal
@pure
def _has_output(state: uint256) -> bool:
    return (state & records.STATUS) in [callbacks.SUCCESS, callbacks.PENALTY]

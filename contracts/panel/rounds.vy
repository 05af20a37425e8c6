# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's rounds, and the judging of openings
@license MIT
@notice Only the oldest unfinished round is in play. Openings reach it all at once
        in a delivery, or member by member in posts. A demand starts a window,
        and whoever has not opened by its end forfeits.
@dev Nothing here knows of consumers or callbacks, and nothing calls out. Runs follow
     a call's arguments, packed, one for each seat: `count` secrets, then the last link.
     What `settle` takes as damages is exactly what deliveries pay out: the cover of each
     place in which `hand` shows the member absent.
"""

from . import links
from . import queue
from . import stakes
from . import terms

uses: links
uses: queue
uses: stakes
uses: terms


event Posted:
    member: indexed(uint256)
    first: uint256
    count: uint256


event Demanded:
    round: indexed(uint256)
    deadline: uint256


# The round in play.
struct Play:
    index: uint256  # of the head
    roster: uint256  # without those who forfeited in earlier rounds
    chains: uint256
    playable: bool  # false once that has cost it its quorum or its witness


# Places of one round whose secrets are beyond dispute, and which have left the queue.
struct Run:
    start: uint256
    count: uint256
    slot: uint256  # of `start`
    play: Play
    seats: uint256  # how many play it, or were meant to
    order: uint256  # the member in each seat, 4 bits each
    settled: bool  # whether some have forfeited it
    troubled: bool
    at: uint256  # where the first seat's secret for `start` is in the calldata
    stride: uint256  # from there to the next seat's
    # The rest is only for the bounty.
    bytesRead: uint256
    unread: uint256  # how many seats' links it had no need to advance
    turn: uint256
    fresh: bool  # whether it is the first delivery of its round, or in its second of time


# One place's secrets. Its masks have a bit for each seat.
struct Hand:
    secrets: uint256[terms.MAX_MEMBERS]
    output: uint256
    absent: uint256
    posted: uint256


# Both `post` and `deliver` have three arguments before their runs.
HEADER: constant(uint256) = 4 + 3 * 32

# Of the round in play: when it was demanded, and who forfeited. Zero until then.
demanded_at: uint256
absent: uint256
# Counts every demand, so that a node can tell whether a past round had one.
demands: uint256
# The first place that each member has not posted, and its secrets by index in the round.
opened: uint256[terms.MAX_MEMBERS]
posted: uint256[terms.MAX_ROUND][terms.MAX_MEMBERS]


@internal
def enter(request: uint256) -> (uint256, uint256):
    """
    @dev Puts an entry in the newest round, or in a new one with today's roster.
         Returns its place, and how many rounds were unfinished.
    """
    q: queue.Queue = queue.load()
    ahead: uint256 = q.rounds
    length: uint256 = unsafe_sub(q.tail, q.head)
    assert length < queue.MAX_LENGTH, "panel: queue is full"
    entry: uint256 = request
    cover: uint256 = (request >> queue.COVER_AT) & queue.COVER
    # Nobody may add cover to a round that can be seen to be stuck. A closed round has no room.
    is_open: bool = ahead > 1 or (ahead == 1 and q.since == block.timestamp)
    if not is_open or q.size == terms.MAX_ROUND or cover > q.room:
        gate: queue.Gate = queue.gate()
        assert unsafe_add(q.tail, terms.MAX_ROUND) <= gate.limit, "panel: not taking requests"
        entry |= gate.lineup << queue.LINEUP_AT
        if ahead == 0:
            q.since = block.timestamp
        q.rounds = unsafe_add(ahead, 1)
        q.size = 0
        q.room = terms.fixed.cover

    queue.set_entry(unsafe_add(q.offset, length), entry | (q.size << queue.INDEX_AT))
    place: uint256 = q.tail
    q.tail = unsafe_add(place, 1)
    q.size = unsafe_add(q.size, 1)
    q.room -= cover
    queue.store(q)
    return place, ahead


@external
def post(member: uint256, first: uint256, count: uint256):
    """
    @notice Puts a member's openings for the round in play on chain. Anyone may.
            It runs no callback, and skips what has already landed.
    @dev The arguments are followed by `count` secrets and the last link, packed.
    @param first The place of the first secret.
    """
    q: queue.Queue = queue.load_unlocked()
    end: uint256 = first + count
    start: uint256 = max(q.head, self.opened[member])
    if end <= start:
        return
    play: Play = self._check_run(q, first, start, end)
    assert play.playable and terms.has(play.roster, member), "panel: not on the roster"
    at: uint256 = HEADER + 32 * (start - first)
    self._judge_lateness(member, self._ends_round(q, end))
    links.advance(member, (play.chains >> member) & 1, at, end - start)
    index: uint256 = play.index + (start - q.head)
    for i: uint256 in range(end - start, bound=terms.MAX_ROUND):
        secret: bytes32 = extract32(slice(msg.data, at + 32 * i, 32), 0)
        self.posted[member][index + i] = convert(secret, uint256)
    self.opened[member] = end
    q.troubled = True
    q.room = queue.load().room  # a fine may have closed the newest round
    queue.store(q)
    log Posted(member=member, first=start, count=end - start)


@external
def demand():
    """
    @notice Starts the window of a round that is overdue. Anyone may.
    """
    q: queue.Queue = queue.load_unlocked()
    assert q.rounds != 0, "panel: no round in play"
    play: Play = self.in_play(q.offset, q.struck)
    assert play.playable, "panel: round has lost its quorum"
    assert self.demanded_at == 0, "panel: already demanded"
    assert block.timestamp > q.since + terms.fixed.patience, "panel: not overdue"
    self.demanded_at = block.timestamp
    self.demands += 1
    q.troubled = True
    queue.store(q)
    log Demanded(round=q.head - play.index, deadline=block.timestamp + terms.fixed.window)


@external
def settle():
    """
    @notice After the window, makes each member that has not opened the whole
            round forfeit, so that it can be delivered. Anyone may.
    """
    q: queue.Queue = queue.load_unlocked()
    assert self.demanded_at != 0 and self._is_too_late(), "panel: window has not ended"
    assert self.absent == 0, "panel: already settled"
    # covers[i] is the sum of the covers of the first i places that are left.
    covers: DynArray[uint256, terms.MAX_ROUND + 1] = [0]
    for i: uint256 in range(self.left_in_round(q), bound=terms.MAX_ROUND):
        sum: uint256 = covers[i] + ((queue.entry(q.offset + i) >> queue.COVER_AT) & queue.COVER)
        covers.append(sum)
    left: uint256 = len(covers) - 1
    roster: uint256 = self.in_play(q.offset, q.struck).roster
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        done: uint256 = max(self.opened[member], q.head) - q.head
        if terms.has(roster, member) and done < left:
            self.absent |= 1 << member
            stakes.forfeit(member, covers[left] - covers[done])
    assert self.absent != 0, "panel: nobody is absent"


@internal
def take(first: uint256, count: uint256, roster: uint256) -> Run:
    """
    @dev Judges the openings that follow a delivery's arguments, moves their places
         out of the queue, and takes the lock, which the caller releases. Places already
         answered are skipped.
    """
    q: queue.Queue = queue.load_unlocked()
    run: Run = empty(Run)
    end: uint256 = first + count
    if end <= q.head:
        return run
    run.play = self._check_run(q, first, q.head, end)
    assert roster == (run.play.roster if run.play.playable else 0), "panel: wrong roster"
    ends_round: bool = self._ends_round(q, end)
    # `_check_run` has bounded all of this arithmetic.
    run.start = q.head
    run.count = unsafe_sub(end, q.head)
    run.slot = q.offset
    run.troubled = q.troubled
    run.settled = q.troubled and self.absent != 0
    run.at = unsafe_add(HEADER, unsafe_sub(q.head, first) << 5)
    run.stride = unsafe_add(count << 5, links.LINK_BYTES)
    run.turn = q.turn
    run.fresh = run.play.index == 0 or q.paidAt != block.timestamp & 65535

    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if (roster >> member) & 1 == 0:
            continue
        at: uint256 = unsafe_add(run.at, unsafe_mul(run.seats, run.stride))
        run.order |= member << (run.seats << 2)
        run.seats = unsafe_add(run.seats, 1)
        unseen: uint256 = run.count
        if q.troubled:
            if run.settled or self.opened[member] >= end:
                run.unread += 1
                continue
            unseen = min(end - self.opened[member], run.count)
            at += 32 * (run.count - unseen)
            self._judge_lateness(member, ends_round)
        links.advance(member, (run.play.chains >> member) & 1, at, unseen)
        run.bytesRead = unsafe_add(run.bytesRead, unsafe_add(unseen << 5, links.LINK_BYTES))

    if ends_round:
        if q.troubled:
            if self.demanded_at != 0:
                q.room = queue.load().room  # a fine may have closed the newest round
                q.struck = stakes.forfeited()
            q.troubled = False
            self.demanded_at = 0
            self.absent = 0
        q.rounds = unsafe_sub(q.rounds, 1)
        q.turn = unsafe_add(q.turn, 1)
        q.since = block.timestamp
    q.head = end
    q.offset = unsafe_add(q.offset, run.count)
    q.paidAt = block.timestamp
    q.locked = True
    queue.store(q)
    return run


@internal
@view
def hand(run: Run, nth: uint256) -> Hand:
    """
    @dev The secrets of the run's `nth` place.
    """
    h: Hand = empty(Hand)
    at: uint256 = unsafe_add(run.at, nth << 5)
    for seat: uint256 in range(run.seats, bound=terms.MAX_MEMBERS):
        secret: uint256 = 0
        if run.troubled and run.start + nth < self.opened[(run.order >> (seat << 2)) & 15]:
            secret = self.posted[(run.order >> (seat << 2)) & 15][run.play.index + nth]
            h.posted |= 1 << seat
        elif run.settled:
            h.absent |= 1 << seat
        else:
            secret = extract32(slice(msg.data, at, 32), 0, output_type=uint256)
        h.secrets[seat] = secret
        h.output ^= secret
        at = unsafe_add(at, run.stride)
    return h


@internal
@view
def in_play(slot: uint256, struck: uint256) -> Play:
    """
    @param slot The head's.
    """
    index: uint256 = queue.index(slot)
    lineup: uint256 = queue.lineup(slot, index)
    roster: uint256 = lineup & queue.MEMBERS & ~struck
    # A round opens only with a quorum.
    playable: bool = lineup & struck == 0 or terms.is_quorate(roster)
    return Play(index=index, roster=roster, chains=lineup >> queue.CHAINS_AT, playable=playable)


@internal
@view
def left_in_round(q: queue.Queue) -> uint256:
    """
    @dev How many places of the round in play are not yet answered.
    """
    for count: uint256 in range(1, terms.MAX_ROUND):
        if q.head + count >= q.tail or queue.index(q.offset + count) == 0:
            return min(count, q.tail - q.head)
    return terms.MAX_ROUND


@internal
def _judge_lateness(member: uint256, is_last: bool):
    """
    @dev For openings that are landing. A member's last of a round lands only once,
         so it is late only once.
    """
    if self.demanded_at != 0:
        assert not self._is_too_late(), "panel: window has ended"
        if is_last:
            stakes.fine(member, self.demanded_at)


@internal
@view
def _check_run(q: queue.Queue, first: uint256, start: uint256, end: uint256) -> Play:
    """
    @dev Requires that [first, end) leaves no gap after `start`, and ends within the round in play.
    """
    assert first <= start and end <= q.tail, "panel: not in play"
    play: Play = self.in_play(q.offset, q.struck)
    # Indexes start again at 0 in each round. The caller has checked that `end` is past the head.
    last: uint256 = unsafe_sub(unsafe_sub(end, q.head), 1)
    index: uint256 = queue.index(unsafe_add(q.offset, last))
    is_short: bool = unsafe_sub(end, first) <= terms.MAX_ROUND
    assert is_short and index == unsafe_add(play.index, last), "panel: not in play"
    return play


@internal
@view
def _ends_round(q: queue.Queue, end: uint256) -> bool:
    return end == q.tail or queue.index(q.offset + (end - q.head)) == 0


@internal
@view
def _is_too_late() -> bool:
    return block.timestamp > self.demanded_at + terms.fixed.window

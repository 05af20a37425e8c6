# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's round in play, and the judging of openings
@license MIT
@notice Only the oldest unfinished round is in play. Openings reach it all at once in a delivery,
        or member by member in posts. A demand starts a window. After the window anyone may give a
        last notice, and a member that has not opened within a grace of that notice forfeits.
@dev Nothing here knows of consumers or callbacks, and nothing calls out. Openings follow a call's
     arguments, packed: for each player, `count` secrets and then the next commitment. What `settle`
     takes as damages is exactly what deliveries pay out: the cover of each place at which
     `secrets_at` shows the member absent.
"""

from . import commitments
from . import errors
from . import queue
from . import stakes
from . import terms

uses: commitments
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


event LastNoticeGiven:
    round: indexed(uint256)
    deadline: uint256


# The round in play. Its field names are part of the ABI.
struct ActiveRound:
    index: uint256  # of the head
    roster: uint256  # without those who forfeited in earlier rounds
    chains: uint256
    playable: bool  # false once that has cost it its quorum or its witness


# Places of one round whose secrets are beyond dispute, and which have left the queue.
struct Batch:
    start: uint256
    count: uint256
    index: uint256  # of `start`, in its round
    seats: uint256  # how many play it, or were meant to. Seats count along the roster.
    order: uint256  # the member in each seat, 4 bits each
    chains: uint256
    survivors: uint256  # if it has lost its quorum, those of its roster who did not forfeit
    has_post_or_demand: bool
    is_settled: bool  # whether some have forfeited it
    at: uint256  # where the first seat's secret for `start` is in the calldata
    stride: uint256  # from there to the next seat's
    # The rest is only for the bounty.
    bytes_read: uint256
    all_posted: uint256  # how many seats had posted all of it


# One place's secrets.
struct Secrets:
    by_seat: uint256[terms.MAX_MEMBERS]
    output: uint256
    posted: uint256  # a bit for each seat
    absent: uint256  # a bit for each seat
    absent_members: uint256  # the same, with a bit for each member


# Both `post` and `deliver` have three arguments before their openings.
HEADER: constant(uint256) = 4 + 3 * 32

# Of the round in play, and zero until they happen: the time of its demand, the time of its last
# notice, and who was absent.
demanded_at: uint256
lastNoticeAt: public(uint256)
absent: uint256
# Counts every demand, so that a node can tell whether a past round had one.
demands: uint256
# The first place that each member has not posted, and its secrets by index in the round.
opened: uint256[terms.MAX_MEMBERS]
posted: uint256[terms.MAX_ROUND][terms.MAX_MEMBERS]


@external
def post(member: uint256, first: uint256, count: uint256):
    """
    @notice Puts a member's openings for the round in play on chain. Anyone may.
            It runs no callback, and skips what has already landed.
    @dev The arguments are followed by `count` secrets and the next commitment, packed.
    @param first The place of the first secret.
    """
    queue.require_unlocked()
    end: uint256 = first + count
    head: uint256 = queue.head()
    start: uint256 = max(head, self.opened[member])
    if end <= start:
        return
    active: ActiveRound = self.active_round(head)
    ends_round: bool = self._check_span(first, start, end, unsafe_sub(head, active.index))
    errors.require(active.playable and (active.roster >> member) & 1 != 0, "not on the roster")
    # `_check_span` has bounded these.
    at: uint256 = unsafe_add(HEADER, unsafe_sub(start, first) << 5)
    fresh: uint256 = unsafe_sub(end, start)
    index: uint256 = queue.index_at(start)
    self._judge_lateness(member, ends_round)
    commitments.advance(member, (active.chains >> member) & 1, at, fresh)
    for i: uint256 in range(fresh, bound=terms.MAX_ROUND):
        secret: uint256 = convert(slice(msg.data, unsafe_add(at, i << 5), 32), uint256)
        self.posted[member][unsafe_add(index, i)] = secret
    self.opened[member] = end
    queue.note_post_or_demand()
    log Posted(member=member, first=start, count=fresh)


@external
def demand():
    """
    @notice Starts the window of a round that is overdue. Anyone may.
    """
    queue.require_unlocked()
    head: uint256 = queue.head()
    errors.require(head != queue.tail(), "no round in play")
    active: ActiveRound = self.active_round(head)
    errors.require(active.playable, "round has lost its quorum")
    errors.require(self.demanded_at == 0, "already demanded")
    since: uint256 = (queue.state >> queue.SINCE_AT) & queue.TIME
    errors.require(block.timestamp > since + terms.fixed.patience, "not overdue")
    self.demanded_at = block.timestamp
    self.demands += 1
    queue.note_post_or_demand()
    log Demanded(
        round=unsafe_sub(head, active.index), deadline=block.timestamp + terms.fixed.window
    )


@external
def settle():
    """
    @notice Ends a demand, in two calls. The first, after the window, gives the last notice. The
            second, over a grace later, makes each member that has not opened the whole round
            forfeit, so that the round can be delivered. Anyone may make either.
    @dev After a halt, time alone does not show that a member could have posted. The notice shows
         that some transaction was taken, though on a rollup it may have been forced in from L1.
    """
    queue.require_unlocked()
    has_ended: bool = block.timestamp > self.demanded_at + terms.fixed.window
    errors.require(self.demanded_at != 0 and has_ended, "window has not ended")
    errors.require(self.absent == 0, "already settled")
    head: uint256 = queue.head()
    active: ActiveRound = self.active_round(head)
    end: uint256 = self.end_of_round()
    absent: uint256 = 0
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if terms.has(active.roster, member) and self.opened[member] < end:
            absent |= 1 << member
    errors.require(absent != 0, "nobody is absent")

    if self.lastNoticeAt == 0:
        self.lastNoticeAt = block.timestamp
        deadline: uint256 = block.timestamp + terms.fixed.grace
        log LastNoticeGiven(round=unsafe_sub(head, active.index), deadline=deadline)
        return
    errors.require(self._is_too_late(), "last notice has not ended")
    self.absent = absent
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if terms.has(absent, member):
            damages: uint256 = 0
            start: uint256 = max(self.opened[member], head)
            for place: uint256 in range(start, end, bound=terms.MAX_ROUND):
                damages += (queue.entry_at(place) >> queue.COVER_AT) & queue.COVER
            stakes.punish_absence(member, damages)


@internal
def take(first: uint256, count: uint256, roster: uint256) -> Batch:
    """
    @dev Judges the openings that follow a delivery's arguments, and takes their places out of
         the queue. Places that are already answered are skipped.
    """
    b: Batch = empty(Batch)
    end: uint256 = first + count
    b.start = queue.head()
    if end <= b.start:
        return b
    active: ActiveRound = self.active_round(b.start)
    ends_round: bool = self._check_span(first, b.start, end, unsafe_sub(b.start, active.index))
    if roster != (active.roster if active.playable else 0):
        errors.refuse("wrong roster")
    # `_check_span` has bounded all of this arithmetic.
    b.count = unsafe_sub(end, b.start)
    b.index = active.index
    b.chains = active.chains
    b.survivors = active.roster ^ roster
    b.at = unsafe_add(HEADER, unsafe_sub(b.start, first) << 5)
    b.stride = unsafe_add(count << 5, commitments.COMMITMENT_BYTES)
    b.has_post_or_demand = queue.state & queue.HAS_POST_OR_DEMAND != 0
    b.is_settled = b.has_post_or_demand and self.absent != 0

    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if (roster >> member) & 1 == 0:
            continue
        at: uint256 = unsafe_add(b.at, unsafe_mul(b.seats, b.stride))
        b.order |= member << (b.seats << 2)
        b.seats = unsafe_add(b.seats, 1)
        unseen: uint256 = b.count
        if b.has_post_or_demand:
            if self.opened[member] >= end:
                b.all_posted = unsafe_add(b.all_posted, 1)
                continue
            if b.is_settled:
                continue
            unseen = min(unsafe_sub(end, self.opened[member]), b.count)
            at = unsafe_add(at, unsafe_sub(b.count, unseen) << 5)
            self._judge_lateness(member, ends_round)
        commitments.advance(member, (active.chains >> member) & 1, at, unseen)
        b.bytes_read = unsafe_add(
            b.bytes_read, unsafe_add(unseen << 5, commitments.COMMITMENT_BYTES)
        )

    if ends_round and b.has_post_or_demand:
        queue.set_forfeited(stakes.forfeited_mask)
        self.demanded_at = 0
        self.lastNoticeAt = 0
        self.absent = 0
    queue.remove(b.count, ends_round)
    return b


@internal
@view
def secrets_at(b: Batch, nth: uint256) -> Secrets:
    """
    @dev The secrets of the batch's `nth` place.
    """
    s: Secrets = empty(Secrets)
    at: uint256 = unsafe_sub(unsafe_add(b.at, nth << 5), b.stride)
    for seat: uint256 in range(b.seats, bound=terms.MAX_MEMBERS):
        at = unsafe_add(at, b.stride)
        secret: uint256 = 0
        if not b.has_post_or_demand:
            secret = convert(slice(msg.data, at, 32), uint256)
        else:
            member: uint256 = (b.order >> (seat << 2)) & 15
            if unsafe_add(b.start, nth) < self.opened[member]:
                secret = self.posted[member][unsafe_add(b.index, nth)]
                s.posted |= 1 << seat
            elif b.is_settled:
                s.absent |= 1 << seat
                s.absent_members |= 1 << member
            else:
                secret = convert(slice(msg.data, at, 32), uint256)
        s.by_seat[seat] = secret
        s.output ^= secret
    return s


@internal
@view
def active_round(head: uint256) -> ActiveRound:
    """
    @dev Meaningless while the queue is empty.
    """
    index: uint256 = 0
    lineup: uint256 = 0
    index, lineup = queue.round_of(head)
    forfeited: uint256 = queue.forfeited()
    roster: uint256 = lineup & queue.MEMBERS & ~forfeited
    # A round opens only with a quorum.
    playable: bool = lineup & forfeited == 0 or terms.is_quorate(roster)
    return ActiveRound(
        index=index, roster=roster, chains=lineup >> queue.CHAINS_AT, playable=playable
    )


@internal
@view
def end_of_round() -> uint256:
    """
    @dev The first place after the round in play, or the head if the queue is empty.
    """
    end: uint256 = queue.head()
    for count: uint256 in range(min(queue.tail() - end, terms.MAX_ROUND), bound=terms.MAX_ROUND):
        if count != 0 and queue.index_at(end) == 0:
            break
        end += 1
    return end


@internal
def _judge_lateness(member: uint256, is_last: bool):
    """
    @dev For openings that are landing. A member's last of a round lands only once,
         so it is late only once.
    """
    if self.demanded_at != 0:
        errors.require(not self._is_too_late(), "window has ended")
        if is_last:
            stakes.fine(member, self.demanded_at)


@internal
@view
def _check_span(first: uint256, start: uint256, end: uint256, round: uint256) -> bool:
    """
    @dev Requires that the places from `first` to before `end` leave no gap after `start`, and end
         within the round in play. Returns whether they end that round.
    @param end It must be past `start`, which must not be before the head.
    @param round The first place of the round in play.
    """
    tail: uint256 = queue.tail()
    last: uint256 = unsafe_sub(end, 1)
    # Indexes start again at 0 in each round.
    in_round: bool = queue.index_at(last) == unsafe_sub(last, round)
    if first > start or end > tail or unsafe_sub(end, first) > terms.MAX_ROUND or not in_round:
        errors.refuse("not in play")
    return end == tail or queue.index_at(end) == 0


@internal
@view
def _is_too_late() -> bool:
    return self.lastNoticeAt != 0 and block.timestamp > self.lastNoticeAt + terms.fixed.grace

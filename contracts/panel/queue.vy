# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's queue of requests, and the rounds that they form
@license MIT
@notice A request waits at a place, which counts from 1 and is never used again. It is stored as
        one packed word, its entry, in a ring of slots that are used again.
@dev Only this module writes the queue's state, and each function reads it afresh, so no caller
     holds a copy to write back. Callers check the ranges of an entry's fields. The 40 bits of
     a place and the 36 of a time are out of anyone's reach.
"""

from . import errors
from . import terms

uses: terms

SLOTS: constant(uint256) = 4096
# A round's slots are still read after they have left the queue, so they are not counted on.
MAX_LENGTH: constant(uint256) = SLOTS - terms.MAX_ROUND
# These are filled at deployment, so that a request does not land in a slot that costs more than
# the one for which its gas was estimated. A later slot costs more on its first use.
PREFILLED_SLOTS: constant(uint256) = 40

# An entry's fields. Each has a mask, and the bit at which it starts.
ROUTE: constant(uint256) = 2**37 - 1  # the number that stands for its consumer and its account
FIXED_PRICE: constant(uint256) = 1 << 37
GAS: constant(uint256) = 2**24 - 1
GAS_AT: constant(uint256) = 38
WORDS: constant(uint256) = 2**9 - 1
WORDS_AT: constant(uint256) = 62
COVER: constant(uint256) = 2**88 - 1
COVER_AT: constant(uint256) = 71
PRICE: constant(uint256) = 2**56 - 1
PRICE_AT: constant(uint256) = 159
LINEUP: constant(uint256) = 2**32 - 1  # only in a round's first entry
LINEUP_AT: constant(uint256) = 215
INDEX: constant(uint256) = 2**8 - 1  # in its round
INDEX_AT: constant(uint256) = 247
REQUEUED: constant(uint256) = 1 << 255
# What was asked for, and that with its gas price.
UNPRICED_REQUEST: constant(uint256) = (1 << PRICE_AT) - 1
REQUEST: constant(uint256) = (1 << LINEUP_AT) - 1

# A lineup is a round's roster, and above it which of its two chains each member uses.
MEMBERS: constant(uint256) = 2**16 - 1
CHAINS_AT: constant(uint256) = 16

# The fields of the queue's state.
HEAD: constant(uint256) = 2**40 - 1  # the first place that is not answered
COUNT: constant(uint256) = SLOTS - 1  # the mask of the next three
LENGTH_AT: constant(uint256) = 40
HEAD_SLOT_AT: constant(uint256) = 52
ROUNDS_AT: constant(uint256) = 64  # how many are unfinished
SIZE: constant(uint256) = 2**9 - 1  # of the newest round
SIZE_AT: constant(uint256) = 76
ROOM_AT: constant(uint256) = 85  # the cover that the newest round can still take
TIME: constant(uint256) = 2**36 - 1
SINCE_AT: constant(uint256) = 173  # when the oldest round came into play
FORFEITED_AT: constant(uint256) = 209  # members that are off every roster that names them
TURN: constant(uint256) = 2**8 - 1  # finished rounds, wrapping
TURN_AT: constant(uint256) = 225
SECOND: constant(uint256) = 2**16 - 1  # the time of the last delivery, wrapping
DELIVERED_AT: constant(uint256) = 233
HAS_POST_OR_DEMAND: constant(uint256) = 1 << 254  # of the round in play
LOCKED: constant(uint256) = 1 << 255  # while a consumer's code may be running

# The gate is the lineup that a new round gets. Above it is the first place that some member has
# no commitment for, which is 0 without a quorum.
LIMIT_AT: constant(uint256) = 32

state: uint256
gate: uint256
entries: uint256[SLOTS]
# The owner of the request in the same slot. It is written only if that request returns change.
owners: address[SLOTS]


@deploy
def __init__(is_used: bool):
    """
    @param is_used False in the annex, whose own storage serves nothing.
    """
    self.state = 1
    if is_used:
        for slot: uint256 in range(PREFILLED_SLOTS):
            self.entries[slot] = 1
            self.owners[slot] = self


# Changing the queue


@internal
def append(request: uint256) -> (uint256, uint256):
    """
    @dev Puts a request in the newest round, or in a new one with the gate's lineup.
         Returns its place, and how many rounds are ahead of its own.
    """
    q: uint256 = self.state
    gate: uint256 = self.gate
    # All of this arithmetic is on fields of at most 88 bits, and the checks keep them in range.
    length: uint256 = (q >> LENGTH_AT) & COUNT
    place: uint256 = unsafe_add(q & HEAD, length)
    if length == MAX_LENGTH:
        errors.refuse("queue is full")
    if place >= gate >> LIMIT_AT:
        errors.require(gate >> LIMIT_AT != 0, "not taking requests without a quorum or its witness")
        errors.refuse("not taking requests until review(): a member's chain has ended")
    # From here nothing branches, so that gas which was estimated for joining a round is enough to
    # open one. `joins`, `opens` and each converted condition are 0 or 1.
    cover: uint256 = (request >> COVER_AT) & COVER
    rounds: uint256 = (q >> ROUNDS_AT) & COUNT
    size: uint256 = (q >> SIZE_AT) & SIZE
    room: uint256 = (q >> ROOM_AT) & COVER
    now_if_empty: uint256 = unsafe_mul(block.timestamp, convert(rounds == 0, uint256))
    since: uint256 = max((q >> SINCE_AT) & TIME, now_if_empty)
    # Nobody may add cover to a round that can be seen to be stuck. So the newest round takes
    # requests only while it waits behind another, or in the second in which it came into play.
    is_open: bool = unsafe_add(rounds, convert(since == block.timestamp, uint256)) > 1
    joins: uint256 = convert(is_open, uint256) & convert(size < terms.MAX_ROUND, uint256)
    joins &= convert(cover <= room, uint256)
    opens: uint256 = joins ^ 1
    rounds = unsafe_add(rounds, opens)
    size = unsafe_mul(size, joins)
    room = unsafe_mul(room, joins) | unsafe_mul(terms.fixed.cover, opens)
    entry: uint256 = request | (unsafe_mul(gate & LINEUP, opens) << LINEUP_AT)

    slot: uint256 = unsafe_add(q >> HEAD_SLOT_AT, length) & COUNT
    # Written twice, so that an estimate counts a write even where the slot already has this value.
    self.entries[slot] = 0
    self.entries[slot] = entry | (size << INDEX_AT)
    q &= ~((1 << FORFEITED_AT) - (1 << ROUNDS_AT))
    q |= (rounds << ROUNDS_AT) | (unsafe_add(size, 1) << SIZE_AT)
    q |= (unsafe_sub(room, cover) << ROOM_AT) | (since << SINCE_AT)
    self.state = unsafe_add(q, 1 << LENGTH_AT)
    return place, unsafe_sub(rounds, 1)


@internal
def set_owner(place: uint256, owner: address):
    slot: uint256 = self.slot_of(place)
    # Written twice, as an entry is.
    self.owners[slot] = empty(address)
    self.owners[slot] = owner


@internal
def remove(count: uint256, ends_round: bool):
    """
    @dev Takes the first `count` places out of the queue. They must all be in the round in play.
    """
    q: uint256 = self.state
    head_slot: uint256 = unsafe_add(q >> HEAD_SLOT_AT, count) & COUNT
    q = unsafe_sub(unsafe_add(q, count), count << LENGTH_AT)
    q &= ~((COUNT << HEAD_SLOT_AT) | (SECOND << DELIVERED_AT))
    q |= (head_slot << HEAD_SLOT_AT) | ((block.timestamp & SECOND) << DELIVERED_AT)
    if ends_round:
        turn: uint256 = unsafe_add(q >> TURN_AT, 1) & TURN
        q &= ~((TURN << TURN_AT) | (TIME << SINCE_AT) | HAS_POST_OR_DEMAND)
        q = unsafe_sub(q, 1 << ROUNDS_AT) | (turn << TURN_AT) | (block.timestamp << SINCE_AT)
    self.state = q


@internal
def set_gate(lineup: uint256, limit: uint256):
    """
    @dev A new lineup closes the newest round, so that a request gets the roster that it could see.
    """
    if lineup != self.gate & LINEUP:
        self.state &= ~(COVER << ROOM_AT)
    self.gate = lineup | (limit << LIMIT_AT)


@internal
def set_forfeited(mask: uint256):
    self.state = (self.state & ~(MEMBERS << FORFEITED_AT)) | (mask << FORFEITED_AT)


@internal
def note_post_or_demand():
    self.state |= HAS_POST_OR_DEMAND


# The lock. It shares the queue's word, which saves a delivery 2,300 gas.


@internal
@view
def require_unlocked():
    if self.state & LOCKED != 0:
        errors.refuse("inside a callback")


@internal
def lock():
    self.require_unlocked()
    self.state |= LOCKED


@internal
def unlock():
    """
    @dev An empty ring starts again at its first slot, which is cheaper than a fresh one. That
         waits until now, because a delivery reads its slots until its last callback.
    """
    q: uint256 = self.state & ~LOCKED
    self.state = q if (q >> LENGTH_AT) & COUNT != 0 else q & ~(COUNT << HEAD_SLOT_AT)


# Reading


@internal
@view
def head() -> uint256:
    return self.state & HEAD


@internal
@view
def tail() -> uint256:
    """
    @dev The next place to be taken.
    """
    q: uint256 = self.state
    return unsafe_add(q & HEAD, (q >> LENGTH_AT) & COUNT)


@internal
@view
def slot_of(place: uint256) -> uint256:
    """
    @dev For a queued place, or one that is being delivered. The sum wraps as the ring does.
    """
    q: uint256 = self.state
    return unsafe_sub(unsafe_add(q >> HEAD_SLOT_AT, place), q & HEAD) & COUNT


@internal
@view
def entry_at(place: uint256) -> uint256:
    return self.entries[self.slot_of(place)]


@internal
@view
def index_at(place: uint256) -> uint256:
    return (self.entries[self.slot_of(place)] >> INDEX_AT) & INDEX


@internal
@view
def round_of(place: uint256) -> (uint256, uint256):
    """
    @dev A queued place's index in its round, and that round's lineup.
    """
    slot: uint256 = self.slot_of(place)
    index: uint256 = (self.entries[slot] >> INDEX_AT) & INDEX
    return index, (self.entries[unsafe_sub(slot, index) & COUNT] >> LINEUP_AT) & LINEUP


@internal
@view
def forfeited() -> uint256:
    return (self.state >> FORFEITED_AT) & MEMBERS

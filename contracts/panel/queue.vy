# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Packed storage of a panel's queue
@license MIT
@notice Requests wait in a ring of one word each. A request's place counts from
        1 and is never used again, but its slot is.
@dev Nothing here checks a range: the callers do. The 40 bits of a place and the
     36 of a time are out of anyone's reach.
"""

SLOTS: constant(uint256) = 4096
# A round's slots are still read after they have left the queue, so they are not counted on.
MAX_LENGTH: constant(uint256) = SLOTS - 256
MAX_PRICE: constant(uint256) = 2**56 - 1
LOCKED: constant(uint256) = 1 << 255

# An entry, from bit 0: route (40), callback gas (22), words (9), cover (88), price (56),
# lineup (32), index (8), requeued. Only a round's first entry holds the lineup: the
# roster (16), and which of its two chains each member uses (16).
ROUTE: constant(uint256) = 2**40 - 1
GAS_AT: constant(uint256) = 40
GAS: constant(uint256) = 2**22 - 1
WORDS_AT: constant(uint256) = 62
WORDS: constant(uint256) = 511
COVER_AT: constant(uint256) = 71
COVER: constant(uint256) = 2**88 - 1
PRICE_AT: constant(uint256) = 159
LINEUP_AT: constant(uint256) = 215
LINEUP: constant(uint256) = 2**32 - 1
MEMBERS: constant(uint256) = 65535
CHAINS_AT: constant(uint256) = 16  # in a lineup
INDEX_AT: constant(uint256) = 247
REQUEUED: constant(uint256) = 1 << 255
# What was asked for and at what price, without where it stands.
REQUEST: constant(uint256) = 2**215 - 1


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
    paidAt: uint256  # when a delivery's fixed cost was last paid for, modulo 2**16
    troubled: bool  # whether the round in play has had a post or a demand
    locked: bool  # whether a callback is running


# What a round would get if it opened now.
struct Gate:
    lineup: uint256
    limit: uint256  # the first place that some member has no link for, or 0 to refuse requests


word: uint256
gate_word: uint256
slots: uint256[SLOTS]


@deploy
def __init__():
    self.word = 1


@internal
@view
def load() -> Queue:
    w: uint256 = self.word
    return Queue(
        head=w & (2**40 - 1),
        tail=unsafe_add(w & (2**40 - 1), (w >> 40) & 4095),
        offset=(w >> 52) & 4095,
        rounds=(w >> 64) & 4095,
        size=(w >> 76) & 511,
        room=(w >> 85) & (2**88 - 1),
        since=(w >> 173) & (2**36 - 1),
        struck=(w >> 209) & 65535,
        turn=(w >> 225) & 255,
        paidAt=(w >> 233) & 65535,
        troubled=(w >> 254) & 1 != 0,
        locked=w & LOCKED != 0,
    )


@internal
def store(q: Queue):
    w: uint256 = q.head | (unsafe_sub(q.tail, q.head) << 40) | ((q.offset & 4095) << 52)
    w |= (q.rounds << 64) | (q.size << 76) | (q.room << 85) | (q.since << 173)
    w |= (q.struck << 209) | ((q.turn & 255) << 225) | ((q.paidAt & 65535) << 233)
    self.word = w | (convert(q.troubled, uint256) << 254) | (convert(q.locked, uint256) << 255)


@internal
@view
def load_unlocked() -> Queue:
    """
    @dev The lock shares the queue's word, which saves a delivery 2,300 gas.
    """
    assert self.word & LOCKED == 0, "panel: inside a callback"
    return self.load()


@internal
@view
def is_locked() -> bool:
    return self.word & LOCKED != 0


@internal
def lock():
    assert self.word & LOCKED == 0, "panel: inside a callback"
    self.word |= LOCKED


@internal
def unlock():
    """
    @dev An empty ring starts again at its first slot, which is cheaper than a fresh one.
    """
    w: uint256 = self.word & ~LOCKED
    self.word = w if (w >> 40) & 4095 != 0 else w & ~(4095 << 52)


@internal
@view
def entry(slot: uint256) -> uint256:
    return self.slots[slot & (SLOTS - 1)]


@internal
def set_entry(slot: uint256, word: uint256):
    self.slots[slot & (SLOTS - 1)] = word


@internal
@view
def index(slot: uint256) -> uint256:
    return (self.slots[slot & (SLOTS - 1)] >> INDEX_AT) & 255


@internal
@view
def lineup(slot: uint256, index: uint256) -> uint256:
    """
    @dev Of the round whose entry at `index` is in `slot`. The ring wraps, and so may this.
    """
    return (self.slots[unsafe_sub(slot, index) & (SLOTS - 1)] >> LINEUP_AT) & LINEUP


@internal
@view
def gate() -> Gate:
    w: uint256 = self.gate_word
    return Gate(lineup=w & LINEUP, limit=w >> 32)


@internal
def set_gate(g: Gate):
    self.gate_word = g.lineup | (g.limit << 32)

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Tally of the revealed secrets
@license MIT
@notice Counts, for each side of a request's game and each of its 256 bits,
        how many participants revealed a one.
@dev The 256 counts of a side are bit-sliced: word `d` holds binary digit `d`
     of every count. Work grows with the logarithm of the turnout.
"""

# As wide as the seat counters in `records`, so a carry never runs off the end.
DIGITS: constant(uint256) = 40

EVEN: constant(uint256) = 0
ODD: constant(uint256) = 1

PAIRS: constant(uint256) = max_value(uint256) // 3  # 0x5555...
NIBBLES: constant(uint256) = max_value(uint256) // 5  # 0x3333...
BYTES: constant(uint256) = max_value(uint256) // 17  # 0x0f0f...
LANES: constant(uint256) = max_value(uint256) // 257  # 0x00ff00ff...
LANE_ONES: constant(uint256) = max_value(uint256) // 65535  # 0x00010001...

# Request id => side => digit.
digits: HashMap[uint256, uint256[DIGITS][2]]


@internal
def add(id: uint256, side: uint256, secret: uint256):
    """
    @dev A ripple-carry addition on all 256 counts at once. An empty word
         absorbs the whole carry, so a reveal fills at most one empty slot.
    """
    carry: uint256 = secret
    for d: uint256 in range(DIGITS):
        if carry == 0:
            break
        word: uint256 = self.digits[id][side][d]
        self.digits[id][side][d] = word ^ carry
        carry &= word


@internal
@view
def output(id: uint256) -> uint256:
    """
    @dev The XOR of all revealed secrets is the parity of each count.
    """
    return self.digits[id][EVEN][0] ^ self.digits[id][ODD][0]


@internal
@view
def disagreements(id: uint256, side: uint256, members: uint256, secret: uint256) -> uint256:
    """
    @dev The number of (member, bit) pairs of `side` that differ from `secret`.
    @param members How many secrets were added to `side`.
    """
    # Start as if every member had played zero. A one then adds a difference
    # where the secret has a zero, and removes one where it has a one. For a
    # word of such ones, the balance is popcount(word ^ secret) - popcount(secret).
    ones: uint256 = self.popcount(secret)
    added: uint256 = members * ones
    removed: uint256 = 0
    for d: uint256 in range(DIGITS):
        if members >> d == 0:
            break
        added += self.popcount(self.digits[id][side][d] ^ secret) << d
        removed += ones << d
    return added - removed


@internal
@pure
def popcount(word: uint256) -> uint256:
    # No sum can outgrow its lane: a lane of k bits counts at most k ones.
    x: uint256 = unsafe_add(word & PAIRS, (word >> 1) & PAIRS)
    x = unsafe_add(x & NIBBLES, (x >> 2) & NIBBLES)
    x = unsafe_add(x, x >> 4) & BYTES
    x = unsafe_add(x, x >> 8) & LANES
    # The product wraps on purpose. Its top 16 bits hold the sum of all lanes.
    return unsafe_mul(x, LANE_ONES) >> 240

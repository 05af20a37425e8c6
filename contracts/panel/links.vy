# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Members' chains of commitments, and their earnings
@license MIT
@notice link[k] is the top 192 bits of
        keccak256(abi.encode(secret[k], link[k + 1], member, panel, chainId)).
        A member has two chains, so that it can start one while waiting rounds
        still use the other.
@dev A word holds a link above 64 bits of earnings, so a delivery writes one slot
     a member. A run is read straight from the calldata, because Vyper would
     reserve memory for the longest: its secrets of 32 bytes, then the last link.
"""

LINK_BYTES: constant(uint256) = 24
EARNINGS: constant(uint256) = 2**64 - 1

words: uint256[2][16]
# Earnings that outgrew their 64 bits.
spilled: uint256[16]


@internal
def start(member: uint256, chain_: uint256, link: uint192):
    earnings: uint256 = self.words[member][chain_] & EARNINGS
    self.words[member][chain_] = (convert(link, uint256) << 64) | earnings


@internal
def advance(member: uint256, chain_: uint256, at: uint256, count: uint256):
    """
    @dev Checks that the run at byte `at` opens the member's link, and stores its last.
    """
    # `at` and `count` are bounded by 16 runs of 256.
    end: uint256 = unsafe_add(at, count << 5)
    last: uint256 = convert(slice(msg.data, end, LINK_BYTES), uint256)
    link: uint256 = last
    for _: uint256 in range(count, bound=256):
        end = unsafe_sub(end, 32)
        secret: bytes32 = extract32(slice(msg.data, end, 32), 0)
        link = convert(keccak256(abi_encode(secret, link, member, self, chain.id)), uint256) >> 64
    word: uint256 = self.words[member][chain_]
    assert link == word >> 64, "panel: wrong opening"
    self.words[member][chain_] = (last << 64) | (word & EARNINGS)


@internal
def earn(member: uint256, chain_: uint256, amount: uint256):
    word: uint256 = self.words[member][chain_]
    if amount <= (word & EARNINGS) ^ EARNINGS:
        self.words[member][chain_] = unsafe_add(word, amount)
    else:
        self.words[member][chain_] = word & ~EARNINGS
        self.spilled[member] += (word & EARNINGS) + amount


@internal
def take_earnings(member: uint256) -> uint256:
    amount: uint256 = self.earnings(member)
    self.words[member][0] &= ~EARNINGS
    self.words[member][1] &= ~EARNINGS
    self.spilled[member] = 0
    return amount


@internal
@view
def earnings(member: uint256) -> uint256:
    packed: uint256 = (self.words[member][0] & EARNINGS) + (self.words[member][1] & EARNINGS)
    return packed + self.spilled[member]


@internal
@view
def links(member: uint256) -> uint256[2]:
    return [self.words[member][0] >> 64, self.words[member][1] >> 64]

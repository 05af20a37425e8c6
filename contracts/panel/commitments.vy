# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Members' chains of commitments, and their earnings
@license MIT
@notice A member's commitments form a chain, in which each is called a link. link[k] is the top
        192 bits of keccak256(abi.encode(secret[k], link[k + 1], member, panel, chainId)).
        A member has two chains, so that it can start one while waiting rounds use the other.
@dev A chain's next commitment is packed above 64 bits of earnings, so that a delivery writes
     one slot a member. Openings are read straight from the calldata, because Vyper would
     reserve memory for the longest: secrets of 32 bytes each, and then the last commitment.
"""

from . import errors

COMMITMENT_BYTES: constant(uint256) = 24
COMMITMENT_AT: constant(uint256) = 64
EARNINGS: constant(uint256) = 2**64 - 1

# By twice the member's index, plus the chain.
packed: uint256[32]
# Earnings that outgrew their 64 bits.
spilled: uint256[16]


@internal
def start(member: uint256, chain_: uint256, commitment: uint192):
    earnings: uint256 = self.packed[(member << 1) | chain_] & EARNINGS
    self.packed[(member << 1) | chain_] = (convert(commitment, uint256) << COMMITMENT_AT) | earnings


@internal
def advance(member: uint256, chain_: uint256, at: uint256, count: uint256):
    """
    @dev Checks that the `count` secrets at byte `at` open the member's commitment, and stores
         the commitment that follows them.
    """
    # `at` and `count` are bounded by 16 members with 256 secrets each.
    end: uint256 = unsafe_add(at, count << 5)
    last: uint256 = convert(slice(msg.data, end, COMMITMENT_BYTES), uint256)
    commitment: uint256 = last
    for _: uint256 in range(count, bound=256):
        end = unsafe_sub(end, 32)
        secret: bytes32 = convert(slice(msg.data, end, 32), bytes32)
        digest: bytes32 = keccak256(abi_encode(secret, commitment, member, self, chain.id))
        commitment = convert(digest, uint256) >> COMMITMENT_AT
    word: uint256 = self.packed[(member << 1) | chain_]
    if commitment != word >> COMMITMENT_AT:
        errors.refuse("wrong opening")
    self.packed[(member << 1) | chain_] = (last << COMMITMENT_AT) | (word & EARNINGS)


@internal
def earn(member: uint256, chain_: uint256, amount: uint256):
    """
    @param chain_ Either does. The one that has just advanced is the cheapest to write, and chain 1
           is in use from the member's first join.
    """
    word: uint256 = self.packed[(member << 1) | chain_]
    if amount <= (word & EARNINGS) ^ EARNINGS:
        self.packed[(member << 1) | chain_] = unsafe_add(word, amount)
    else:
        self.packed[(member << 1) | chain_] = word & ~EARNINGS
        self.spilled[member] += (word & EARNINGS) + amount


@internal
def take_earnings(member: uint256) -> uint256:
    amount: uint256 = self.earnings(member)
    for chain_: uint256 in range(2):
        self.packed[(member << 1) | chain_] &= ~EARNINGS
    self.spilled[member] = 0
    return amount


@internal
@view
def earnings(member: uint256) -> uint256:
    amount: uint256 = self.spilled[member]
    for chain_: uint256 in range(2):
        amount += self.packed[(member << 1) | chain_] & EARNINGS
    return amount


@internal
@view
def unopened(member: uint256, chain_: uint256) -> uint256:
    """
    @dev The commitment that the chain's next secret must open.
    """
    return self.packed[(member << 1) | chain_] >> COMMITMENT_AT

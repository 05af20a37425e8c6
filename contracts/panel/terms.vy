# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's terms
@license MIT
@notice All that is fixed at deployment. A member is known by its index in the
        list, from 0, and a set of members by a mask with a bit for each index.
"""

from ..generator import tally

MAX_MEMBERS: constant(uint256) = 16
# Stands for an index where there is no member. It is in no mask.
NOBODY: constant(uint256) = MAX_MEMBERS
MAX_ROUND: constant(uint256) = 256
MAX_COVER: constant(uint256) = 2**88 - 1
MAX_CONFIRMATIONS: constant(uint256) = 200
MAX_WINDOW: constant(uint256) = 365 * 86400


struct Terms:
    members: DynArray[address, MAX_MEMBERS]
    quorum: uint256
    witness: address  # a member without whom nothing is played, or zero
    cover: uint256  # the most that the covers of one round add up to
    lateFee: uint256  # what delaying a round for a whole window burns
    confirmations: uint256  # kept by nodes, since a contract cannot see a reorg
    window: uint256  # seconds to answer a demand
    grace: uint256  # the free start of the window
    patience: uint256  # seconds in play after which a round is overdue


fixed: immutable(Terms)
size: immutable(uint256)
witness_mask: immutable(uint256)
# What every request gets at least. A whole round of these fits.
least_cover: immutable(uint256)


@deploy
def __init__(t: Terms):
    assert len(t.members) >= 2, "panel: bad members"
    mask: uint256 = 0
    for i: uint256 in range(len(t.members), bound=MAX_MEMBERS):
        assert t.members[i] != empty(address), "panel: bad members"
        for j: uint256 in range(i, bound=MAX_MEMBERS):
            assert t.members[j] != t.members[i], "panel: bad members"
        if t.members[i] == t.witness:
            mask = 1 << i
    assert mask != 0 or t.witness == empty(address), "panel: witness is no member"
    assert t.quorum != 0 and t.quorum <= len(t.members), "panel: bad quorum"
    assert t.cover >= MAX_ROUND and t.cover <= MAX_COVER, "panel: bad cover"
    assert t.lateFee != 0 and t.lateFee <= MAX_COVER, "panel: bad late fee"
    assert t.confirmations <= MAX_CONFIRMATIONS, "panel: bad confirmations"
    assert t.grace != 0 and t.grace <= t.window // 4, "panel: bad grace"
    assert t.window <= MAX_WINDOW, "panel: bad window"
    assert t.patience >= t.grace and t.patience <= t.window, "panel: bad patience"
    fixed = t
    size = len(t.members)
    witness_mask = mask
    least_cover = t.cover // MAX_ROUND


@external
@view
def getTerms() -> Terms:
    """
    @notice All that was fixed at deployment, but the rates.
    """
    return fixed


@internal
@view
def index_of(account: address) -> uint256:
    for member: uint256 in range(size, bound=MAX_MEMBERS):
        if fixed.members[member] == account:
            return member
    return NOBODY


@internal
@view
def is_quorate(roster: uint256) -> bool:
    return roster & witness_mask == witness_mask and tally.popcount(roster) >= fixed.quorum


@internal
@pure
def has(mask: uint256, member: uint256) -> bool:
    return (mask >> member) & 1 != 0

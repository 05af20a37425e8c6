# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What a panel keeps of a request that has left the queue
@license MIT
@notice Nothing, if it succeeded and its callback took the words. Otherwise its
        entry, and its seed. In the place of a lineup, the entry then holds its state,
        and after a failure those of its roster who did not forfeit.
"""

from . import queue

# A state is a status, with these flags above it.
STATUS: constant(uint256) = 3
SET_ASIDE: constant(uint256) = 4  # its callback is still to be made
CALLBACK_FAILED: constant(uint256) = 8
CANCELLED: constant(uint256) = 16
WITHHELD: constant(uint256) = 32  # in this attempt or an earlier one

LINEUP: constant(uint256) = queue.LINEUP << queue.LINEUP_AT


struct Record:
    entry: uint256  # with no lineup
    survivors: uint256
    state: uint256


words: HashMap[uint256, uint256]
seeds: HashMap[uint256, uint256]
failed_at: HashMap[uint256, uint256]
# For requests that were put back: their newest place, and from each such place their id.
latest: HashMap[uint256, uint256]
origin: HashMap[uint256, uint256]


@internal
def store(id: uint256, entry: uint256, survivors: uint256, state: uint256):
    self.words[id] = (entry & ~LINEUP) | ((survivors | (state << 16)) << queue.LINEUP_AT)


@internal
def flip(id: uint256, flags: uint256):
    self.words[id] ^= flags << (queue.LINEUP_AT + 16)


@internal
@view
def load(id: uint256) -> Record:
    """
    @dev All zero if nothing is kept.
    """
    word: uint256 = self.words[id]
    kept: uint256 = (word >> queue.LINEUP_AT) & queue.LINEUP
    return Record(entry=word & ~LINEUP, survivors=kept & queue.MEMBERS, state=kept >> 16)

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The paper's game, on 256 bits of secrets that are all in hand
@license MIT
"""

from ..generator import tally
from . import terms


@internal
@pure
def play(
    secrets: uint256[terms.MAX_MEMBERS], seats: uint256, absent: uint256, fee: uint256
) -> (uint256, uint256):
    """
    @dev Returns the scores, in 16 bits a seat, and the part of `fee` that one point is worth.
         A score is the seat's utility plus 256 for each player, so the scores add up to
         256 times the square of the players. Sides alternate, and the first seat is odd.
         An odd seat wins a bit where the two agree, and an even seat where they differ.
    @param absent A bit for each seat that did not play. Its score is 0.
    """
    players: uint256 = seats if absent == 0 else seats - tally.popcount(absent)
    # No lane overflows or borrows: a seat has fewer opponents than there are players.
    scores: uint256 = unsafe_mul(players << 8, tally.LANE_ONES)
    for i: uint256 in range(unsafe_add(seats, 1) >> 1, bound=terms.MAX_MEMBERS):
        odd: uint256 = i << 1
        secret: uint256 = secrets[odd]
        for j: uint256 in range(seats >> 1, bound=terms.MAX_MEMBERS):
            even: uint256 = (j << 1) | 1
            if absent == 0 or ((absent >> odd) | (absent >> even)) & 1 == 0:
                # This wraps when the odd seat is behind, and the sum wraps back.
                lead: uint256 = unsafe_sub(256, tally.popcount(secret ^ secrets[even]) << 1)
                scores = unsafe_sub(unsafe_add(scores, lead << (odd << 4)), lead << (even << 4))
    if absent != 0:
        for seat: uint256 in range(seats, bound=terms.MAX_MEMBERS):
            scores &= ~(unsafe_mul(65535, (absent >> seat) & 1) << (seat << 4))
    return scores, unsafe_div(fee, unsafe_mul(players, players) << 8)

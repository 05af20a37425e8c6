"""Whether a request pays, and which of the nodes that see it should join. Pure.

Nodes cannot trust the turnout, since an attacker can fill any number of seats. So by default all
of them join. One that is told of its `peers` draws a private ticket instead, and joins if it is
under a threshold. The threshold starts where the expected turnout is what the fee can pay, and it
only ever rises.
"""

from fairbit import admission
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Tariff
from fairbit.node.policy import Policy
from fairbit.protocol import Terms

# The threshold has finished rising after this part of registration, or this many blocks.
_RAMP_PART = 0.6
_RAMP_BLOCKS = 4
_STALL_PART = 0.4
# It rises only while the turnout is under this part of what the fee pays, or nodes would overshoot.
_FEW_PART = 0.6


def seat_price(terms: Terms, tariff: Tariff, policy: Policy) -> int:
    return admission.seat_price(terms, tariff, policy.interest, policy.margin)


def threshold(paid_seats: float, peers: int, taken: int, progress: float) -> float:
    """The share of nodes that should have joined. `progress` runs from 0 to 1."""
    base = min(paid_seats / peers, 1.0)
    vacancy = max(1 - (taken / (paid_seats * _FEW_PART)) ** 2, 0.0)
    return float(base ** (1 - progress * vacancy))


def progress(terms: Terms, moment: Moment, block_time: float) -> float:
    """It moves with blocks, so that a node sees who has joined before it grows more eager."""
    window = terms.registration_end - terms.requested_at
    # Where blocks come only with traffic, the lack of one shows that nobody has joined.
    now = moment.estimate if moment.is_stalled(window * _STALL_PART) else moment.head.timestamp
    ramp = min(window * _RAMP_PART, _RAMP_BLOCKS * block_time)
    return min((now - terms.requested_at) / ramp, 1.0)

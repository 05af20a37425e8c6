"""What a member should do about the round in play. Pure."""

from collections.abc import Mapping
from dataclasses import dataclass

from fairbit.bindings.panel import Snapshot
from fairbit.node.panel.view import View, rank
from fairbit.node.policy import Policy

POST, DELIVER, DEMAND, SETTLE = "post", "answer", "demand", "settle"
# A panel repays gas with no margin, so a member bears a cost of up to this many times a bounty.
MOST_BOUNTIES = 2

# Turns to wait for the bus before posting: with no word from anyone, and with some. The one who is
# cut off posts first, which is often enough.
_DEAF_TURNS = 1
_PATIENT_TURNS = 2
_STANDBY_TURNS = 3
_STALL_BLOCKS = 2.5


@dataclass
class Plan:
    post: int = 0
    """How many of the member's own openings."""
    deliver: int = 0
    """How many places."""
    demand: bool = False
    settle: bool = False
    poke: bool = False


def openable(state: Snapshot, deep: Snapshot) -> range:
    """The places whose openings may leave the node. No contract can check this, so nodes must.

    `deep` is from the block that has the panel's confirmations on top of it. Only what was already
    in play there is opened. Until the end of the round before is that deep, a reorg could end that
    round another way, and so change who plays this one.
    """
    return range(state.head, min(state.round_end, deep.round_end))


def deliverable(state: Snapshot, in_hand: Mapping[int, int], now: int) -> int:
    """How many places could be answered in the next block."""
    if state.is_too_late(now) or state.absent or not state.roster:
        return state.landed
    return min(in_hand.values()) - state.head


def decide(view: View, policy: Policy) -> Plan:
    state, plan = view.state, Plan()
    if not state.in_play:
        return plan
    ready = deliverable(state, view.in_hand, view.now)
    if not state.is_too_late(view.now):
        if view.member in state.roster and _must_post(view, policy, ready):
            plan.post = max(view.openable.stop - state.first_unopened(view.member), 0)
        waits_for_depth = view.member in state.roster and view.openable.stop < state.round_end
        plan.poke = waits_for_depth and is_stalled(view)
    if policy.standby_for is not None:
        return plan

    if view.complete_for >= _wait_for_turn(view, policy):
        plan.deliver = ready
    # Partial progress is no excuse, or a member could hold a round up by opening it slowly.
    if state.awaited and ready < len(state.in_play):
        # Its own post goes first, since a demand would start its own window too.
        has_posted = view.member not in state.awaited or (POST, view.member) in view.in_flight
        if state.deadline is not None:
            plan.settle = _has_come(plan, view, state.deadline)
        elif has_posted and view.openable.stop == state.round_end:
            plan.demand = view.is_overdue or _has_come(plan, view, state.overdue_after)
    return plan


def is_stalled(view: View) -> bool:
    """Whether to cause a block. Under a demand, all the confirmations must fit in the grace."""
    terms, patience = view.state.terms, _STALL_BLOCKS * view.block_time
    if view.state.demanded_at:
        patience = min(patience, terms.grace / (terms.confirmations + 2))
    return view.moment.is_stalled(patience)


def _has_come(plan: Plan, view: View, after: int) -> bool:
    if view.now <= after:
        plan.poke |= view.moment.needs_block(after, _STALL_BLOCKS * view.block_time)
    return view.now > after


def _wait_for_turn(view: View, policy: Policy) -> float:
    """Turns save members from racing. They end once the round is overdue, since the members ahead
    may all be cheats."""
    if view.is_overdue or not policy.takes_turns:
        return 0.0
    return rank(view.state, view.member, view.state.turn) * view.turn_seconds


def _must_post(view: View, policy: Policy, ready: int) -> bool:
    state = view.state
    # The stake must not depend on a delivery, which a callback or another member can hold up.
    if state.demanded_at:
        return True
    if view.is_overdue:
        # With every opening in hand it delivers instead, unless that has had a turn and not gone.
        overdue_for = view.moment.estimate - state.overdue_after
        has_gone = (DELIVER, state.head) in view.in_flight
        is_stuck = not has_gone and min(overdue_for, view.complete_for) > view.turn_seconds
        return ready < len(state.in_play) or is_stuck
    if ready:
        return False
    if policy.standby_for is not None:
        return view.open_for >= _STANDBY_TURNS * view.turn_seconds
    others = (m for m in state.roster if m != view.member)
    has_heard = any(view.in_hand[m] > state.first_unopened(m) for m in others)
    turns = _PATIENT_TURNS if has_heard else _DEAF_TURNS
    return not view.has_bus or view.open_for >= turns * view.turn_seconds

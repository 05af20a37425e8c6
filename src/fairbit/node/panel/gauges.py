"""A member's metrics."""

import math

from fairbit.bindings.panel import Snapshot
from fairbit.node.duty import Gauge


def panel_gauges(
    state: Snapshot, member: int, now: int, brokers: int, leftovers: int
) -> tuple[Gauge, ...]:
    seat, is_seated = state.seats[member], member in state.seated
    deadline = state.deadline if member in state.awaited else None
    levels = (
        ("seated", "1 if this member has its seat", is_seated),
        ("members_seated", "How many have", len(state.seated)),
        (
            "taking_requests",
            "0 without a quorum, or while a member is short of links",
            state.takes_requests,
        ),
        (
            "stake_wei",
            "This member's stake, less the late fees that it owes",
            seat.stake - seat.debt,
        ),
        ("earnings_wei", "Not yet withdrawn", seat.earnings),
        ("burned_wei", "All that it has ever burned", seat.burned),
        ("late_rounds", "Rounds in which it was ever late or absent", seat.late_rounds),
        ("spare_links", "Left in its chain", seat.spare_links(state.tail) if is_seated else 0),
        ("queue", "Requests that are not yet answered", state.tail - state.head),
        ("round_age_seconds", "Of the round in play", now - state.since if state.in_play else 0),
        (
            "time_to_deadline_seconds",
            "Left to answer a demand that waits for this member",
            math.inf if deadline is None else deadline - now,
        ),
        ("leftovers", "Failed requests, and callbacks that are set aside", leftovers),
        ("brokers", "How many are connected", brokers),
    )
    return tuple(Gauge(f"panel_{name}", meaning, float(level)) for name, meaning, level in levels)

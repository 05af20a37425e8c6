"""What a node should do at a block. Pure."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from fairbit.amounts import format_amount
from fairbit.bindings.gas import reveal_work
from fairbit.bindings.generator import Position
from fairbit.chain.fees import TRANSACTION, Work
from fairbit.node.policy import Policy
from fairbit.node.seats import entry
from fairbit.node.seats.risk import Budget
from fairbit.node.seats.view import View
from fairbit.node.sending.market import Step
from fairbit.protocol import Status

REVEAL, REGISTER, CLAIM = "reveal", "register", "claim"

# Parts of the reveal window: how long a standby leaves to its primary, and how long a node
# waits in all for the blocks that confirm the close of registration.
_STANDBY_DELAY = 1 / 3
_STALL_PART = 1 / 4


@dataclass
class Plan:
    reveals: list[Position] = field(default_factory=list)
    registrations: list[Position] = field(default_factory=list)
    claims: list[Position] = field(default_factory=list)
    poke: bool = False
    """Whether to cause a block with an empty transaction."""
    skipped: dict[int, str] = field(default_factory=dict)
    """Requests that the node will never join, and why."""
    deferred: dict[int, str] = field(default_factory=dict)
    """Requests that it will look at again, and why it has not joined."""


def decide(view: View, policy: Policy) -> Plan:
    plan = Plan()
    for position in sorted(view.seats, key=lambda p: p.terms.deadline):
        if not position.seat.revealed:
            _plan_reveal(plan, position, view, policy)
        elif policy.standby_for is None:
            _plan_claim(plan, position, view)

    budget = Budget(view, policy)
    for position in sorted(view.offers, key=lambda p: _precedence(p, policy)):
        if (REGISTER, position.id) not in view.in_flight:
            _plan_entry(plan, position, view, policy, budget)
        if position.id in view.signed:  # only a block can show that it will never land
            terms = position.terms
            patience = terms.reveal_seconds * _STALL_PART
            plan.poke |= view.moment.needs_block(terms.registration_end, patience)
    plan.poke = plan.poke and not (view.in_flight or plan.reveals or plan.registrations)
    return plan


def _plan_reveal(plan: Plan, position: Position, view: View, policy: Policy) -> None:
    terms = position.terms
    start = terms.registration_end
    if policy.standby_for is not None:
        start += int(terms.reveal_seconds * _STANDBY_DELAY)
    if view.confirmed_time <= terms.registration_end or view.now <= start:
        patience = terms.reveal_seconds * _STALL_PART / policy.confirmations
        plan.poke |= view.moment.needs_block(start, patience)
    elif view.now <= terms.deadline and (REVEAL, position.id) not in view.in_flight:
        plan.reveals.append(position)


def _plan_claim(plan: Plan, position: Position, view: View) -> None:
    terms = position.terms
    if position.status is Status.PENDING:
        plan.poke |= view.moment.needs_block(terms.deadline, terms.reveal_seconds * _STALL_PART)
    elif (CLAIM, position.id) not in view.in_flight:
        plan.claims.append(position)


def _precedence(position: Position, policy: Policy) -> tuple[bool, int]:
    return position.terms.client not in policy.serve | policy.attend, -position.terms.fee


def _plan_entry(plan: Plan, position: Position, view: View, policy: Policy, budget: Budget) -> None:
    if reason := _reason_to_skip(position, view, policy, budget):
        plan.skipped[position.id] = reason
        return
    # A registration that is already signed is in the budget, whether or not it is sent again.
    counted = position.id in view.signed
    reason = view.hold or _reason_to_leave_to_others(position, view, policy)
    if not reason and not counted:
        reason = budget.does_not_fit_now(position.terms)
    if reason:
        plan.deferred[position.id] = reason
        return
    if not counted:
        budget.take(position)
    plan.registrations.append(position)


def _reason_to_skip(position: Position, view: View, policy: Policy, budget: Budget) -> str | None:
    terms = position.terms
    if position.id in view.disclosed:
        return "a reorg reopened it after this node's secret was sent"
    if not terms.can_register(max(view.moment.estimate, view.now + int(view.block_time))):
        return "its registration closes before the next block"
    if terms.client not in policy.serve:
        price = entry.seat_price(terms, view.tariff, policy)
        if terms.fee < price:
            return f"its fee of {format_amount(terms.fee)} is under {format_amount(price)} a seat"
    return budget.never_fits(terms)


def _reason_to_leave_to_others(position: Position, view: View, policy: Policy) -> str | None:
    terms = position.terms
    is_pledged = terms.client in policy.serve | policy.attend or position.id in view.signed
    if policy.peers is None or is_pledged:
        return None
    paid_seats = terms.fee / entry.seat_price(terms, view.tariff, policy)
    progress = entry.progress(terms, view.moment, max(view.block_time, view.lag))
    share = entry.threshold(paid_seats, policy.peers, position.registered, progress)
    if view.tickets[position.id] < share:
        return None
    return f"its fee pays {int(paid_seats)} of {policy.peers} nodes, and this one was not drawn"


def owed_reveals(seats: Iterable[Position]) -> dict[Step, Work]:
    """The most that each reveal takes, if it must go alone."""
    return {
        (REVEAL, p.id): TRANSACTION + reveal_work(p.registered)
        for p in seats
        if not p.seat.revealed
    }

"""What a member should do about its seat, its stake and its chain. Pure."""

from dataclasses import dataclass

from fairbit.amounts import exact_amount, format_amount
from fairbit.bindings.panel import Seat, Snapshot
from fairbit.bindings.panel_gas import WITHDRAWAL, post_work, seat_work
from fairbit.chain.fees import Tariff
from fairbit.node.panel.role import Role
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy
from fairbit.node.sending.market import Market
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_QUEUE, MAX_ROUND, PanelTerms

ACCEPT, JOIN, RENEW, TOP_UP, LEAVE, REVIEW, WITHDRAW = (
    "accept", "join", "renew", "top_up", "leave", "review", "withdraw",
)  # fmt: skip

LINKS = 8192
# By then the last chain is out of use however long the queue, and more than a queue is to spare.
RENEW_AT = LINKS - MAX_QUEUE
# Late fees that are staked beyond the least, so that brief censorship costs no seat.
_SPARE_FEES = 2
# They are refilled once a whole one has gone, or this many times the gas for that.
_WORTH_REFILLING = 4
# Earnings are taken out once they are this many times the gas for that, or sooner if gas is short.
_WORTH_TAKING = 500
_WORTH_TAKING_IN_NEED = 4


@dataclass(frozen=True)
class Step:
    name: str
    value: int = 0


@dataclass(frozen=True)
class Wishes:
    seat: bool
    """Whether to take a seat if it has none."""
    leave: bool
    new_chain: bool = False
    """Whether its newest chain is not from this seed."""
    may_stake: bool = True
    is_payee: bool = True
    """Whether its earnings would come to its own account."""
    role: Role = Role.MEMBER
    unreplaced_fees: int = 0
    """The late fees that this process saw taken, less what it has added to the stake."""


def usual_stake(terms: PanelTerms) -> int:
    return terms.least_stake + _SPARE_FEES * terms.late_fee


def gas_reserve(tariff: Tariff, policy: Policy) -> int:
    """Enough to post a whole round at twice today's price, or one secret after a spike."""
    return max(2 * tariff.cost(post_work(MAX_ROUND)), policy.gas_spike * tariff.cost(post_work(1)))


def is_due(state: Snapshot, member: int, wishes: Wishes, last: Market | None) -> bool:
    """Whether `decide` may find anything to do, going by the market as it was last read."""
    seat = state.seats[member]
    if not wishes.role.acts:
        return wishes.role is Role.NAMED and wishes.seat
    if (
        last is None
        or state.review_after is not None
        or _should_withdraw(seat, last, wishes, False)
    ):
        return True
    if seat.seating is not Seating.SEATED:
        return wishes.seat
    return wishes.leave or _needs_chain(state, seat, wishes) or _needs_stake(state, seat, last)


def decide(view: View, policy: Policy, wishes: Wishes) -> tuple[list[Step], str | None]:
    """The steps to take, and what keeps the member from a seat or from a full stake."""
    state, seat, steps = view.state, view.seat, []
    if not wishes.role.acts:
        return [Step(ACCEPT)] if wishes.role is Role.NAMED and wishes.seat else [], None
    amount, obstacle = stake_to_add(view, policy, wishes)
    if seat.seating is not Seating.SEATED:
        named = seat.seating is Seating.FORFEITED and state.head < seat.until
        if not wishes.seat:
            obstacle = None
        elif not (obstacle or named or state.head < seat.since):
            steps.append(Step(JOIN, amount))
    elif wishes.leave:
        steps, obstacle = [Step(LEAVE)], None
    else:
        steps += [Step(RENEW)] if _needs_chain(state, seat, wishes) else []
        if not _needs_stake(state, seat, view):
            obstacle = None
        # A part is added only if it is large, or each small earning would be staked at a loss.
        elif amount and (not obstacle or amount >= state.terms.late_fee):
            steps.append(Step(TOP_UP, amount))

    if state.review_after is not None and view.now > state.review_after:
        steps.append(Step(REVIEW))
    if _should_withdraw(seat, view, wishes, obstacle is not None):
        steps.append(Step(WITHDRAW))
    return steps, obstacle


def stake_to_add(view: View, policy: Policy, wishes: Wishes) -> tuple[int, str | None]:
    """How much of the node's own money to add to the stake, and why that is not enough."""
    state, seat, terms = view.state, view.seat, view.state.terms
    own, gas = seat.stake - seat.debt, gas_reserve(view.tariff, policy)
    spendable = view.balance - gas - 2 * view.tariff.cost(seat_work(len(state.seats)))
    wanted = needed = max(usual_stake(terms) - own, 0)
    if state.version.has_debts:  # there a late fee takes no seat at once, so the least will do
        needed = max(terms.least_stake + (terms.late_fee if seat.poor else 0) - own, 0)
    # What an operator adds becomes the member's, who may withdraw it. So in one run it adds no more
    # than the spare late fees, and a few that it has seen taken.
    most = _SPARE_FEES * terms.late_fee + wishes.unreplaced_fees
    if needed and wishes.role is Role.OPERATOR and needed > most:
        command = f"fairbit panel stake {exact_amount(needed)}"
        return 0, f"the stake is too small: with the member's key, run `{command}`"
    if not wishes.may_stake:
        return 0, "the day's forfeits and late fees are over max-daily-loss" if needed else None
    amount = max(min(wanted, spendable), 0)
    if needed > spendable and (needed or seat.seating is not Seating.SEATED):
        return amount, f"it needs {format_amount(needed - spendable)} more, to stake and for gas"
    return amount if needed or amount >= min(wanted, terms.late_fee) else 0, None


def _needs_stake(state: Snapshot, seat: Seat, market: Market) -> bool:
    lacking = usual_stake(state.terms) - (seat.stake - seat.debt)
    gas = market.tariff.cost(seat_work(len(state.seats)))
    return seat.poor or lacking >= min(state.terms.late_fee, _WORTH_REFILLING * max(gas, 1))


def _needs_chain(state: Snapshot, seat: Seat, wishes: Wishes) -> bool:
    is_wanted = wishes.new_chain or seat.spare_links(state.tail) <= RENEW_AT
    return is_wanted and state.head >= seat.since


def _should_withdraw(seat: Seat, market: Market, wishes: Wishes, in_need: bool) -> bool:
    in_need = in_need or market.balance < 2 * gas_reserve(market.tariff, Policy())
    times = _WORTH_TAKING_IN_NEED if in_need and wishes.is_payee else _WORTH_TAKING
    return seat.earnings > times * market.tariff.cost(WITHDRAWAL)

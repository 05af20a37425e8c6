"""What a member should do about its seat, its stake and its chain. Pure."""

from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.bindings.panel import Seat, Snapshot
from fairbit.bindings.panel_gas import WITHDRAWAL, post_work, seat_work
from fairbit.chain.fees import Tariff
from fairbit.node.panel.view import View
from fairbit.node.policy import Policy
from fairbit.node.sending.market import Market
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_QUEUE, MAX_ROUND, PanelTerms

JOIN, RENEW, TOP_UP, LEAVE, REVIEW, WITHDRAW = (
    "join", "renew", "top_up", "leave", "review", "withdraw",
)  # fmt: skip

LINKS = 8192
# By then the last chain is out of use however long the queue, and more than a queue is to spare.
RENEW_AT = LINKS - MAX_QUEUE
# Late fees that are staked beyond the least. It is topped up once one has gone.
_SPARE_FEES = 2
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


def usual_stake(terms: PanelTerms) -> int:
    return terms.least_stake + _SPARE_FEES * terms.late_fee


def gas_reserve(tariff: Tariff, policy: Policy) -> int:
    """Enough to post a whole round at twice today's price, or one secret after a spike."""
    return max(2 * tariff.cost(post_work(MAX_ROUND)), policy.gas_spike * tariff.cost(post_work(1)))


def is_due(state: Snapshot, member: int, wishes: Wishes, last: Market | None) -> bool:
    """Whether `decide` may find anything to do, going by the market as it was last read."""
    seat = state.seats[member]
    if (
        last is None
        or state.review_after is not None
        or _should_withdraw(seat, last, wishes, False)
    ):
        return True
    if seat.seating is not Seating.SEATED:
        return wishes.seat
    return wishes.leave or _needs_chain(state, seat, wishes) or _needs_stake(state.terms, seat)


def decide(view: View, policy: Policy, wishes: Wishes) -> tuple[list[Step], str | None]:
    """The steps to take, and what keeps the member from a seat or from a full stake."""
    state, seat, steps = view.state, view.seat, []
    reserve = gas_reserve(view.tariff, policy)
    spendable = view.balance - reserve - 2 * view.tariff.cost(seat_work(len(state.seats)))
    amount, obstacle = _stake(state.terms, seat, spendable, wishes)
    if seat.seating is not Seating.SEATED:
        named = seat.seating is Seating.FORFEITED and state.head < seat.until
        if not wishes.seat:
            obstacle = None
        elif not (obstacle or named or state.head < seat.since):
            steps.append(Step(JOIN, amount))
    elif wishes.leave:
        steps, obstacle = [Step(LEAVE)], None
    else:
        steps += [Step(RENEW)] * _needs_chain(state, seat, wishes)
        # Or each small earning that is withdrawn would be staked at once, at a loss.
        is_worth_it = amount >= state.terms.late_fee or seat.poor
        if _needs_stake(state.terms, seat) and is_worth_it and not obstacle:
            steps.append(Step(TOP_UP, amount))

    if state.review_after is not None and view.now > state.review_after:
        steps.append(Step(REVIEW))
    if _should_withdraw(seat, view, wishes, obstacle is not None):
        steps.append(Step(WITHDRAW))
    return steps, obstacle


def _stake(terms: PanelTerms, seat: Seat, spendable: int, wishes: Wishes) -> tuple[int, str | None]:
    """How much to add, and why that cannot reach the least."""
    own = seat.stake - seat.debt
    lacking = max(terms.least_stake + terms.late_fee * seat.poor - own, 0)
    if lacking and not wishes.may_stake:
        return 0, "the day's forfeits and late fees are over max-daily-loss"
    if lacking > spendable and (lacking or seat.seating is not Seating.SEATED):
        return 0, f"it needs {format_amount(lacking - spendable)} more, to stake and for gas"
    return max(min(usual_stake(terms) - own, spendable * wishes.may_stake), 0), None


def _needs_stake(terms: PanelTerms, seat: Seat) -> bool:
    return seat.poor or seat.stake - seat.debt < usual_stake(terms) - terms.late_fee


def _needs_chain(state: Snapshot, seat: Seat, wishes: Wishes) -> bool:
    is_wanted = wishes.new_chain or seat.spare_links(state.tail) <= RENEW_AT
    return is_wanted and state.head >= seat.since


def _should_withdraw(seat: Seat, market: Market, wishes: Wishes, in_need: bool) -> bool:
    in_need = in_need or market.balance < 2 * gas_reserve(market.tariff, Policy())
    times = _WORTH_TAKING_IN_NEED if in_need and wishes.is_payee else _WORTH_TAKING
    return seat.earnings > times * market.tariff.cost(WITHDRAWAL)

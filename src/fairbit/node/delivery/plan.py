"""Whether, and in which turn, a node moves a coordinator's round along. Pure."""

from fairbit.bindings.coordinator import Rates, Round
from fairbit.bindings.rates import OPENING, ROUND_DELIVERY
from fairbit.chain.fees import TRANSACTION
from fairbit.node.policy import Policy
from fairbit.node.seats import entry
from fairbit.node.seats.risk import Budget
from fairbit.node.seats.view import View
from fairbit.protocol import Terms

DELIVER, CARRY = "deliver", "carry"
CARRY_WORK = TRANSACTION + ROUND_DELIVERY + OPENING

# Seats that an attacker has filled can delay a delivery by no more than this many turns.
_ORDERED_TURNS = 4
_SPREAD_TURNS = 4


def turn(round_number: int, seat: int | None, registered: int, ticket: float) -> float:
    """How many turns to leave to others. The first turn goes round the participants."""
    if seat is not None and (place := (seat + round_number) % registered) < _ORDERED_TURNS:
        return place
    return min(registered, _ORDERED_TURNS) + ticket * _SPREAD_TURNS


def obstacle(round_number: int, view: View) -> str | None:
    """Why the outbox would send nothing for this round."""
    return view.resting.get((DELIVER, round_number)) or view.resting.get((CARRY, round_number))


def reason_not_to_deliver(
    round_: Round, rates: Rates, served: bool, most_cost: int, view: View, policy: Policy
) -> str | None:
    if most_cost > Budget(view, policy).spendable:
        return "its gas would come out of the reserve for reveals"
    tariff = view.tariff
    price = tariff.cost(ROUND_DELIVERY) // tariff.gas(ROUND_DELIVERY)  # with a rollup's own fees
    if not served and rates.bounty_rate(round_.price, tariff.base_fee) < price:
        return "its bounty is under today's gas price"
    return None


def reason_not_to_carry(terms: Terms, view: View, policy: Policy) -> str | None:
    """There is no bounty for this, so a node does it only to take a seat in the new attempt."""
    budget = Budget(view, policy)
    cost = entry.seat_price(terms, view.tariff, policy) + view.tariff.cost(CARRY_WORK)
    if terms.client not in policy.serve and terms.fee < cost:
        return "its fee would not pay for a seat"
    return view.hold or budget.never_fits(terms) or budget.does_not_fit_now(terms)

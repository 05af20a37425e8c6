"""What it costs a cheat to run default nodes into `max_daily_loss`, and so keep them away."""

from dataclasses import dataclass

from fairbit.admission import seat_price
from fairbit.bindings.gas import seat_cost
from fairbit.chain.fees import CHANGED_SLOT, FRESH_SLOT, TRANSACTION, Work
from fairbit.covers import proposed_terms
from fairbit.node.policy import Policy
from fairbit.simulation.crowd import REGISTRATION, REVEAL, TARIFF

_REQUEST = TRANSACTION + FRESH_SLOT * 2 + CHANGED_SLOT + Work(other_gas=5_000)
_MOST_FILLERS = 64


@dataclass(frozen=True)
class Exhaustion:
    """Each request pays for exactly one seat, and every node joins it."""

    fillers: int
    """The seats that the cheat takes in each."""
    loss: int
    """Each node's, in wei a request."""
    cost: int
    """The cheat's: the fee and its gas, less its seats' rewards."""

    def requests(self, funds: int) -> int:
        """Until nodes that each began with `funds` stop. Their cap shrinks as they lose."""
        cap = Policy().daily_loss_cap(funds)
        return funds * cap // (funds + cap) // self.loss + 1

    def total(self, funds: int) -> int:
        return self.requests(funds) * self.cost


def cheapest_exhaustion(nodes: int) -> Exhaustion:
    """Nobody batches, and the gas price holds still."""
    terms = proposed_terms(0, 0, 0, REGISTRATION, REVEAL)
    fee, seat = seat_price(terms, TARIFF), seat_cost(TARIFF, 0, terms.deadline)

    def with_fillers(fillers: int) -> Exhaustion:
        loss = seat - fee // (nodes + fillers)
        return Exhaustion(fillers, loss, TARIFF.cost(_REQUEST) + fee + fillers * loss)

    ways = (way for way in map(with_fillers, range(_MOST_FILLERS)) if way.loss > 0)
    return min(ways, key=lambda way: way.cost / way.loss)

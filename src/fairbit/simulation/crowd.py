"""Nodes deciding, by their real policy, whether to join a request that an attacker may flood."""

import random
from dataclasses import dataclass, replace

from fairbit.bindings.gas import default_fee, seat_cost
from fairbit.bindings.generator import Position
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Tariff
from fairbit.chain.rpc import Block
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import decide
from fairbit.node.seats.view import View
from fairbit.protocol import Terms

TARIFF = Tariff(base_fee=10**9, tip=10**8)
_BLOCK_TIME = 12
REGISTRATION, REVEAL = 3 * _BLOCK_TIME, 7 * _BLOCK_TIME
_TICKET_BITS = 16


@dataclass(frozen=True)
class Crowd:
    """Means over many default requests. Money is a part of the request's fee."""

    nodes: int
    flood: int
    honest_seats: float
    unserved: float
    """The share of requests with no honest seat."""
    at_a_loss: float
    """The share of requests in which a seat's expected reward is under its cost."""
    seat_profit: float
    attacker_profit: float


class _Request:
    """One default request, which every node sees at each block of its registration."""

    def __init__(self, policy: Policy) -> None:
        fee = default_fee(TARIFF, 0, REGISTRATION + REVEAL)
        deadline = REGISTRATION + REVEAL
        self.terms = Terms(ZERO_ADDRESS, 256, fee, fee // 2, fee // 2, 0, REGISTRATION, deadline)
        self._policy = policy
        self._thresholds: dict[tuple[int, int], float] = {}

    def honest_seats(self, tickets: list[float], flood: int) -> int:
        joined = 0
        for now in range(0, REGISTRATION, _BLOCK_TIME):
            # The attacker's seats are in the request's own block, before any node has seen it.
            threshold = self._threshold(now, flood + joined)
            joined = max(joined, sum(ticket < threshold for ticket in tickets))
        return joined

    def chance_of_absence(self, flood: int) -> float:
        """That one node never joins, while no other honest one does."""
        return 1 - max(self._threshold(now, flood) for now in range(0, REGISTRATION, _BLOCK_TIME))

    def _threshold(self, now: int, taken: int) -> float:
        """The ticket from which `decide` stops joining, found once by bisection."""
        if (now, taken) not in self._thresholds:
            head = Block(1, b"", b"", now, 30_000_000, TARIFF.base_fee)
            view = View(
                moment=Moment(head),
                block_time=_BLOCK_TIME,
                confirmed_time=now,
                tariff=TARIFF,
                balance=10**20,
                offers=[Position(1, self.terms, registered=taken)],
            )
            low, high = 0.0, 1.0
            for _ in range(_TICKET_BITS):
                middle = (low + high) / 2
                joins = decide(replace(view, tickets={1: middle}), self._policy).registrations
                low, high = (middle, high) if joins else (low, middle)
            self._thresholds[now, taken] = high
        return self._thresholds[now, taken]


def chance_of_no_honest_seat(nodes: int, flood: int, policy: Policy) -> float:
    return _Request(policy).chance_of_absence(flood) ** nodes


def simulate_crowd(nodes: int, flood: int, policy: Policy, trials: int, seed: int) -> Crowd:
    request = _Request(policy)
    chance = random.Random(seed)
    terms = request.terms
    cost = seat_cost(TARIFF, terms.deposit, terms.deadline) / terms.fee
    counts = [
        request.honest_seats([chance.random() for _ in range(nodes)], flood) for _ in range(trials)
    ]
    # Uniform play earns an equal share on average, whatever the others do.
    profits = [1 / max(flood + count, 1) - cost for count in counts]
    seats = sum(counts)
    return Crowd(
        nodes=nodes,
        flood=flood,
        honest_seats=seats / trials,
        unserved=counts.count(0) / trials,
        at_a_loss=sum(c > 0 and p < 0 for c, p in zip(counts, profits, strict=True)) / trials,
        seat_profit=sum(c * p for c, p in zip(counts, profits, strict=True)) / max(seats, 1),
        attacker_profit=flood * sum(profits) / trials if flood else 0.0,
    )

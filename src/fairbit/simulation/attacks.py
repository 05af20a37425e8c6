"""Answers "can someone profit by cheating on my draw?"."""

import random
from dataclasses import dataclass
from math import ceil, log

from fairbit.admission import MAX_LOCK
from fairbit.chain.fees import Tariff
from fairbit.covers import (
    DefaultNodes,
    funds_needed,
    proposed_terms,
    reveal_window,
    uncapped_window,
)
from fairbit.simulation.estimate import Estimate
from fairbit.simulation.schemes import Lottery, schemes

# The chance, for each draw, that the attacker makes every block of a recommended window.
_CENSORSHIP_RISK = 1e-6
_LEAST_BLOCKS = (3, 7)
_LEAST_SECONDS = (36, 84)


@dataclass(frozen=True)
class Attack:
    """Gains are in pots."""

    scheme: str
    assumes: str
    simulated: Estimate
    exact: float


@dataclass(frozen=True)
class Advice:
    cover: int
    burn: int
    registration: int
    reveal: int
    """The windows are in blocks."""


@dataclass(frozen=True)
class Service:
    """Windows, in seconds, in which nodes will risk the advised deposit, and what nodes need."""

    registration: int
    reveal: int
    funds: int
    max_lock: int | None
    """None if the default will do."""
    largest_pot: int
    """That nodes with the default would serve."""


def simulate_attacks(lottery: Lottery, trials: int, seed: int) -> list[Attack]:
    attacks = []
    for scheme in schemes(lottery):
        chance = random.Random(f"{seed} {scheme.name}")
        gains = [scheme.play(lottery, chance) for _ in range(trials)]
        attacks.append(
            Attack(scheme.name, scheme.assumes, Estimate.of(gains), scheme.expect(lottery))
        )
    return attacks


def advise(lottery: Lottery) -> Advice:
    """A burn of the pot makes withholding a loss, and a cover of the pot makes the client whole."""
    blocks = ceil(log(_CENSORSHIP_RISK, lottery.blocks) - 1e-9) if lottery.blocks else 0
    registration, reveal = (max(blocks, least) for least in _LEAST_BLOCKS)
    return Advice(lottery.pot, lottery.pot, registration, reveal)


def plan_service(advice: Advice, block_time: float, gas_price: int) -> Service:
    """A window is never cut to fit a default node, since censoring it would then pay."""
    registration = max(round(advice.registration * block_time), _LEAST_SECONDS[0])
    least = max(round(advice.reveal * block_time), _LEAST_SECONDS[1])
    deposit = advice.cover + advice.burn
    nodes = DefaultNodes(Tariff(None, gas_price), block_time)
    longest = proposed_terms(0, 0, 0, registration, max(MAX_LOCK - registration, least))
    largest = nodes.largest_deposit(longest)
    if deposit <= largest:
        reveal = reveal_window(deposit, gas_price, block_time, registration, least)
    else:
        reveal = max(uncapped_window(deposit, gas_price, block_time), least)
    lock = registration + reveal
    max_lock = lock if lock > MAX_LOCK else None
    return Service(registration, reveal, funds_needed(deposit), max_lock, largest // 2)

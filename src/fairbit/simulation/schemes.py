"""What a cheat gains in a lottery under each source of randomness.

Each scheme is given twice, as a game to play with dice and as a formula. Both count the gain over
honest play, in pots. Gas and fees are left out.
"""

import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import ceil, comb, expm1, log, log1p
from typing import Protocol

from fairbit.amounts import format_amount
from fairbit.node.policy import Policy
from fairbit.protocol.panel.terms import PanelTerms
from fairbit.simulation import panel
from fairbit.simulation.crowd import chance_of_no_honest_seat

TIMESTAMPS = 15
HONEST_SEATS = 4


@dataclass(frozen=True, kw_only=True)
class Lottery:
    """Amounts are wei, and windows are blocks."""

    pot: int
    tickets: float
    """The attacker's share of the tickets."""
    blocks: float
    """Its share of the blocks."""
    seats: int
    most_withheld: int
    cover: int
    burn: int
    block_reward: int
    registration: int
    reveal: int
    block_time: float = 12
    panel_cover: int | None = None
    """Without one, the pot."""
    nodes: int = HONEST_SEATS
    """Honest ones that are running, against an attacker who waits."""
    peers: int = 20
    """Their `--peers`, where they set it."""
    waits: int = 100
    """How many requests it can watch before it must bet on one."""

    @property
    def panel_terms(self) -> PanelTerms:
        cover = panel.cover_for(self.pot) if self.panel_cover is None else self.panel_cover
        return panel.default_terms(cover, self.block_time)

    def chance_among(self, results: float) -> float:
        """That at least one of so many independent results is the attacker's win."""
        return -expm1(results * log1p(-self.tickets))

    def losses_before_a_win(self, chance: random.Random) -> int:
        return int(log(1 - chance.random()) / log1p(-self.tickets))


class Scheme(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def assumes(self) -> str: ...

    def play(self, lottery: Lottery, chance: random.Random) -> float: ...

    def expect(self, lottery: Lottery) -> float: ...


class Timestamp:
    name = "block timestamp"
    assumes = f"If it makes the draw's block, it picks among {TIMESTAMPS} timestamps."

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        mine = chance.random() < lottery.blocks
        return float(mine and 0 < lottery.losses_before_a_win(chance) < TIMESTAMPS)

    def expect(self, lottery: Lottery) -> float:
        return lottery.blocks * (lottery.chance_among(TIMESTAMPS) - lottery.tickets)


class BlockHash:
    name = "block hash"
    assumes = (
        "It gives up a losing block of its own, and its reward, whenever that pays. This is proof"
        " of work: a proposer who can vary a block for free wins whenever it makes the block."
    )

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        reward = lottery.block_reward / lottery.pot
        won = honestly_won = chance.random() < lottery.tickets
        cost = 0.0
        while not won and lottery.tickets > reward and chance.random() < lottery.blocks:
            cost += reward
            won = chance.random() < lottery.tickets
        return won - honestly_won - cost

    def expect(self, lottery: Lottery) -> float:
        again = lottery.blocks * (1 - lottery.tickets)
        return again / (1 - again) * max(lottery.tickets - lottery.block_reward / lottery.pot, 0)


@dataclass(frozen=True)
class Dictator:
    """The attacker names the result."""

    name: str
    assumes: str

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        return float(chance.random() >= lottery.tickets)

    def expect(self, lottery: Lottery) -> float:
        return 1 - lottery.tickets


@dataclass(frozen=True)
class Withholding:
    """The attacker reveals last. Each set of its seats that it withholds gives another result, and
    it takes the smallest set that wins, if that pays."""

    name: str
    assumes: str
    price: int
    """What withholding one seat costs it in the end, in wei."""

    def gain(self, lottery: Lottery, withheld: int) -> float:
        """When the smallest winning set has this many seats."""
        affordable = 0 < withheld <= lottery.most_withheld
        return max(1 - withheld * self.price / lottery.pot, 0) if affordable else 0

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        losing_sets = lottery.losses_before_a_win(chance)
        for size in range(lottery.seats + 1):
            losing_sets -= comb(lottery.seats, size)
            if losing_sets < 0:
                return self.gain(lottery, size)
        return 0

    def expect(self, lottery: Lottery) -> float:
        total, smaller = 0.0, 0
        for size in range(lottery.seats + 1):
            sets = comb(lottery.seats, size)
            first_win = lottery.chance_among(smaller + sets) - lottery.chance_among(smaller)
            total += first_win * self.gain(lottery, size)
            smaller += sets
        return total


class Rerun:
    name = "RANDAO, 2022 contract"
    assumes = (
        "One withheld seat fails the round, which is run again. Its deposit, the cover, goes to"
        f" those who revealed: the attacker's other seats and {HONEST_SEATS} honest ones."
    )

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        reruns, price = lottery.losses_before_a_win(chance), self._price(lottery)
        return 1 - reruns * price if reruns and lottery.tickets > price else 0

    def expect(self, lottery: Lottery) -> float:
        return (1 - lottery.tickets) * max(1 - self._price(lottery) / lottery.tickets, 0)

    def _price(self, lottery: Lottery) -> float:
        return lottery.cover / lottery.pot * HONEST_SEATS / (HONEST_SEATS + lottery.seats - 1)


@dataclass(frozen=True)
class _Variant:
    inner: Scheme

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def assumes(self) -> str:
        return self.inner.assumes


@dataclass(frozen=True)
class Censorable(_Variant):
    """A commit-reveal scheme whose attacker may happen to make every block of a window."""

    witnessed: bool = False

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        def makes_all(blocks: int) -> bool:
            return all(chance.random() < lottery.blocks for _ in range(blocks))

        if (not self.witnessed and makes_all(lottery.registration)) or makes_all(lottery.reveal):
            return float(chance.random() >= lottery.tickets)
        return self.inner.play(lottery, chance)

    def expect(self, lottery: Lottery) -> float:
        shut_out = 0 if self.witnessed else lottery.blocks**lottery.registration
        fair = (1 - shut_out) * (1 - lottery.blocks**lottery.reveal)
        return fair * self.inner.expect(lottery) + (1 - fair) * (1 - lottery.tickets)


@dataclass(frozen=True)
class Restaged(_Variant):
    """A scheme that has seats and windows of its own, whatever the lottery's."""

    stage: Lottery

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        return self.inner.play(self.stage, chance)

    def expect(self, lottery: Lottery) -> float:
        return self.inner.expect(self.stage)


@dataclass(frozen=True)
class Waiting:
    """The attacker fills seats in one request after another, and bets on the first that no honest
    node joins. If none comes, it plays the last as it would any other."""

    name: str
    assumes: str
    alone: float
    """The chance that a request has no honest seat."""
    otherwise: Scheme

    def play(self, lottery: Lottery, chance: random.Random) -> float:
        if self.alone and any(chance.random() < self.alone for _ in range(lottery.waits)):
            return float(chance.random() >= lottery.tickets)
        return self.otherwise.play(lottery, chance)

    def expect(self, lottery: Lottery) -> float:
        never = (1 - self.alone) ** lottery.waits
        return never * self.otherwise.expect(lottery) + (1 - never) * (1 - lottery.tickets)


CENSORSHIP = (
    "In every commit-reveal scheme, an attacker who happens to make all the blocks of either window"
    " is taken to win. It bribes no other builder, and the covers of those it censors are not"
    " counted."
)


def fairbit(lottery: Lottery) -> Withholding:
    return Withholding(
        "Fairbit", "The cover flows back to it in full, but the burn is lost.", lottery.burn
    )


def panel_member(lottery: Lottery, label: str, cover: int) -> Withholding:
    """`cover` is what the request asks for."""
    terms = lottery.panel_terms
    return Withholding(
        f"Fairbit panel, {label}",
        f"It is one of {panel.MEMBERS} members. It pays a cover of"
        f" {format_amount(max(cover, terms.least_cover))}, which flows back to it, and burns as"
        f" much again and the late fee of {format_amount(terms.late_fee)}.",
        panel.price_of_withholding(terms, cover),
    )


def _waiting_schemes(lottery: Lottery) -> Iterator[Scheme]:
    nodes, seats = lottery.nodes, lottery.seats
    for label, peers in (("default nodes", None), (f"--peers {lottery.peers}", lottery.peers)):
        alone = chance_of_no_honest_seat(nodes, seats, Policy(peers=peers))
        yield Waiting(
            f"Fairbit, waits, {label}",
            f"It takes {seats} seats in each of up to {lottery.waits} requests with the default"
            f" fee, and bets once it is alone. The {nodes} honest nodes are running and have room"
            f" in their caps, and all stay out of {alone:.1%} of those requests.",
            alone,
            Censorable(fairbit(lottery)),
        )


def _panel_schemes(lottery: Lottery) -> Iterator[Scheme]:
    terms = lottery.panel_terms
    stage = replace(lottery, seats=1, reveal=ceil(terms.window / lottery.block_time))
    for label, cover in (("default cover", 0), ("full cover", min(lottery.pot, terms.cover))):
        # Nobody registers, so as with a witness only the one window can be censored.
        yield Restaged(Censorable(panel_member(lottery, label, cover), witnessed=True), stage)
    yield Dictator(
        "Fairbit panel, all collude",
        "The whole roster knows every output beforehand, and steers the draw to one that wins."
        " Nobody withholds, so it pays nothing. The panel loses.",
    )


def schemes(lottery: Lottery) -> Iterator[Scheme]:
    cover = lottery.cover
    yield Timestamp()
    yield BlockHash()
    yield Dictator(
        "trusted oracle", "It is the oracle, and gives no proof. A VRF oracle could only withhold."
    )
    commit_reveal: tuple[Scheme, ...] = (
        Withholding("plain commit-reveal", "A withheld deposit, the cover, is destroyed.", cover),
        Withholding("RANDAO, as in the paper", "It is the owner, who gets the fines.", 0),
        Rerun(),
        Withholding("paper's generator", "The cover goes to the lottery's winner.", 0),
        Withholding(
            "paper's, cover shared",
            "The cover is shared among the tickets.",
            cover - int(cover * lottery.tickets),
        ),
        fairbit(lottery),
    )
    yield from map(Censorable, commit_reveal)
    witnessed = "Shutting the witness out of registration only voids the result."
    yield Censorable(Withholding("Fairbit with a witness", witnessed, lottery.burn), witnessed=True)
    yield Dictator(
        "Fairbit, nobody honest", "It holds every seat, and there is no witness. Fairbit loses."
    )
    yield from _waiting_schemes(lottery)
    yield from _panel_schemes(lottery)

"""What a panel's requests get, and what they pay.

A bounty depends on the gas that a delivery really used, so it is given here, and only bounded.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from fairbit.protocol import game
from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.rounds import Hand, Rounds, Run
from fairbit.protocol.panel.terms import FEW_WORDS, HEAVY_GAS, SURCHARGE_MULTIPLE, PanelRates
from fairbit.protocol.terms import Status

_TURNS = 256


@dataclass
class Request:
    account: int
    words: int
    cover: int
    callback_gas: int
    price: int
    held: int = 0
    """What is left of its reserve."""
    status: Status = Status.PENDING
    output: int | None = None
    damages: int = 0
    withheld: bool = False
    """Whether anyone did, in any attempt."""
    survivors: frozenset[int] = frozenset()
    set_aside: bool = False
    cancelled: bool = False


def shares(hand: Hand, fee: int) -> dict[int, int]:
    """Each player's part of the fee, which is first rounded down to whole points."""
    fee -= fee % (256 * len(hand.secrets) ** 2)
    seats = {hand.roster.index(member) + 1: member for member in hand.secrets}
    plays = {seat: int.from_bytes(hand.secrets[member]) for seat, member in seats.items()}
    return {seats[seat]: share for seat, share in game.rewards(plays, 256, fee).items()}


class Requests:
    def __init__(self, rounds: Rounds, rates: PanelRates) -> None:
        self.rounds = rounds
        self.rates = rates
        self.requests: dict[int, Request] = {}
        self.credit: Counter[int] = Counter()
        """What each account has been given, less what it has paid. Its funding is not counted."""
        self.burned = 0
        """Surcharges, and what the game's rounding leaves."""
        self._ids: dict[int, int] = {}

    def request(
        self,
        account: int,
        words: int,
        cover: int,
        callback_gas: int,
        base_fee: int,
        now: int,
        sent: int = 0,
    ) -> int:
        """Returns its id, which is its first place. `sent` is the value that came with it."""
        terms = self.rounds.terms
        if cover > terms.cover:
            raise refusals.CoverTooLarge(cover)
        cover = max(cover, terms.least_cover)
        request = Request(account, words, cover, callback_gas, self.rates.price(base_fee))
        id = self._enter(request, now, sent)
        self.requests[id], self._ids[id] = request, id
        return id

    def deliver(
        self,
        sender: int | None,
        first: int,
        count: int,
        runs: Mapping[int, Run],
        base_fee: int,
        now: int,
        gas_cost: Callable[[int], int],
        spoiled: Collection[int] = (),
    ) -> list[int]:
        """Returns the ids that were answered. `sender` is None for a stranger. `spoiled` has those
        whose callbacks failed under a sender that has code, which may have made them fail."""
        turn = self.rounds.finished % _TURNS
        hands = self.rounds.take(first, count, runs, now)
        for hand in hands:
            id = self._ids[hand.place]
            request = self.requests[id]
            request.withheld |= bool(hand.absent)
            request.damages += request.cover * len(hand.absent)
            self.credit[request.account] += request.cover * len(hand.absent)
            if not hand.secrets:
                request.status = Status.FAILURE
                request.survivors = frozenset(hand.roster) - hand.absent
                continue
            self._play(request, hand)
            request.set_aside = id in spoiled or self._is_set_aside(request, hand.place, base_fee)
            payee = sender if sender in hand.roster else hand.roster[turn % len(hand.roster)]
            self._finish(request, payee, gas_cost(id))
        return [self._ids[hand.place] for hand in hands]

    def call_back(self, id: int, sender: int | None, gas_cost: int) -> None:
        if id not in self.requests or not self.requests[id].set_aside:
            raise refusals.NotSetAside(id)
        self.requests[id].set_aside = False
        self._finish(self.requests[id], sender, gas_cost)

    def requeue(self, id: int, now: int) -> None:
        """Anyone may, so it keeps its price, and whoever its owner may have relied on."""
        request = self._failed(id)
        if not request.survivors <= self.rounds.roster.keys():
            raise refusals.RosterHasChanged(sorted(request.survivors))
        self._ids[self.rounds.enter(request.cover, now)] = id
        request.status = Status.PENDING

    def renew(self, id: int, base_fee: int, now: int, sent: int = 0) -> None:
        old = self._failed(id)
        new = replace(old, price=self.rates.price(base_fee), status=Status.PENDING)
        self._ids[self._enter(new, now, sent)] = id
        self.credit[old.account] += old.held
        self.requests[id] = new

    def cancel(self, id: int) -> None:
        request = self._failed(id)
        request.cancelled = True
        self._finish(request, None, 0)

    def _enter(self, request: Request, now: int, sent: int) -> int:
        rates, terms, price = self.rates, self.rounds.terms, request.price
        surcharge = rates.surcharge(terms, price, request.cover, len(self.rounds.queue))
        request.held = rates.fee(price, request.cover) + self._for_gas(request)
        self.rounds.check_entry(request.cover, now)
        if surcharge > max(SURCHARGE_MULTIPLE * request.held, sent):
            raise refusals.SurchargeTooLarge(surcharge)
        self.credit[request.account] -= request.held + surcharge
        self.burned += surcharge
        return self.rounds.enter(request.cover, now)

    def _play(self, request: Request, hand: Hand) -> None:
        request.status = Status.PENALTY if request.withheld else Status.SUCCESS
        request.output = game.output({m: int.from_bytes(s) for m, s in hand.secrets.items()})
        fee = self.rates.fee(request.price, request.cover)
        earned = Counter(shares(hand, fee))
        self.burned += fee - earned.total()
        repaid = request.price * (self.rates.secret_gas if hand.index else self.rates.post_gas)
        request.held -= fee + repaid * len(hand.posted)
        for member in hand.secrets:
            self.rounds.members[member].earnings += earned[member] + repaid * (
                member in hand.posted
            )

    def _is_set_aside(self, request: Request, place: int, base_fee: int) -> bool:
        """The output plays no part in this."""
        most_gas = request.callback_gas + self.rates.delivery_gas * 3 // 2
        underpaid = self.rates.price(base_fee) * most_gas > self._for_gas(request)
        holds_others_up = request.callback_gas > HEAVY_GAS and self.rounds.tail > place + 1
        heavy = holds_others_up or request.words > FEW_WORDS
        return request.callback_gas > 0 and (heavy or underpaid)

    def _finish(self, request: Request, payee: int | None, gas_cost: int) -> None:
        kept = self._for_callback(request) if request.set_aside else 0
        unspent, request.held = request.held - kept, kept
        if payee is not None:
            bounty = min(gas_cost, unspent)
            self.rounds.members[payee].earnings += bounty
            unspent -= bounty
        self.credit[request.account] += unspent

    def _for_gas(self, request: Request) -> int:
        """All of its reserve but the fee."""
        rest = self.rates.for_the_rest(request.price, len(self.rounds.terms.members))
        return rest + self._for_callback(request)

    def _for_callback(self, request: Request) -> int:
        return self.rates.for_callback(request.price, request.callback_gas, request.words)

    def _failed(self, id: int) -> Request:
        request = self.requests.get(id)
        if request is not None and request.cancelled:
            raise refusals.AlreadyCancelled(id)
        if request is None or request.status is not Status.FAILURE:
            raise refusals.NotFailed(id)
        return request

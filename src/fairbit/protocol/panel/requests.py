"""What a panel's requests get, and what they pay.

A bounty depends on the gas that the work really used, so it is given here, and only bounded.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace

from fairbit.amounts import ceil_div
from fairbit.protocol import game
from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.rounds import Openings, Rounds, Secrets
from fairbit.protocol.panel.terms import (
    FEW_WORDS,
    HEAVY_GAS,
    MAX_CALLBACK_GAS,
    SURCHARGE_MULTIPLE,
    Order,
    PanelRates,
    Reserve,
)
from fairbit.protocol.terms import Status

_TURNS = 256


@dataclass
class Request:
    account: int
    order: Order
    price: int
    held: int = 0
    """What is left of its reserve."""
    status: Status = Status.PENDING
    output: int | None = None
    damages: int = 0
    withheld: bool = False
    """Whether anyone did, in any attempt."""
    members: frozenset[int] = frozenset()
    """Who played it, or after a failure, those of its roster who did not forfeit."""
    set_aside: bool = False
    cancelled: bool = False


def shares(secrets: Secrets, fee: int) -> dict[int, int]:
    """Each player's part of the fee, which is first rounded down to whole points."""
    fee -= fee % (256 * len(secrets.by_member) ** 2)
    seats = {secrets.roster.index(member) + 1: member for member in secrets.by_member}
    plays = {seat: int.from_bytes(secrets.by_member[member]) for seat, member in seats.items()}
    return {seats[seat]: share for seat, share in game.rewards(plays, 256, fee).items()}


class Requests:
    """A `sender` is the member for which a call is made, or None for a stranger."""

    def __init__(self, rounds: Rounds, rates: PanelRates) -> None:
        self.rounds = rounds
        self.rates = rates
        self.requests: dict[int, Request] = {}
        self.credit: Counter[int] = Counter()
        """What each account has been given or sent, less what it has paid, without its funding."""
        self.burned = 0
        """Surcharges, and what the game's rounding leaves."""
        self.ids: dict[int, int] = {}
        """By place."""

    def request(
        self,
        account: int,
        order: Order,
        base_fee: int,
        now: int,
        sent: int = 0,
        funds: int | None = None,
    ) -> int:
        """Returns its id, which is its first place. `sent` is the value that came with it, and at
        a fixed price the most that it may take. `funds` is all that it may spend, if limited."""
        terms = self.rounds.terms
        if order.cover > terms.cover:
            raise refusals.CoverTooLarge(terms.cover)
        order = replace(order, cover=max(order.cover, terms.least_cover))
        request = Request(account, order, self.rates.price(base_fee))
        surcharge = self._surcharge(request, now)
        self._check_surcharge(request, surcharge, sent)
        if order.is_fixed_price:
            request.price = self._price_paid_for(request, sent, surcharge)
        if funds is not None:
            _check_funds(funds, self._reserve(request).total, surcharge)
        id = self._enter(request, surcharge, now)
        self.requests[id], self.ids[id] = request, id
        return id

    def deliver(
        self,
        sender: int | None,
        first: int,
        count: int,
        openings: Mapping[int, Openings],
        base_fee: int,
        now: int,
        gas_cost: Callable[[int], int],
        spoiled: Collection[int] = (),
    ) -> list[int]:
        """Returns the ids that were answered. `spoiled` has those whose callbacks failed under a
        sender that has code, which may have made them fail."""
        turn = self.rounds.finished % _TURNS
        taken = self.rounds.take(first, count, openings, now)
        for secrets in taken:
            id = self.ids[secrets.place]
            request, roster = self.requests[id], secrets.roster
            request.withheld |= bool(secrets.absent)
            request.damages += request.order.cover * len(secrets.absent)
            self.credit[request.account] += request.order.cover * len(secrets.absent)
            if not secrets.by_member:
                request.status = Status.FAILURE
                request.members = frozenset(roster) - secrets.absent
                self._repay_failure(request, sender, gas_cost(id))
                continue
            self._play(request, secrets)
            request.set_aside = id in spoiled or self._must_wait(request, secrets.place, base_fee)
            payee = sender if sender in roster else roster[turn % len(roster)]
            for_post = self.rates.secret_gas if secrets.index else self.rates.post_gas
            self._settle(request, payee, gas_cost(id), secrets.posted, request.price * for_post)
        return [self.ids[secrets.place] for secrets in taken]

    def call_back(self, id: int, sender: int | None, gas_cost: int) -> None:
        if id not in self.requests or not self.requests[id].set_aside:
            raise refusals.NotSetAside(id)
        self.requests[id].set_aside = False
        self._settle(self.requests[id], sender, gas_cost)

    def requeue(self, id: int, sender: int | None, gas_cost: int, now: int) -> None:
        """Anyone may, so it keeps its price, and whoever its owner may have relied on."""
        request = self._failed(id)
        if not request.members <= self.rounds.roster.keys():
            raise refusals.RosterHasChanged(sorted(request.members))
        self.ids[self.rounds.enter(request.order.cover, now)] = id
        request.status = Status.PENDING
        self._repay_failure(request, sender, gas_cost)

    def renew(self, id: int, base_fee: int, now: int, sent: int = 0) -> None:
        old = self._failed(id)
        new = replace(old, price=self.rates.price(base_fee), status=Status.PENDING)
        surcharge = self._surcharge(new, now)
        self._check_surcharge(new, surcharge, sent)
        self.ids[self._enter(new, surcharge, now)] = id
        self.credit[old.account] += old.held
        self.requests[id] = new

    def cancel(self, id: int) -> None:
        request = self._failed(id)
        request.cancelled = True
        self._settle(request, None, 0)

    def _surcharge(self, request: Request, now: int) -> int:
        self.rounds.check_entry()
        cover = request.order.cover
        ahead = self.rounds.rounds_ahead(cover, now)
        return self.rates.surcharge(self.rounds.terms, request.price, cover, ahead)

    def _check_surcharge(self, request: Request, surcharge: int, sent: int) -> None:
        reserve = self._reserve(request).total
        if surcharge > max(SURCHARGE_MULTIPLE * reserve, sent):
            raise refusals.SurchargeTooLarge(reserve + surcharge)

    def _price_paid_for(self, request: Request, most: int, surcharge: int) -> int:
        """The highest gas price, from eight ninths of today's up to all of it, whose reserve fits
        in `most` beside the surcharge."""

        def reserve_at(price: int) -> int:
            return self._reserve(replace(request, price=price)).total

        _check_funds(most, reserve_at(ceil_div(8 * request.price, 9)), surcharge)
        affordable = (most - surcharge - reserve_at(0)) // (reserve_at(1) - reserve_at(0))
        return min(affordable, request.price)

    def _enter(self, request: Request, surcharge: int, now: int) -> int:
        request.held = self._reserve(request).total
        self.credit[request.account] -= request.held + surcharge
        self.burned += surcharge
        return self.rounds.enter(request.order.cover, now)

    def _play(self, request: Request, secrets: Secrets) -> None:
        request.status = Status.PENALTY if request.withheld else Status.SUCCESS
        request.members = frozenset(secrets.by_member)
        request.output = game.output({m: int.from_bytes(s) for m, s in secrets.by_member.items()})
        fee = self._reserve(request).fee
        earned = shares(secrets, fee)
        request.held -= fee
        self.burned += fee - sum(earned.values())
        for member, share in earned.items():
            self.rounds.members[member].earnings += share

    def _must_wait(self, request: Request, place: int, base_fee: int) -> bool:
        """Whether its callback is set aside without a try. Neither the output nor who posted
        plays any part in this."""
        gas = request.order.callback_gas
        is_underpaid = 2 * self.rates.price(base_fee) > 3 * request.price
        holds_others_up = gas > HEAVY_GAS and self.rounds.tail > place + 1
        is_heavy = holds_others_up or gas > MAX_CALLBACK_GAS or request.order.words > FEW_WORDS
        return gas > 0 and (is_heavy or is_underpaid)

    def _settle(
        self,
        request: Request,
        payee: int | None,
        gas_cost: int,
        posters: Collection[int] = (),
        for_post: int = 0,
    ) -> None:
        """Pays the bounty, then the posts, and gives back the rest. What they lack is not paid."""
        kept = min(self._reserve(request).callback, request.held) if request.set_aside else 0
        left, request.held = request.held - kept, kept
        if payee is not None:
            left -= self._pay(payee, min(gas_cost, left))
        for_posts = min(for_post * len(posters), left)
        paid = sum(self._pay(member, for_posts // len(posters)) for member in posters)
        self.burned += for_posts - paid
        self.credit[request.account] += left - for_posts

    def _repay_failure(self, request: Request, sender: int | None, gas_cost: int) -> None:
        """For clearing or requeuing. The fee and half of the callback's part stay held."""
        if sender is not None:
            reserve = self._reserve(request)
            spare = request.held - reserve.fee - ceil_div(reserve.callback, 2)
            request.held -= self._pay(sender, min(gas_cost, spare))

    def _pay(self, member: int, amount: int) -> int:
        self.rounds.members[member].earnings += amount
        return amount

    def _reserve(self, request: Request) -> Reserve:
        return self.rates.reserve(self.rounds.terms, request.price, request.order)

    def _failed(self, id: int) -> Request:
        request = self.requests.get(id)
        if request is not None and request.cancelled:
            raise refusals.AlreadyCancelled(id)
        if request is None or request.status is not Status.FAILURE:
            raise refusals.NotFailed(id)
        return request


def _check_funds(funds: int, reserve: int, surcharge: int) -> None:
    if funds < reserve:
        raise refusals.ReserveNotCovered(reserve + surcharge)
    if funds < reserve + surcharge:
        raise refusals.SurchargeNotCovered(reserve + surcharge)

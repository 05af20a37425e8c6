"""Runs a draw, or resumes it. All that it needs to resume is the key, the title and the list."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fairbit.amounts import format_amount
from fairbit.bindings.draws import MAX_SPOILED, Draw
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import Reverted
from fairbit.chain.keys import Key
from fairbit.client import Client, Quote, Result
from fairbit.deployment.checked import Contracts
from fairbit.draw.entrants import Entrants
from fairbit.draw.reading import Reading, ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record, read_record
from fairbit.draw.rules import Rules, salted
from fairbit.errors import FairbitError

# Changing this would leave every unfinished draw unable to resume.
_SALT_LABEL = b"fairbit/draw/salt/1"


@dataclass(frozen=True, kw_only=True)
class Order:
    """What the organiser asks for. Whatever is None takes a request's default."""

    title: str
    rules: Rules
    reading: Reading
    listed: ReadList
    witness: str | None = None
    worth: int | None = None
    fee: int | None = None
    registration: int | None = None
    reveal: int | None = None


def fixed_list(contracts: Contracts, key: Key, title: str) -> Callable[[Entrants], bool] | None:
    """If this account has begun a draw of that title, a test for the list that it fixed."""
    draw, salt = contracts.draws.find(key.address, title), _salt(contracts, key, title)
    if draw is None:
        return None
    return lambda entrants: salted(entrants.hash, salt) == draw.salted_list_hash


def _salt(contracts: Contracts, key: Key, title: str) -> bytes:
    place = f"/{contracts.chain.id}/{contracts.draws.address}/{title}"
    return key.derive(_SALT_LABEL + place.encode())


class Organiser:
    def __init__(self, contracts: Contracts, key: Key, order: Order) -> None:
        self._contracts = contracts
        self._draws = contracts.draws
        self._wallet = contracts.wallet(key)
        self._client = Client(contracts.chain, contracts.deployment, key)
        self._order = order
        self._salt = _salt(contracts, key, order.title)
        self._list_hash = salted(order.listed.entrants.hash, self._salt)

    def begin(self, on_warning: Callable[[str], object] | None = None) -> tuple[Record, bool]:
        """The draw, and whether a new request was made for it. Before a fee is paid, `on_warning`
        is told if nodes are unlikely to serve the request."""
        draw = self._draws.find(self._wallet.address, self._order.title)
        if draw is None:
            return self._request(self._order.witness, None, on_warning), True
        self._check_unchanged(draw)
        record = read_record(self._contracts, draw.id)
        if not record.needs_another_attempt:
            if (self._order.worth or 0) > (burn := record.last.terms.burn):
                raise FairbitError(
                    f"draw {draw.id} was requested with a burn of {format_amount(burn)},"
                    " which cannot be raised: leave out --worth to resume it"
                )
            return record, False
        self._collect(record)
        try:
            return self._request(draw.witness, record, on_warning), True
        except Reverted as error:
            raise _explained(error, record) from None

    def finish(self, record: Record, on_progress: Callable[[Result], object]) -> Record:
        """Waits for the last attempt, and takes any refund or damages."""
        self._client.wait(record.last.id, witness=record.draw.witness, on_progress=on_progress)
        record = read_record(self._contracts, record.draw.id)
        self._collect(record)
        return record

    def receipt(self, record: Record, *, rehearsal: bool) -> Receipt:
        order, output = self._order, record.last.output
        assert output is not None
        entrants = order.listed.entrants
        winners, reserves = order.rules.pick(entrants, output)
        return Receipt(
            rehearsal=rehearsal,
            chain_id=self._contracts.chain.id,
            draws=self._draws.address,
            generator=self._contracts.generator.address,
            id=record.draw.id,
            organiser=record.draw.organiser,
            title=order.title,
            reading=order.reading.settled(order.listed),
            entrant_count=len(entrants),
            list_hash=entrants.hash,
            salt=self._salt,
            generator_id=record.last.id,
            output=output,
            winners=winners,
            reserves=reserves,
        )

    def _check_unchanged(self, draw: Draw) -> None:
        order = self._order
        for what, same in (
            ("list", draw.salted_list_hash == self._list_hash),
            ("number of winners or reserves", draw.rules_hash == order.rules.hash),
            ("witness", order.witness in (None, draw.witness)),
        ):
            if not same:
                raise FairbitError(
                    f"your draw {draw.id} already has that title, with a different {what}:"
                    " give the same to resume it, or choose another --title, which all will see"
                )

    def _quote(self, previous: Record | None) -> Quote:
        order = self._order
        worth = order.worth
        if worth is None and previous and previous.last.terms.burn > previous.last.terms.cover:
            worth = previous.last.terms.burn  # leaving out --worth must not weaken a second attempt
        priced = partial(
            self._client.quote, burn=worth, registration=order.registration, reveal=order.reveal
        )
        quote = priced(fee=order.fee)
        if order.fee is None and previous and quote.fee < previous.least_retry_fee:
            return priced(fee=previous.least_retry_fee)
        return quote

    def _request(
        self,
        witness: str | None,
        previous: Record | None,
        on_warning: Callable[[str], object] | None,
    ) -> Record:
        order, quote = self._order, self._quote(previous)
        if on_warning and (warning := self._client.cover_warning(quote)):
            on_warning(warning)
        fixed = (order.title, self._list_hash, order.rules.hash, witness or ZERO_ADDRESS)
        terms = (quote.cover, quote.burn, quote.registration, quote.reveal)
        receipt = self._wallet.transact(
            self._draws.prepare("request", *fixed, *terms, value=quote.fee)
        )
        return read_record(
            self._contracts, self._draws.events("DrawRequested", receipt.logs)[0]["id"]
        )

    def _collect(self, record: Record) -> None:
        for attempt, result in enumerate(record.attempts):
            if result.payout and not result.collected:
                call = self._draws.prepare("collect", record.draw.id, attempt, self._wallet.address)
                self._wallet.transact(call)


def _explained(error: Reverted, record: Record) -> FairbitError:
    if error.reason == "draws: no attempts left":
        return FairbitError(
            f"draw {record.draw.id} has had {MAX_SPOILED} attempts that were joined and gave no"
            " result, and can have no more: announce another --title, which all will see"
        )
    if error.reason == "draws: fee not doubled":
        return FairbitError(
            "after an attempt that was joined and gave no result, the fee doubles: leave out"
            f" --fee, or pay at least {record.least_retry_fee} wei"
        )
    return error

"""Runs a draw, or resumes it. All that it needs to resume is the key, the title and the list."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from fairbit.amounts import format_amount
from fairbit.bindings.draws import Draw
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.keys import Key
from fairbit.client import Client, Result
from fairbit.deployment.checked import Contracts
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


class Organiser:
    def __init__(self, contracts: Contracts, key: Key, order: Order) -> None:
        self._contracts = contracts
        self._draws = contracts.draws
        self._wallet = contracts.wallet(key)
        self._client = Client(contracts.chain, contracts.deployment, key)
        self._order = order
        place = f"/{contracts.chain.id}/{self._draws.address}/{order.title}"
        self._salt = key.derive(_SALT_LABEL + place.encode())
        self._list_hash = salted(order.listed.entrants.hash, self._salt)

    def begin(self) -> tuple[Record, bool]:
        """The draw, and whether a new request was made for it."""
        draw = self._draws.find(self._wallet.address, self._order.title)
        if draw is None:
            return self._request(self._order.witness, None), True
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
        return self._request(draw.witness, record.last), True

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
            reading=replace(order.reading, exclude=order.listed.excluded),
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

    def _request(self, witness: str | None, previous: Result | None) -> Record:
        order = self._order
        worth = order.worth
        if worth is None and previous is not None and previous.terms.burn > previous.terms.cover:
            worth = previous.terms.burn  # leaving out --worth must not weaken a second attempt
        quote = self._client.quote(
            fee=order.fee, burn=worth, registration=order.registration, reveal=order.reveal
        )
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

from contextlib import suppress
from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.callbacks.owners import naming_who_may, owner_of, who_owns, who_speaks_for
from fairbit.callbacks.pending import explain_pending, find_pending
from fairbit.callbacks.service import Service
from fairbit.callbacks.subscriptions import (
    Subscription,
    cover_warning,
    find_subscriptions,
    parse_old_id,
    parse_subscription_id,
    read_subscription,
)
from fairbit.chain.failures import Reverted
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import (
    Recipient,
    address_argument,
    address_option,
    amount_argument,
    amount_option,
    parsed,
)
from fairbit.cli.output import progress, warn
from fairbit.documents import decimal, subscription_document
from fairbit.errors import FairbitError, NotFound
from fairbit.panel.client import check_cover

app = typer.Typer(help="Manage subscriptions for Chainlink-style requests.")
_TYPICAL_CALLBACK_GAS = 100_000

Id = Annotated[int, typer.Argument(parser=parsed(parse_subscription_id), metavar="ID")]
COVER = "What each request is paid if someone withholds. Set it to what a result is worth."


@app.command()
@connected(signs=True, either=True)
def create(
    link: Connection,
    fund: Annotated[int | None, amount_option("A first balance.")] = None,
    consumer: Annotated[list[str] | None, address_option("A contract that may use it.")] = None,
    cover: Annotated[int | None, amount_option(COVER)] = None,
) -> None:
    """Open a subscription that this account owns."""
    contract = link.service.contract
    check_service_cover(link.service, cover or 0)
    link.wallet.require(fund or 0)
    receipt = link.wallet.transact(contract.prepare("createSubscription"))
    id = contract.events("SubscriptionCreated", receipt.logs)[0]["subId"]
    progress(f"created subscription {id}")
    if cover:
        _send(link, "setSubscriptionCover", id, cover)
    for address in consumer or ():
        _send(link, "addConsumer", id, address)
    if fund:
        _send(link, "fundSubscriptionWithNative", id, value=fund)
    _show(link, id)


@app.command()
@connected(signs=False, either=True)
def show(link: Connection, id: Id) -> None:
    """Show a subscription's balance, cover and consumers."""
    _show(link, id)


@app.command("list")
@connected(signs=False, either=True)
def list_(link: Connection, address: Annotated[str, address_argument()]) -> None:
    """List subscriptions that an address owns or uses, such as the first 8 that it created."""
    found = find_subscriptions(link.service, address)
    lines = [f"{each.id}  {format_amount(each.balance)}" for each in found]
    document = {"subscriptions": [*map(subscription_document, found)]}
    link.show(document, {"found": lines or f"none{link.service.hint}"})


@app.command()
@connected(signs=True, either=True)
def fund(link: Connection, id: Id, amount: Annotated[int, amount_argument()]) -> None:
    """Add to a subscription's balance. Anyone may."""
    _send(link, "fundSubscriptionWithNative", id, value=amount)
    _show(link, id)


@app.command()
@connected(signs=True, either=True)
def add(link: Connection, id: Id, consumer: Annotated[str, address_argument()]) -> None:
    """Let a contract use the subscription."""
    _send(link, "addConsumer", id, consumer)
    _show(link, id)


@app.command()
@connected(signs=True, either=True)
def remove(link: Connection, id: Id, consumer: Annotated[str, address_argument()]) -> None:
    """Stop a contract from using the subscription."""
    _require_idle(link, read_subscription(link.service, id))
    _send(link, "removeConsumer", id, consumer)
    _show(link, id)


@app.command()
@connected(signs=True, either=True)
def keep(
    link: Connection,
    id: Id,
    consumer: Annotated[str, address_argument()],
    old_id: Annotated[int, typer.Argument(parser=parsed(parse_old_id), metavar="OLD_ID")],
) -> None:
    """Let a deployed consumer go on requesting with its old id, which then means ID.

    Use the key of the consumer's owner(). If that owns the subscription, the consumer is added.
    """
    service, chain, sender = link.service, link.contracts.chain, link.wallet.address
    if service.is_before_owners:
        raise FairbitError(
            f"this {service.name} is of a release that cannot keep an old id: deploy a new one,"
            " or deploy the consumer again with the new id"
        )
    found = read_subscription(service, id)
    if sender not in (consumer, owner_of(chain, consumer)):
        raise FairbitError(f"only a consumer or its owner may: {who_speaks_for(chain, consumer)}")
    with suppress(NotFound):
        read_subscription(service, old_id)
        raise FairbitError("the old id is an open subscription here, so it needs no keeping")
    if consumer not in found.consumers:
        if sender != found.owner:
            raise FairbitError(
                f"{consumer} is not one of the subscription's consumers: its owner {found.owner}"
                " must first run `fairbit subscription add`"
            )
        _send(link, "addConsumer", id, consumer)
    link.wallet.transact(service.contract.prepare("keepSubscriptionId", old_id, consumer, id))
    progress(f"from {consumer}, {old_id} now means it: point that at {service.contract.address}")
    _show(link, id)


@app.command(help=COVER)
@connected(signs=True, either=True)
def cover(link: Connection, id: Id, amount: Annotated[int, amount_argument()]) -> None:
    check_service_cover(link.service, amount)
    _send(link, "setSubscriptionCover", id, amount)
    _show(link, id)


@app.command()
@connected(signs=True, either=True)
def withdraw(
    link: Connection, id: Id, amount: Annotated[int, amount_argument()], to: Recipient = None
) -> None:
    """Take out some of the balance, even while requests are pending."""
    _send(link, "withdraw", id, amount, to or link.wallet.address)
    _show(link, id)


@app.command()
@connected(signs=True, either=True)
def close(link: Connection, id: Id, to: Recipient = None) -> None:
    """Close the subscription and pay out its balance."""
    found = read_subscription(link.service, id)
    _require_idle(link, found, ". `fairbit subscription withdraw` takes the free balance now")
    recipient = to or link.wallet.address
    _send(link, "cancelSubscription", id, recipient)
    link.show(
        {"id": str(id), "paid": str(found.balance), "to": recipient},
        {"closed": id, "paid": f"{format_amount(found.balance)} to {recipient}"},
    )


def check_service_cover(service: Service, cover: int) -> None:
    """Refuses a cover that is above a panel's, and warns of one that few nodes would serve."""
    if service.is_panel:
        check_cover(service.contracts.panel.terms.cover, cover)
    elif cover:
        warn(cover_warning(service.contracts, cover))


def cover_row(cover: int) -> str:
    return format_amount(cover) if cover else "not set: a 256th of a round's"


def _require_idle(link: Connection, found: Subscription, remedy: str = "") -> None:
    if not found.pending:
        return
    service = link.service
    if found.owner != link.wallet.address:
        remedy = (
            f". Even then only its owner may: {who_owns(service, found.owner, is_delegable=False)}"
        )
    lines = explain_pending(service, find_pending(service, found), found.pending)
    raise FairbitError(f"{found.pending} of its requests are pending: {'; '.join(lines)}{remedy}")


def _send(link: Connection, function: str, id: int, *arguments: object, value: int = 0) -> None:
    service, is_delegable = link.service, function == "setSubscriptionCover"
    owner = read_subscription(service, id).owner
    with naming_who_may(lambda: f": {who_owns(service, owner, is_delegable=is_delegable)}"):
        link.wallet.transact(service.contract.prepare(function, id, *arguments, value=value))


def _show(link: Connection, id: int) -> None:
    found = read_subscription(link.service, id)
    pending = find_pending(link.service, found)
    try:
        quote = link.service.contract.quote(1, found.cover, _TYPICAL_CALLBACK_GAS)
        price = f"{format_amount(quote)} for a word and {_TYPICAL_CALLBACK_GAS} callback gas"
    except Reverted as error:
        quote, price = None, f"its requests are refused ({error.reason})"
    link.show(
        subscription_document(found)
        | {"quote": decimal(quote), "pending_ids": [request.id for request in pending]},
        {
            "subscription": id,
            "owner": found.owner,
            "balance": format_amount(found.balance),
            "quote": price,
            "cover": cover_row(found.cover),
            "requests": f"{found.requests}, of which {found.pending} pending",
            "pending": explain_pending(link.service, pending, found.pending) or None,
            "consumers": ", ".join(found.consumers) or "none",
        },
    )

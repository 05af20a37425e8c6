from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.callbacks.subscriptions import (
    cover_warning,
    find_subscriptions,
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
from fairbit.errors import FairbitError
from fairbit.panel.client import check_cover

app = typer.Typer(help="Manage subscriptions for Chainlink-style requests.")
_TYPICAL_CALLBACK_GAS = 100_000

Id = Annotated[int, typer.Argument(parser=parsed(parse_subscription_id), metavar="ID")]
_COVER = "What each request is paid if someone withholds. Set it to what a result is worth."


@app.command()
@connected(signs=True, either=True)
def create(
    link: Connection,
    fund: Annotated[int | None, amount_option("A first balance.")] = None,
    consumer: Annotated[list[str] | None, address_option("A contract that may use it.")] = None,
    cover: Annotated[int | None, amount_option(_COVER)] = None,
) -> None:
    """Open a subscription that this account owns."""
    contract = link.service.contract
    _check_cover(link, cover or 0)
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
    _send(link, "removeConsumer", id, consumer)
    _show(link, id)


@app.command(help=_COVER)
@connected(signs=True, either=True)
def cover(link: Connection, id: Id, amount: Annotated[int, amount_argument()]) -> None:
    _check_cover(link, amount)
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
    if found.pending:
        raise FairbitError(
            f"{found.pending} of its requests are pending: deliver or cancel them first,"
            " or use `fairbit subscription withdraw` for the free balance"
        )
    recipient = to or link.wallet.address
    _send(link, "cancelSubscription", id, recipient)
    link.show(
        {"id": str(id), "paid": str(found.balance), "to": recipient},
        {"closed": id, "paid": f"{format_amount(found.balance)} to {recipient}"},
    )


def _check_cover(link: Connection, cover: int) -> None:
    """Either contract would take any cover here, and each request would then go unserved."""
    if link.panel:
        check_cover(link.contracts.panel.terms.cover, cover)
    elif cover:
        warn(cover_warning(link.contracts, cover))


def _send(link: Connection, function: str, id: int, *arguments: object, value: int = 0) -> None:
    read_subscription(link.service, id)
    link.wallet.transact(link.service.contract.prepare(function, id, *arguments, value=value))


def _show(link: Connection, id: int) -> None:
    found = read_subscription(link.service, id)
    try:
        quote = link.service.contract.quote(1, found.cover, _TYPICAL_CALLBACK_GAS)
        price = f"{format_amount(quote)} for a word and {_TYPICAL_CALLBACK_GAS} callback gas"
    except Reverted as error:
        quote, price = None, f"its requests are refused ({error.reason})"
    link.show(
        subscription_document(found) | {"quote": decimal(quote)},
        {
            "subscription": id,
            "owner": found.owner,
            "balance": format_amount(found.balance),
            "quote": price,
            "cover": format_amount(found.cover) if found.cover else "not set: a 256th of a round's",
            "requests": f"{found.requests}, of which {found.pending} pending",
            "consumers": ", ".join(found.consumers) or "none",
        },
    )

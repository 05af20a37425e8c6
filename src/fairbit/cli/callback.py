from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.callbacks.actions import Actions, ServiceActions
from fairbit.callbacks.report import read_report
from fairbit.chain.failures import Reverted
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import amount_option
from fairbit.documents import Document, callback_document, panel_request_document
from fairbit.errors import FairbitError
from fairbit.panel.actions import PanelActions
from fairbit.panel.report import read_panel_report
from fairbit.protocol.words import hash_pair

app = typer.Typer(help="Move a request with a callback along by hand.")

Id = Annotated[int, typer.Argument(metavar="ID", help="A coordinator request's id, or a panel's.")]


@app.command()
@connected(signs=True, either=True)
def deliver(link: Connection, id: Id) -> None:
    """Deliver a request whose words are ready, and take the bounty.

    On the panel this also makes a callback that was set aside, and only members earn a bounty.
    """
    _actions(link).deliver(id)
    show_callback(link, id)


@app.command()
@connected(signs=True, either=True)
def retry(link: Connection, id: Id) -> None:
    """Repeat a failed callback with the same words, and as much gas as it needs."""
    try:
        _actions(link).retry(id)
    except Reverted:
        document = _document(link, id)
        state = "" if document["callback"] == "failed" else "its callback has not failed, and "
        raise FairbitError(f"request {id} was not retried: {state}{document['reason']}") from None
    show_callback(link, id)


@app.command()
@connected(signs=True, either=True)
def carry(
    link: Connection,
    id: Id,
    fee: Annotated[int | None, amount_option("Added to the round's fee, as a gift.")] = None,
) -> None:
    """Play a request's failed round again, for all its requests.

    On the panel, put the one failed request back in the queue.
    """
    _actions(link).carry(id, fee or 0)
    show_callback(link, id)


@app.command()
@connected(signs=True, either=True)
def renew(link: Connection, id: Id) -> None:
    """Pay for another round for your request, after a failed or void one.

    A contract's owner() may renew for it, also through a wrapper or the Entropy adapter.
    """
    _actions(link).renew(id)
    show_callback(link, id)


@app.command()
@connected(signs=True, either=True)
def cancel(link: Connection, id: Id) -> None:
    """End your request after a failed or void round, and free what is unspent.

    A contract's owner() may cancel for it, and after 30 days anyone may.
    """
    _actions(link).cancel(id)
    show_callback(link, id)


def _actions(link: Connection) -> ServiceActions:
    return (PanelActions if link.panel else Actions)(link.contracts, link.wallet)


def _document(link: Connection, id: int) -> Document:
    if link.panel:
        return panel_request_document(read_panel_report(link.contracts, id))
    return callback_document(read_report(link.contracts, id))


def show_callback(link: Connection, id: int) -> None:
    document = _document(link, id)
    link.show(document, callback_rows(document))


def callback_rows(document: Document) -> dict[str, object]:
    """Takes a coordinator request's document, or a panel request's, in which more can be null."""
    callback, gas, words = document["callback"], document["callback_gas"], document["words"]
    if document["consumer"]:
        callback += f", to {document['consumer']}" + (f" with {gas} gas" if gas is not None else "")
    round_, seed = document["round"], document.get("seed")
    if "generator_id" in document:
        round_ = f"{round_}, which is generator request {document['generator_id']}"
    cover, damages = (int(document[name] or 0) for name in ("cover", "damages"))
    return {
        "request": document["id"],
        "status": f"{document['status']}: {document['reason']}",
        "callback": "none was asked for" if gas == 0 else callback,
        "words": f"{len(words)}, first 0x{int(words[0]):064x}" if words else None,
        "first word": f"0x{hash_pair(int(seed), 0):064x}" if seed and words is None else None,
        "seed": seed and f"0x{int(seed):064x}",
        "round": round_,
        "cover": None if document["cover"] is None else format_amount(cover),
        "damages": format_amount(damages) if damages else None,
    }

"""`fairbit request --panel`."""

import re

import typer

from fairbit.amounts import format_amount
from fairbit.cli.callback import callback_rows
from fairbit.cli.connection import Connection
from fairbit.cli.output import NO_OUTPUT, progress
from fairbit.documents import decimal, hexadecimal, panel_request_document
from fairbit.errors import FairbitError
from fairbit.panel.client import PanelClient, PanelResult
from fairbit.panel.report import read_panel_report
from fairbit.protocol import Status

_COUNTDOWN = re.compile(r"in \d+ \w+")


def request_from_panel(link: Connection, cover: int) -> None:
    client = PanelClient(link.contracts.chain, link.contracts.deployment, link.key)
    quote = client.quote(cover=cover)
    id = None
    try:
        id = client.request(quote)
        cost = f"cover {format_amount(quote.cover)}, at most {format_amount(quote.price)}"
        progress(f"panel request {id}: 256 bits, {cost}")
        result, payout = _wait_and_collect(client, id)
    except (KeyboardInterrupt, FairbitError) as error:
        if id is None and isinstance(error, FairbitError):
            raise
        look = "`fairbit panel`" if id is None else f"`fairbit status --panel {id}`"
        raise FairbitError(
            f"{str(error) or 'interrupted'}; nothing is lost: see {look}, and run"
            " `fairbit collect` once it is over"
        ) from None

    output = result.words[0] if result.words else None
    document = panel_request_document(read_panel_report(link.contracts, id)) | {
        "output": decimal(output),
        "output_hex": hexadecimal(output, 256),
        "payout": str(payout),
    }
    rows = callback_rows(document)
    link.show(
        document,
        {name: rows[name] for name in ("request", "status")}
        | {"output": document["output_hex"], "cover": rows["cover"], "damages": rows["damages"]}
        | {"payout": f"{format_amount(payout)}, paid"},
    )
    if output is None:
        progress(f"error: panel request {id} gave no output: {document['reason']}")
        raise typer.Exit(NO_OUTPUT)


def _wait_and_collect(client: PanelClient, id: int) -> tuple[PanelResult, int]:
    """A request that fails is cancelled, unless a node puts it back in the queue first."""
    narrator, payout = _Narrator(), 0
    while True:
        result = client.wait(id, on_progress=narrator, requeue=False)
        try:
            payout += client.collect(id)
        except FairbitError:
            if client.result(id).status is result.status:
                raise
        if client.result(id).status is result.status:
            return result, payout


class _Narrator:
    """Speaks when more has changed than the time."""

    def __init__(self) -> None:
        self._told = ""

    def __call__(self, result: PanelResult) -> None:
        state = _COUNTDOWN.sub("", result.reason.replace("blocks", "block"))
        if state != self._told and result.status is Status.PENDING:
            self._told = state
            progress(f"panel request {result.id}: {result.reason}")

from dataclasses import replace
from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.bindings.generator import MAX_SCAN
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import amount_option, seconds_option
from fairbit.cli.output import NO_OUTPUT, Narrator, progress, show_request, warn
from fairbit.cli.panel_request import request_from_panel
from fairbit.client import Client, Quote
from fairbit.documents import request_document
from fairbit.errors import FairbitError


@connected(signs=True)
def request(
    link: Connection,
    bits: Annotated[int, typer.Option(metavar="N", help="How many bits, 1 to 256.")] = 256,
    cover: Annotated[
        int | None,
        amount_option(
            "Paid to you for each withheld reveal. Default: half the fee, or a panel's least."
        ),
    ] = None,
    burn: Annotated[
        int | None, amount_option("Destroyed for each withheld reveal. Default: the cover.")
    ] = None,
    fee: Annotated[
        int | None, amount_option("Shared by the participants. Default: enough for about four.")
    ] = None,
    registration: Annotated[int | None, seconds_option("Default: the least allowed.")] = None,
    reveal: Annotated[int | None, seconds_option("Default: grows with cover plus burn.")] = None,
    witness: options.Witness = None,
    panel: Annotated[
        bool, typer.Option("--panel", help="Ask the panel, which takes only --cover.")
    ] = False,
) -> None:
    """Request random bits, wait for them, and collect.

    Exits with 3 if there is no output to use.
    """
    if panel:
        others = {"bits": None if bits == 256 else bits, "burn": burn, "fee": fee}
        unused = others | {"registration": registration, "reveal": reveal, "witness": witness}
        if flags := [f"--{name}" for name, value in unused.items() if value is not None]:
            raise FairbitError(f"a panel fixes all but the cover: leave out {', '.join(flags)}")
        request_from_panel(link, cover or 0)
        return
    client = link.client(signs=True)
    quote = client.quote(
        bits=bits, fee=fee, cover=cover, burn=burn, registration=registration, reveal=reveal
    )
    _collect_leftovers(client)
    if warning := client.cover_warning(quote):
        link.wallet.require(quote.fee)  # a fee that cannot be paid is the first thing to mend
        warn(warning)
    id = None
    try:
        id = client.request(quote)
        _announce(id, quote)
        result = client.wait(id, witness=witness, on_progress=Narrator())
        client.collect(id)
    except (KeyboardInterrupt, FairbitError) as error:
        if id is None and isinstance(error, FairbitError):
            raise
        target = "" if id is None else f" {id}"
        raise FairbitError(
            f"{str(error) or 'interrupted'}; nothing is lost: run `fairbit collect{target}`"
        ) from None
    show_request(link.as_json, request_document(replace(result, collected=True)))
    if result.output is None:
        progress(f"error: request {id} gave no output: {result.explain()}")
        raise typer.Exit(NO_OUTPUT)


def _collect_leftovers(client: Client) -> None:
    """Takes what an interrupted run left behind."""
    for result in client.uncollected(among_last=MAX_SCAN):
        if result.payout:
            paid = format_amount(client.collect(result.id))
            progress(f"collected {paid} left from request {result.id}")


def _announce(id: int, quote: Quote) -> None:
    fee, cover, burn = map(format_amount, (quote.fee, quote.cover, quote.burn))
    progress(f"request {id}: {quote.bits} bits, fee {fee}, cover {cover}, burn {burn}")
    if quote.cover + quote.burn < quote.fee:
        progress("warning: with a deposit under the fee, a participant can gain by withholding")

from typing import Annotated

import typer

from fairbit.cli import options
from fairbit.cli.callback import show_callback
from fairbit.cli.connection import Connection, connected
from fairbit.cli.output import show_request
from fairbit.documents import draw_document, request_document
from fairbit.draw.record import read_record
from fairbit.errors import FairbitError, NotFound


@connected(signs=False, either=True)
def status(
    link: Connection,
    id: Annotated[
        int, typer.Argument(metavar="ID", help="A generator request's id, unless a flag says.")
    ],
    coordinator: Annotated[
        bool, typer.Option("--coordinator", help="ID is a coordinator request, with a callback.")
    ] = False,
    draw: Annotated[bool, typer.Option("--draw", help="ID is a draw.")] = False,
    witness: options.Witness = None,
) -> None:
    """Show where a request stands, and why it is still pending."""
    kinds = {"--coordinator": coordinator, "--draw": draw, "--panel": link.panel}
    if len(given := [flag for flag, is_given in kinds.items() if is_given]) > 1:
        raise FairbitError(f"pass {given[0]} or {given[1]}, not both")
    if link.panel and witness:
        raise FairbitError("a panel's witness is fixed at its deployment: leave out --witness")
    if coordinator or link.panel:
        show_callback(link, id)
    elif draw:
        show_request(link.as_json, draw_document(read_record(link.contracts, id)))
    else:
        try:
            result = link.client(signs=False).result(id, witness=witness)
        except NotFound as error:
            raise link.service.not_found(
                f"{error}; for a callback or a draw, add --coordinator or --draw"
            ) from None
        show_request(link.as_json, request_document(result))

"""What commands print. Results go to standard output, and progress to standard error."""

import json
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from fairbit.amounts import format_amount
from fairbit.chain.failures import printable
from fairbit.client import Result
from fairbit.documents import Document
from fairbit.protocol import Status

# The exit status of a request that ended with no output to use.
NO_OUTPUT = 3


def progress(message: str) -> None:
    print(printable(message, 1000), file=sys.stderr, flush=True)


def warn(warning: str | None) -> None:
    if warning is not None:
        progress(f"warning: {warning}")


class Narrator:
    """Speaks when someone registers or reveals, and when a phase ends."""

    def __init__(self) -> None:
        self._told: object = None

    def __call__(self, result: Result) -> None:
        state = (result.terms.can_register(result.time), result.registered, result.revealed)
        if state != self._told and result.status is Status.PENDING:
            self._told = state
            progress(f"request {result.id}: {result.explain()}")


def print_table(header: list[str], rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    for row in (header, *rows):
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def ranked(ids: Sequence[str]) -> list[str]:
    return [f"{rank}. {id}" for rank, id in enumerate(ids, 1)]


def show(as_json: bool, document: Mapping[str, Any], rows: Mapping[str, object]) -> None:
    """`document` is for programs, and `rows` for people. A list takes a line for each item."""
    if as_json:
        print(json.dumps(document, indent=2), flush=True)
        return
    rows = {label: value for label, value in rows.items() if value is not None}
    width = max(map(len, rows))
    for label, value in rows.items():
        lines = value if isinstance(value, list) else [value]
        for number, line in enumerate(lines):
            print(f"{'' if number else label:<{width}}  {printable(str(line), 1000)}")
    sys.stdout.flush()


def show_request(as_json: bool, document: Document) -> None:
    """Takes a request's document, or a draw's."""
    amounts = {name: format_amount(int(document[name])) for name in ("fee", "cover", "burn")}
    is_draw, payout = "title" in document, None
    if document["payout"] != "0":
        remedy = "`fairbit draw` again" if is_draw else f"`fairbit collect {document['id']}`"
        state = "paid" if document["collected"] else f"owed to the client: run {remedy}"
        payout = f"{format_amount(int(document['payout']))}, {state}"
    rows = {
        "draw": document["id"] if is_draw else None,
        **{name: document.get(name) for name in ("title", "organiser")},
        "request": document.get("generator_id", document["id"]),
        "status": f"{document['status']}: {document['reason']}",
        "output": document["output_hex"],
        "bits": document["bits"],
        "client": document["client"],
        **amounts,
        "payout": payout,
    }
    show(as_json, document, rows)

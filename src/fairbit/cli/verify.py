from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fairbit.amounts import format_amount, format_time
from fairbit.bindings.plays import Play
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Chain
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import address_option
from fairbit.cli.output import progress, ranked
from fairbit.deployment.file import Deployment
from fairbit.documents import mismatch_document, verdict_document
from fairbit.draw.attempts import Attempt
from fairbit.draw.lists import load, parse_list
from fairbit.draw.reading import ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.rereading import Reader, difference_today
from fairbit.draw.rules import normal_title
from fairbit.draw.verifying import (
    CHECKS,
    Outcome,
    Verdict,
    refuse_rehearsal,
    require_deployment,
    verify_draw,
)
from fairbit.errors import FairbitError

# The exit status of a draw that these endpoints show to be neither genuine nor false.
INCONCLUSIVE = 4
_RESULTS = {
    Outcome.VERIFIED: "verified: the winners follow from the chain",
    Outcome.FAILED: "FAILED",
    Outcome.INCONCLUSIVE: "CANNOT TELL with these endpoints",
}


@connected(signs=False)
def verify(
    link: Connection,
    receipt_file: Annotated[Path, typer.Argument(metavar="RECEIPT")],
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The list, in any row order.")],
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Fail unless it is the title announced.")
    ] = None,
    trust: Annotated[
        list[str] | None, address_option("Fail unless this participant, or one such, revealed.")
    ] = None,
    accept_withheld: Annotated[
        bool, typer.Option("--accept-withheld", help="Pass even if a participant withheld.")
    ] = False,
    accept_void: Annotated[
        bool,
        typer.Option("--accept-void", help="Pass even if the witness's absence voided an output."),
    ] = False,
) -> None:
    """Check a draw's winners against the chain and the list. Needs no key.

    With a deployment file, the draw must also be in that deployment. The exit status is 4 if the
    endpoints have too little history to tell.
    """
    try:
        receipt = _load_receipt(receipt_file, file, title, link.deployment_file)
        chain = Chain.connect(options.urls(link.rpc))
        read = partial(parse_list, load(file), str(file))
        listed = _read_list(read, receipt)
        verdict = verify_draw(
            chain,
            receipt,
            listed.entrants,
            trust=trust or (),
            accept_withheld=accept_withheld,
            accept_void=accept_void,
        )
    except FairbitError as error:
        # An endpoint's fault says nothing about the draw.
        if link.as_json and not isinstance(error, RpcError):
            link.show(mismatch_document(error), {})
        raise
    today = difference_today(read, receipt.reading, listed.entrants)
    document = verdict_document(receipt, listed, verdict, today)
    link.show(document, _rows(receipt, listed, verdict, today))
    if verdict.objection:
        remedy = f" ({verdict.waiver})" if verdict.waiver else ""
        raise FairbitError(f"the draw does not pass: {verdict.objection}{remedy}")
    if verdict.outcome is Outcome.INCONCLUSIVE:
        progress(f"error: cannot tell: {verdict.reason}")
        raise typer.Exit(INCONCLUSIVE)


def _load_receipt(path: Path, other: Path, title: str | None, deployment: Path | None) -> Receipt:
    try:
        receipt = Receipt.load(path)
    except FairbitError:
        if _is_receipt(other):
            raise FairbitError("the receipt comes first, and then the list: swap them") from None
        raise
    refuse_rehearsal(receipt)
    if title is not None and normal_title(title) != receipt.title:
        raise FairbitError(f"the receipt is for another title: {receipt.title!a}")
    if deployment:
        require_deployment(receipt, Deployment.load(deployment))
    return receipt


def _is_receipt(path: Path) -> bool:
    with suppress(FairbitError):
        return bool(Receipt.load(path))
    return False


def _read_list(read: Reader, receipt: Receipt) -> ReadList:
    try:
        return read(receipt.reading)
    except FairbitError as error:
        raise FairbitError(
            f"this does not read as the organiser's list did, so get the one published ({error})"
        ) from None


def _player(play: Play) -> str:
    return play.participant + (" WITHHELD" if play.secret is None else "")


def _attempt_lines(attempt: Attempt) -> list[str]:
    result = attempt.result
    ending = f"VOID, with {result.registered} registered" if result.revealed else "FAILED"
    names = (
        ["(their names were not read)"] if attempt.plays is None else map(_player, attempt.plays)
    )
    return [f"request {result.id} {ending}: {result.explain()}", *(f"  {name}" for name in names)]


def _rows(
    receipt: Receipt, listed: ReadList, verdict: Verdict, today: str | None
) -> dict[str, object]:
    record = verdict.record
    others = [f"draw {draw.id}: {draw.title}" for draw in verdict.others]
    is_marred = verdict.outcome is Outcome.VERIFIED and record.warning
    return {
        "result": _RESULTS[verdict.outcome] + (", but NOT AT THE FIRST TRY" if is_marred else ""),
        "warning": record.warning,
        "checked": [CHECKS[check] for check in verdict.checked] if verdict.gaps else None,
        "not checked": [
            line
            for gap in verdict.gaps
            for line in (f"{CHECKS[gap.check]}, which needs {gap.needs}", f"  ({gap.why})")
        ]
        or None,
        "title": receipt.title,
        "spelt": verdict.spelling,
        "draw": f"{receipt.id} in {receipt.draws} on chain {receipt.chain_id}",
        "organiser": receipt.organiser,
        "fixed at": format_time(record.attempts[0].terms.requested_at),
        "list": [f"{receipt.entrant_count:,} entrants", *listed.notes],
        "read today": today,
        "excluded": list(listed.excluded),
        "winners": ranked(receipt.winners),
        "reserves": ranked(receipt.reserves),
        "attempts": [
            *(line for attempt in verdict.earlier for line in _attempt_lines(attempt)),
            f"request {record.last.id}: {record.last.explain()}",
        ],
        "participants": [_player(play) for play in verdict.plays],
        "witness": record.draw.witness,
        "burn": f"{format_amount(record.burn)} for each withheld reveal",
        "other draws": [f"{verdict.other_count} by this account in this contract", *others],
        "caution": verdict.caution
        + ("" if verdict.trusted or verdict.doubts else ": --trust ADDRESS checks for one"),
    }

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from fairbit.bindings.draws import MAX_SPOILED
from fairbit.chain.keys import Key
from fairbit.cli import options
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import amount_option, seconds_option
from fairbit.cli.output import NO_OUTPUT, Narrator, progress, ranked, warn
from fairbit.deployment.checked import Contracts
from fairbit.documents import draw_document
from fairbit.draw.evidence import Evidence, gather_evidence
from fairbit.draw.lists import load, parse_list
from fairbit.draw.organising import Order, Organiser, fixed_list
from fairbit.draw.reading import Reading, ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record
from fairbit.draw.rereading import Reader, difference_today, reading_that_was_fixed
from fairbit.draw.rules import Rules, normal_title
from fairbit.errors import FairbitError
from fairbit.files import check_writable

_SHOWN = 20
_REHEARSAL = (
    "this is a REHEARSAL on a private chain, which nobody else can check."
    " For a real draw, pass --rpc and --deployment."
)


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help)


@connected(signs=True)
def draw(
    link: Connection,
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Text, CSV, TSV, JSON, xlsx, xls or ods.")
    ],
    title: Annotated[str | None, _text("TEXT", "Public, and yours to use only once.")] = None,
    winners: Annotated[int | None, _text("N", "How many win.")] = None,
    reserves: Annotated[int, _text("N", "How many more to rank, in case winners drop out.")] = 0,
    worth: Annotated[
        int | None, amount_option("What the prizes are worth. Withholding burns this much.")
    ] = None,
    witness: options.Witness = None,
    receipt: Annotated[Path | None, _text("PATH", "Default: named after the title.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show what is read.")] = False,
    id_column: Annotated[str | None, _text("COLUMN", "Which column names an entrant.")] = None,
    weight_column: Annotated[str | None, _text("COLUMN", "Default: equal chances.")] = None,
    where: Annotated[
        list[str] | None,
        _text(
            "COLUMN=VALUE",
            "Keep only such rows. With != keep the others; COLUMN!= keeps filled cells.",
        ),
    ] = None,
    exclude: Annotated[list[Path] | None, _text("FILE", "Ids to leave out.")] = None,
    duplicates: Annotated[
        str | None, _text("merge|once", "Add up a repeated id's weights, or count it once.")
    ] = None,
    decimal_mark: Annotated[str | None, _text(".|,", "If the weights leave it open.")] = None,
    encoding: Annotated[str | None, _text("NAME", "If the file leaves it open.")] = None,
    separator: Annotated[
        str | None, _text("CHAR|tab|space|none", "If the file leaves it open.")
    ] = None,
    sheet: Annotated[str | None, _text("NAME", "Which sheet of a workbook.")] = None,
    header: Annotated[str | None, _text("LINE|none", "Where the column names are.")] = None,
    skip: Annotated[list[str] | None, _text("LINES", "Not entrants: 7, 2,3 or 2-4.")] = None,
    keep: Annotated[list[str] | None, _text("LINES", "Entrants, though they look stray.")] = None,
    fee: Annotated[int | None, amount_option("Default: enough for about four nodes.")] = None,
    registration: Annotated[int | None, seconds_option("Default: the least allowed.")] = None,
    reveal: Annotated[int | None, seconds_option("Default: grows with --worth.")] = None,
) -> None:
    """Draw winners from a list, for all to check. Run it again to resume.

    With no endpoint it is a rehearsal on a private chain.
    """
    if not dry_run and (title is None or winners is None):
        raise FairbitError("a draw needs --title and --winners: --dry-run shows the list without")
    reading = Reading(
        id_column=id_column,
        weight_column=weight_column,
        where=tuple(where or ()),
        duplicates=duplicates,
        decimal_mark=decimal_mark,
        encoding=encoding,
        separator=separator,
        sheet=sheet,
        header=header,
        skip=tuple(skip or ()),
        keep=tuple(keep or ()),
    )
    read = partial(parse_list, load(file), str(file), exclude=exclude or ())
    if dry_run or title is None or winners is None:
        _show_list(link, read(reading))
        return

    title, rules = normal_title(title), Rules(winners, reserves)
    reading, listed = _read_or_resume(link, read, reading, title)
    del read  # it holds the whole file
    rules.check_fits(listed.entrants)
    order = Order(
        title=title,
        rules=rules,
        reading=reading,
        listed=listed,
        witness=witness,
        worth=worth,
        fee=fee,
        registration=registration,
        reveal=reveal,
    )
    _run(link, order, receipt)


def _read_or_resume(
    link: Connection, read: Reader, reading: Reading, title: str
) -> tuple[Reading, ReadList]:
    """A draw that was begun keeps the reading that it fixed, even one that is refused today."""
    try:
        listed = read(reading)
    except FairbitError:
        with suppress(FairbitError):  # the list's own fault says more than a missing key does
            if resumed := _resumed(link, read, reading, title, None):
                return resumed
        raise
    return _resumed(link, read, reading, title, listed) or (reading, listed)


def _resumed(
    link: Connection, read: Reader, reading: Reading, title: str, today: ReadList | None
) -> tuple[Reading, ReadList] | None:
    is_fixed = fixed_list(link.contracts, link.key, title) if link.rpc else None
    if is_fixed is None or (today and is_fixed(today.entrants)):
        return None
    if found := reading_that_was_fixed(read, reading, is_fixed):
        warn(difference_today(read, found[0], found[1].entrants))
    return found


def _show_list(link: Connection, listed: ReadList) -> None:
    entrants = listed.entrants
    pairs = zip(entrants.ids, entrants.weights(), strict=True)
    list_hash = "0x" + entrants.hash.hex()
    if link.as_json:
        rows = [{"id": id, "weight": weight} for id, weight in pairs]
        document = {"entrants": rows, "list_hash": list_hash, "notes": listed.notes}
        for name, end in (("first", listed.first), ("last", listed.last)):
            document[name] = [{"line": line, "id": id} for line, id in end]
        link.show(document, {})
        return
    first = [f"{id}  ({weight})" for _, (id, weight) in zip(range(_SHOWN), pairs, strict=False)]
    more = [f"and {len(entrants) - _SHOWN:,} more: --json lists all"] * (len(entrants) > _SHOWN)
    total = entrants.decimal(sum(entrants.units))
    link.show(
        {},
        {
            "read": list(listed.notes),
            "entrants": [f"{len(entrants):,}, with a total weight of {total}", *first, *more],
            "first in file": [f"{listed.unit} {line}: {id}" for line, id in listed.first],
            "last in file": [f"{listed.unit} {line}: {id}" for line, id in listed.last],
            "list hash": list_hash,
        },
    )


def _run(link: Connection, order: Order, path: Path | None) -> None:
    rehearsal = not link.rpc
    if rehearsal:  # these belong to the real chain
        order = replace(order, witness=None, fee=None, registration=None, reveal=None)
    stem = re.sub(r"\W+", "-", order.title.lower()).strip("-")[:50] or "draw"
    path = path or Path(f"{stem}.{'rehearsal' if rehearsal else 'receipt'}.json")
    contracts, key = _rehearse() if rehearsal else (link.contracts, link.key)
    owner = None if rehearsal else (contracts.draws.address, key.address)
    earlier = _check_target(path, order, owner)

    organiser = Organiser(contracts, key, order)
    try:
        record, is_new = organiser.begin(warn)
        for note in order.listed.notes:
            progress(note)
        verb = "requested" if is_new else "resumed"
        progress(f"draw {record.draw.id} {verb}, with {len(order.listed.entrants):,} entrants")
        record = organiser.finish(record, Narrator())
    except KeyboardInterrupt:
        raise FairbitError("interrupted: run the same command again to resume") from None
    if record.last.output is None:
        if link.as_json:
            link.show(draw_document(record), {})
        progress(f"error: no result: {record.last.explain()}; {_remedy(record)}")
        raise typer.Exit(NO_OUTPUT)

    receipt = organiser.receipt(record, rehearsal=rehearsal)
    receipt = _save(receipt, path, contracts, earlier)
    link.show(
        receipt.to_json() | {"status": record.last.status.word, "receipt": str(path)},
        {
            "title": receipt.title,
            "winners": ranked(receipt.winners),
            "reserves": ranked(receipt.reserves),
            "receipt": path if rehearsal else f"{path}: publish it with the list",
            "warning": _REHEARSAL if rehearsal else None,
        },
    )
    if rehearsal and link.as_json:
        progress(f"warning: {_REHEARSAL}")
    if record.withheld:
        progress("warning: someone withheld, so `fairbit verify` will need --accept-withheld")
    if record.voided:
        progress("warning: an attempt was void, so `fairbit verify` needs --trust or --accept-void")


def _remedy(record: Record) -> str:
    if record.is_spent:
        return (
            f"{MAX_SPOILED} attempts that others joined have now given none, so use a new --title"
        )
    remedy = "run this again to request anew, perhaps with another --reveal, --worth or --fee"
    cost = ". That takes twice the fee, and entrants will see this attempt"
    return remedy + (cost if record.last.registered else "")


def _save(receipt: Receipt, path: Path, contracts: Contracts, earlier: Evidence) -> Receipt:
    """It is written before its evidence is sought, so that nothing in that search can lose it."""
    if receipt.rehearsal:
        receipt.save(path)
        return receipt
    replace(receipt, evidence=earlier).save(path)
    evidence, gaps = gather_evidence(contracts, receipt.generator_id, earlier)
    for gap in gaps:
        progress(f"warning: the receipt lacks evidence that running this again may add: {gap}")
    receipt = replace(receipt, evidence=evidence)
    receipt.save(path)
    return receipt


def _rehearse() -> tuple[Contracts, Key]:
    from fairbit.rehearsal import Rehearsal  # slow to import, and a real draw does not need it

    stage = Rehearsal()
    return stage.contracts, stage.users[0]


def _check_target(path: Path, order: Order, owner: tuple[str, str] | None) -> Evidence:
    """Only a rehearsal's receipt, or this very draw's, may be replaced. Returns its evidence."""
    check_writable(path, "receipt")
    if not path.exists() or path.stat().st_size == 0:
        return Evidence()
    try:
        old = Receipt.load(path)
        if old.rehearsal or ((old.draws, old.organiser), old.title) == (owner, order.title):
            return old.evidence
    except FairbitError:
        pass
    raise FairbitError(f"{path} exists and is not this draw's receipt: pass another --receipt PATH")

"""What the pages about draws show."""

from contextlib import suppress
from functools import partial

from fairbit.documents import Document, draw_document, verdict_document
from fairbit.draw.attempts import read_attempts
from fairbit.draw.lists import parse_list
from fairbit.draw.lists.ids import normal_id
from fairbit.draw.reading import ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import read_record
from fairbit.draw.rereading import difference_today
from fairbit.draw.verifying import require_deployment, verify_draw
from fairbit.errors import FairbitError
from fairbit.explorer.paging import page_of
from fairbit.explorer.source import Source

MAX_UPLOAD_BYTES = 32 * 2**20


def recent_draws(source: Source, before: int | None) -> Document:
    if source.deployment.draws is None:
        return {"draws": [], "older": None}
    contract = source.contracts.draws
    count = contract.read("drawCount")
    ids, older = page_of(count, before)
    draws = map(contract.draw, ids)
    return {
        "draws": [{"id": d.id, "title": d.title, "organiser": d.organiser} for d in draws],
        "older": older,
    }


def draw_details(source: Source, id: int) -> Document:
    record = read_record(source.contracts, id)
    return draw_document(record, read_attempts(source.contracts.generator, record))


def check_draw(
    source: Source,
    receipt_data: bytes,
    list_data: bytes,
    *,
    draw: int | None,
    entrant: str,
    trust: list[str],
    accept_withheld: bool,
    accept_void: bool,
) -> Document:
    """`draw` is the id of the draw that the visitor has in mind, if any."""
    receipt = Receipt.parse(receipt_data, "the receipt")
    if not receipt.rehearsal:
        require_deployment(receipt, source.deployment)
    if draw not in (None, receipt.id):
        raise FairbitError(f"the receipt is for draw {receipt.id}, not for draw {draw}")
    read = partial(parse_list, list_data, "the list", limit=MAX_UPLOAD_BYTES)
    listed = read(receipt.reading)
    verdict = verify_draw(
        source.contracts.chain,
        receipt,
        listed.entrants,
        trust=trust,
        accept_withheld=accept_withheld,
        accept_void=accept_void,
    )
    standing = _standing(entrant, receipt, listed) if entrant.strip() else None
    today = difference_today(read, receipt.reading, listed.entrants)
    return verdict_document(receipt, listed, verdict, today) | {"entrant": standing}


def _standing(id: str, receipt: Receipt, listed: ReadList) -> Document:
    with suppress(FairbitError):  # what no list could hold is simply not listed
        id = normal_id(id)
    for outcome, ids in (("winner", receipt.winners), ("reserve", receipt.reserves)):
        if id in ids:
            return {"id": id, "outcome": outcome, "rank": ids.index(id) + 1}
    outcome = "excluded" if id in listed.excluded + listed.skipped else "not listed"
    return {
        "id": id,
        "outcome": "not drawn" if id in listed.entrants.ids else outcome,
        "rank": None,
    }

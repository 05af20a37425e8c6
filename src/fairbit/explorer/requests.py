"""What the pages about generator requests show."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from fairbit.bindings.abi import Contract
from fairbit.bindings.coordinator import IDS_A_ROUND
from fairbit.bindings.generator import Position
from fairbit.bindings.plays import Play, find_plays, find_reveals
from fairbit.callbacks.service import Service
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History, Missing, is_lasting
from fairbit.chain.rpc import Block
from fairbit.client import read_result, result_of
from fairbit.documents import Document, play_document, request_document
from fairbit.errors import NotFound
from fairbit.explorer.paging import page_of
from fairbit.explorer.source import Source
from fairbit.protocol import Status, utilities

CALLBACKS_A_PAGE = 32
# A page looks up finishing times for this long. Each later view of it knows more.
_TIMING_SECONDS = 0.7


def recent_requests(source: Source, before: int | None) -> Document:
    generator, head = source.contracts.generator, source.head()
    count = generator.read("requestCount", block=head.number)
    ids, older = page_of(count, before)
    rows = list(summaries(source, ids, head))
    give_up = time.monotonic() + _TIMING_SECONDS
    for position, row in rows:
        may_look = time.monotonic() < give_up
        row["seconds_to_result"] = _seconds_to_result(source, position, head, may_look)
    return {
        "count": count,
        "time": head.timestamp,
        "block": head.number,
        "requests": [row for _, row in rows],
        "older": older,
    }


def summaries(
    source: Source, ids: Sequence[int], head: Block
) -> Iterator[tuple[Position, Document]]:
    """A round that lacks the coordinator's witness is shown as void."""
    witness = source.round_witness if source.deployment.coordinator else None
    _, positions = source.contracts.generator.snapshot(witness or ZERO_ADDRESS, ids, head.number)
    for position in positions.values():
        kind = source.kind(position.terms)
        result = result_of(position, head.timestamp, witnessed=bool(witness) and kind == "round")
        yield position, request_document(result) | {"kind": kind}


def request_details(source: Source, id: int, callbacks_from: int) -> Document:
    generator, head = source.contracts.generator, source.head()
    position = generator.position(id, ZERO_ADDRESS, head.number)
    kind = source.kind(position.terms)
    purpose: Document = {"round": None, "draw": None}
    witness = None
    with _tolerating_missing_logs():
        if kind == "round":
            witness = source.round_witness
            purpose["round"] = _round(source, position, head, callbacks_from)
        elif kind == "draw":
            draws = source.contracts.draws
            draw = draws.draw(_started(source, draws, "DrawRequested", position, head)["id"])
            purpose["draw"], witness = {"id": draw.id, "title": draw.title}, draw.witness

    plays = None
    with _tolerating_missing_logs():
        plays = find_plays(source.history, generator, position, head)
    final = position.status is not Status.PENDING
    withheld = position.registered - position.revealed if final else 0
    return request_document(read_result(generator, id, witness, head)) | {
        "kind": kind,
        "time": head.timestamp,
        "witness": witness,
        "withheld": withheld,
        "damages": str(withheld * position.terms.cover),
        "burned": str(withheld * position.terms.burn),
        "seconds_to_result": _seconds_to_result(source, position, head, plays is not None),
        "participants": None if plays is None else _participants(position, plays),
        **purpose,
    }


@contextmanager
def _tolerating_missing_logs() -> Iterator[None]:
    """A pruned endpoint still has the state, which is most of a page."""
    try:
        yield
    except RpcError as error:
        if not is_lasting(error):
            raise


def _participants(position: Position, plays: list[Play]) -> list[Document]:
    secrets = {play.seat: play.secret for play in plays if play.secret is not None}
    final = position.status is not Status.PENDING
    points = utilities(secrets, position.terms.bits) if final else {}
    return [play_document(play) | {"points": points.get(play.seat)} for play in plays]


def _seconds_to_result(
    source: Source, position: Position, head: Block, may_look: bool
) -> int | None:
    terms = position.terms
    if position.status is Status.PENDING:
        return None
    if position.status is not Status.SUCCESS:
        closed = terms.deadline if position.registered else terms.registration_end
        return closed + 1 - terms.requested_at
    if position.id not in source.final_times and may_look:
        with _tolerating_missing_logs():
            reveals = find_reveals(source.history, source.contracts.generator, position, head)
            source.remember_final_time(position.id, source.history.time_of(reveals[-1]["block"]))
    final_at = source.final_times.get(position.id)
    return None if final_at is None else final_at - terms.requested_at


def _started(
    source: Source, contract: Contract, event: str, position: Position, head: Block
) -> dict[str, Any]:
    """The event with which `contract` made this request."""
    made_at, history = position.terms.requested_at, source.history
    blocks = history.first_block_from(made_at, head), history.first_block_from(made_at + 1, head)

    def read(one: History) -> dict[str, Any]:
        for page in one.pages(contract.address, [contract.topic(event)], *blocks):
            for fields in contract.events(event, page):
                if fields["generatorId"] == position.id:
                    return fields
        raise Missing(f"the endpoint has no logs for request {position.id}")

    return history.ask(read)


def _round(source: Source, position: Position, head: Block, first: int) -> Document:
    coordinator = source.contracts.coordinator
    number = _started(source, coordinator, "RoundStarted", position, head)["round"]
    round_ = coordinator.round(number, head.number)
    places = range(first, min(first + CALLBACKS_A_PAGE, round_.size + 1))
    return {
        "number": number,
        "status": round_.status.word,
        "generator_id": round_.generator_id,
        "size": round_.size,
        "requests": [
            _entry(source, number * IDS_A_ROUND + place, number, head) for place in places
        ],
        "more": places.stop if places and places.stop <= round_.size else None,
    }


def _entry(source: Source, id: int, round_number: int, head: Block) -> Document:
    try:
        request = Service(source.contracts).find(id, head.number)
    except NotFound:  # this place holds an older request, which kept its own id
        return {"id": None, "consumer": None, "words": None, "callback": "renewal"}
    callback = request.callback if request.round == round_number else "moved"
    return {"id": id, "consumer": request.consumer, "words": request.words, "callback": callback}

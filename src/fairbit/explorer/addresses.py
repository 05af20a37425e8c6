"""What the page about an address shows. With no index, its record is searched newest first."""

import time
from collections.abc import Iterator

from fairbit.bindings.generator import MAX_SNAPSHOT, Position
from fairbit.callbacks.service import Service
from fairbit.callbacks.subscriptions import find_subscriptions
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History, Missing
from fairbit.chain.rpc import Block, Log
from fairbit.documents import Document, member_document, subscription_document
from fairbit.explorer.paging import PAGE, newest_id
from fairbit.explorer.requests import summaries
from fairbit.explorer.source import Source
from fairbit.protocol import Status

_SEARCH_SECONDS = 1.0


def address_record(source: Source, address: str, before: int | None) -> Document:
    contracts, head = source.contracts, source.head()
    count = contracts.generator.read("requestCount", block=head.number)
    newest = newest_id(count, before)
    found, oldest = _search(source, address, newest, head)
    rows = [
        row | {"seat": _seat(found[row["id"]]), "is_client": row["client"] == address}
        for _, row in summaries(source, list(found), head)
    ]
    record: Document = {
        "address": address,
        "time": head.timestamp,
        "balance": str(contracts.chain.balance(address, head.number)),
        "searched": [oldest, newest] if newest else None,
        "older": oldest if oldest > 1 else None,
        "requests": rows,
        "credit": "0",
        "subscriptions": [],
        "panel": None,
        "draws": [],
    }
    if source.deployment.coordinator:
        record |= _as_consumer(Service(contracts), address)
    if source.deployment.panel:
        members, seat = contracts.panel.terms.members, None
        if address in members:
            panel, member = contracts.panel, members.index(address)
            operator = panel.operator_of(member, head.number)
            seat = member_document(panel.snapshot(head.number), member, operator)
        record["panel"] = _as_consumer(Service(contracts, True), address) | {"member": seat}
    if source.deployment.draws:
        _, draws = contracts.draws.latest_by(address, PAGE)
        record["draws"] = [{"id": draw.id, "title": draw.title} for draw in draws]
    return record


def _as_consumer(service: Service, address: str) -> Document:
    return {
        "credit": str(service.contract.read("getAccount", int(address, 16))[0]),
        "subscriptions": [*map(subscription_document, find_subscriptions(service, address))],
    }


def _search(
    source: Source, address: str, newest: int, head: Block
) -> tuple[dict[int, Position], int]:
    """A page of the address's requests, and the oldest id that was looked at."""
    found: dict[int, Position] = {}
    give_up = time.monotonic() + _SEARCH_SECONDS
    for ids, reached in _candidates(source, address, newest, head):
        _, positions = source.contracts.generator.snapshot(address, ids, head.number)
        for id, position in positions.items():
            if position.seat.taken or position.terms.client == address:
                found[id] = position
                if len(found) == PAGE:
                    return found, id
        if time.monotonic() > give_up:
            return found, reached
    return found, 1


def _candidates(
    source: Source, address: str, newest: int, head: Block
) -> Iterator[tuple[list[int], int]]:
    """Ids to read, and how far back that takes the search. A busy address fills its page from the
    first lot. For any other, logs name the rest, where the endpoint has their whole range."""
    last = newest
    while last >= 1:
        first = max(last - MAX_SNAPSHOT + 1, 1)
        yield list(range(last, first - 1, -1)), first
        if last == newest and first > 1 and (logged := _logged_ids(source, address, head)):
            yield [id for id in logged if id < first][:PAGE], 1
            return
        last = first - 1


def _logged_ids(source: Source, address: str, head: Block) -> list[int]:
    generator = source.contracts.generator
    events = [generator.topic("Registered"), generator.topic("Requested")]
    topics = [events, None, f"0x{int(address, 16):064x}"]
    oldest = [generator.topic("Requested"), f"0x{1:064x}"]

    def read(one: History) -> list[Log]:
        # Nothing says how many to expect, but an endpoint that has the oldest log has them all.
        if not one.chain.logs(generator.address, oldest, 0, head.number, retry=False):
            raise Missing("the endpoint has dropped old logs")
        return one.chain.logs(generator.address, topics, 0, head.number, retry=False)

    try:
        logs = source.history.ask(read)
    except RpcError:
        return []
    return sorted({int.from_bytes(log.topics[1]) for log in logs}, reverse=True)


def _seat(position: Position) -> str | None:
    seat = position.seat
    if not seat.taken:
        return None
    if seat.revealed:
        return "paid" if seat.settled else "revealed"
    return "registered" if position.status is Status.PENDING else "withheld"

"""Who played what in a generator request, which only events record.

Contract state says when to look and how much there is to find, so logs that come back short are
noticed.
"""

from dataclasses import dataclass
from typing import Any

from fairbit.bindings.generator import GeneratorContract, Position
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History
from fairbit.chain.rpc import Block
from fairbit.protocol import Status, rewards


@dataclass(frozen=True)
class Play:
    """What one participant did in a request."""

    seat: int
    participant: str
    secret: int | None
    reward: int | None
    """None until the request is final."""


def find_plays(
    history: History, generator: GeneratorContract, position: Position, head: Block
) -> list[Play]:
    """In seat order. `position` must have been read at `head`."""
    terms = position.terms
    seats = _find(
        history, generator, "Registered", position, position.registered, terms.requested_at, head
    )
    reveals = find_reveals(history, generator, position, head)
    opened = {event["participant"]: event for event in reveals}
    secrets = {
        event["seat"]: opened[event["participant"]]["secret"]
        for event in seats
        if event["participant"] in opened
    }
    final = position.status is not Status.PENDING
    shares = rewards(secrets, terms.bits, terms.fee) if final else {}
    return [
        Play(
            seat=event["seat"],
            participant=checksummed(event["participant"]),
            secret=secrets.get(event["seat"]),
            reward=shares.get(event["seat"], 0) if final else None,
        )
        for event in sorted(seats, key=lambda event: event["seat"])
    ]


def find_reveals(
    history: History, generator: GeneratorContract, position: Position, head: Block
) -> list[dict[str, Any]]:
    opens = position.terms.registration_end + 1
    return _find(history, generator, "Revealed", position, position.revealed, opens, head)


def _find(
    history: History,
    generator: GeneratorContract,
    event: str,
    position: Position,
    expected: int,
    since: int,
    head: Block,
) -> list[dict[str, Any]]:
    if expected == 0:
        return []
    found: list[dict[str, Any]] = []
    topics = [generator.topic(event), f"0x{position.id:064x}"]
    first = history.first_block_from(since, head)
    last = history.first_block_from(position.terms.deadline + 1, head)
    for page in history.pages(generator.address, topics, first, last):
        found += generator.events(event, page)
        if len(found) == expected:
            return found
    raise RpcError(
        f"the endpoint gave {len(found)} of the {expected} {event} events of request"
        f" {position.id}: try again, or use an endpoint that keeps old logs"
    )


def read_plays(generator: GeneratorContract, id: int) -> list[Play]:
    head = generator.chain.block()
    position = generator.position(id, ZERO_ADDRESS, head.number)
    return find_plays(History(generator.chain), generator, position, head)

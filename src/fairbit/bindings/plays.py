"""Who played what in a generator request, which only events record.

Contract state says when to look and how much there is to find, so logs that come back short are
noticed. It cannot list the participants, but it can confirm a list that someone has kept.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from eth_utils.crypto import keccak

from fairbit.bindings.generator import GeneratorContract, Position, Seat
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.history import History, Missing
from fairbit.chain.rpc import Block
from fairbit.protocol import Status, rewards

Claim = tuple[str, int | None]
"""A participant, and its secret unless it did not reveal."""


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
    secrets = {event["participant"]: event["secret"] for event in reveals}
    in_order = (event["participant"] for event in sorted(seats, key=lambda event: event["seat"]))
    return _plays(position, [(checksummed(who), secrets.get(who)) for who in in_order])


def confirm_plays(
    generator: GeneratorContract, id: int, claims: Sequence[Claim]
) -> list[Play] | None:
    """The plays of a final request, if today's state shows that `claims` are all of them. Of a
    seat's number it shows only whether that is odd, which is all that a reward depends on."""
    position = generator.position(id, ZERO_ADDRESS, generator.chain.block().number)
    if not len(claims) == len(dict(claims)) == position.registered:
        return None
    for number, (participant, secret) in enumerate(claims, 1):
        seat = read_seat(generator, id, participant)
        if (seat.taken, seat.odd, seat.revealed) != (True, number % 2 == 1, secret is not None):
            return None
        if secret is not None and not seat.holds(keccak(secret.to_bytes(32))):
            return None
    return _plays(position, claims)


def read_seat(generator: GeneratorContract, id: int, participant: str) -> Seat:
    return Seat(*generator.read("getSeat", id, participant))


def _plays(position: Position, claims: Sequence[Claim]) -> list[Play]:
    secrets = {seat: secret for seat, (_, secret) in enumerate(claims, 1) if secret is not None}
    final = position.status is not Status.PENDING
    shares = rewards(secrets, position.terms.bits, position.terms.fee) if final else {}
    return [
        Play(seat, participant, secret, shares.get(seat, 0) if final else None)
        for seat, (participant, secret) in enumerate(claims, 1)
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
    topics = [generator.topic(event), f"0x{position.id:064x}"]
    first = history.first_block_from(since, head)
    last = history.first_block_from(position.terms.deadline + 1, head)

    def read(source: History) -> list[dict[str, Any]]:
        found: list[dict[str, Any]] = []
        for page in source.pages(generator.address, topics, first, last):
            found += generator.events(event, page)
            if len(found) == expected:
                return found
        raise Missing(
            f"the endpoint gave {len(found)} of the {expected} {event} events of request"
            f" {position.id}: try again, or use an endpoint that keeps old logs"
        )

    return history.ask(read)


def read_plays(generator: GeneratorContract, id: int) -> list[Play]:
    head = generator.chain.block()
    position = generator.position(id, ZERO_ADDRESS, head.number)
    return find_plays(History(generator.chain), generator, position, head)

"""The attempts that a draw made before its last, and who was in them."""

from contextlib import suppress
from dataclasses import dataclass

from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.plays import Play, read_plays
from fairbit.chain.failures import RpcError
from fairbit.client import Result
from fairbit.draw.record import Record

# Each takes a search of the logs, and the first release's contract allows any number.
MOST_NAMED = 16


@dataclass(frozen=True)
class Attempt:
    """A void or failed one."""

    result: Result
    plays: list[Play] | None
    """None if somebody registered, and the logs that name them were not read."""


def unnamed_attempts(record: Record) -> list[Attempt]:
    return [Attempt(result, None if result.registered else []) for result in record.earlier]


def read_attempts(generator: GeneratorContract, record: Record) -> list[Attempt]:
    """No condition rests on the names, so logs that are missing only leave them out."""
    named: dict[int, list[Play]] = {}
    for result in record.passed_over[-MOST_NAMED:]:
        with suppress(RpcError):
            named[result.id] = read_plays(generator, result.id)
    return [
        Attempt(attempt.result, named.get(attempt.result.id, attempt.plays))
        for attempt in unnamed_attempts(record)
    ]

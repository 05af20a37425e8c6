"""The generator's views, typed."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import checksummed
from fairbit.chain.replies import malformed
from fairbit.errors import NotFound
from fairbit.protocol import Status, Terms
from fairbit.protocol.commitment import KEPT_BYTES

# The contract's own limits on one call.
MAX_BATCH = 128
MAX_SNAPSHOT = 256
MAX_SCAN = 2048

_POSITION_WORDS = 19


@dataclass(frozen=True)
class Seat:
    taken: bool = False
    odd: bool = False
    revealed: bool = False
    deposit_returned: bool = False
    reward_paid: bool = False
    digest: bytes = bytes(32)

    @property
    def settled(self) -> bool:
        return self.deposit_returned and self.reward_paid

    def holds(self, commitment: bytes) -> bool:
        """Whether an unrevealed seat was taken with this commitment."""
        return self.digest[:KEPT_BYTES] == commitment[:KEPT_BYTES]


@dataclass(frozen=True)
class Position:
    """A request at one block, and one participant's seat in it."""

    id: int
    terms: Terms
    status: Status = Status.PENDING
    output: int = 0
    registered: int = 0
    revealed: int = 0
    collected: bool = False
    seat: Seat = Seat()


class GeneratorContract(Contract):
    artifact = "generator"

    @cached_property
    def least_windows(self) -> tuple[int, int]:
        """The shortest registration and reveal windows, in seconds."""
        return self.read("minRegistration"), self.read("minReveal")

    def position(self, id: int, participant: str, block: int) -> Position:
        count, positions = self.snapshot(participant, [id] if 0 <= id < 2**256 else [], block)
        if id not in positions:
            raise NotFound(f"there is no request {id}: the generator has had {count}")
        return positions[id]

    def snapshot(
        self, participant: str, ids: Sequence[int], block: int | None = None
    ) -> tuple[int, dict[int, Position]]:
        """The request count, and the position in each of `ids` that exists."""
        count, positions = 0, {}
        for start in range(0, max(len(ids), 1), MAX_SNAPSHOT):
            page = ids[start : start + MAX_SNAPSHOT]
            data = self.chain.call(self.prepare("snapshot", participant, list(page)), block)
            # Sliced by hand, because the general decoder is too slow for a flood of requests.
            if len(data) != 32 * (3 + _POSITION_WORDS * len(page)):
                raise malformed()
            words = [int.from_bytes(data[at : at + 32]) for at in range(0, len(data), 32)]
            count = words[0]
            for id, at in zip(page, range(3, len(words), _POSITION_WORDS), strict=True):
                if 1 <= id <= count:
                    positions[id] = _position(id, words[at : at + _POSITION_WORDS])
        return count, positions


def _position(id: int, words: list[int]) -> Position:
    client = checksummed(words[0].to_bytes(20))
    status, output, registered, revealed, collected = words[8:13]
    taken, odd, opened, returned, paid = map(bool, words[13:18])
    return Position(
        id=id,
        terms=Terms(client, *words[1:8]),
        status=Status(status),
        output=output,
        registered=registered,
        revealed=revealed,
        collected=bool(collected),
        seat=Seat(taken, odd, opened, returned, paid, words[18].to_bytes(32)),
    )

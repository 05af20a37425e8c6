"""The views of the draws contract, typed."""

from dataclasses import dataclass

from eth_utils.crypto import keccak

from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.errors import FairbitError, NotFound

# Each attempt costs its organiser a request, so only a draw meant to waste readers' time has more.
MAX_ATTEMPTS = 256
# How many attempts that anyone joined a draw may have. The first release's contract has no limit.
MAX_SPOILED = 3


@dataclass(frozen=True)
class Draw:
    id: int
    organiser: str
    title: str
    """As its organiser sent it, so it may be any text at all."""
    salted_list_hash: bytes
    rules_hash: bytes
    witness: str | None
    attempts: int


class DrawsContract(Contract):
    artifact = "draws"

    def find(self, organiser: str, title: str) -> Draw | None:
        id = self.read("idOf", organiser, keccak(text=title))
        return self.draw(id) if id else None

    def draw(self, id: int, block: int | None = None) -> Draw:
        count = self.read("drawCount", block=block)
        if not 1 <= id <= count:
            raise NotFound(f"there is no draw {id}: the contract has had {count}")
        organiser, title, list_hash, rules_hash, witness, attempts = self.read(
            "getDraw", id, block=block
        )
        text = title.decode(errors="replace")
        witness = None if witness == ZERO_ADDRESS else checksummed(witness)
        return Draw(id, checksummed(organiser), text, list_hash, rules_hash, witness, attempts)

    def requests(self, draw: Draw) -> list[int]:
        """The generator request of each attempt."""
        if draw.attempts > MAX_ATTEMPTS:
            raise FairbitError(f"draw {draw.id} has had over {MAX_ATTEMPTS} attempts: distrust it")
        return [self.read("attemptOf", draw.id, attempt) for attempt in range(draw.attempts)]

    def latest_by(self, organiser: str, most: int) -> tuple[int, list[Draw]]:
        """How many draws the organiser has made, and the newest of them."""
        count = self.read("countBy", organiser)
        ids = (self.read("drawBy", organiser, index) for index in reversed(range(count)[-most:]))
        return count, [self.draw(id) for id in ids]

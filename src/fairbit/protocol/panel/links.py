"""What binds a member to a long chain of secrets."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from eth_utils.crypto import keccak

LINK_BYTES = 24


@dataclass(frozen=True, slots=True)
class Opening:
    """A secret and the next link. It proves itself, so anyone may carry it."""

    secret: bytes = field(repr=False)
    next: bytes


@dataclass(frozen=True)
class Linker:
    """One member's links on one panel. They open nowhere else."""

    member: int
    panel: str
    chain_id: int

    def link(self, opening: Opening) -> bytes:
        """The top 192 bits of `keccak256(abi.encode(secret, next, member, panel, chainId))`."""
        return keccak(opening.secret + opening.next.rjust(32, b"\0") + self._suffix)[:LINK_BYTES]

    def chain(self, secrets: Sequence[bytes], last: bytes) -> tuple[bytes, list[Opening]]:
        """The link that a run of secrets opens, and its openings."""
        openings = []
        for secret in reversed(secrets):
            openings.append(Opening(secret, last))
            last = self.link(openings[-1])
        return last, openings[::-1]

    @cached_property
    def _suffix(self) -> bytes:
        return b"".join(n.to_bytes(32) for n in (self.member, int(self.panel, 16), self.chain_id))

"""A member's chains of secrets, derived from its seed and the epochs that the panel counts."""

import hmac
from functools import lru_cache

from fairbit.bindings.panel import Seat
from fairbit.protocol.panel.links import LINK_BYTES, Linker, Opening


class Chains:
    """Changing a label or the layout here would cost the stake of every member that upgrades."""

    def __init__(self, seed: bytes, linker: Linker) -> None:
        self._seed = seed
        self._linker = linker
        # The two that rounds can use, and the one that is being committed to.
        self._links = lru_cache(3)(self._derive_links)

    def first_link(self, epoch: int, length: int) -> bytes:
        return self._links(epoch, length)[:LINK_BYTES]

    def made(self, seat: Seat) -> bool:
        """Whether the seat's newest chain is from this seed."""
        chain = seat.epoch % 2
        return self.openings(seat.epoch, seat.lengths[chain], seat.links[chain], 0) is not None

    def openings(self, epoch: int, length: int, link: bytes, count: int) -> list[Opening] | None:
        """The `count` that follow `link`, or None if this seed did not make it."""
        links = self._links(epoch, length)
        start, misaligned = divmod(links.find(link), LINK_BYTES)
        if misaligned:  # as -1 is
            return None
        return [
            Opening(
                self._secret(epoch, length, k), links[(k + 1) * LINK_BYTES : (k + 2) * LINK_BYTES]
            )
            for k in range(start, min(start + count, length))
        ]

    def _derive_links(self, epoch: int, length: int) -> bytes:
        links = [self._secret(epoch, length, length)[:LINK_BYTES]]
        for k in reversed(range(length)):
            links.append(self._linker.link(Opening(self._secret(epoch, length, k), links[-1])))
        return b"".join(reversed(links))

    def _secret(self, epoch: int, length: int, k: int) -> bytes:
        linker = self._linker
        words = (linker.chain_id, int(linker.panel, 16), linker.member, epoch, length, k)
        message = b"".join(word.to_bytes(32) for word in words) + b"panel secret"
        return hmac.digest(self._seed, message, "sha256")

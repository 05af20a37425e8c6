"""A member's chains of secrets, derived from its seed and the epochs that the panel counts."""

import hmac
from functools import lru_cache

from fairbit.bindings.panel import Seat, Snapshot
from fairbit.protocol.panel.links import LINK_BYTES, Linker, Opening
from fairbit.protocol.panel.members import Seating

OLD_SEED_NEEDED = (
    "queued requests need secrets from another seed: restart with that seed, or the seat will be"
    " forfeited"
)
NEW_SEED = (
    "another seed made this seat's chain, so the node starts a new chain from this one. A request"
    " that comes before that is mined needs the old seed"
)
STANDBY_SEED = "another seed made this seat's chain: give the standby its primary's seed"


class Chains:
    """Changing a label or the layout here would cost the stake of every member that upgrades."""

    def __init__(self, seed: bytes, linker: Linker) -> None:
        self._seed = seed
        self._linker = linker
        # The two that rounds can use, and the one that is being committed to.
        self._links = lru_cache(3)(self._derive_links)

    def first_link(self, epoch: int, length: int) -> bytes:
        return self._links(epoch, length)[:LINK_BYTES]

    def made(self, seat: Seat, chain: int | None = None) -> bool:
        """Whether that one of the seat's two chains, or else its newest, is from this seed."""
        chain = seat.epoch % 2 if chain is None else chain
        epoch, length = seat.epoch_of(chain), seat.lengths[chain]
        return self.openings(epoch, length, seat.links[chain], 0) is not None

    def can_serve(self, state: Snapshot) -> bool:
        """False if a queued request is known to need a chain that another seed made."""
        member = self._linker.member
        seat = state.seats[member]
        if member in state.awaited and not self.made(seat, state.chain_of(member)):
            return False
        end = state.tail if seat.seating is Seating.SEATED else seat.until
        is_queued = state.is_needed(member) and end > max(seat.since, state.round_end)
        return not is_queued or self.made(seat)

    def are_needed(self, state: Snapshot) -> bool:
        """Whether any queued or later round may need a chain that this seed made."""
        member = self._linker.member
        seat = state.seats[member]
        if not state.is_needed(member):
            return False
        uses_older = seat.epoch > 1 and state.head < seat.since
        return self.made(seat) or (uses_older and self.made(seat, 1 - seat.epoch % 2))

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

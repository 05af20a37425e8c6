"""The openings that a member holds, its own and others', each checked against the chain.

A message on the bus is a member's number (1 byte), a link (24), and then the openings that follow
it, each a secret (32) and the next link (24). Junk therefore costs at most one hash.
"""

import threading
from collections.abc import Sequence
from itertools import islice

from fairbit.bindings.panel import Snapshot
from fairbit.protocol.panel.links import LINK_BYTES, Linker, Opening
from fairbit.protocol.panel.terms import MAX_ROUND

_HEADER = 1 + LINK_BYTES
_OPENING = 32 + LINK_BYTES
# A peer may be some blocks ahead. A member that floods the bus with its own chain stops here.
_MOST_LINKS = 4 * MAX_ROUND


def encode(member: int, link: bytes, openings: Sequence[Opening]) -> bytes:
    return bytes([member]) + link + b"".join(o.secret + o.next for o in openings)


class Pool:
    """`offer` may be called from any thread."""

    def __init__(self, linkers: Sequence[Linker]) -> None:
        self._linkers = linkers
        # For each member, the links known to be its own, with their openings where known.
        self._links: list[dict[bytes, Opening | None]] = [{} for _ in linkers]
        self._lock = threading.Lock()

    def offer(self, message: bytes) -> bool:
        """Returns whether it held anything new."""
        count, rest = divmod(len(message) - _HEADER, _OPENING)
        if rest or not 1 <= count <= MAX_ROUND or message[0] >= len(self._linkers):
            return False
        member, link, is_news = message[0], message[1:_HEADER], False
        with self._lock:
            links = self._links[member]
            for at in range(_HEADER, len(message), _OPENING):
                opening = Opening(message[at : at + 32], message[at + 32 : at + _OPENING])
                if link not in links:
                    break
                if links[link] is None:
                    if len(links) > _MOST_LINKS or self._linkers[member].link(opening) != link:
                        break
                    links[link], is_news = opening, True
                    links.setdefault(opening.next, None)
                link = opening.next
        return is_news

    def anchor(self, state: Snapshot) -> None:
        """Trusts the links of `state`, and forgets the openings that do not follow from them."""
        with self._lock:
            for member, seat in enumerate(state.seats):
                links = self._links[member]
                kept = (link for root in seat.links for link in self._path(member, root))
                self._links[member] = {link: links.get(link) for link in kept}

    def run(self, member: int, link: bytes, most: int) -> list[Opening]:
        """As many of the openings that follow `link` as are held."""
        with self._lock:
            found = map(self._links[member].get, islice(self._path(member, link), most))
            return [opening for opening in found if opening is not None]

    def _path(self, member: int, link: bytes) -> list[bytes]:
        path, links = [link], self._links[member]
        while (opening := links.get(path[-1])) is not None:
            path.append(opening.next)
        return path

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
_SPARE_ROUNDS = 4


def encode(member: int, link: bytes, openings: Sequence[Opening]) -> bytes:
    return bytes([member]) + link + b"".join(o.secret + o.next for o in openings)


class Pool:
    """`offer` may be called from any thread."""

    def __init__(self, linkers: Sequence[Linker], confirmations: int) -> None:
        self._linkers = linkers
        self._most = MAX_ROUND * (confirmations + _SPARE_ROUNDS)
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
                    if len(links) > self._most or self._linkers[member].link(opening) != link:
                        break
                    links[link], is_news = opening, True
                    links.setdefault(opening.next, None)
                link = opening.next
        return is_news

    def anchor(self, state: Snapshot, deep: Snapshot | None) -> None:
        """Trusts the links of `state`. Given `deep`, it forgets what no reorg can bring back."""
        with self._lock:
            for member, seat in enumerate(state.seats):
                roots = (*seat.links, *(deep.seats[member].links if deep and deep.seats else ()))
                links = self._links[member]
                if deep is not None:
                    kept = {link for root in roots for link in self._path(member, root)}
                    links = self._links[member] = {k: v for k, v in links.items() if k in kept}
                for link in roots:
                    links.setdefault(link, None)

    def messages(self, member: int, link: bytes, until: bytes | None = None) -> list[bytes]:
        """For the bus: the openings that are held from `link` on, but not that of `until`."""
        with self._lock:
            path = self._path(member, link)
        count = path.index(until) if until in path else len(path) - 1
        return [
            encode(member, path[at], self.run(member, path[at], min(count - at, MAX_ROUND)))
            for at in range(0, count, MAX_ROUND)
        ]

    def run(self, member: int, link: bytes, most: int) -> list[Opening]:
        """As many of the openings that follow `link` as are held."""
        with self._lock:
            found = map(self._links[member].get, islice(self._path(member, link), most))
            return [opening for opening in found if opening is not None]

    def holds_all_between(self, deep: Snapshot, state: Snapshot) -> bool:
        """Whether it could land again every opening that has landed since `deep`."""
        if not deep.seats:
            return False
        with self._lock:
            return all(
                new in self._path(member, old)
                for member, (then, now) in enumerate(zip(deep.seats, state.seats, strict=True))
                for chain, (old, new) in enumerate(zip(then.links, now.links, strict=True))
                # A chain that is newer has served nobody yet, but it may replace one that did.
                if then.epoch_of(chain) == now.epoch_of(chain) or deep.may_use(member, chain)
            )

    def _path(self, member: int, link: bytes) -> list[bytes]:
        path, links = [link], self._links[member]
        while (opening := links.get(path[-1])) is not None:
            path.append(opening.next)
        return path

"""The fixed queue that checks start from: a round of two places, with another round behind it."""

from collections.abc import Sequence

from proofs.engine.logic import Term, unknown
from proofs.panel.state import MEMBERS, Packed, State

HEAD, PLACES = 5, 2
END = HEAD + PLACES
TAIL = END + 1
ROSTER = 0b11
CHAINS = 0b10
"""Member `m` plays its chain `m`."""


def slot_of(s: State, place: int) -> int:
    """The round starts in the last slot, and so wraps around the ring."""
    return (place - HEAD - 1) % s.constant("queue.SLOTS")


def entry_at(s: State, place: int) -> Packed:
    return s.entry(s.read("queue.entries", slot_of(s, place)))


def with_entry(s: State, place: int, **fields: Term) -> State:
    return s.put("queue.entries", slot_of(s, place), entry_at(s, place).having(**fields).word)


def waiting(s: State, head: int = HEAD) -> State:
    """Only where the queue starts and ends is fixed."""
    return s.with_queue(head=head, length=TAIL - head, head_slot=slot_of(s, head))


def in_play(s: State, opened: Sequence[int], head: int = HEAD) -> State:
    """Both members are on the roster, and each has posted `opened` places of the round."""
    s = waiting(s, head).with_queue(rounds=2, size=1, forfeited=0)
    lineup = ROSTER | CHAINS << s.constant("queue.CHAINS_AT")
    for place in range(HEAD, TAIL):
        index = (place - HEAD) % PLACES
        s = s.put("queue.entries", slot_of(s, place), unknown(f"entry_{place}"))
        s = with_entry(s, place, index=index, lineup=0 if index else lineup, requeued=0)
    for m in MEMBERS:
        s = s.put("rounds.opened", m, HEAD + opened[m])
    return s

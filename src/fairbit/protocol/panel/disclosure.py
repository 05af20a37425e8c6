"""When a member may let an opening leave it. No contract can check this, so nodes must."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """The queue at one block."""

    head: int
    """The first place that is not answered."""
    round_start: int
    """The first place of the round in play, which may be partly answered."""
    tail: int
    demands: int
    """How many there have ever been."""
    demanded: bool
    """Whether the round in play has had one."""


def openable(now: Progress, deep: Progress, round_end: int, holds_earlier: bool) -> range:
    """The places whose openings may leave.

    `deep` is from the block that has the panel's confirmations on top of it. `holds_earlier` says
    whether the member holds everyone's openings for all that was answered since. If no demand has
    touched those places, it can land them again after a reorg, so they cannot end any other way.

    Deliveries within the round in play never hold it back, or a member could gag the others by
    delivering one place at a time.
    """
    undisputed = not deep.demanded and deep.demands == now.demands
    settled = deep.head >= now.round_start or (undisputed and holds_earlier)
    return range(now.head, min(round_end, deep.tail) if settled else now.head)

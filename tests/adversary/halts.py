"""When a generated history's chain halts."""

from random import Random

from tests.adversary.seat_properties import SPARE_FEES

_LENGTHS = (30, 100, 500, 900, 1000, 7200, 3 * 86400)


class Halts:
    """It has its own random numbers, so that a seed's other moves do not depend on these."""

    def __init__(self, arena, seed):
        self._arena = arena
        self._random = Random(f"halts {seed}")
        self._left = self._random.choice((0, 1, SPARE_FEES))

    def strike(self):
        """Halts the chain now and then, and most often when that would hurt. Returns whether."""
        arena, random, state = self._arena, self._random, self._arena.state()
        is_exposed = state.demanded_at and set(state.awaited) & set(arena.honest)
        if not self._may_halt() or random.random() >= (0.5 if is_exposed else 0.02):
            return False
        self._left -= 1
        arena.halt(random.choice(_LENGTHS), catches_up=random.random() < 0.5)
        return True

    def _may_halt(self):
        """The properties allow for one halt in a round, and a reorg could bring a round back."""
        arena = self._arena
        waiting = [state.since for state in (arena.state(), arena.judge.state) if state.in_play]
        is_second = any(halt.end > since for halt in arena.halts for since in waiting)
        is_recent = any(halt.block >= arena.final for halt in arena.halts)
        return self._left and not (is_second or is_recent or arena.is_reorganising)

"""When a generated history's chain halts."""

from random import Random

_LENGTHS = (30, 100, 500, 900, 1000, 7200, 3 * 86400)


class Halts:
    """It has its own random numbers, so that a seed's other moves do not depend on these."""

    def __init__(self, arena, seed):
        self._arena = arena
        self._random = Random(f"halts {seed}")
        self._left = self._random.choice((0, 2, 3))

    def strike(self):
        """Halts the chain now and then, and most often when that would hurt. Returns whether."""
        arena, random, state = self._arena, self._random, self._arena.state()
        is_awaited = set(state.awaited) & set(arena.honest)
        chance = 0.02 if not is_awaited else 0.7 if state.demanded_at else 0.2
        if not self._may_halt() or random.random() >= chance:
            return False
        self._left -= 1
        arena.halt(random.choice(_LENGTHS), catches_up=random.random() < 0.5)
        return True

    def _may_halt(self):
        """The properties allow for one halt under a demand, and a reorg could bring a round back,
        or put its demand before an earlier halt."""
        arena = self._arena
        overdue = (s.overdue_after for s in (arena.state(), arena.judge.state) if s.in_play)
        is_second = any(halt.start > after for after in overdue for halt in arena.halts)
        return self._left and not (is_second or arena.is_next_time_fixed)

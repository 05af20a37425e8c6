"""Lists that were fixed under other reading rules than today's."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from fairbit.draw.entrants import Entrants
from fairbit.draw.lists.phrases import counted, listed
from fairbit.draw.reading import READING_RULES, Reading, ReadList
from fairbit.errors import FairbitError

Reader = Callable[[Reading], ReadList]


def reading_that_was_fixed(
    read: Reader, reading: Reading, is_fixed: Callable[[Entrants], bool]
) -> tuple[Reading, ReadList] | None:
    """The chain holds a list's hash but not its rules, so each older version is tried."""
    for rules in range(READING_RULES - 1, 0, -1):
        earlier = replace(reading, rules=rules, wary=False)
        with suppress(FairbitError):
            if is_fixed((found := read(earlier)).entrants):
                return earlier, found
    return None


def difference_today(read: Reader, reading: Reading, drawn: Entrants) -> str | None:
    """What a new draw would make of a list that was read under older rules, if not the same."""
    if reading.rules == READING_RULES:
        return None
    then = f"the list is read under version {reading.rules} of the reading rules, and today's"
    try:
        today = read(replace(reading, rules=READING_RULES, wary=True)).entrants
    except FairbitError as error:
        return f"{then} would stop at it ({error})"
    if today.hash == drawn.hash:
        return None
    old, new = (dict(zip(each.ids, each.weights(), strict=True)) for each in (drawn, today))
    changes = {
        "leave out": [id for id in old if id not in new],
        "add": [id for id in new if id not in old],
        "give another weight to": [id for id in old if new.get(id, old[id]) != old[id]],
    }
    told = (
        f"{how} {counted(len(ids), 'id')}, {listed(ids)}" for how, ids in changes.items() if ids
    )
    return f"{then} would read it differently: they would {'; '.join(told)}"

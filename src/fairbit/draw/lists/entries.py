"""The rows that enter the draw, before their weights are read and their repeats settled."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import islice

from fairbit.draw.entrants import Entrants
from fairbit.draw.lists.ids import normal_id, rounded
from fairbit.draw.lists.limits import SHOWN_DIGITS
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.table import Date, Exact, Nested, Number, Rounded, Unknown
from fairbit.draw.reading import Placed
from fairbit.errors import FairbitError

_AT_AN_END = 3


@dataclass
class Entries:
    unit: str
    """What this file's lines are called."""
    notes: list[str] = field(default_factory=list)
    lines: "array[int]" = field(default_factory=lambda: array("q"))
    ids: list[str] = field(default_factory=list)
    weights: list[str] | None = None
    other_weights: list[str] = field(default_factory=list)
    """Those of rows that were left out. They still show how the column writes numbers."""
    totals: list[tuple[int, str, str]] = field(default_factory=list)
    """The line, label and weight of each row that may be a total."""
    excluded: set[str] = field(default_factory=set)
    has_header: bool = False
    """Whether a plain list had one."""
    end_rows: dict[int, list[str]] = field(default_factory=dict)
    """All the cells of a table's first and last rows, by line."""

    def ends(self, entrants: Entrants) -> tuple[tuple[Placed, ...], tuple[Placed, ...]]:
        """The first few and the last few that became entrants, in the file's order."""

        def few(indices: Iterable[int]) -> tuple[Placed, ...]:
            found = (index for index in indices if _is_among(self.ids[index], entrants))
            return tuple((self.lines[i], self.ids[i]) for i in sorted(islice(found, _AT_AN_END)))

        every = range(len(self.ids))
        return few(every), few(reversed(every))


def _is_among(id: str, entrants: Entrants) -> bool:
    place = bisect_left(entrants.ids, id)
    return place < len(entrants) and entrants.ids[place] == id


def read_id(cell: str, unit: str, line: int) -> str:
    try:
        if type(cell) is not str:
            _check_stored(cell)
        return normal_id(cell)
    except FairbitError as error:
        raise FairbitError(f"{unit} {line} {error}") from None


def _check_stored(cell: str) -> None:
    if isinstance(cell, Unknown):
        raise FairbitError(uncalculated(cell))
    if isinstance(cell, Date):
        raise FairbitError(
            f"has the date {cell[:30]} for an id, which may not be what was typed:"
            " format the column as text and type it again, or check --id-column"
        )
    if isinstance(cell, Nested):
        raise FairbitError(f"has {cell} for an id, which is neither text nor a number: correct it")
    if isinstance(cell, Rounded) or (not isinstance(cell, Exact) and is_long_number(cell)):
        raise rounded(cell)


def is_long_number(cell: str) -> bool:
    return isinstance(cell, Number) and len(cell.partition(".")[0].lstrip("-0")) > SHOWN_DIGITS


def uncalculated(cell: str) -> str:
    return (
        f"has the formula {quoted(cell)} with no saved value:"
        " open the workbook in a spreadsheet, and save it again"
    )

"""Numbered rows of text cells: what every format is read into."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from fairbit.draw.lists.ids import tidy
from fairbit.errors import FairbitError

HEAD_ROWS = 100
Row = tuple[int, list[str]]


class Number(str):
    """A cell that a workbook stores as a number, so its decimal mark is certainly a point."""

    __slots__ = ()


class Rounded(Number):
    """A number that has, or may have had, more digits than these."""

    __slots__ = ()


class Exact(Number):
    """A number in JSON, with every digit as it was written."""

    __slots__ = ()


class Nested(str):
    """A JSON value that is neither text nor a number."""

    __slots__ = ()


class Date(str):
    """A cell that a workbook shows as a date or time, in ISO 8601."""

    __slots__ = ()


class Unknown(str):
    """A cell whose value the workbook does not hold. The text is its formula."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[list[str]], Iterator[Row]]
    """Takes the notes, to add to them."""
    is_hidden: bool


@dataclass
class Table:
    rows: Callable[[], Iterator[Row]]
    """Starts again at each call."""
    separator: str | None = None
    """Only lines of text have one, which is empty if they are not split."""
    sheet: str | None = None
    names: list[str] | None = None
    """The columns, if the format names them apart from the rows."""
    is_mapping: bool = False
    """Whether the format says that the two columns are an id and its weight."""
    notes: list[str] = field(default_factory=list)
    """Complete once the rows have been read to the end."""
    fault: FairbitError | None = None
    """What cut the head short."""

    @property
    def unit(self) -> str:
        if self.sheet is not None:
            return "row"
        return "item" if self.separator is None else "line"

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that hold anything, tidied. A wrong separator makes good quotes look
        broken, so a fault only ends them."""
        rows: list[Row] = []
        try:
            for line, cells in self.rows():
                if any(cells) and any(tidied := [tidy(cell) for cell in cells]):
                    rows.append((line, tidied))
                if len(rows) == HEAD_ROWS:
                    break
        except FairbitError as error:
            if self.separator is None:
                raise
            self.fault = error
        return rows


def filled(cells: list[str]) -> list[str]:
    return [text for cell in cells if cell and (text := tidy(cell))]

"""Leaves out the rows that --skip names. The organiser gives their lines, but a receipt records
what they say, so that the list still verifies in another order."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from fairbit.draw.lists.ids import normal_id
from fairbit.draw.lists.limits import MAX_ID_LENGTH
from fairbit.draw.lists.options import Options
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.table import Row, Table, filled
from fairbit.errors import FairbitError


class Skips:
    def __init__(self, options: Options) -> None:
        self._lines, self._recorded = options.skip, options.skipped
        self._met: set[int] = set()
        self._skipped: dict[str, int] = {}
        self._others: dict[str, int] = {}

    @property
    def rows(self) -> tuple[str, ...]:
        return tuple(sorted(self._skipped))

    def applied(self, table: Table, header: int, id_at: int | None) -> Table:
        if not self._lines and not self._recorded:
            return table
        return replace(table, rows=partial(self._remaining, table, header, id_at))

    def _remaining(self, table: Table, header: int, id_at: int | None) -> Iterator[Row]:
        for line, cells in table.rows():
            if line > header and (label := _label(cells, id_at)):
                if line in self._lines or label in self._recorded:
                    self._met.add(line)
                    self._skipped.setdefault(label, line)
                    continue
                if self._lines:
                    self._others[label] = line
            yield line, cells

    def finish(self, unit: str) -> list[str]:
        """The notes, once every row has been read."""
        if missed := self._lines - self._met:
            raise FairbitError(
                f"{unit} {min(missed)} is empty, or is not below the header: correct --skip"
            )
        for label, line in self._skipped.items():
            if other := self._others.get(label):
                raise FairbitError(
                    f"{quoted(label)} is on {unit} {line} and on {unit} {other}, and a receipt"
                    " cannot tell them apart: --skip both, or delete one"
                )
        self._others.clear()
        return [
            f"left out {unit} {line}, {quoted(label)}, as --skip says"
            for label, line in self._skipped.items()
        ]


def _label(cells: list[str], id_at: int | None) -> str:
    """A row's id, or else all that it says."""
    own = [] if id_at is None else filled(cells[id_at : id_at + 1])
    text = " ".join(own or filled(cells))
    try:
        return normal_id(text) or text
    except FairbitError:
        return text[:MAX_ID_LENGTH].encode(errors="replace").decode()

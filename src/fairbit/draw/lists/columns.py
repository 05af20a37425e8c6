"""Takes the entries from a table with named columns."""

from collections import deque

from fairbit.draw.lists.entries import Entries, read_id, uncalculated
from fairbit.draw.lists.ids import tidy
from fairbit.draw.lists.labels import TOTAL, column_key, value_key
from fairbit.draw.lists.layout import Filter, Layout, is_entry
from fairbit.draw.lists.phrases import counted, listed, quoted
from fairbit.draw.lists.table import HEAD_ROWS, Row, Table, Unknown, filled
from fairbit.draw.lists.weights import is_number
from fairbit.errors import FairbitError

_VALUES_SHOWN = 10


def column_entries(table: Table, layout: Layout, exclude: frozenset[str]) -> Entries:
    unit, header, weight_at = table.unit, layout.header, layout.weight
    shape, filters = _Shape(table, layout), _Filters(layout)
    weights: list[str] = []
    entries = Entries(unit, weights=None if weight_at is None else weights)
    headings = {name.lower() for name in filled(layout.names)} if header else set()
    repeats, remarks = 0, []
    previous: Row = (0, [])
    tail: deque[Row] = deque(maxlen=HEAD_ROWS)

    for line, cells in table.rows():
        if line <= header:
            continue
        if line > previous[0] + 1:
            shape.check_quotes(*previous)
        previous = line, cells
        if len(cells) != shape.width or not cells[-1]:
            if not filled(cells):
                continue
            cells = shape.fitted(line, cells)
        weight = "" if weight_at is None else cells[weight_at]
        if layout.where and not filters.keep(line, cells):
            entries.other_weights.append(weight)
            continue
        id = read_id(cells[layout.id], unit, line)
        if not id:
            weightless = weight_at is not None and type(weight) is str and not is_number(weight)
            if not filled(cells):
                continue
            if weightless or any(map(TOTAL.fullmatch, filled(cells))):
                remarks.append(" ".join(filled(cells)))
            else:
                raise FairbitError(
                    f"{unit} {line} has no id under {quoted(layout.names[layout.id])}, only"
                    f" {listed(filled(cells))}: fill it in, or pass --skip {line}, or"
                    f" --where {quoted(layout.names[layout.id] + '!=')} for all such rows"
                )
        elif id.lower() in headings and _repeats_header(unit, line, cells, layout):
            repeats += 1
        elif id in exclude:
            entries.excluded.add(id)
            entries.other_weights.append(weight)
        elif TOTAL.fullmatch(id):
            entries.totals.append((line, id, weight))
        else:
            entries.lines.append(line)
            entries.ids.append(id)
            weights.append(weight)
            tail.append(previous)
    shape.check_quotes(*previous)
    entries.end_rows = dict([*table.head, *tail])

    entries.notes = [*layout.notes, *shape.finish(), *filters.finish()]
    if repeats:
        entries.notes.append(f"left out {counted(repeats, 'repeat')} of the header")
    if remarks:
        count = counted(len(remarks), unit)
        entries.notes.append(
            f"left out {count} of totals or remarks, with no id: {listed(remarks)}"
        )
    return entries


def _repeats_header(unit: str, line: int, cells: list[str], layout: Layout) -> bool:
    keys, names = (list(map(column_key, filled(row))) for row in (cells, layout.names))
    if keys != names and sorted(keys) == sorted(names):
        raise FairbitError(
            f"{unit} {line} repeats the header in another order: give all rows the same columns"
        )
    return keys == names


class _Filters:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._seen: dict[int, set[str]] = {column: set() for column in layout.where}
        self._met: set[tuple[int, str]] = set()
        self._dropped = self._kept = 0

    def keep(self, line: int, cells: list[str]) -> bool:
        keep = True
        for column, rule in self._layout.where.items():
            if isinstance(cells[column], Unknown):
                raise FairbitError(f"row {line} {uncalculated(cells[column])}")
            value = tidy(cells[column])
            folded = value_key(value)
            is_kept, is_barred = folded in rule.kept, (folded or value) in rule.barred
            if is_kept or is_barred:
                self._met.add((column, folded if is_kept else folded or value))
            if is_barred or (rule.kept and not is_kept):
                keep = False
                if len(self._seen[column]) < _VALUES_SHOWN:
                    self._seen[column].add(value)
        self._kept += keep
        self._dropped += not keep and bool(tidy("".join(cells)))
        return keep

    def finish(self) -> list[str]:
        names, where = self._layout.names, self._layout.where
        if not where:
            return []
        rule = " and ".join(_described(names[column], each) for column, each in where.items())
        seen = listed(sorted(set().union(*self._seen.values())), _VALUES_SHOWN)
        if self._dropped and not self._kept:
            raise FairbitError(f"there is no row where {rule}: correct --where. Rows have {seen}")
        named = {(c, v) for c, each in where.items() for v in each.kept | (each.barred - {""})}
        unmet = sorted(value for _, value in named - self._met)
        others = f", with values such as {seen}" * any(map(any, self._seen.values()))
        notes = [f"kept rows where {rule}, and left out {counted(self._dropped, 'row')}{others}"]
        return notes + [f"no row has {listed(unmet)}"] * bool(unmet)


def _described(name: str, rule: Filter) -> str:
    parts = [" or ".join(map(quoted, sorted(rule.kept)))] if rule.kept else []
    parts += [f"not {quoted(value) if value else 'empty'}" for value in sorted(rule.barred)]
    return f"{quoted(name)} is {' and '.join(parts)}"


class _Shape:
    """Tells rows that only lack or add empty cells from rows whose cells have moved."""

    def __init__(self, table: Table, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self.width = len(layout.names)
        if table.separator and layout.header:  # a separator that ends the header adds no column
            self.width = max(layout.used + [i for i, name in enumerate(layout.names) if name]) + 1
        self._short: list[int] = []
        self._open_ended: set[int] = set()
        self._longest: tuple[int, list[str]] = (0, [])
        self._multiline = 0

    def fitted(self, line: int, cells: list[str]) -> list[str]:
        if self._table.separator is not None:
            self._check(line, cells)
        return cells + [""] * (self.width - len(cells))

    def _check(self, line: int, cells: list[str]) -> None:
        headed = self._layout.header
        if filled(cells[len(self._layout.names) :]) or (not headed and len(cells) < self.width):
            raise self._ragged(line, cells)
        if len(cells) < self.width:
            if len(cells) == 1 and not TOTAL.fullmatch(tidy(cells[0])):
                raise self._ragged(line, cells)
            self._short.append(line)
        elif filled(cells[self.width :]):
            if not self._has_unnamed_column():
                raise self._ragged(line, cells)
        elif not cells[self.width - 1]:
            self._open_ended.add(len(cells))
        elif len(cells) > len(self._longest[1]):
            self._longest = line, cells

    def _has_unnamed_column(self) -> bool:
        """Where a separator ends every line, a cell after the last name is one that has moved."""
        width = len(self._layout.names)
        return all(len(c) <= width for line, c in self._table.head if line > self._layout.header)

    def _ragged(self, line: int, cells: list[str]) -> FairbitError:
        separator = self._table.separator or ""
        remedy = (
            f"complete the line, or pass --skip {line} if it is not an entrant"
            if len(cells) < self.width
            else f"put quotes around a value that holds {quoted(separator)}, check --separator,"
            f" or pass --skip {line} if it is not an entrant"
        )
        return FairbitError(
            f"line {line} has {counted(len(cells), 'cell')} where the table has {self.width}, in"
            f" {quoted(separator.join(cells))}: {remedy}"
        )

    def check_quotes(self, line: int, cells: list[str]) -> None:
        """Two stray quotes make one valid cell of all the rows between them."""
        separator = self._table.separator
        if not separator or not any("\n" in cell for cell in cells):
            return
        self._multiline += 1
        for text in separator.join(cells).split("\n")[1:]:
            parts = text.split(separator)
            if len(parts) == len(cells) and is_entry(parts, self._layout):
                first = separator.join(cells).partition("\n")[0].split(separator)
                if len(first) >= len(cells):
                    raise FairbitError(
                        f"a quote on line {line} swallows what looks like another row,"
                        f" {quoted(text)}: remove the quote, or the line break in the cell"
                    )

    def finish(self) -> list[str]:
        line, cells = self._longest
        if self._open_ended and len(cells) > max(self._open_ended):
            raise self._ragged(line, cells)
        notes = []
        if self._short:
            count = counted(len(self._short), "short line")
            notes.append(f"took the missing cells of {count} as empty, from line {self._short[0]}")
        if self._multiline:
            notes.append(f"read {counted(self._multiline, 'row')} with a line break inside quotes")
        return notes

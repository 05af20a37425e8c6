"""Takes the entries from a list for which no column was named, so it must have only one."""

from collections.abc import Iterator

from fairbit.draw.lists.entries import Entries, read_id
from fairbit.draw.lists.ids import is_address, starts_with_address
from fairbit.draw.lists.labels import TOTAL, is_heading
from fairbit.draw.lists.layout import given_header, titles_note
from fairbit.draw.lists.options import NO_HEADER, Options
from fairbit.draw.lists.phrases import counted, listed, quoted
from fairbit.draw.lists.table import Table, filled
from fairbit.errors import FairbitError


class SeveralColumns(FairbitError):
    def __init__(self, table: Table, line: int, cells: list[str]) -> None:
        self.finding = f"{table.unit} {line} has several columns, {listed(filled(cells), 20)}"
        whole = ", --separator none if each whole line is one id" * (table.sheet is None)
        super().__init__(
            f"{self.finding}: pass --id-column NAME (or --header none --id-column NUMBER){whole},"
            f" or --skip {line} if only that {table.unit} is no entrant"
        )


def single_column(table: Table, header: int) -> Iterator[tuple[int, str]]:
    """Each id below the header, with its line."""
    unit = table.unit
    wide = [row for row in table.head if row[0] >= header and len(filled(row[1])) > 1]
    if wide:
        raise SeveralColumns(table, *next((r for r in wide if any(map(is_heading, r[1]))), wide[0]))
    for line, cells in table.rows():
        if len(cells) > 1:
            cells = [cell for cell in cells if filled([cell])]
        if line > header and cells:
            if len(cells) > 1:
                raise SeveralColumns(table, line, cells)
            if id := read_id(cells[0], unit, line):
                yield line, id


def plain_entries(table: Table, options: Options) -> Entries:
    header = options.header
    if header:
        given_header(table, header)
    rows = list(single_column(table, header or NO_HEADER))
    if header is None:
        header = evident_header(rows)
    entries = Entries(table.unit, has_header=bool(header))
    if header:
        name = filled(given_header(table, header)[1])[0]
        entries.notes += [f"the header is {table.unit} {header}, {quoted(name)}"]
        entries.notes += titles_note(table, header)
        rows = [row for row in rows if row[0] > header]
        if repeats := sum(id == name for _, id in rows):
            rows = [row for row in rows if row[1] != name]
            entries.notes.append(f"left out {counted(repeats, 'repeat')} of the header")
    entries.excluded = {id for _, id in rows if id in options.exclude}
    rows = [row for row in rows if row[1] not in options.exclude]
    may_split = options.separator is None and table.separator is not None
    for line, id in rows:
        if may_split and starts_with_address(id):
            raise FairbitError(
                f"line {line} has more than an address, {quoted(id)}: pass --separator space"
                " --header none --id-column 1, or --separator none if each whole line is one id"
            )
        if options.header != NO_HEADER and TOTAL.fullmatch(id):
            entries.totals.append((line, id, ""))
        else:
            entries.lines.append(line)
            entries.ids.append(id)
    return entries


def evident_header(rows: list[tuple[int, str]]) -> int:
    """A word such as "Email", with only addresses or only numbers below, and none above."""
    for kind in (is_address, str.isdigit):
        first = next((i for i, (_, id) in enumerate(rows) if kind(id)), 0)
        line, name = rows[first - 1] if first else (NO_HEADER, "")
        if is_heading(name) and all(kind(id) or id == name for _, id in rows[first:]):
            return line
    return NO_HEADER

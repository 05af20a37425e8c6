"""Finds the table's header, and the columns that the options name."""

from dataclasses import dataclass, field

from fairbit.draw.lists.ids import is_address, tidy
from fairbit.draw.lists.labels import column_key, is_heading, value_key
from fairbit.draw.lists.options import NO_HEADER, Options
from fairbit.draw.lists.phrases import counted, listed, quoted
from fairbit.draw.lists.table import Row, Table, filled
from fairbit.draw.lists.weights import is_number
from fairbit.errors import FairbitError


@dataclass(frozen=True)
class Filter:
    """The keys of the values to keep and to leave out, in one column."""

    kept: set[str] = field(default_factory=set)
    barred: set[str] = field(default_factory=set)


@dataclass(frozen=True)
class Layout:
    header: int
    """The line that names the columns, or NO_HEADER."""
    names: list[str]
    id: int
    weight: int | None
    where: dict[int, Filter]
    notes: list[str]
    is_named: bool
    """Whether the columns have names, and not just numbers."""

    @property
    def used(self) -> list[int]:
        return [self.id, *([] if self.weight is None else [self.weight]), *self.where]


def choose_table(tables: list[Table], options: Options) -> Table:
    """The separator or sheet under which the named columns appear."""
    if len(tables) == 1:
        return tables[0]
    headers = [(table, header) for table in tables if (header := named_header(table, options))]
    if tables[0].sheet is not None:
        if len(headers) == 1:
            return headers[0][0]
        names = listed([table.sheet or "" for table in tables], 20)
        raise FairbitError(f"the workbook has several sheets: pass --sheet with one of {names}")
    if headers:
        return max(headers, key=lambda pair: _header_rank(*pair))[0]
    return max(tables, key=_split_rank)


def _header_rank(table: Table, header: Row) -> tuple[int, int, bool]:
    """Under a header with no separator, a comma is part of an id."""
    return len(filled(header[1])), len(header[1]), not table.separator


def _split_rank(table: Table) -> tuple[bool, int, bool]:
    wide = [cells for _, cells in table.head if len(filled(cells)) > 1]
    headed = any(is_heading(cell) for cells in wide[:5] for cell in cells)
    return headed, len(wide), table.fault is None


def named_header(table: Table, options: Options) -> Row | None:
    """The first of the widest rows that hold every name. A title may be one of the names."""
    rows = [
        (line, cells)
        for line, cells in table.head
        if options.columns and options.header in (None, line) and not _missing(cells, options)
    ]
    return max(rows, key=lambda row: len(filled(row[1])), default=None)


def _missing(cells: list[str], options: Options) -> list[str]:
    present = set(map(column_key, cells))
    return [name for name, keys in options.wanted.items() if keys.isdisjoint(present)]


def find_layout(table: Table, options: Options) -> Layout:
    """For a table that names its columns, or a reading that names at least one."""
    line, names = _header(table, options)
    weight = 1 if table.is_mapping else None
    if options.weight_column is not None:
        weight = _column(table, line, names, options.weight_column)
    where = _filters(table, line, names, options)
    if options.id_column is not None:
        id = _column(table, line, names, options.id_column)
    elif table.is_mapping:
        id = 0
    else:
        others = [i for i, name in enumerate(names) if name and i != weight and i not in where]
        if len(others) != 1:
            raise FairbitError(f"pass --id-column with one of {listed(filled(names), 20)}")
        id = others[0]
    if id == weight:
        raise FairbitError("--id-column and --weight-column must name different columns")

    chances = "equal chances" if weight is None else f"weights from {quoted(names[weight])}"
    only = ", the only column left" * (options.id_column is None and not table.is_mapping)
    place = f"the header is {table.unit} {line}: " if line else "there is no header: "
    notes = [f"{place * (not table.names)}ids are from {quoted(names[id])}{only}, with {chances}"]
    notes += titles_note(table, line)
    layout = Layout(line, names, id, weight, where, notes, bool(line or table.names))
    if options.header is None:
        _check_titles(table, layout)
    return layout


def _filters(table: Table, line: int, names: list[str], options: Options) -> dict[int, Filter]:
    where: dict[int, Filter] = {}
    present = set(map(column_key, names))
    for name, value in options.where:
        # A column whose name ends in "!" comes before a negation.
        negated = None if column_key(name) in present else options.negated(name)
        rule = where.setdefault(_column(table, line, names, negated or name), Filter())
        if negated:
            rule.barred.add(value_key(tidy(value)) or tidy(value))
        else:
            rule.kept.add(value_key(tidy(value)))
    return where


def titles_note(table: Table, header: int) -> list[str]:
    titles = [" ".join(filled(cells)) for line, cells in table.head if line < header]
    count = counted(len(titles), table.unit)
    return [f"left out {count} above the header: {listed(titles, 3)}"] if titles else []


def given_header(table: Table, header: int) -> Row:
    row = next((row for row in table.head if row[0] == header), None)
    if row is None:
        raise table.fault or FairbitError(
            f"{table.unit} {header} is empty or too far down to be the header: correct --header"
        )
    return row


def _header(table: Table, options: Options) -> Row:
    if not table.head:
        raise table.fault or FairbitError("the list is empty")
    if table.names:
        if options.header is not None:
            raise FairbitError("the keys of JSON name its columns: leave out --header")
        return NO_HEADER, [tidy(name) for name in table.names]
    if options.header == NO_HEADER:
        width = len(table.head[0][1])
        if table.sheet is not None:
            width = max(len(cells) for _, cells in table.rows())
        return NO_HEADER, [str(number + 1) for number in range(width)]
    if options.header is not None:
        return given_header(table, options.header)
    if header := named_header(table, options):
        return header
    line, names = max(
        table.head, key=lambda row: (-len(_missing(row[1], options)), len(filled(row[1])))
    )
    missing = _missing(names, options)
    if table.fault and len(missing) == len(options.wanted) and len(names) == 1:
        raise table.fault
    raise _no_column(table, line, names, options.negated(missing[0]) or missing[0])


def _column(table: Table, line: int, names: list[str], wanted: str) -> int:
    exact = [i for i, name in enumerate(names) if name == tidy(wanted)]
    found = exact or [i for i, name in enumerate(names) if column_key(name) == column_key(wanted)]
    if len(found) > 1 and table.names:
        raise FairbitError(f"several keys could be {quoted(wanted)}: spell it exactly as one is")
    if len(found) > 1:
        raise FairbitError(
            f"columns {found[0] + 1} and {found[1] + 1} of {table.unit} {line} are both called"
            f" {quoted(wanted)}: rename one, or pass --header {line} and the column's number"
        )
    if found:
        return found[0]
    if wanted.isascii() and wanted.isdigit() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    raise _no_column(table, line, names, wanted)


def _no_column(table: Table, line: int, names: list[str], wanted: str) -> FairbitError:
    if table.names:
        return FairbitError(f"there is no key {quoted(wanted)}: name one of {listed(names, 20)}")
    if line == NO_HEADER:
        return FairbitError(
            f"with --header none, columns are numbered 1 to {len(names)}, not {quoted(wanted)}"
        )
    separator = ", or pass --separator" * (table.separator is not None and len(names) == 1)
    return FairbitError(
        f"there is no column {quoted(wanted)}: {table.unit} {line} has {listed(filled(names), 20)}."
        f" Name one of these, or give its number with --header {line} or --header none{separator}"
    )


def _check_titles(table: Table, layout: Layout) -> None:
    """Sorting a sheet can move its header down among the entrants."""
    width = len(filled(layout.names))
    for line, cells in table.head:
        if line < layout.header and len(filled(cells)) >= width and is_entry(cells, layout):
            raise FairbitError(
                f"{table.unit} {line} looks like an entrant, {quoted(cells[layout.id])}, but is"
                f" above the header: move it, or pass --header {layout.header} to leave it out"
            )


def is_entry(cells: list[str], layout: Layout) -> bool:
    if len(cells) <= max(layout.used):
        return False
    id = tidy(cells[layout.id])
    weighted = layout.weight is not None and is_number(cells[layout.weight])
    return bool(is_address(id)) or (weighted and not id.endswith(":"))

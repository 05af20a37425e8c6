"""Reads the files of ids to leave out: one a line, or rows like the list's own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from fairbit.draw.lists.columns import column_entries
from fairbit.draw.lists.decoding import is_utf8
from fairbit.draw.lists.layout import Layout, choose_table, find_layout, named_header
from fairbit.draw.lists.limits import MAX_BYTES
from fairbit.draw.lists.opening import load, open_tables, within
from fairbit.draw.lists.options import NO_HEADER, Options, check
from fairbit.draw.lists.plain import SeveralColumns, evident_header, single_column
from fairbit.draw.lists.table import Table, filled
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError

_REMEDY = (
    "head the ids to exclude with the name given to --id-column, give their rows the list's"
    " columns, or list one a line, in quotes if it holds a comma"
)


@dataclass(frozen=True)
class Model:
    """The shape of the list, which an exclusion file may share."""

    layout: Layout | None = None
    separator: str | None = None


class Exclusions:
    def __init__(self, paths: Sequence[Path], options: Options, model: Model) -> None:
        self.ids: set[str] = set()
        self._unconfirmed: list[tuple[Path, set[str]]] = []
        id_column, layout = options.id_column, model.layout
        if not options.edition.exclusions_follow_list:
            model = Model()
        elif layout:
            id_column = (layout.is_named and layout.names[layout.id]) or None
        own = replace(
            check(Reading()),
            edition=options.edition,
            wary=options.wary,
            encoding=options.encoding,
            id_column=id_column,
        )
        for path in paths:
            ids, by_place = _read(path, own, model)
            self.ids |= ids
            if by_place and layout and layout.is_named:
                self._unconfirmed.append((path, ids))

    def check_met(self, excluded: set[str]) -> None:
        """Rows that lack the list's header may only happen to be as wide as its own."""
        for path, ids in self._unconfirmed:
            if ids.isdisjoint(excluded):
                with within(str(path)):
                    raise FairbitError(f"no row has an entrant where the list has ids: {_REMEDY}")


def read_exclusions(path: Path, id_column: str | None, encoding: str | None) -> list[str]:
    """Sorted ids, in their normal form, for a list whose shape is not known."""
    options = check(Reading(id_column=id_column, encoding=encoding))
    return sorted(Exclusions([path], options, Model()).ids)


def _read(path: Path, options: Options, model: Model) -> tuple[set[str], bool]:
    """The ids, and whether only their column's place showed them. The column and the encoding
    are the list's own, so each applies only if this file needs it."""
    data = load(path)
    if options.encoding and (b"\0" in data or (is_utf8(data) and b"\x1b" not in data)):
        options = replace(options, encoding=None)
    with within(str(path)):
        tables = open_tables(data, options, MAX_BYTES)
        if (
            len(tables) > 1
            and tables[0].sheet
            and not any(named_header(t, options) for t in tables)
        ):
            raise FairbitError("the exclusions are on one of several sheets: save that one alone")
        table = choose_table(tables, options)
        if table.names and (table.is_mapping or len(table.names) == 1):
            options = replace(options, id_column=table.names[0])
        if table.names or named_header(table, options):
            return _column(table, options), False

        alike = table
        if table.separator is not None and model.separator is not None:
            (alike,) = open_tables(data, replace(options, separator=model.separator), MAX_BYTES)
        if model.layout and _has_columns_of(alike, model.layout):
            place = str(model.layout.id + 1)
            return _column(alike, replace(options, header=NO_HEADER, id_column=place)), True
        return _lines(table if model.separator else alike), False


def _has_columns_of(table: Table, layout: Layout) -> bool:
    if not any(len(filled(cells)) > 1 for _, cells in table.head):
        return False
    width = max(len(cells) for _, cells in table.head)
    least = layout.id + 1 if table.sheet else len(filled(layout.names))  # a sheet drops end blanks
    return least <= width <= len(layout.names)


def _column(table: Table, options: Options) -> set[str]:
    layout = replace(find_layout(table, options), weight=None)
    return set(column_entries(table, layout, frozenset()).ids)


def _lines(table: Table) -> set[str]:
    try:
        rows = list(single_column(table, NO_HEADER))
    except SeveralColumns as error:
        raise FairbitError(f"{error.finding}: {_REMEDY}") from None
    header = evident_header(rows)
    return {id for line, id in rows if line > header}

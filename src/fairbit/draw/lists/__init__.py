"""Reads entrant lists as people really have them. Where a file leaves room for doubt, the error
names the line and the option that settles it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fairbit.draw.lists.columns import column_entries
from fairbit.draw.lists.exclusions import Exclusions, Model, read_exclusions
from fairbit.draw.lists.layout import choose_table, find_layout
from fairbit.draw.lists.limits import MAX_BYTES
from fairbit.draw.lists.opening import load, open_tables, within
from fairbit.draw.lists.options import NO_HEADER, check
from fairbit.draw.lists.plain import plain_entries
from fairbit.draw.lists.skipping import Skips
from fairbit.draw.lists.strays import check_strays
from fairbit.draw.lists.tally import tally
from fairbit.draw.reading import Reading, ReadList

__all__ = ["MAX_BYTES", "load", "parse_list", "read_exclusions", "read_list"]


def read_list(path: Path, reading: Reading, exclude: Sequence[Path] = ()) -> ReadList:
    return parse_list(load(path), str(path), reading, exclude=exclude)


def parse_list(
    data: bytes, name: str, reading: Reading, limit: int = MAX_BYTES, exclude: Sequence[Path] = ()
) -> ReadList:
    """`name` is only for messages. `limit` bounds the bytes, and what a workbook unpacks to.
    `exclude` names files of ids to leave out, besides those in the reading."""
    options = check(reading)
    with within(name):
        table = choose_table(open_tables(data, options, min(limit, MAX_BYTES)), options)
        layout = find_layout(table, options) if options.columns or table.names else None
    exclusions = Exclusions(exclude, options, Model(layout, table.separator))
    options = replace(options, exclude=options.exclude | exclusions.ids)
    skips = Skips(options)
    with within(name):
        if layout:
            table = skips.applied(table, layout.header, layout.id)
            entries = column_entries(table, layout, options.exclude)
        else:
            table = skips.applied(table, options.header or NO_HEADER, None)
            entries = plain_entries(table, options)
        notes = table.notes + entries.notes + skips.finish(table.unit)
        del table  # a workbook's shared strings are as large as the list
        if options.wary:
            check_strays(entries, options, is_plain=layout is None)
        entrants, more = tally(entries, options)
    exclusions.check_met(entries.excluded)
    excluded = tuple(sorted(entries.excluded))
    ends = entries.ends(entrants)
    return ReadList(entrants, tuple(notes + more), excluded, skips.rows, entries.unit, *ends)

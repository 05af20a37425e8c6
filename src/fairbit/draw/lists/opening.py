"""From a file to the tables that it might be, whatever its format."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from fairbit.draw.lists.decoding import decode
from fairbit.draw.lists.delimited import text_tables
from fairbit.draw.lists.formats import (
    is_compound,
    is_json,
    is_zip,
    refuse_markup,
    refuse_wrapped_json,
)
from fairbit.draw.lists.json_items import json_table
from fairbit.draw.lists.limits import MAX_BYTES, size
from fairbit.draw.lists.options import Options
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.table import Table
from fairbit.errors import FairbitError
from fairbit.files import read_bytes


def load(path: Path) -> bytes:
    with suppress(OSError):  # reading says what is wrong
        if path.stat().st_size > MAX_BYTES:
            with within(str(path)):
                raise _too_large(MAX_BYTES)
    return read_bytes(path, "list", MAX_BYTES)


def open_tables(data: bytes, options: Options, limit: int) -> list[Table]:
    if len(data) > limit:
        raise _too_large(limit)
    if is_zip(data) or is_compound(data):
        from fairbit.draw.lists.workbook import sheet_tables  # most commands never need zip or XML

        return sheet_tables(data, options, limit)
    decoded = decode(data, options.encoding, wary=options.wary)
    if options.edition.reads_json and is_json(decoded.text):
        return [json_table(decoded)]
    refuse_markup(decoded.text)
    if options.wary:
        refuse_wrapped_json(decoded.text)
    return text_tables(decoded, options)


@contextmanager
def within(name: str) -> Iterator[None]:
    """Says which file an error is about."""
    try:
        yield
    except FairbitError as error:
        shown = name if name.isprintable() and len(name) <= 200 else quoted(name)
        raise FairbitError(f"in {shown}, {error}") from None


def _too_large(limit: int) -> FairbitError:
    return FairbitError(f"the file is too large for a list: the limit is {size(limit)}")

"""A program that turns an xls or ods workbook into lines of JSON, within limits.

python-calamine allocates for every cell between a sheet's corners, and aborts the process if it
cannot, so it runs only here. This imports nothing of Fairbit's, to start quickly.

Arguments: the most bytes of memory, seconds, bytes of output, rows and cells. Standard input is the
workbook. For each sheet it writes a line [name, hidden], lines that list [number, cells] for the
rows that hold anything, and an empty line. A date is a list of one text.
"""

import io
import json
import sys
from collections.abc import Iterable, Iterator
from datetime import datetime
from enum import IntEnum
from itertools import islice
from typing import Any

_BATCH_CELLS = 1000


class Exit(IntEnum):
    DAMAGED = 10
    PASSWORD = 11
    TOO_LARGE = 12
    NO_LIMITS = 13
    NO_LIBRARY = 14


def main(memory: int, seconds: int, most_bytes: int, most_rows: int, most_cells: int) -> int:
    try:
        _confine(memory, seconds)
    except (ImportError, OSError, ValueError):
        return Exit.NO_LIMITS
    try:
        from python_calamine import PasswordError
    except ImportError:
        return Exit.NO_LIBRARY
    try:
        for line in _lines(sys.stdin.buffer.read(), most_rows, most_cells):
            most_bytes -= sys.stdout.buffer.write(line.encode() + b"\n")
            if most_bytes < 0:
                return Exit.TOO_LARGE
    except PasswordError:
        return Exit.PASSWORD
    except MemoryError:
        return Exit.TOO_LARGE
    except BaseException:  # which is what a panic in Rust raises
        return Exit.DAMAGED
    return 0


def _confine(memory: int, seconds: int) -> None:
    import resource

    for kind, most in (
        (resource.RLIMIT_AS, memory),
        (resource.RLIMIT_CPU, seconds),
        (resource.RLIMIT_CORE, 0),
    ):
        inherited = [limit for limit in resource.getrlimit(kind) if limit != resource.RLIM_INFINITY]
        resource.setrlimit(kind, (min([most, *inherited]),) * 2)


def _lines(data: bytes, most_rows: int, most_cells: int) -> Iterator[str]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    encode = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), default=_date).encode
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    for index, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        yield encode([about.name, about.visible != SheetVisibleEnum.Visible])
        sheet = book.get_sheet_by_index(index)
        if sheet.end is not None:
            height, width = (last + 1 for last in sheet.end)
            most_cells -= height * width
            if height > most_rows or most_cells < 0:
                raise MemoryError
            rows = _filled(sheet.iter_rows(), width)
            while batch := list(islice(rows, 1 + _BATCH_CELLS // width)):
                yield encode(batch)
        yield ""


def _filled(rows: Iterable[list[Any]], width: int) -> Iterator[tuple[int, list[Any]]]:
    for number, cells in enumerate(rows, 1):
        if cells.count("") < len(cells):
            row = [""] * (width - len(cells)) + cells  # the library omits empty first columns
            while row[-1] == "":
                row.pop()
            yield number, row


def _date(value: object) -> list[str]:
    is_moment = isinstance(value, datetime)
    return [str(value).partition(".")[0].removesuffix(" 00:00:00") if is_moment else str(value)]


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))

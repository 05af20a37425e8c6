"""The sheets of an xls or ods workbook, which python-calamine reads in a process of its own."""

import io
import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from typing import Any

from fairbit.draw.lists import calamine_child
from fairbit.draw.lists.archive import damaged
from fairbit.draw.lists.calamine_child import Exit
from fairbit.draw.lists.limits import MAX_CELLS, MAX_ROWS, SHOWN_DIGITS, size
from fairbit.draw.lists.styles import number
from fairbit.draw.lists.table import Date, Rounded, Row, Sheet
from fairbit.errors import FairbitError

LEAST_SECONDS = 5
_MB = 2**20
_PATIENCE = 10
"""On a busy machine, a second of the processor's may take this many."""
_UNSEEN = (
    "in this format hidden rows are included, a cell with an error or no saved value is empty,"
    " and a number loses its format, so a 7 that is shown as 007 is 7"
)
_REFUSALS = {
    Exit.PASSWORD: "the workbook has a password: save it without one",
    Exit.NO_LIMITS: "this system cannot limit the memory that an xls or ods file takes to read:"
    " save it as xlsx or CSV",
    Exit.NO_LIBRARY: "xls and ods files need python-calamine: install it, or save as xlsx or CSV",
}


def calamine_sheets(data: bytes, unpacked: int, limit: int) -> dict[str, Sheet]:
    """Its time grows with the `unpacked` bytes: some broken XML makes the library loop for ever."""
    seconds = LEAST_SECONDS + unpacked // (4 * _MB)
    output, sheets, start = _convert(data, seconds, limit), {}, 0
    while start < len(output):
        rows, end = output.index(b"\n", start) + 1, output.index(b"\n\n", start) + 2
        name, is_hidden = json.loads(output[start:rows])
        if name in sheets:
            raise damaged("two sheets have one name")
        sheets[name] = Sheet(partial(_rows, output, rows), is_hidden)
        start = end
    return sheets


def _convert(data: bytes, seconds: int, limit: int) -> bytes:
    memory = 256 * _MB + 3 * limit
    limits = memory, seconds, limit, MAX_ROWS + 1, MAX_CELLS
    too_large = FairbitError(
        f"the workbook is damaged or too large: the limits are {MAX_ROWS:,} rows, {MAX_CELLS:,}"
        f" cells with the empty ones, {size(limit)} of values, {size(memory)} of memory and"
        f" {seconds} seconds. Save the one sheet as CSV"
    )
    try:
        child = subprocess.run(
            [sys.executable, "-P", calamine_child.__file__, *map(str, limits)],
            input=data,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # It parses a stranger's bytes in native code, and has no use for a key.
            env={k: v for k, v in os.environ.items() if not k.startswith(("FAIRBIT_", "RUST_"))},
            timeout=_PATIENCE * seconds,
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    except OSError as error:
        raise FairbitError(f"the reader of xls and ods cannot start: {error.strerror}") from None
    if child.returncode == Exit.DAMAGED:
        raise damaged("it cannot be read as xls or ods, and may be another kind of document")
    for status, message in _REFUSALS.items():
        if child.returncode == status:
            raise FairbitError(message)
    if child.returncode:
        raise too_large
    return child.stdout


def _rows(output: bytes, start: int, notes: list[str]) -> Iterator[Row]:
    if _UNSEEN not in notes:
        notes.append(_UNSEEN)
    lines = io.BytesIO(output)
    lines.seek(start)
    for line in iter(lines.readline, b"\n"):
        for row, cells in json.loads(line):
            yield row, [cell if type(cell) is str else _cell(cell) for cell in cells]


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return Date(value[0])
    if isinstance(value, bool):
        return str(value).upper()
    shown = number(repr(value))
    # From 16 digits up, the library's float may have lost some already.
    is_exact = abs(value) < 10**SHOWN_DIGITS and float(shown) == value
    return shown if is_exact else Rounded(shown)

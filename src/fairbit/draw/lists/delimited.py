"""A text file as a table, once for each separator that it might have."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial

from fairbit.draw.lists.decoding import Decoded
from fairbit.draw.lists.limits import MAX_CELLS, MAX_LINE_BYTES, MAX_ROWS, size
from fairbit.draw.lists.options import NO_SEPARATOR, Options
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.table import Row, Table
from fairbit.errors import FairbitError

_COMMON = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars"}
_DECLARATION = re.compile(r'"?sep=([^\w"\n])"?[ ,;\t]*(?=\n|$)', re.IGNORECASE)
_INNER_TAB = re.compile(rb"\S *+\t[\t ]*+\S")
_QUOTED = re.compile(r'"((?:[^"]|"")*+)"')
_PADDING = " \t\xa0\u200b\u202f\u3000\ufeff"


def text_tables(decoded: Decoded, options: Options) -> list[Table]:
    text, separator = decoded.text, options.separator
    if declared := _DECLARATION.match(text):
        text = text[declared.end() :]
        separator = declared[1] if separator is None else separator
    data = text.encode()
    separators = [separator] if separator is not None else [*_present(data), NO_SEPARATOR]
    _check_size(data, separators)
    return [
        Table(
            partial(_split, data, each) if each else partial(_whole_lines, data),
            separator=each,
            notes=decoded.notes(_described(each)),
        )
        for each in separators
    ]


def _described(separator: str) -> str:
    name = _COMMON.get(separator, quoted(separator))
    return f"separated by {name}" if separator else "one id a line"


def _present(data: bytes) -> list[str]:
    found = [separator for separator in _COMMON if separator.encode() in data]
    return [separator for separator in found if separator != "\t" or _INNER_TAB.search(data)]


def _check_size(data: bytes, separators: list[str]) -> None:
    if data.count(b"\n", 0, -1) > MAX_ROWS:
        raise FairbitError(f"the file is too long: the limit is a header and {MAX_ROWS:,} lines")
    if any(each and data.count(each.encode()) > MAX_CELLS for each in separators):
        raise FairbitError(f"the file has over {MAX_CELLS:,} cells: delete unused columns")
    start = 0
    while len(data) - start > MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + MAX_LINE_BYTES + 1)
        if end < 0:
            line = data.count(b"\n", 0, start) + 1
            raise FairbitError(
                f"line {line} is over {size(MAX_LINE_BYTES)} long: put one entrant on each line"
            )
        start = end + 1


def _lines(data: bytes) -> Iterator[str]:
    return map(bytes.decode, io.BytesIO(data))


def _whole_lines(data: bytes) -> Iterator[Row]:
    for number, line in enumerate(_lines(data), 1):
        text = line.strip(_PADDING + "\n")
        if text.startswith('"'):
            if whole := _QUOTED.fullmatch(text):
                text = whole[1].replace('""', '"')
            elif text.count('"') % 2:
                raise _broken_quote(data, number)
        yield number, [text]


def _split(data: bytes, separator: str) -> Iterator[Row]:
    lines = _lines(data)
    if b'"' in data:
        lines = _unpadded(lines, separator)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    start = 1
    try:
        for cells in reader:
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if "limit" in str(error) and reader.line_num == start:
            raise FairbitError(f"line {start} has a cell that is too long: shorten it") from None
        raise _broken_quote(data, start) from None


def _unpadded(lines: Iterator[str], separator: str) -> Iterator[str]:
    """Drops spaces outside a cell's quotes, which the strict parser takes for broken quoting."""
    space, edge = f"[{_PADDING.replace(separator, '')}]", re.escape(separator) + "\n"
    touching = re.compile(f'"(?:{space}|(?<={space}"))')
    padding = re.compile(f'(?<![^{edge}]){space}++(?=")|(?<="){space}++(?![^{edge}])')
    for line in lines:
        yield padding.sub("", line) if touching.search(line) else line


def _broken_quote(data: bytes, number: int) -> FairbitError:
    line = next(text for n, text in enumerate(_lines(data), 1) if n == number)
    return FairbitError(
        f"line {number} has a quote that does not close its cell, in {quoted(line.strip())}:"
        ' close or remove it, and write a quote inside a cell as ""'
    )

"""The cells of a sheet, and the strings that sheets share."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

from fairbit.draw.lists.archive import Archive, Attributes, Handler, damaged
from fairbit.draw.lists.limits import MAX_CELLS, MAX_ROWS
from fairbit.draw.lists.phrases import counted
from fairbit.draw.lists.styles import Format, number
from fairbit.draw.lists.table import Date, Row, Unknown
from fairbit.errors import FairbitError

_MOST_COLUMNS = 16_384
_LONGEST_CELL = 2**17
_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_SIMPLE_ROWS = re.compile(
    r'(?:<row r="\d++"(?: (?!hidden)[\w:]++="[\w:.]*+")*+>'
    r'(?:<c r="[A-Z]++\d++"(?: s="\d++")?+'
    r'(?:/>|(?: t="[sn]")?+><v>[-+.\dEe]++</v></c>'
    r'| t="inlineStr"><is><t>[ -%\'-;=-~]*+</t></is></c>))*+</row>)++'
)
_SIMPLE_PARTS = re.compile(
    r'<row r="(\d++)'
    r'|<c r="([A-Z]++)\d++"(?: s="(\d++)")?+(?: t="(\w++)")?+><(?:v|is><t)>([^<]*+)'
)


@dataclass
class Book:
    """What the sheets of a workbook share."""

    archive: Archive
    strings_part: str | None
    formats: dict[str, Format]
    joins_cell_values: bool

    @cached_property
    def strings(self) -> list[str]:
        """Read when a cell first needs one. Some writers link to them, and then write none."""
        handler = _Strings()
        if self.strings_part is not None:
            for _ in self.archive.feed(self.strings_part, handler):
                pass
        return handler.strings


def sheet_rows(book: Book, part: str, notes: list[str]) -> Iterator[Row]:
    handler = _Cells(book)
    for _ in book.archive.feed(part, handler):
        yield from handler.rows
        handler.rows.clear()
    note = f"included {counted(handler.hidden, 'hidden row')}: --where leaves rows out"
    if handler.hidden and note not in notes:
        notes.append(note)


class _Strings(Handler):
    """A string is one or more runs of text, and perhaps a guide to its pronunciation."""

    def __init__(self) -> None:
        super().__init__()
        self.strings: list[str] = []
        self.value = ""
        self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()
        if tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> None:
        self.depth -= 1
        if tag == "t":
            self.add_run()
        elif tag == "si":
            self.strings.append(self.value)
            self.value = ""
        elif tag == "rPh":
            self.phonetic = False

    def add_run(self) -> None:
        if not self.phonetic:
            run = "".join(self.text)
            self.value += _ESCAPE.sub(lambda m: chr(int(m[1], 16)), run) if "_x" in run else run
            if len(self.value) > _LONGEST_CELL:
                raise damaged("a cell is too long")


class _Cells(_Strings):
    def __init__(self, book: Book) -> None:
        super().__init__()
        self.book, self.formats = book, book.formats
        self.saved = ""
        self.rows: list[Row] = []
        self.cells: list[str] = []
        self.cell: Attributes = {}
        self.formula: str | None = None
        self.stored = self.is_hidden = self.after_row = False
        self.row = self.column = self.hidden = self.row_count = self.cell_count = 0

    def start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        self.text.clear()
        self.after_row = False
        if tag == "c":
            self.cell, self.value, self.formula, self.stored = attributes, "", None, False
            self.saved = ""
        elif tag == "row":
            row = int(attributes.get("r") or self.row + 1)
            self._start_row(row, attributes.get("hidden") in ("1", "true"))
        elif tag == "rPh":
            self.phonetic = True

    def end(self, tag: str) -> None:
        self.depth -= 1
        self.after_row = tag == "row"
        if tag == "v":
            self.saved, self.stored = "".join(self.text), True
            if self.book.joins_cell_values:
                self.value, self.saved = self.saved, ""
        elif tag == "c":
            cell = self.cell
            column = _column(cell["r"].rstrip("0123456789")) if "r" in cell else self.column
            self.column = column + 1
            kind = cell.get("t", "n")  # which says whose turn it is, if a cell has both
            value = (
                (self.value or self.saved) if kind == "inlineStr" else (self.saved or self.value)
            )
            self._add(column, kind, cell.get("s", "0"), value)
        elif tag == "row":
            self.text.clear()
            self._end_row()
        elif tag == "t":
            self.add_run()
        elif tag == "f":
            self.formula = "".join(self.text)
        elif tag == "rPh":
            self.phonetic = False

    def shortcut(self, chunk: bytes) -> bool:
        """Nearly all rows of a large sheet have one simple form, and a pattern reads them in half
        the time that the parser's calls take."""
        if not self.after_row or self.text or not chunk.isascii() or b"_x" in chunk:
            return False
        xml = chunk.decode()
        if not _SIMPLE_ROWS.fullmatch(xml):
            return False
        self.formula = None
        for row, letters, style, kind, value in _SIMPLE_PARTS.findall(xml):
            if row:
                self._end_row()
                self._start_row(int(row), False)
            else:
                self._add(_column(letters), kind or "n", style or "0", value)
        self._end_row()
        return True

    def _start_row(self, row: int, is_hidden: bool) -> None:
        if not 0 < row < 2**31:
            raise damaged("a row has no valid number")
        self.row, self.cells, self.column, self.is_hidden = row, [], 0, is_hidden
        self.row_count += 1

    def _add(self, column: int, kind: str, style: str, value: str) -> None:
        cells = self.cells
        if not value:
            if self.formula is None or (self.stored and kind == "str"):
                return
            value = Unknown("=" + self.formula)
        elif kind == "s":
            value = self.book.strings[abs(int(value))]
        elif kind == "n":
            value = self.formats.get(style, number)(value)
        elif kind == "b":
            value = "TRUE" if value in ("1", "true") else "FALSE"
        elif kind == "d":
            value = Date(value.replace("T", " ").removesuffix("Z").removesuffix(" 00:00:00"))
        if column != len(cells):
            if not len(cells) < column < _MOST_COLUMNS:
                raise damaged(f"the cells of row {self.row} are out of order")
            cells += [""] * (column - len(cells))
        cells.append(value)

    def _end_row(self) -> None:
        self.cell_count += len(self.cells)
        if self.row_count > MAX_ROWS + 1 or self.cell_count > MAX_CELLS:
            raise FairbitError(
                f"the sheet is too large: the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
            )
        if self.cells:
            self.rows.append((self.row, self.cells))
            self.hidden += self.is_hidden
            self.cells = []


@cache
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Z]{1,3}", letters):
        raise damaged("a cell has no valid place")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters[::-1])) - 1

"""Checks the options of a reading, which may come from a stranger's receipt."""

import codecs
import re
from dataclasses import dataclass
from functools import cached_property

from fairbit.draw.lists.editions import EDITIONS, Edition
from fairbit.draw.lists.labels import column_key
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError

NO_HEADER = 0
NO_SEPARATOR = ""
_MOST_FILTERS = 100
_MOST_LINES = 100
_LONGEST = 1000
_LINES = re.compile(r" *([1-9][0-9]{0,9})(?:-([1-9][0-9]{0,9}))? *")
_SEPARATORS = {
    "none": NO_SEPARATOR,
    "tab": "\t",
    "\\t": "\t",
    "space": " ",
    "comma": ",",
    "semicolon": ";",
}
# Python also calls zlib, rot13, punycode and its own string escapes encodings.
_CHARACTER_SETS = re.compile(
    r"ascii|utf-(?:8|8-sig|(?:16|32)(?:-[lb]e)?)|cp\d+|iso8859-\d+|mac-\w+|koi8-\w|tis-620"
    r"|shift_jis\w*|euc_\w+|iso2022_\w+|gb\w+|big5\w*|johab"
)


@dataclass(frozen=True, kw_only=True)
class Options:
    edition: Edition
    id_column: str | None
    weight_column: str | None
    where: tuple[tuple[str, str], ...]
    exclude: frozenset[str]
    duplicates: str | None
    decimal_mark: str | None
    encoding: str | None
    separator: str | None
    sheet: str | None
    header: int | None
    skipped: frozenset[str]
    skip: frozenset[int]
    keep: frozenset[int]
    wary: bool

    @property
    def columns(self) -> list[str]:
        """Every column that an option names."""
        names = [self.id_column, self.weight_column, *(column for column, _ in self.where)]
        return [name for name in names if name is not None]

    def negated(self, name: str) -> str | None:
        """The column that a filter on `name` means if it is COLUMN!=VALUE."""
        column, mark, rest = name.rpartition("!")
        is_filter = any(name == other for other, _ in self.where)
        is_negation = self.edition.negates_filters and is_filter and mark and not rest.strip()
        return column if is_negation and column_key(column) else None

    @cached_property
    def wanted(self) -> dict[str, frozenset[str]]:
        """For each column that is named, the keys that a header may have for it."""
        return {
            name: frozenset(map(column_key, (name, self.negated(name) or name)))
            for name in self.columns
        }


def check(reading: Reading) -> Options:
    if reading.rules not in EDITIONS:
        raise FairbitError(f"there are no reading rules of version {reading.rules}")
    if len(reading.skipped) > _MOST_LINES:
        raise FairbitError(f"--skip may leave out at most {_MOST_LINES} rows")
    skip, keep = _lines("--skip", reading.skip), _lines("--keep", reading.keep)
    if skip & keep:
        raise FairbitError(f"--skip and --keep both name {min(skip & keep)}: choose one")
    if len(reading.where) > _MOST_FILTERS:
        raise FairbitError(f"--where may be given at most {_MOST_FILTERS} times")
    marks = {".": ".", ",": ",", "point": ".", "dot": ".", "comma": ","}
    mark = _choice("--decimal-mark", reading.decimal_mark, tuple(marks), '"." or ","')
    return Options(
        edition=EDITIONS[reading.rules],
        id_column=_name("--id-column", reading.id_column),
        weight_column=_name("--weight-column", reading.weight_column),
        where=tuple(map(_filter, reading.where)),
        exclude=frozenset(reading.exclude),
        duplicates=_choice("--duplicates", reading.duplicates, ("merge", "once"), "merge or once"),
        decimal_mark=mark and marks[mark],
        encoding=_encoding(reading.encoding),
        separator=_separator(reading.separator),
        sheet=_name("--sheet", reading.sheet),
        header=_header(reading.header),
        skipped=frozenset(reading.skipped),
        skip=skip,
        keep=keep,
        wary=reading.wary,
    )


def _wrong(option: str, value: str, expected: str) -> FairbitError:
    return FairbitError(f"{option} must be {expected}, not {quoted(value)}")


def _choice(option: str, value: str | None, choices: tuple[str, ...], expected: str) -> str | None:
    if value is not None and value.lower() not in choices:
        raise _wrong(option, value, expected)
    return value and value.lower()


def _name(option: str, value: str | None) -> str | None:
    if value is not None and (len(value) > _LONGEST or not column_key(value)):
        raise _wrong(option, value, f"a name of 1 to {_LONGEST:,} characters")
    return value


def _filter(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if len(text) > _LONGEST or not equals or not column_key(column):
        raise _wrong("--where", text, "COLUMN=VALUE or COLUMN!=VALUE")
    return column, value


def _encoding(name: str | None) -> str | None:
    if name is None:
        return None
    try:
        known = codecs.lookup(name).name if re.fullmatch(r"[\w -]{1,40}", name, re.ASCII) else ""
    except LookupError:
        known = ""
    if not _CHARACTER_SETS.fullmatch(known):
        raise _wrong("--encoding", name, "a text encoding such as utf-8, cp1252 or shift_jis")
    return known


def _separator(text: str | None) -> str | None:
    if text is None or text == "\t":
        return text
    if text.lower() in _SEPARATORS:
        return _SEPARATORS[text.lower()]
    if len(text) != 1 or text == '"' or text.isalnum() or not text.isprintable():
        raise _wrong("--separator", text, "one punctuation mark, tab, space or none")
    return text


def _header(text: str | None) -> int | None:
    if text is None:
        return None
    if text.lower() == "none":
        return NO_HEADER
    if not re.fullmatch(r"[1-9][0-9]{0,6}", text):
        raise _wrong("--header", text, "a line number or none")
    return int(text)


def _lines(option: str, texts: tuple[str, ...]) -> frozenset[int]:
    lines: set[int] = set()
    for part in (part for text in texts for part in text.split(",")):
        match = _LINES.fullmatch(part)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        lines.update(span[: _MOST_LINES + 1])
        if not span or len(lines) > _MOST_LINES:
            raise _wrong(option, part, f"at most {_MOST_LINES} line numbers, such as 7, 2,3 or 2-4")
    return frozenset(lines)

"""A JSON list as a table: an array of ids, an array of objects, or an object from id to weight.

It is parsed a stretch at a time, since whole it could take thirty times its size in memory.
"""

import json
import re
from collections.abc import Iterator
from functools import cache, partial
from typing import Any, NoReturn

from fairbit.draw.lists.decoding import Decoded
from fairbit.draw.lists.limits import MAX_CELLS, MAX_LINE_BYTES, MAX_ROWS
from fairbit.draw.lists.phrases import quoted
from fairbit.draw.lists.table import Exact, Nested, Row, Table
from fairbit.errors import FairbitError

_DEEPEST = 20
_MOST_KEYS = 1000
_LONGEST_KEY = 1000
_STRING = r'"(?:[^"\\]++|\\.)*+"'
_SPACE = re.compile(r"\s*")
Members = tuple[tuple[str, Any], ...]
"""An object. A dict would hide a repeated key."""


def json_table(decoded: Decoded) -> Table:
    text = decoded.text
    if text[_skip_space(text, 0)] == "{":
        notes = decoded.notes("as JSON from id to weight")
        return Table(partial(_pairs, text), names=["id", "weight"], is_mapping=True, notes=notes)
    if type(next((item for _, item in _items(text)), None)) is not tuple:
        return Table(partial(_ids, text), notes=decoded.notes("as a JSON array of ids"))
    names = _keys(text)
    notes = decoded.notes("as a JSON array of objects")
    return Table(partial(_objects, text, names), names=names, notes=notes)


def _ids(text: str) -> Iterator[Row]:
    for number, item in _items(text):
        if type(item) in (list, tuple):
            raise _mixed(number)
        yield number, [_cell(item)]


def _pairs(text: str) -> Iterator[Row]:
    for number, (id, weight) in _items(text):
        if type(weight) in (list, tuple):
            raise FairbitError(
                f"the value of {quoted(id)} is not a weight: if it is the list, save it alone"
            )
        yield number, [id, _cell(weight)]


def _objects(text: str, names: list[str]) -> Iterator[Row]:
    for number, item in _items(text):
        cells = _fields(number, item)
        yield number, [cells.get(name, "") for name in names]


def _keys(text: str) -> list[str]:
    """Every key of every object, for a writer may leave out those that have no value."""
    names: dict[str, str] = {}
    for number, item in _items(text):
        names |= _fields(number, item)
        if len(names) > _MOST_KEYS or number * len(names) > MAX_CELLS:
            raise FairbitError(
                f"the objects have over {_MOST_KEYS:,} keys or {MAX_CELLS:,} cells:"
                " delete unused keys"
            )
    if not names:
        raise FairbitError("the list is empty")
    return list(names)


def _fields(number: int, item: Members, prefix: str = "") -> dict[str, str]:
    """The keys of an inner object follow its own, as in user.email."""
    if type(item) is not tuple:
        raise _mixed(number)
    if len(prefix) > _LONGEST_KEY:
        raise FairbitError(f"item {number} has a key of over {_LONGEST_KEY:,} characters")
    fields: dict[str, str] = {}
    count = len(item)
    for key, value in item:
        if isinstance(value, str):
            fields[prefix + key] = value
        elif type(value) is tuple:
            inner = _fields(number, value, f"{prefix}{key}.")
            fields |= inner
            count += len(inner) - 1
        else:
            fields[prefix + key] = _cell(value)
    if len(fields) < count:
        raise FairbitError(f"item {number} has the same key twice: remove one")
    return fields


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return Nested("[...]") if value else ""
    return Nested(json.dumps(value)) if value is not None else ""


def _mixed(number: int) -> FairbitError:
    return FairbitError(
        f"item {number} does not belong in a list of ids or of objects: make all one or the other"
    )


def _items(text: str) -> Iterator[tuple[int, Any]]:
    """The members of the outer array or object, numbered from 1."""
    start = _skip_space(text, 0) + 1
    opening = text[start - 1]
    closing = "]" if opening == "[" else "}"
    count, is_last = 0, False
    while not is_last:
        stretch = _stretch().match(text, start, start + MAX_LINE_BYTES)
        if stretch is None:
            raise FairbitError(
                f"the JSON item at line {_line(text, _skip_space(text, start))} is not closed, is"
                f" nested over {_DEEPEST} deep, or is over {MAX_LINE_BYTES:,} characters long:"
                " correct it, or save only the array of entrants"
            )
        is_last = stretch[0][-1] != ","
        members = _parse(
            text, start, opening + (stretch[0] if is_last else stretch[0][:-1] + closing)
        )
        if not members and (count or not is_last):
            raise _invalid(text, start, "a comma is followed by nothing")
        if count + len(members) > MAX_ROWS:
            raise FairbitError(f"the file is too long: the limit is {MAX_ROWS:,} items")
        yield from enumerate(members, count + 1)
        count, start = count + len(members), stretch.end()
    if (end := _skip_space(text, start)) < len(text):
        raise _invalid(text, end, "more follows the list, which must be one array or object")


@cache
def _stretch() -> re.Pattern[str]:
    """Whole members up to a comma, or else the last and its bracket. It bounds their depth, which
    the standard parser does not: Ethereum libraries raise the recursion limit past the stack's."""
    group = "(?!)"
    for _ in range(_DEEPEST):
        group = rf'[\[{{](?:[^"\[\]{{}}]++|{_STRING}|{group})*+[\]}}]'
    member = rf'(?:[^"\[\]{{}},]++|{_STRING}|{group})*+'
    return re.compile(rf"(?:{member},){{1,1000}}+|{member}[\]}}]", re.DOTALL)


def _parse(text: str, start: int, stretch: str) -> Any:
    def refuse(constant: str) -> NoReturn:
        raise _invalid(text, start + stretch.find(constant), f"{constant} is not a number")

    try:
        return json.loads(
            stretch,
            parse_int=Exact,
            parse_float=Exact,
            parse_constant=refuse,
            object_pairs_hook=tuple,
        )
    except json.JSONDecodeError as error:
        raise _invalid(text, start + error.pos - 1, error.msg.removesuffix(" at")) from None


def _invalid(text: str, place: int, why: str) -> FairbitError:
    return FairbitError(f"line {_line(text, place)} is not valid JSON ({why}): correct it")


def _line(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def _skip_space(text: str, start: int) -> int:
    space = _SPACE.match(text, start)
    return space.end() if space else start

"""Stops at first and last rows that are unlike the rest: headings, a survey's extra header rows,
footers. Nothing is dropped on a guess, for the odd row may be a real entrant."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from fairbit.draw.lists.entries import Entries
from fairbit.draw.lists.ids import is_address, tidy
from fairbit.draw.lists.kinds import Kind, is_marked, kind_of, label_words, pattern_of
from fairbit.draw.lists.labels import is_heading
from fairbit.draw.lists.options import NO_HEADER, Options
from fairbit.draw.lists.phrases import listed
from fairbit.draw.lists.weights import is_number
from fairbit.errors import FairbitError

_DEEPEST = 10
"""The most stray rows at one end."""
_SAMPLE = 500
_WIDEST = 100
_RARE = 100
"""What under one row in this many has is no part of how the ids look."""
_LETTERED = (Kind.HANDLE, Kind.WORD, Kind.NAME, Kind.REMARK)


@dataclass(frozen=True)
class _Look:
    """One row, with its traits worked out once."""

    index: int
    id: str
    kind: Kind
    labels: set[str]
    traits: list[object]
    cells: list[str] | None
    is_weighted: bool
    is_kept: bool


def check_strays(entries: Entries, options: Options, *, is_plain: bool) -> None:
    if is_plain and options.header == NO_HEADER:  # which says that every line is an entrant
        return
    may_have_header = is_plain and options.header is None and not entries.has_header
    strays = _at_the_ends(entries, options.keep)
    if not strays and may_have_header:
        strays = _anywhere(entries, options.keep)
    if not strays:
        return
    lines = [entries.lines[index] for index in strays]
    numbers, ids = ",".join(map(str, lines)), listed([entries.ids[i] for i in strays], 6)
    is_top = may_have_header and 2 * strays[-1] < len(entries.ids)
    header = f", --header {lines[-1]} to start below" * is_top
    if len(lines) == 1:
        finding = f"{entries.unit} {numbers}, {ids}, is unlike the other ids"
        them, real = "it", "it is an entrant"
    else:
        finding = f"{entries.unit}s {numbers.replace(',', ', ')} are unlike the other ids, {ids}"
        them, real = "them", "they are entrants"
    raise FairbitError(
        f"{finding}: pass --skip {numbers} to leave {them} out{header},"
        f" or --keep {numbers} if {real}"
    )


def _at_the_ends(entries: Entries, keep: frozenset[int]) -> list[int]:
    """The runs of rows, from the top and from the bottom, that fit nothing between them."""
    count = len(entries.ids)
    ends = {*range(min(count, 5 * _DEEPEST)), *range(max(0, count - 5 * _DEEPEST), count)}
    indices = sorted(ends.union(range(0, count, count // _SAMPLE + 1)))
    rows = [_look(entries, index, keep) for index in indices]

    found: set[int] = set()
    for depth in range(1, _DEEPEST + 1):
        for top, bottom in ((depth, depth), (depth, 0), (0, depth), (depth, 1), (1, depth)):
            if 2 * (top + bottom) <= len(rows):
                found |= _runs(rows, top, bottom)
    # A title that passes for a name may stand outside a line that is plainly a heading.
    words = Counter(word for row in rows for word in row.labels)
    for row in rows[:3] + rows[-3:]:
        if not row.is_kept and any(words[word] == 1 for word in row.labels):
            found.add(row.index)
    return sorted(found)


def _runs(rows: list[_Look], top: int, bottom: int) -> set[int]:
    """Those rows, if every one of them is unlike the rest."""
    doubted = rows[:top] + rows[len(rows) - bottom :]
    if any(row.is_kept for row in doubted):
        return set()
    # Several odd rows that might each be an entrant are more likely a mixed list, unless they
    # are a small part of it.
    plausible = sum(row.kind is not Kind.REMARK and not row.labels for row in doubted)
    if plausible > 1 and 5 * plausible > len(rows):
        return set()
    body = _Body(rows[top : len(rows) - bottom])
    return {row.index for row in doubted} if all(map(body.rejects, doubted)) else set()


def _look(entries: Entries, index: int, keep: frozenset[int]) -> _Look:
    id, line = entries.ids[index], entries.lines[index]
    kind, cells = kind_of(id), entries.end_rows.get(line)
    labels = set() if kind is Kind.ACCOUNT else label_words(id)
    traits: list[object] = [kind, ("pattern", pattern_of(id)), *labels]
    traits += ["digit"] * any(map(str.isdigit, id)) + ["@"] * id.startswith("@")
    traits += ["marked"] * (kind is Kind.REMARK and is_marked(id))
    tidied = None if cells is None else [tidy(cell) for cell in cells[:_WIDEST]]
    is_weighted = entries.weights is not None and is_number(entries.weights[index])
    return _Look(index, id, kind, labels, traits, tidied, is_weighted, line in keep)


class _Body:
    """The rows that are taken to be entrants."""

    def __init__(self, rows: Sequence[_Look]) -> None:
        self._rows, self._size = rows, len(rows)
        self._counts = Counter(trait for row in rows for trait in row.traits)
        self._lengths = {len(row.id) for row in rows}

    def rejects(self, row: _Look) -> bool:
        if self._size < 2:
            return False
        if any(map(self._lacks, row.labels)) or ("marked" in row.traits and self._lacks("marked")):
            return True
        if row.is_weighted and row.kind is not Kind.REMARK and not self._lacks(*_LETTERED):
            return False  # a heading has no weight, and a footer that has one reads as a remark
        if row.id.isupper() and self._lengths == {len(row.id)}:
            return False  # one of a run of codes, which happens to have no digit
        if self._lacks(row.kind) and self._size >= self._enough(row):
            return True
        if row.kind is Kind.ACCOUNT:
            return False
        return self._breaks_form(row) or self._breaks_columns(row)

    def _lacks(self, *traits: object) -> bool:
        return _RARE * sum(self._counts[trait] for trait in traits) < self._size

    def _enough(self, row: _Look) -> int:
        """How many rows with none of its kind make a row suspect. People mix handles, names and
        addresses in one list, so it takes many, unless the row reads like a heading."""
        if row.kind is Kind.REMARK:
            return 2
        if row.kind is Kind.ACCOUNT:
            return 50
        if self._lacks(*_LETTERED, "@"):
            return 3 if row.kind is Kind.HANDLE else 2
        if row.kind is Kind.NUMBER:
            return 3 if len(row.id) <= 4 else 20
        if row.kind is Kind.NAME:
            return 4 if self._lacks(Kind.WORD) else 20
        return 10 if row.kind is Kind.WORD else 50

    def _breaks_form(self, row: _Look) -> bool:
        """For ids of any kind: all are numbered alike, or all are much shorter."""
        if self._size < 3:
            return False
        if self._counts["digit"] == self._size:
            usual = ("pattern", pattern_of(self._rows[0].id))
            if self._counts[usual] == self._size and usual not in row.traits:
                return row.kind is not Kind.NUMBER or self._lacks(Kind.NUMBER)
            if "digit" not in row.traits and (len(self._lengths) == 1 or self._size >= 10):
                return True
        if self._size >= 8 and len(self._lengths) == 1:
            return abs(len(row.id) - min(self._lengths)) > 1
        most = max(other.id.count(" ") for other in self._rows)
        return row.kind is Kind.REMARK and row.id.count(" ") > most + 1

    def _breaks_columns(self, row: _Look) -> bool:
        """Its other cells give it away: words over columns of figures, or nothing at all."""
        others = [other.cells for other in self._rows if other.cells]
        if row.cells is None or len(others) < 3:
            return False
        if sum(map(bool, row.cells)) == 1:
            least = min(sum(map(bool, cells)) for cells in others)
            return least > 2 or (least == 2 and len(others) >= 10)
        worded = [
            _is_worded(cell)
            for cell, *column in zip(row.cells, *others, strict=False)
            if all(map(_is_data, column))
        ]
        return any(worded) and 2 * sum(worded) > len(worded)


def _is_data(cell: str) -> bool:
    return "@" in cell or any(map(str.isdigit, cell[:100]))


def _is_worded(cell: str) -> bool:
    return len(cell) > 3 and not _is_data(cell)


def _anywhere(entries: Entries, keep: frozenset[int]) -> list[int]:
    """Sorting a plain list moves its heading in among the entrants."""
    ids = entries.ids
    doubts = [i for i, id in enumerate(ids) if is_heading(id) or id[-1] == ":" or id[:2] == "# "]
    for kind in (_is_account, str.isdigit):
        odd = [index for index, id in enumerate(ids) if not kind(id)]
        if not doubts and 0 < len(odd) <= 3 and len(ids) >= 3 * len(odd):
            doubts = [index for index in odd if kind_of(ids[index]) is not Kind.ACCOUNT]
    return [index for index in doubts if entries.lines[index] not in keep][:_DEEPEST]


def _is_account(id: str) -> bool:
    return bool(is_address(id)) or id.endswith(".eth")

"""How a list file is to be read, and what came of reading it."""

from dataclasses import dataclass, replace

from fairbit.draw.entrants import Entrants

READING_RULES = 2
"""The newest version. `lists/editions.py` says how the versions differ."""
Placed = tuple[int, str]
"""An id, after its line."""


@dataclass(frozen=True, kw_only=True)
class Reading:
    """What the organiser said, as typed. Whatever is None is worked out from the file."""

    rules: int = READING_RULES
    id_column: str | None = None
    weight_column: str | None = None
    where: tuple[str, ...] = ()
    """Each is COLUMN=VALUE or COLUMN!=VALUE."""
    exclude: tuple[str, ...] = ()
    """Ids, already in their normal form."""
    duplicates: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header: str | None = None
    skipped: tuple[str, ...] = ()
    """The rows that `skip` left out, by what they say, which holds in any row order."""

    # A receipt records none of these three.
    skip: tuple[str, ...] = ()
    keep: tuple[str, ...] = ()
    """Like `skip`, line numbers: 7, 2,3 or 2-4."""
    wary: bool = True
    """Whether to stop at a row that looks stray, or text that looks to be in another code page.
    Those guesses only ever refuse. Once a list's hash is fixed they have nothing to add, so no
    receipt depends on them."""

    def settled(self, listed: "ReadList") -> "Reading":
        """What gives the same entrants again, from the list alone."""
        found = replace(self, exclude=listed.excluded, skipped=listed.skipped)
        return replace(found, skip=(), keep=(), wary=False)


@dataclass(frozen=True)
class ReadList:
    entrants: Entrants
    notes: tuple[str, ...]
    """For people: how the file was understood, and all that was left out or merged."""
    excluded: tuple[str, ...]
    """Those of the ids to exclude that were in the list, sorted."""
    skipped: tuple[str, ...] = ()
    unit: str = "line"
    first: tuple[Placed, ...] = ()
    last: tuple[Placed, ...] = ()
    """With `first`, the entrants at the ends of the file, where a stray line would be."""

"""Reads a column of weights as exact decimals, with one decimal mark for them all."""

import re
from collections.abc import Sequence

from fairbit.draw.lists.entries import is_long_number, uncalculated
from fairbit.draw.lists.ids import tidy
from fairbit.draw.lists.limits import MAX_DECIMALS, SHOWN_DIGITS
from fairbit.draw.lists.options import Options
from fairbit.draw.lists.phrases import counted, quoted
from fairbit.draw.lists.table import Number, Rounded, Unknown
from fairbit.errors import FairbitError

_LONGEST = 200
_NAMES = {".": "point", ",": "comma"}


def _grammar(mark: str, group: str) -> re.Pattern[str]:
    thousands = rf"[1-9]\d{{0,2}}(?P<gap>[{group} '\u2019])\d{{3}}(?:(?P=gap)\d{{3}})*"
    lakhs = rf"[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return re.compile(
        rf"\+?(?=[{mark}]?\d)(?P<whole>\d*|{thousands}|{lakhs})"
        rf"(?:[{mark}](?P<fraction>\d*))?(?:[eE](?P<exponent>[+-]?\d{{1,4}}))?",
        re.ASCII,
    )


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_IS_GROUPED = {
    mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{3}})+").fullmatch
    for mark, group in ((".", ","), (",", "."))
}
_FULL_WIDTH = {code + 0xFEE0: code for code in b"0123456789.,+"}
_NOT_DIGIT = re.compile(r"\D")


def is_number(cell: str) -> bool:
    return bool(_marks(cell))


class Weights:
    """The way one column writes its numbers."""

    def __init__(
        self, unit: str, lines: Sequence[int], cells: list[str], others: list[str], options: Options
    ) -> None:
        self._unit, self._lines, self._cells = unit, lines, cells
        self._reason = "--decimal-mark says"
        self.notes: list[str] = []
        self._whole_digits = options.edition.whole_digits
        self._mark = options.decimal_mark or self._decide(others)

    def units(self) -> tuple[list[int], int]:
        """Every weight times 10**decimals, and that number of decimals."""
        if Rounded in map(type, self._cells):
            self._check_rounded()
        units, places = [], bytearray()
        for line, cell in zip(self._lines, self._cells, strict=True):
            value, decimals = self.read(line, cell)
            units.append(value)
            places.append(decimals)
        most = max(places, default=0)
        if most:
            scales = [10 ** (most - decimals) for decimals in range(most + 1)]
            for index, decimals in enumerate(places):
                units[index] *= scales[decimals]
        return units, most

    def read(self, line: int, cell: str) -> tuple[int, int]:
        """The weight's digits, and how many of them are decimals."""
        mark = "." if isinstance(cell, Number) else self._mark
        whole, _, fraction = cell.partition(mark)
        if not whole.isdigit() and _IS_GROUPED[mark](whole):
            whole = whole.replace("," if mark == "." else ".", "")
        digits = whole + fraction
        plain = digits.isdigit() and digits.isascii()
        if plain and len(whole) <= self._whole_digits and len(fraction) <= MAX_DECIMALS:
            return int(digits), len(fraction)

        match = _GRAMMARS[mark].fullmatch(_bare(cell))
        if match is None:
            raise FairbitError(f"{self._unit} {line} {self._fault(cell)}")
        whole, fraction, exponent = match.group("whole", "fraction", "exponent")
        digits = (_NOT_DIGIT.sub("", whole) + (fraction or "")).lstrip("0")
        if not digits:
            return 0, 0
        significant = digits.rstrip("0")
        shift = int(exponent or 0) - len(fraction or "") + len(digits) - len(significant)
        if -shift > MAX_DECIMALS or len(significant) + shift > self._whole_digits:
            raise FairbitError(
                f"{self._unit} {line} has the weight {quoted(cell)}, but a weight must be under"
                f" 1e{self._whole_digits} with at most {MAX_DECIMALS} decimals: rescale or round it"
            )
        return int(significant) * 10 ** max(shift, 0), max(-shift, 0)

    def _check_rounded(self) -> None:
        """A fraction such as a third has to end somewhere, but a whole number must be exact."""
        pairs = zip(self._lines, self._cells, strict=True)
        rounded = [(line, cell) for line, cell in pairs if type(cell) is Rounded]
        for line, cell in rounded:
            if is_long_number(cell):
                raise FairbitError(
                    f"{self._unit} {line} has the weight {quoted(cell)}, a long number that may"
                    " have been rounded: format the column as text, and fill it from the source"
                )
        line, cell = rounded[0]
        self.notes.append(
            f"rounded {counted(len(rounded), 'weight')} to the {SHOWN_DIGITS} digits that a"
            f" spreadsheet shows, such as {quoted(cell)} on {self._unit} {line}"
        )

    def _decide(self, others: list[str]) -> str:
        doubt: tuple[int, str] | None = None
        for line, cell in zip(self._lines, self._cells, strict=True):
            if type(cell) is str and ("." in cell or "," in cell):
                marks = _marks(cell)
                if len(marks) == 1:
                    return self._settled(marks[0], f"{quoted(cell)} on {self._unit} {line} shows")
                if marks and not doubt:
                    doubt = line, cell
        if not doubt:
            return "."
        shown = {m[0] for cell in others if type(cell) is str and len(m := _marks(cell)) == 1}
        if len(shown) == 1:
            return self._settled(shown.pop(), "a row that is left out shows")
        line, cell = doubt
        mark, other = (",", ".") if "," in cell else (".", ",")
        whole = _NOT_DIGIT.sub("", cell)
        raise FairbitError(
            f"{self._unit} {line} has the weight {quoted(cell)}, and nothing in the column tells"
            f' whether that is {whole} or a decimal: pass --decimal-mark "{mark}"'
            f' for a decimal, or --decimal-mark "{other}" for thousands'
        )

    def _settled(self, mark: str, reason: str) -> str:
        self._reason = reason
        self.notes.append(f"the decimal mark is a {_NAMES[mark]}, as {reason}")
        return mark

    def _fault(self, cell: str) -> str:
        text = tidy(cell)
        if isinstance(cell, Unknown):
            return uncalculated(cell)
        if not text:
            return "has no weight: fill it in (0 leaves the entrant out), or check --weight-column"
        if is_number(text):
            return (
                f"has the weight {quoted(text)}, but {self._reason} that the decimal mark is a"
                f" {_NAMES[self._mark]}: write all weights one way, or check --decimal-mark"
            )
        if text[0] in "-\u2212(" and is_number(text[1:].removesuffix(")")):
            return f"has the negative weight {quoted(text)}: correct it, or --exclude the entrant"
        return (
            f"has the weight {quoted(text)}, which is not a number:"
            " write only the number, or check --weight-column"
        )


def _bare(cell: str) -> str:
    """Without what makes a spreadsheet keep a number as text."""
    text = tidy(cell).translate(_FULL_WIDTH) if len(cell) <= _LONGEST else ""
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def _marks(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    text = _bare(cell)
    return [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(text)]

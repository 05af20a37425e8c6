"""From entries to entrants: totals checked, repeats settled, zero weights left out."""

from contextlib import suppress
from fractions import Fraction
from itertools import compress

from fairbit.draw.entrants import Entrants
from fairbit.draw.lists.entries import Entries
from fairbit.draw.lists.limits import MAX_TOTAL_UNITS
from fairbit.draw.lists.options import Options
from fairbit.draw.lists.phrases import counted, listed, quoted
from fairbit.draw.lists.weights import Weights
from fairbit.errors import FairbitError

_ROUNDING = Fraction(1, 10**6)
"""A spreadsheet adds in floating point, and shows fewer digits still."""


def tally(entries: Entries, options: Options) -> tuple[Entrants, list[str]]:
    units, decimals, notes = _weigh(entries, options)
    ids = entries.ids
    if len(set(ids)) < len(ids):
        by_id, note = _settle_repeats(entries, units, options.duplicates)
        ids, units = list(by_id), list(by_id.values())
        notes.append(note)
    if zeros := sorted(id for id, weight in zip(ids, units, strict=True) if not weight):
        notes.append(f"left out {counted(len(zeros), 'id')} with zero weight: {listed(zeros)}")
    if excluded := sorted(entries.excluded):
        notes.append(f"excluded {counted(len(excluded), 'id')}: {listed(excluded)}")
    if unmatched := sorted(options.exclude - entries.excluded):
        notes.append(f"{counted(len(unmatched), 'exclusion')} matched nobody: {listed(unmatched)}")

    order = sorted(compress(range(len(ids)), units), key=ids.__getitem__)
    if not order:
        if not zeros and not excluded:
            raise FairbitError("the list is empty")
        raise FairbitError("no entrant is left: all have zero weight, or are in --exclude")
    ids, units = [ids[i] for i in order], [units[i] for i in order]
    spare = 0
    while spare < decimals and not any(map((10 ** (spare + 1)).__rmod__, units)):
        spare += 1
    if spare:
        units = list(map((10**spare).__rfloordiv__, units))
    if sum(units) > MAX_TOTAL_UNITS:
        scaled = f", counted in units of 1e-{decimals - spare}," * (decimals > spare)
        raise FairbitError(
            f"the weights{scaled} add up to 2^256 or more, which is more than a draw can choose"
            " among: rescale or round them"
        )
    return Entrants(ids, units, decimals - spare), notes


def _weigh(entries: Entries, options: Options) -> tuple[list[int], int, list[str]]:
    if entries.weights is None:
        if entries.totals:
            raise _doubtful_total(entries, *entries.totals[0][:2])
        return [1] * len(entries.ids), 0, []
    others = entries.other_weights + [cell for _, _, cell in entries.totals]
    weights = Weights(entries.unit, entries.lines, entries.weights, others, options)
    units, decimals = weights.units()
    notes = weights.notes
    if entries.totals:
        sums = {kept := Fraction(sum(units), 10**decimals)}
        sums.add(kept + sum(_value(weights, cell) or 0 for cell in entries.other_weights))
        for line, label, cell in entries.totals:
            value = _value(weights, cell)
            adds_up = value is not None and any(abs(value - s) <= s * _ROUNDING for s in sums)
            if cell.strip() and not adds_up:
                raise _doubtful_total(entries, line, label)
            notes.append(f"left out {entries.unit} {line}, {quoted(label)}, as a total")
    return units, decimals, notes


def _value(weights: Weights, cell: str) -> Fraction | None:
    with suppress(FairbitError):
        digits, decimals = weights.read(0, cell)
        return Fraction(digits, 10**decimals)
    return None


def _doubtful_total(entries: Entries, line: int, label: str) -> FairbitError:
    return FairbitError(
        f"{entries.unit} {line}, {quoted(label)}, may be a total and not an entrant:"
        f" pass --skip {line} or --exclude it, or give the entrant a fuller name"
    )


def _settle_repeats(
    entries: Entries, units: list[int], rule: str | None
) -> tuple[dict[str, int], str]:
    by_id: dict[str, int] = {}
    repeated = set()
    for line, id, weight in zip(entries.lines, entries.ids, units, strict=True):
        if id not in by_id:
            by_id[id] = weight
            continue
        repeated.add(id)
        if rule == "merge":
            by_id[id] += weight
        elif rule is None or by_id[id] != weight:
            first = entries.lines[entries.ids.index(id)]
            both = f"{quoted(id)} is on {entries.unit} {first} and again on {entries.unit} {line}"
            raise FairbitError(
                f"{both} with another weight: correct one, or pass --duplicates merge to add them"
                if rule
                else f"{both}: pass --duplicates merge to add up its chances, or --duplicates once"
            )
    count, names = counted(len(repeated), "repeated id"), listed(sorted(repeated))
    return (
        by_id,
        f"merged {count}: {names}" if rule == "merge" else f"counted {count} once: {names}",
    )

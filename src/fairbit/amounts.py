"""Amounts and durations as people type and read them. An amount is always integer wei."""

import re
from datetime import UTC, datetime
from fractions import Fraction

from fairbit.errors import FairbitError

_UNITS = {"wei": 0, "gwei": 9, "ether": 18, "eth": 18}
_AMOUNT = re.compile(r"(?P<number>(\d+\.?\d*|\.\d+)(e[+-]?\d{1,2})?)\s*(?P<unit>[a-z]*)", re.ASCII)
_LONGEST = 100
_LEAST_SHARE = 1e-12
_LAST_DATE = 253_402_300_799  # the end of the year 9999
# A bare number below this was far more likely meant as ether than as wei.
_LEAST_BARE_WEI = 1000


def parse_amount(text: str) -> int:
    """Wei, from text such as `0.1ether`, `30 gwei` or `1500000`."""
    # The text is not echoed in full: it might be a key pasted into the wrong place.
    shown = repr(text if len(text) <= 32 else text[:8] + "...")
    match = _AMOUNT.fullmatch(" ".join(text.split()).lower()) if len(text) <= _LONGEST else None
    if match is None or (match["unit"] and match["unit"] not in _UNITS):
        raise FairbitError(f"{shown} is not an amount: write it like 0.1ether, 30gwei or 5wei")
    number = Fraction(match["number"])
    if not match["unit"] and (number.denominator != 1 or 0 < number < _LEAST_BARE_WEI):
        raise FairbitError(f"{shown} has no unit: add ether, gwei or wei")
    wei = number * 10 ** _UNITS[match["unit"] or "wei"]
    if wei.denominator != 1:
        raise FairbitError(f"{shown} is not a whole number of wei: use fewer decimals")
    return int(wei)


def parse_share(text: str) -> float:
    """From 0 to under 1, written as `0.1` or `10%`."""
    number = text.strip().removesuffix("%")
    try:
        share = float(number) / (1 if number == text.strip() else 100)
    except ValueError:
        share = -1
    if not (share == 0 or _LEAST_SHARE <= share < 1):
        raise FairbitError("a share is written like 0.1 or 10%, and is under 100%")
    return share


def exact_amount(wei: int) -> str:
    """For a command that the reader is to run, so nothing is rounded."""
    whole, part = divmod(wei, 10**18)
    return f"{whole}.{part:018}".rstrip("0").rstrip(".") + "ether"


def format_amount(wei: int) -> str:
    """For reading, cut to six significant digits."""
    if wei < 0:
        return "-" + format_amount(-wei)
    unit = "ether" if wei >= 10**13 or wei == 0 else "gwei" if wei >= 10**6 else "wei"
    whole, rest = divmod(wei, 10 ** _UNITS[unit])
    decimals = str(rest).zfill(_UNITS[unit])
    keep = 6 - len(str(whole)) if whole else 6 + len(decimals) - len(decimals.lstrip("0"))
    return f"{whole}.{decimals[: max(keep, 0)]}".rstrip("0").rstrip(".") + f" {unit}"


def format_seconds(seconds: int) -> str:
    for size, unit in ((86400, "days"), (3600, "hours"), (60, "min")):
        if seconds >= 2 * size:
            return f"{seconds // size} {unit}"
    return f"{seconds} s"


def format_time(timestamp: int) -> str:
    if timestamp > _LAST_DATE:
        return f"timestamp {timestamp}"
    return f"{datetime.fromtimestamp(timestamp, UTC):%Y-%m-%d %H:%M:%S} UTC"


def ceil_div(numerator: int, denominator: int) -> int:
    return -(-numerator // denominator)

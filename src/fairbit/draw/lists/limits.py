"""How large a list may be."""

MAX_BYTES = 256 * 2**20
MAX_ROWS = 2_000_000
MAX_CELLS = 50_000_000
MAX_LINE_BYTES = 2**20
MAX_ID_LENGTH = 500
MAX_DECIMALS = 30
MAX_TOTAL_UNITS = 2**256 - 1
"""What the sampler can choose among."""
SHOWN_DIGITS = 15
"""How many of a number's digits a spreadsheet can be trusted with."""


def size(count: int) -> str:
    return f"{count / 2**20:g} MB" if count % 2**19 == 0 else f"{count:,} bytes"

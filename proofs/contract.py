"""A compiled contract, and where the compiler put its variables."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Contract:
    init_code: str
    runtime_code: str
    layout: dict[str, Any]
    selectors: dict[str, str]
    constants: dict[str, int]
    """By names such as `queue.COVER_AT`."""
    structs: dict[str, dict[str, int]]
    """By names such as `stakes.Account`: the fields in order, and how many words each takes."""
    decimal_pcs: list[int]
    """The instructions that write an amount in decimal."""

    def selector(self, signature: str) -> bytes:
        return bytes.fromhex(self.selectors[signature])

    def slot(self, name: str) -> int:
        """Of a variable such as `records.words`."""
        return int(self.variable("storage_layout", name)["slot"])

    def offset(self, struct: str, name: str) -> int:
        """Of a struct's field, in words."""
        fields = self.structs[struct]
        return sum(list(fields.values())[: list(fields).index(name)])

    def variable(self, area: str, name: str) -> dict[str, Any]:
        found: dict[str, Any] = self.layout[area]
        for part in name.split("."):
            found = found[part]
        return found

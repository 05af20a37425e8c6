"""A compiled contract, and where the compiler put its variables."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Contract:
    init_code: str
    runtime_code: str
    layout: dict[str, Any]
    selectors: dict[str, str]

    def selector(self, signature: str) -> bytes:
        return bytes.fromhex(self.selectors[signature])

    def slot(self, name: str) -> int:
        """Of a variable such as `records.words`."""
        return int(self.variable("storage_layout", name)["slot"])

    def variable(self, area: str, name: str) -> dict[str, Any]:
        found: dict[str, Any] = self.layout[area]
        for part in name.split("."):
            found = found[part]
        return found

"""What an example's demo has to tell, for people and for programs."""

from dataclasses import dataclass
from typing import Any

from rich import box
from rich.console import Console, RenderableType
from rich.table import Table

from fairbit.artifacts.compiler import SOURCES


@dataclass(frozen=True)
class Story:
    example: str
    title: str
    passages: list[RenderableType]
    facts: dict[str, Any]

    def document(self) -> dict[str, Any]:
        return {"example": self.example, **self.facts}

    def tell(self, console: Console) -> None:
        console.print(
            f"[bold]{self.title}[/bold], with real contracts and nodes on a private chain."
        )
        for passage in self.passages:
            console.print()
            console.print(passage)
        console.print(f"\nThe contract is {SOURCES[self.example]}. It is unaudited.")


def table(header: list[str], rows: list[list[object]]) -> Table:
    made = Table(*header, box=box.SIMPLE_HEAD, show_edge=False)
    for row in rows:
        made.add_row(*map(str, row))
    return made

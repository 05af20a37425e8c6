from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairbit.amounts import format_amount
from fairbit.cli import options
from fairbit.cli.output import show
from fairbit.demo.examples import NAMES, play_example
from fairbit.protocol import Status

if TYPE_CHECKING:
    from rich.console import Console

    from fairbit.demo.outcomes import Scene

_INTRODUCTION = """\
[bold]Fairbit[/bold], with its real contract, client and nodes, on a private chain.

A client pays a [bold]fee[/bold] for random bits. Each node takes a seat by locking a deposit and \
the hash of a secret. When registration closes, the nodes reveal their secrets, and the output is \
their XOR. One random secret is enough to make it random.

A game shares out the fee. On every bit, an odd seat wins a point from each even seat that chose \
the same, and loses one to each that did not. A predictable player can be beaten, so it pays to \
play at random."""

_TITLES = {
    Status.SUCCESS: "[green]Success[/green]: everyone reveals",
    Status.PENALTY: "[yellow]Penalty[/yellow]: one node withholds its secret",
    Status.FAILURE: "[red]Failure[/red]: no node is running",
}


def demo(
    name: Annotated[str | None, typer.Argument(help=f"Which to run: {NAMES}.")] = None,
    as_json: options.Json = False,
) -> None:
    """Run the protocol, the panel or an example on a private chain."""
    # The embedded chain and the tables are slow to import, and no other command needs them.
    from rich.console import Console

    console = Console(highlight=False)
    console.width = min(console.width, 100)
    if name is not None and as_json:
        show(True, play_example(name).document(), {})
    elif name is not None:
        play_example(name).tell(console)
    else:
        _overview(console, as_json)


def _overview(console: "Console", as_json: bool) -> None:
    from fairbit.demo import panel
    from fairbit.demo.outcomes import play_outcomes
    from fairbit.demo.panel_stage import PanelStage
    from fairbit.rehearsal import Rehearsal

    if as_json:
        stage = Rehearsal()
        requests = [_document(scene) for scene in play_outcomes(stage)]
        show(True, {"requests": requests, "panel": PanelStage(stage).play().document()}, {})
        return
    console.print(_INTRODUCTION)
    stage = Rehearsal()
    for scene in play_outcomes(stage):
        _tell(console, scene)
    console.print(
        "\n[bold]4. [green]Success[/green] on a panel: the same game, for less gas[/bold]"
    )
    success = PanelStage(stage).play()
    console.print(panel.introduce(success))
    for passage in (*panel.tell_success(success), "`fairbit demo panel` has a member withhold."):
        console.print()
        console.print(passage)


def _tell(console: "Console", scene: "Scene") -> None:
    from rich import box
    from rich.table import Table

    result, terms = scene.result, scene.result.terms
    fee, burn = format_amount(terms.fee), format_amount(terms.burn)
    console.print(f"\n[bold]{result.id}. {_TITLES[result.status]}[/bold]")
    console.print(f"The client asks for {terms.bits} bits and pays {fee}.")
    if scene.plays:
        table = Table("Seat", "Node", "Secret", "Points", "Earned", "Deposit", box=box.SIMPLE_HEAD)
        for play in scene.plays:
            revealed = play.secret is not None
            table.add_row(
                f"{play.seat} {'odd' if play.seat % 2 else 'even'}",
                play.participant[:8],
                f"{play.secret:064x}"[:8] + "..." if revealed else "withheld",
                f"{scene.points[play.seat]:+}" if revealed else "",
                format_amount(scene.earned[play.participant]) if revealed else "nothing",
                "returned" if revealed else "[red]lost[/red]",
            )
        console.print(table)
        console.print(f"Output  [bold]0x{result.output:064x}[/bold]")
    paid = format_amount(scene.paid_to_client)
    console.print(
        {
            Status.SUCCESS: "Each node earned an equal part of the fee, moved by its points.",
            Status.PENALTY: f"By staying silent, a node can choose between two outputs. It costs"
            f" the deposit: the client is paid {paid} in damages (the [bold]cover[/bold]), and"
            f" {burn} is destroyed (the [bold]burn[/bold]), so a cheat who is also the client"
            " still loses.",
            Status.FAILURE: f"Nobody played, so there is no output. The client is refunded {paid}.",
        }[result.status]
    )


def _document(scene: "Scene") -> dict[str, Any]:
    result = scene.result
    return {
        "id": result.id,
        "status": result.status.word,
        "output": None if result.output is None else str(result.output),
        **{name: str(getattr(result.terms, name)) for name in ("fee", "cover", "burn")},
        "payout": str(scene.paid_to_client),
        "participants": [
            {
                "seat": play.seat,
                "address": play.participant,
                "secret": None if play.secret is None else str(play.secret),
                "points": scene.points.get(play.seat),
                "reward": str(scene.earned[play.participant]),
            }
            for play in scene.plays
        ],
    }

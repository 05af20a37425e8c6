"""A panel answers in one transaction, and then makes a member pay for withholding."""

from rich.console import RenderableType

from fairbit.amounts import format_amount
from fairbit.bindings.panel import PanelContract
from fairbit.demo.panel_stage import COVER, PanelScene, PanelStage
from fairbit.demo.story import Story, table
from fairbit.rehearsal import Rehearsal


def play() -> Story:
    stage = PanelStage(Rehearsal())
    success, penalty = stage.play(), stage.play(withholding=True)
    terms = stage.panel.terms
    return Story(
        "panel",
        "A panel",
        [
            introduce(success),
            "[bold]1. [green]Success[/green]: everyone opens[/bold]",
            *tell_success(success),
            "[bold]2. [yellow]Penalty[/yellow]: one member withholds its secret[/bold]",
            *_tell_penalty(penalty, stage.panel),
        ],
        {
            "cover": str(terms.cover),
            "late_fee": str(terms.late_fee),
            "quorum": terms.quorum,
            "confirmations": terms.confirmations,
            "window": terms.window,
            "requests": [success.document(), penalty.document()],
        },
    )


def introduce(scene: PanelScene) -> str:
    return (
        f"A panel's {len(scene.parts)} [bold]members[/bold] are named in advance. Each has staked"
        f" {format_amount(scene.before.seats[0].stake)} and committed to a long chain of secrets,"
        " so nobody needs to register. A request takes the next secret of every member, and one"
        " honest member makes it random. Together they know every output beforehand."
    )


def tell_success(scene: PanelScene) -> list[RenderableType]:
    sent = len(scene.receipts)
    return [
        f"The client asks for a word. Once its request has {scene.before.terms.confirmations}"
        " confirmations, the members pass their secrets to each other off chain.",
        _table(scene),
        f"One of them put all the secrets on chain, and was repaid for the gas: [bold]{sent}"
        f" transaction{'s' * (sent != 1)}[/bold] of {scene.gas:,} gas, {scene.blocks} blocks after"
        " the request. That includes storing the word, since this client has no callback.",
        f"Word  [bold]0x{scene.word:064x}[/bold]",
    ]


def _tell_penalty(scene: PanelScene, panel: PanelContract) -> list[RenderableType]:
    terms, logs = panel.terms, [log for receipt in scene.receipts for log in receipt.logs]
    posts = panel.events("Posted", logs)
    (demand,), (forfeit,) = panel.events("Demanded", logs), panel.events("Forfeited", logs)
    cheat = forfeit["member"]
    burned = scene.after.seats[cheat].burned - scene.before.seats[cheat].burned
    steps = [
        (posts[-1], f"{len(posts)} members have posted their secrets on chain."),
        (demand, f"One [bold]demands[/bold] the last, which starts a window of {terms.window} s."),
        (forfeit, f"The window is over, and member {cheat + 1} forfeits."),
        ({"block": scene.receipts[-1].block_number}, "The posted secrets make the word."),
    ]
    return [
        f"The client asks again, with a [bold]cover[/bold] of {format_amount(COVER)}. Member"
        f" {cheat + 1} can hear the others' secrets, and choose between two words by keeping its"
        " own back.",
        table(
            ["Blocks later", "What happens"],
            [[event["block"] - scene.requested_in, told] for event, told in steps],
        ),
        _table(scene),
        f"The client is paid {format_amount(scene.damages)} in damages, from the cheat's stake."
        f" Another {format_amount(burned)} of it is [bold]burned[/bold]: as much again, and the"
        f" late fee of {format_amount(terms.late_fee)}. So a cheat who is also the client still"
        f" loses. It has lost its seat too, which leaves {len(scene.after.seated)} members for a"
        f" quorum of {terms.quorum}.",
        f"Word  [bold]0x{scene.word:064x}[/bold]",
    ]


def _table(scene: PanelScene) -> RenderableType:
    rows: list[list[object]] = [
        [
            f"{number} {'odd' if number % 2 else 'even'}",
            part.address[:8],
            "withheld" if part.secret is None else f"{part.secret:064x}"[:8] + "...",
            "" if part.points is None else f"{part.points:+}",
            format_amount(part.earned) if part.earned else "nothing",
            f"[red]{format_amount(part.lost)} lost[/red]" if part.lost else "kept",
        ]
        for number, part in enumerate(scene.parts, 1)
    ]
    return table(["Member", "Node", "Secret", "Points", "Earned", "Stake"], rows)

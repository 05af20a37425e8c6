import textwrap
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fairbit.amounts import format_amount, parse_share
from fairbit.cli import options
from fairbit.cli.options import amount_option, parsed, seconds_option
from fairbit.cli.output import print_table, show
from fairbit.deployment.file import check_block_time
from fairbit.deployment.plan import MAX_WINDOW
from fairbit.errors import FairbitError
from fairbit.node.policy import Policy
from fairbit.plotting import check_plot_target
from fairbit.protocol.terms import MAX_AMOUNT
from fairbit.simulation import plots
from fairbit.simulation.attacks import Attack, Service, advise, plan_service, simulate_attacks
from fairbit.simulation.crowd import simulate_crowd
from fairbit.simulation.estimate import Estimate
from fairbit.simulation.players import TABLES, play_table
from fairbit.simulation.schemes import CENSORSHIP, Lottery

if TYPE_CHECKING:
    from fairbit.simulation.replay import Run

app = typer.Typer()
_BAR = 20
_FLOODS = (0, 1, 2, 3, 4, 6, 8, 12, 16, 24)


def _count(least: int, most: int, help: str) -> Any:
    return typer.Option(min=least, max=most, metavar="N", help=help)


def _share(help: str) -> Any:
    return typer.Option(parser=parsed(parse_share), metavar="SHARE", help=help)


def _plot_target(text: str) -> Path:
    check_plot_target(Path(text))
    return Path(text)


Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same figures.")]
Plot = Annotated[
    Path | None, typer.Option(parser=parsed(_plot_target), metavar="FILE", help="Save a picture.")
]


@app.callback(invoke_without_command=True)
def simulate(
    context: typer.Context,
    pot: Annotated[int | None, amount_option("Default: 10 ether.")] = None,
    tickets: Annotated[float | None, _share("The attacker's share. Default: 10%.")] = None,
    blocks: Annotated[float | None, _share("The share that it makes. Default: 10%.")] = None,
    seats: Annotated[int, _count(1, 100, "How many it takes.")] = 20,
    withhold: Annotated[int | None, _count(0, 100, "The most at once. Default: any.")] = None,
    cover: Annotated[int | None, amount_option("Default: the pot.")] = None,
    burn: Annotated[int | None, amount_option("Default: the cover.")] = None,
    panel_cover: Annotated[int | None, amount_option("The panel's. Default: the pot.")] = None,
    block_reward: Annotated[int | None, amount_option("Default: 0.05 ether.")] = None,
    registration: Annotated[int, _count(1, 10**6, "In seconds.")] = 36,
    reveal: Annotated[int, _count(1, 10**6, "In seconds.")] = 84,
    block_time: Annotated[float, seconds_option("Time between blocks.")] = 12,
    gas_price: Annotated[int | None, amount_option("For the advice. Default: 1 gwei.")] = None,
    nodes: Annotated[int, _count(1, 200, "Honest ones, against a cheat that waits.")] = 4,
    peers: Annotated[int, _count(1, 200, "Their --peers, in the row where they set it.")] = 20,
    waits: Annotated[int, _count(1, 1000, "Requests that the cheat can watch.")] = 100,
    trials: Annotated[int, _count(100, 10**6, "Draws for each scheme.")] = 50_000,
    replay: Annotated[int, _count(0, 1000, "Also play so many on each real contract.")] = 0,
    seed: Seed = 1,
    plot: Plot = None,
    as_json: options.Json = False,
) -> None:
    """Show what a cheat gains under each scheme."""
    if view := context.invoked_subcommand:
        given = (context.get_parameter_source(name) for name in context.params)
        if any(source is not None and source.name == "COMMANDLINE" for source in given):
            raise FairbitError(f"put the options after `{view}`")
        return
    pot = 10**19 if pot is None else pot
    cover = pot if cover is None else cover
    block_time = check_block_time(block_time)
    lottery = Lottery(
        pot=pot,
        tickets=0.1 if tickets is None else tickets,
        blocks=0.1 if blocks is None else blocks,
        seats=seats,
        most_withheld=seats if withhold is None else withhold,
        cover=cover,
        burn=cover if burn is None else burn,
        block_reward=5 * 10**16 if block_reward is None else block_reward,
        registration=max(int(registration / block_time), 1),
        reveal=max(int(reveal / block_time), 1),
        block_time=block_time,
        panel_cover=panel_cover,
        nodes=nodes,
        peers=peers,
        waits=waits,
    )
    _check(lottery)
    if gas_price == 0:
        raise FairbitError("the --gas-price must be above 0")
    attacks = simulate_attacks(lottery, trials, seed)
    title = (
        f"Pot of {format_amount(pot)}; the attacker has {lottery.tickets * 100:g}% of the tickets,"
        f" {lottery.blocks * 100:g}% of the blocks and {seats} seats"
    )
    if plot is not None:
        plots.plot_attacks(attacks, title.replace("; t", "\nT"), plot)
    _report(lottery, title, attacks, gas_price or 10**9, _replay(lottery, replay, seed), as_json)


def _check(lottery: Lottery) -> None:
    if lottery.tickets == 0 or lottery.blocks > 0.99:
        raise FairbitError("the attacker needs some --tickets, and at most 99% of the --blocks")
    if lottery.pot == 0 or max(lottery.pot, lottery.cover, lottery.burn) > MAX_AMOUNT:
        raise FairbitError("the pot must be above 0, and every amount under 2**96 wei")


def _replay(lottery: Lottery, runs: int, seed: int) -> dict[str, Any] | None:
    if runs == 0:
        return None
    # The embedded chain is slow to import.
    from fairbit.simulation.panel_replay import replay_panel
    from fairbit.simulation.replay import replay

    on_generator = _tally(replay(lottery, runs, seed))
    return {**on_generator, "panel": _tally(replay_panel(lottery, runs, seed))}


def _tally(runs: Iterable["Run"]) -> dict[str, int]:
    played = list(runs)
    return {
        "runs": len(played),
        "with_withholding": sum(run.withheld > 0 for run in played),
        "matching": sum(run.modelled == run.on_chain for run in played),
    }


def _report(
    lottery: Lottery,
    title: str,
    attacks: list[Attack],
    gas_price: int,
    replayed: dict[str, Any] | None,
    as_json: bool,
) -> None:
    advice = advise(lottery)
    service = plan_service(advice, lottery.block_time, gas_price)
    windows = {"registration": service.registration, "reveal": service.reveal}
    if as_json:
        document = {
            "pot": str(lottery.pot),
            "schemes": [
                {
                    "scheme": a.scheme,
                    "assumes": a.assumes,
                    "gain": asdict(a.simulated),
                    "exact": a.exact,
                }
                for a in attacks
            ],
            "advice": {"cover": str(advice.cover), "burn": str(advice.burn), **windows},
            "nodes_need": {
                "gas_price": str(gas_price),
                "funds": str(service.funds),
                "max_lock": service.max_lock,
                "largest_default_pot": str(service.largest_pot),
            },
            "replay": replayed,
        }
        show(True, document, {})
        return
    print(f"{title}.\nIts expected gain, as a part of the pot, with a 95% interval:\n")
    print_table(
        ["Scheme", "Simulated", "Exact", ""],
        [
            [a.scheme, _interval(a.simulated), f"{a.exact:.2%}", "#" * round(_BAR * a.exact)]
            for a in attacks
        ],
    )
    amounts = (format_amount(amount).replace(" ", "") for amount in (advice.cover, advice.burn))
    flags = "--cover {} --burn {} --registration {} --reveal {}".format(*amounts, *windows.values())
    print(f"\nRecommended: {flags},\nand a --witness whose caps allow that deposit.")
    print(textwrap.fill(_describe_service(service, gas_price), 80, break_on_hyphens=False))
    print(f"On a panel: a cover of {format_amount(advice.cover)}, and a member that you trust.")
    print("\nAssumptions")
    for line in (*(f"{a.scheme}: {a.assumes}" for a in attacks), CENSORSHIP, "Gas is left out."):
        print(textwrap.fill(line, 80, initial_indent="- ", subsequent_indent="  "))
    if replayed:
        told = "{matching} of {runs} runs match the model to the wei ({with_withholding} withheld)."
        print("\nOn the real generator, " + told.format(**replayed))
        print("On the real panel, " + told.format(**replayed["panel"]))


def _describe_service(service: Service, gas_price: int) -> str:
    gas, funds = format_amount(gas_price), format_amount(service.funds)
    if service.max_lock is None:
        return f"At {gas} a gas, default nodes serve that if each holds {funds}."
    remedy = f"Each node must hold {funds} and run with --max-lock {service.max_lock}."
    if service.max_lock > MAX_WINDOW:
        remedy = "No request may last as long as this one needs, so use a panel."
    return (
        f"At {gas} a gas, default nodes would refuse that: they serve a pot of up to"
        f" {format_amount(service.largest_pot)}. {remedy}"
    )


@app.command()
def game(
    rounds: Annotated[int, _count(10, 100_000, "At each table.")] = 2000,
    seed: Seed = 1,
    plot: Plot = None,
    as_json: options.Json = False,
) -> None:
    """Constant, biased, learning and colluding players against uniform ones."""
    played = [play_table(table, rounds, seed) for table in TABLES]
    if plot is not None:
        plots.plot_game(played, plot)
    if as_json:
        tables = [
            asdict(series.table)
            | {
                "earnings": [*map(asdict, series.earnings)],
                "ones": asdict(Estimate.of(series.ones)),
            }
            for series in played
        ]
        show(True, {"tables": tables}, {})
        return
    print("Each seat's earnings above an equal share, with 95% intervals.")
    for series in played:
        print(
            f"\n{series.table.lesson}. Output bits that are 1: {Estimate.of(series.ones).mean:.1%}"
        )
        print_table(list(series.table.players), [[*map(_interval, series.earnings)]])


@app.command()
def crowd(
    nodes: Annotated[int, _count(1, 200, "Honest nodes.")] = 20,
    peers: Annotated[int | None, _count(1, 200, "Their --peers. Default: they join all.")] = None,
    trials: Annotated[int, _count(100, 10**5, "Requests for each flood.")] = 10_000,
    seed: Seed = 1,
    plot: Plot = None,
    as_json: options.Json = False,
) -> None:
    """Nodes' entry and earnings, under their real policy, when an attacker floods the seats."""
    crowds = [simulate_crowd(nodes, flood, Policy(peers=peers), trials, seed) for flood in _FLOODS]
    if plot is not None:
        plots.plot_crowd(crowds, plot)
    if as_json:
        show(True, {"floods": [*map(asdict, crowds)]}, {})
        return
    print(f"{nodes} nodes and default requests. Profits are parts of the fee, after gas.\n")
    print_table(
        ["Flood", "Honest seats", "None honest", "Honest seat's profit", "Attacker's profit"],
        [
            [
                str(c.flood),
                f"{c.honest_seats:.1f}",
                *(f"{share:.1%}" for share in (c.unserved, c.seat_profit, c.attacker_profit)),
            ]
            for c in crowds
        ],
    )
    print("\nA flood makes honest seats lose, and a node stops joining at its max-daily-loss.")


def _interval(estimate: Estimate) -> str:
    return f"{estimate.mean:.1%} \N{PLUS-MINUS SIGN} {estimate.margin:.1%}"

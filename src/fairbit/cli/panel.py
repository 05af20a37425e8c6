import typer

from fairbit.amounts import format_amount, format_seconds
from fairbit.cli import seat
from fairbit.cli.connection import Connection, connected
from fairbit.cli.seat import describe_member, intake
from fairbit.documents import panel_document
from fairbit.panel import outlook
from fairbit.panel.actions import PanelActions
from fairbit.panel.overview import Overview, read_operators, read_overview
from fairbit.protocol.panel.terms import PanelTerms

app = typer.Typer(subcommand_metavar="[COMMAND]")
for command in (seat.operator, seat.stake, seat.leave, seat.withdraw):
    app.command()(command)

_DONE = {
    outlook.DEMAND: "demanded the round in play",
    outlook.NOTICE: "gave the last notice: run this again once its grace has passed",
    outlook.SETTLE: "settled the round in play",
    outlook.REVIEW: "reviewed the members that are short",
}


@app.callback(invoke_without_command=True)
@connected(signs=False)
def show(link: Connection, context: typer.Context) -> None:
    """Show the panel's terms, members and queue, or act on it."""
    if context.invoked_subcommand is not None:
        # They would be ignored, and the subcommand might then act on another chain.
        sources = map(context.get_parameter_source, context.params)
        if any(source and source.name == "COMMANDLINE" for source in sources):
            raise typer.BadParameter(f"put the options after `{context.invoked_subcommand}`")
        return
    overview = read_overview(link.contracts.panel)
    state, operators = overview.state, read_operators(link.contracts.panel, overview.head)
    rows = {
        "panel": overview.address,
        "wrapper": link.contracts.deployment.panel_wrapper,
        **terms_rows(state.terms),
        "members": [describe_member(state, *each) for each in enumerate(operators)],
    }
    link.show(panel_document(overview, operators), rows | _queue_rows(overview))


@app.command()
@connected(signs=True)
def demand(link: Connection) -> None:
    """Move a stuck panel with the step that is due. Anyone may.

    The steps are a demand, then a last notice, and then settling the round. It also drops a member
    whose chain of secrets has ended.
    """
    done = PanelActions(link.contracts, link.wallet).press()
    overview = read_overview(link.contracts.panel)
    document = panel_document(overview, read_operators(link.contracts.panel, overview.head))
    did = [_DONE[function] for function in done] or "nothing, since nothing is due"
    link.show(document | {"did": done}, {"did": did, **_queue_rows(overview)})


def terms_rows(terms: PanelTerms) -> dict[str, str]:
    window, grace = format_seconds(terms.window), format_seconds(terms.grace)
    witness = f"with the witness {terms.witness}" if terms.witness else "with no witness"
    return {
        "quorum": f"{terms.quorum} of {len(terms.members)}, {witness}",
        "cover": f"{format_amount(terms.cover)} a round,"
        f" and at least {format_amount(terms.least_cover)} a request",
        "late fee": format_amount(terms.late_fee),
        "stake": f"at least {format_amount(terms.least_stake)} from each member",
        "confirmations": str(terms.confirmations),
        "window": f"{window} to answer a demand, the first {grace} free",
    }


def _queue_rows(overview: Overview) -> dict[str, str | None]:
    state = overview.state
    length = outlook.plural(state.tail - state.head, "request")
    return {
        "requests": intake(overview),
        "queue": f"{length} in {outlook.plural(state.rounds, 'round')}"
        if state.rounds
        else "empty",
        "in play": overview.reason if state.rounds else None,
    }

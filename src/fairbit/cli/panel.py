import typer

from fairbit.amounts import format_amount, format_seconds
from fairbit.bindings.panel import Snapshot
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import Recipient
from fairbit.documents import member_document, panel_document
from fairbit.panel import outlook
from fairbit.panel.actions import PanelActions
from fairbit.panel.membership import Member
from fairbit.panel.overview import Overview, read_overview
from fairbit.protocol.panel.terms import PanelTerms

app = typer.Typer(subcommand_metavar="[COMMAND]")

_DONE = {
    outlook.DEMAND: "demanded the round in play",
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
    state = overview.state
    rows = {
        "panel": overview.address,
        "wrapper": link.contracts.deployment.panel_wrapper,
        **terms_rows(state.terms),
        "members": [_describe(state, member) for member in range(len(state.seats))],
    }
    link.show(panel_document(overview), rows | _queue_rows(overview))


@app.command()
@connected(signs=True)
def leave(link: Connection) -> None:
    """Give up this key's seat. Its node must still serve the rounds that are queued."""
    member = Member(link.contracts.panel, link.wallet)
    member.leave()
    overview = read_overview(link.contracts.panel)
    state, next_ = overview.state, "run `fairbit panel withdraw` for the stake"
    if needed := outlook.why_staked(state, member.place):
        next_ = f"keep its node running, because {needed}; then {next_}"
    link.show(
        member_document(state, member.place),
        {"member": _describe(state, member.place), "requests": _intake(overview), "next": next_},
    )


@app.command()
@connected(signs=True)
def withdraw(link: Connection, to: Recipient = None) -> None:
    """Take out earnings, and the stake once no round needs it."""
    recipient = to or link.wallet.address
    paid = Member(link.contracts.panel, link.wallet).withdraw(recipient)
    amounts = {name: str(getattr(paid, name)) for name in ("earnings", "stake", "kept")}
    kept = f"{format_amount(paid.kept)} stays, because {paid.reason}"
    link.show(
        amounts | {"reason": paid.reason, "to": recipient},
        {
            "earnings": f"{format_amount(paid.earnings)} paid",
            "stake": kept if paid.reason else f"{format_amount(paid.stake)} paid",
            "to": recipient,
        },
    )


@app.command()
@connected(signs=True)
def demand(link: Connection) -> None:
    """Move a stuck panel: demand, settle or review, whichever is due. Anyone may."""
    done = PanelActions(link.contracts, link.wallet).press()
    overview = read_overview(link.contracts.panel)
    did = [_DONE[function] for function in done] or "nothing, since nothing is due"
    link.show(panel_document(overview) | {"did": done}, {"did": did, **_queue_rows(overview)})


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


def _describe(state: Snapshot, member: int) -> str:
    seat = state.seats[member]
    parts = [seat.seating.word + " but short" * bool(seat.short_since)]
    amounts = {"stake": seat.stake, "debt": seat.debt, "earnings": seat.earnings}
    parts += [f"{name} {format_amount(wei)}" for name, wei in amounts.items() if wei]
    if seat.late_rounds:
        parts.append(f"late in {outlook.plural(seat.late_rounds, 'round')}")
    if seat.burned:
        parts.append(f"burned {format_amount(seat.burned)}")
    return f"{state.terms.members[member]}  {', '.join(parts)}"


def _intake(overview: Overview) -> str:
    return f"refused, because {overview.refusal}" if overview.refusal else "accepted"


def _queue_rows(overview: Overview) -> dict[str, str | None]:
    state = overview.state
    length = outlook.plural(state.tail - state.head, "request")
    return {
        "requests": _intake(overview),
        "queue": f"{length} in {outlook.plural(state.rounds, 'round')}"
        if state.rounds
        else "empty",
        "in play": overview.reason if state.rounds else None,
    }

"""The subcommands of `fairbit panel` with which a member looks after its seat."""

from collections.abc import Sequence
from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.bindings.panel import Operator, Snapshot
from fairbit.chain.addresses import ZERO_ADDRESS, parse_address
from fairbit.chain.clock import Moment
from fairbit.chain.wallet import follow
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import Recipient, address_option, amount_argument
from fairbit.cli.output import progress, warn
from fairbit.documents import member_document
from fairbit.errors import FairbitError
from fairbit.node.panel.upkeep import usual_stake
from fairbit.panel import outlook
from fairbit.panel.membership import SeatCall, SeatKeeper
from fairbit.panel.overview import Overview, read_overview
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.terms import MAX_TIME

Unsigned = Annotated[
    str | None,
    address_option(
        "Send nothing, and print the transactions for this member to sign, with a Safe or a"
        " hardware wallet. Needs no key."
    ),
]
_FORCE = "or pass --force to replace the operator at once"


@connected(signs=True)
def operator(
    link: Connection,
    address: Annotated[
        str,
        typer.Argument(metavar="ADDRESS", help="The node's key, or `none` to have no operator."),
    ],
    force: Annotated[
        bool,
        typer.Option("--force", help="Do not wait for queued rounds, as when a key has leaked."),
    ] = False,
    unsigned: Unsigned = None,
) -> None:
    """Name the key that runs this member's node. That key can never withdraw the stake.

    A seated member first leaves, and waits until the old node has served what is queued. It is
    seated again once the new operator's node has joined.
    """
    new = None if address.strip().lower() in ("none", ZERO_ADDRESS) else parse_address(address)
    keeper = _keeper(link, unsigned)
    naming, state = keeper.name_operator(new), link.contracts.panel.snapshot()
    next_ = f"with that key, run `fairbit node --panel --member {keeper.address}`" if new else None
    if naming is not None and state.is_needed(keeper.member) and not force:
        is_seated = state.seats[keeper.member].seating is Seating.SEATED
        if unsigned and not is_seated:
            raise FairbitError(f"{outlook.why_staked(state, keeper.member)}: wait, {_FORCE}")
        if unsigned:
            again = "once that is mined and the queued rounds are served, run this command again"
            _print_unsigned(link, keeper, [keeper.leave()], again)
            return
        if is_seated:
            link.wallet.transact(keeper.leave().call)
        _wait_for_queue(link, keeper.member)
    calls = [naming] if naming else []
    if unsigned:
        _print_unsigned(link, keeper, calls, next_)
    else:
        _send(link, calls)
        _show_seat(link, keeper.member, next_)
    if naming and force and (state := link.contracts.panel.snapshot()).is_needed(keeper.member):
        warn(
            "keep the old node running until the queued rounds are served, since only it has their"
            f" secrets. Otherwise the member can lose {format_amount(state.terms.least_stake)}"
        )


@connected(signs=True)
def stake(
    link: Connection, amount: Annotated[int, amount_argument()], unsigned: Unsigned = None
) -> None:
    """Add to this member's stake. Only the member's own key can take it out again."""
    keeper = _keeper(link, unsigned)
    calls, state = [keeper.stake(amount)], link.contracts.panel.snapshot()
    seat, usual = state.seats[keeper.member], usual_stake(state.terms)
    lacking, next_ = usual - (seat.stake - seat.debt + amount), None
    if lacking > 0:
        next_ = f"add {format_amount(lacking)} more: a node joins with {format_amount(usual)}"
    if unsigned:
        _print_unsigned(link, keeper, calls, next_)
    else:
        _send(link, calls)
        _show_seat(link, keeper.member, next_)


@connected(signs=True)
def leave(link: Connection, unsigned: Unsigned = None) -> None:
    """Give up this member's seat. Its node must still serve the rounds that are queued."""
    keeper = _keeper(link, unsigned)
    calls, next_ = [keeper.leave()], "run `fairbit panel withdraw` for the stake"
    if link.contracts.panel.operator_of(keeper.member) is not None:
        next_ += ". Its operator can join again until you run `fairbit panel operator none`"
    if unsigned:
        _print_unsigned(link, keeper, calls, f"once the queued rounds are served, {next_}")
        return
    _send(link, calls)
    if needed := outlook.why_staked(link.contracts.panel.snapshot(), keeper.member):
        next_ = f"keep its node running, because {needed}; then {next_}"
    _show_seat(link, keeper.member, next_)


@connected(signs=True)
def withdraw(link: Connection, to: Recipient = None, unsigned: Unsigned = None) -> None:
    """Take out earnings and stake.

    The stake needs the member's own key, and is paid once no round needs it.
    """
    keeper, panel = _keeper(link, unsigned), link.contracts.panel
    recipient = to or unsigned or link.wallet.address
    payout = keeper.withdraw(recipient)
    kept = f"{format_amount(payout.kept)} stays, because {payout.reason}"
    if unsigned:
        _print_unsigned(
            link, keeper, payout.calls, f"of the stake, {kept}" if payout.reason else None
        )
        return
    logs = [log for each in payout.calls for log in link.wallet.transact(each.call).logs]
    earnings = sum(event["earnings"] for event in panel.events("MemberPaid", logs))
    amounts = {"earnings": earnings, "stake": payout.stake, "kept": payout.kept}
    link.show(
        {name: str(wei) for name, wei in amounts.items()}
        | {"reason": payout.reason, "to": recipient},
        {
            "earnings": f"{format_amount(earnings)} paid",
            "stake": kept if payout.reason else f"{format_amount(payout.stake)} paid",
            "to": recipient,
        },
    )


def describe_member(state: Snapshot, member: int, operator: Operator | None) -> str:
    seat = state.seats[member]
    parts = [f"{seat.seating.word} but short" if seat.short_since else seat.seating.word]
    amounts = {"stake": seat.stake, "debt": seat.debt, "earnings": seat.earnings}
    parts += [f"{name} {format_amount(wei)}" for name, wei in amounts.items() if wei]
    if seat.late_rounds:
        parts.append(f"late in {outlook.plural(seat.late_rounds, 'round')}")
    if seat.burned:
        parts.append(f"burned {format_amount(seat.burned)}")
    if operator is not None:
        waiting = "" if operator.has_accepted else " (not yet accepted)"
        parts.append(f"operator {operator.address}{waiting}")
    return f"{state.terms.members[member]}  {', '.join(parts)}"


def intake(overview: Overview) -> str:
    """Whether the panel takes requests."""
    return f"refused, because {overview.refusal}" if overview.refusal else "accepted"


def _keeper(link: Connection, unsigned: str | None) -> SeatKeeper:
    keeper = SeatKeeper(link.contracts.panel, unsigned or link.wallet.address)
    if unsigned not in (None, keeper.address):
        raise FairbitError(f"--unsigned takes the member's own address, {keeper.address}")
    return keeper


def _send(link: Connection, calls: Sequence[SeatCall]) -> None:
    for each in calls:
        link.wallet.transact(each.call)


def _wait_for_queue(link: Connection, member: int) -> None:
    panel, told = link.contracts.panel, None

    def look(moment: Moment) -> int | None:
        nonlocal told
        state = panel.snapshot(moment.head.number)
        if state.seats[member].seating is Seating.SEATED:
            raise FairbitError(f"the old key has taken the seat again: stop its node, {_FORCE}")
        if (needed := outlook.why_staked(state, member)) and needed != told:
            progress(f"waiting for the old node, because {needed}")
            told = needed
        return MAX_TIME if needed else None

    follow(panel.chain, link.contracts.deployment.block_time, None, look)


def _show_seat(link: Connection, member: int, next_: str | None) -> None:
    overview = read_overview(link.contracts.panel)
    seat = overview.state, member, link.contracts.panel.operator_of(member, overview.head.number)
    rows = {"member": describe_member(*seat), "requests": intake(overview), "next": next_}
    link.show(member_document(*seat), rows)


def _print_unsigned(
    link: Connection, keeper: SeatKeeper, calls: Sequence[SeatCall], next_: str | None
) -> None:
    chain_id = link.contracts.deployment.chain_id
    transactions = [
        {
            "does": each.does,
            "to": each.call.to,
            "value": str(each.call.value),
            "data": "0x" + each.call.data.hex(),
        }
        for each in calls
    ]
    rows: dict[str, object] = {"chain": chain_id, "from": keeper.address}
    for number, sent in enumerate(transactions, 1):
        fields = [f"to {sent['to']}", f"value {sent['value']} wei", f"data {sent['data']}"]
        rows[f"transaction {number}"] = [sent["does"], *fields]
    rows |= {"transactions": None if calls else "none is needed", "next": next_}
    document = {"chain_id": chain_id, "from": keeper.address, "transactions": transactions}
    link.show(document | {"next": next_}, rows)

from typing import Annotated

import typer

from fairbit.amounts import format_amount
from fairbit.callbacks.actions import Actions
from fairbit.cli.connection import Connection, connected
from fairbit.cli.options import Recipient
from fairbit.cli.output import progress
from fairbit.client import Client, Result
from fairbit.errors import FairbitError, NotFound
from fairbit.panel.actions import PanelActions
from fairbit.panel.outlook import plural
from fairbit.protocol import Status

_SERVICES: dict[str, type[Actions | PanelActions]] = {"coordinator": Actions, "panel": PanelActions}


@connected(signs=True)
def collect(
    link: Connection,
    id: Annotated[
        int | None, typer.Argument(metavar="[ID]", help="Default: all of this account's requests.")
    ] = None,
    to: Recipient = None,
) -> None:
    """Collect refunds, damages and credit. Waits for requests that are still pending."""
    client = link.client(signs=True)
    entries, rows, total = [], {}, 0
    for result in list(client.uncollected()) if id is None else [_find(link, client, id)]:
        if result.terms.client != link.key.address:
            raise FairbitError(f"request {id} belongs to {result.terms.client}: use its key")
        if result.status is Status.PENDING:
            progress(f"request {result.id}: {result.explain()}")
            result = client.wait(result.id)
        # Where nothing is owed, collecting would only cost gas.
        paid = client.collect(result.id, recipient=to) if _is_owed(result) else 0
        total += paid
        word = result.status.word
        entries.append({"id": result.id, "status": word, "payout": str(paid)})
        rows[f"request {result.id}"] = f"{word}, {format_amount(paid)} paid"
    paid_out = dict.fromkeys(_SERVICES, 0)
    for name in _SERVICES if id is None else ():
        if getattr(link.contracts.deployment, name) is not None:
            actions = _SERVICES[name](link.contracts, link.wallet)
            paid_out[name] = credit = actions.withdraw_credit(to or link.key.address)
            rows |= {f"{name} credit": format_amount(credit)} if credit else {}
    total += sum(paid_out.values())
    document = {"requests": entries, "credit": str(paid_out["coordinator"]), "total": str(total)}
    if link.contracts.deployment.panel is not None:
        document["panel_credit"] = str(paid_out["panel"])
        rows |= _held_by_panel(link)
    link.show(document, rows | {"collected": format_amount(total)})


def _find(link: Connection, client: Client, id: int) -> Result:
    try:
        return client.result(id)
    except NotFound as error:
        hint = "; for credit on the panel, give no id" * bool(link.contracts.deployment.panel)
        raise NotFound(f"{error}{hint}") from None


def _held_by_panel(link: Connection) -> dict[str, str]:
    pending = link.contracts.panel.read("getAccount", int(link.key.address, 16))[1]
    note = f"the price of {plural(pending, 'unfinished request')}: see `fairbit status --panel ID`"
    return {"panel still holds": note} if pending else {}


def _is_owed(result: Result) -> bool:
    return result.payout > 0 and not result.collected

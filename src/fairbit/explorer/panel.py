"""What the pages about the panel show."""

from fairbit.bindings.panel import PanelContract
from fairbit.bindings.panel_answers import Secrets
from fairbit.chain.rpc import Block
from fairbit.documents import Document, decimal, panel_document, panel_request_document
from fairbit.errors import NotFound
from fairbit.explorer.paging import page_of
from fairbit.explorer.source import Source
from fairbit.panel.overview import read_operators, read_overview
from fairbit.panel.report import callback_state, read_panel_report
from fairbit.protocol import Status, utilities
from fairbit.protocol.game import output
from fairbit.protocol.terms import MAX_BITS


def panel_details(source: Source, before: int | None) -> Document:
    """Its list goes by places in the queue, of which a request that was put back has several."""
    panel, head = _panel(source), source.head()
    overview = read_overview(panel, head)
    places, older = page_of(overview.state.tail - 1, before)
    ids = panel.read("idsAt", places[-1], len(places), block=head.number) if places else ()
    rows = [_row(panel, id, place, head) for place, id in zip(places, ids[::-1], strict=True)]
    return panel_document(overview, read_operators(panel, overview.head)) | {
        "requests": rows,
        "older": older,
    }


def panel_request_details(source: Source, id: int) -> Document:
    panel, head = _panel(source), source.head()
    report = read_panel_report(source.contracts, id, head, source.history)
    answer, standing = report.answer, report.standing
    secrets = answer.secrets if answer else None
    members = _seats(panel, secrets, "withheld") if secrets else None
    if standing.status is Status.PENDING:
        members = _seats(panel, dict.fromkeys(standing.roster), "sealed")
        state = panel.snapshot(head.number)
        for seat in members:
            if state.first_unopened(seat["member"]) > standing.place:
                seat["state"] = "posted"
    return panel_request_document(report) | {
        "members": members,
        "output": decimal(output(_played(secrets)) if secrets else None),
        "secrets_missing": answer.gap if answer else None,
        "block": answer.block if answer else None,
        "transaction": f"0x{answer.transaction.hex()}" if answer and answer.transaction else None,
    }


def _panel(source: Source) -> PanelContract:
    if source.deployment.panel is None:
        raise NotFound("this deployment has no panel")
    return source.contracts.panel


def _row(panel: PanelContract, id: int, place: int, head: Block) -> Document:
    standing = panel.standing(id, head.number)
    is_newest = standing.place == place
    return {
        "id": id,
        "place": place,
        "status": (standing.status if is_newest else Status.FAILURE).word,
        "callback": callback_state(standing) if is_newest else "moved",
        "cover": decimal(standing.entry.cover if standing.entry else None),
    }


def _played(secrets: Secrets) -> dict[int, int]:
    """By seat. The first is odd."""
    return {seat: secret for seat, secret in enumerate(secrets.values(), 1) if secret is not None}


def _seats(panel: PanelContract, secrets: Secrets, unopened: str) -> list[Document]:
    points = utilities(_played(secrets), MAX_BITS)
    return [
        {
            "seat": seat,
            "member": member,
            "address": panel.terms.members[member],
            "state": unopened if secret is None else "opened",
            "secret": decimal(secret),
            "points": points.get(seat),
        }
        for seat, (member, secret) in enumerate(secrets.items(), 1)
    ]

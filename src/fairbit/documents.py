"""The JSON that the commands and the explorer share. Amounts and outputs are decimal strings."""

from collections.abc import Sequence
from typing import Any

from fairbit.amounts import ceil_div
from fairbit.bindings.panel import Operator, Snapshot
from fairbit.bindings.plays import Play
from fairbit.callbacks.report import Report
from fairbit.callbacks.subscriptions import Subscription
from fairbit.client import Result
from fairbit.draw.attempts import Attempt, unnamed_attempts
from fairbit.draw.reading import ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record
from fairbit.draw.verifying import CHECKS, Outcome, Verdict
from fairbit.errors import FairbitError
from fairbit.panel.overview import Overview
from fairbit.panel.report import PanelReport
from fairbit.protocol.panel.terms import PanelTerms

Document = dict[str, Any]


def decimal(number: int | None) -> str | None:
    return None if number is None else str(number)


def hexadecimal(number: int | None, bits: int) -> str | None:
    return None if number is None else f"0x{number:0{ceil_div(bits, 4)}x}"


def request_document(result: Result) -> Document:
    terms = result.terms
    return {
        "id": result.id,
        "status": "void" if result.void and result.registered else result.status.word,
        "reason": result.explain(),
        "output": decimal(result.output),
        "output_hex": hexadecimal(result.output, terms.bits),
        "bits": terms.bits,
        "registered": result.registered,
        "revealed": result.revealed,
        "client": terms.client,
        "fee": str(terms.fee),
        "cover": str(terms.cover),
        "burn": str(terms.burn),
        "requested_at": terms.requested_at,
        "registration_end": terms.registration_end,
        "deadline": terms.deadline,
        "payout": str(result.payout),
        "collected": result.collected,
    }


def play_document(play: Play) -> Document:
    return {
        "seat": play.seat,
        "address": play.participant,
        "revealed": play.secret is not None,
        "secret": decimal(play.secret),
        "reward": decimal(play.reward),
    }


def callback_document(report: Report) -> Document:
    request = report.request
    return {
        "id": request.id,
        "status": request.status.word,
        "callback": request.callback,
        "reason": report.reason,
        "words": None if report.words is None else [str(word) for word in report.words],
        "consumer": report.consumer,
        "callback_gas": report.callback_gas,
        "round": request.round,
        "generator_id": report.round.generator_id,
        "cover": str(request.cover),
        "damages": str(report.damages),
    }


def panel_request_document(report: PanelReport) -> Document:
    same = ("callback", "reason", "consumer", "callback_gas", "round", "waiting_for", "until")
    return {
        "id": report.standing.id,
        "status": report.standing.status.word,
        **{name: getattr(report, name) for name in same},
        "confirmations_left": report.confirmations_left,
        "requests_ahead": report.requests_ahead,
        "words": None if report.words is None else [str(word) for word in report.words],
        "seed": decimal(report.answer.seed if report.answer else None),
        "cover": decimal(report.cover),
        "damages": str(report.damages),
    }


def panel_document(overview: Overview, operators: Sequence[Operator | None]) -> Document:
    state, refusal = overview.state, overview.refusal
    return {
        "address": overview.address,
        "version": state.version.number,
        "block": overview.head.number,
        "time": overview.head.timestamp,
        "terms": terms_document(state.terms),
        "members": [member_document(state, *each) for each in enumerate(operators)],
        "takes_requests": refusal is None,
        "refusal": refusal,
        "queue": {
            "requests": state.tail - state.head,
            "rounds": state.rounds,
            "in_play": list(overview.in_play),
            "waiting_for": overview.awaited(),
            "demanded_at": state.demanded_at or None,
            "last_notice_at": state.last_notice_at or None,
            "until": overview.until,
            "reason": overview.reason,
        },
    }


def terms_document(terms: PanelTerms) -> Document:
    amounts = ("cover", "least_cover", "late_fee", "least_stake")
    plain = ("quorum", "witness", "confirmations", "window", "grace", "patience")
    return {name: getattr(terms, name) for name in plain} | {
        name: str(getattr(terms, name)) for name in amounts
    }


def member_document(state: Snapshot, member: int, operator: Operator | None) -> Document:
    seat, is_seated = state.seats[member], member in state.seated
    return {
        "member": member,
        "address": state.terms.members[member],
        "operator": operator.address if operator else None,
        "operator_accepted": operator is not None and operator.has_accepted,
        "seating": seat.seating.word,
        **{name: str(getattr(seat, name)) for name in ("stake", "debt", "earnings", "burned")},
        "late_rounds": seat.late_rounds,
        "links": seat.spare_links(state.tail) if is_seated else None,
        "short_since": seat.short_since or None,
        "needed": state.is_needed(member),
    }


def subscription_document(subscription: Subscription) -> Document:
    large = {name: str(getattr(subscription, name)) for name in ("id", "balance", "cover")}
    return vars(subscription) | large


def attempt_document(attempt: Attempt) -> Document:
    request, plays = request_document(attempt.result), attempt.plays
    return {
        **{name: request[name] for name in ("id", "reason", "registered", "revealed")},
        "status": "void" if attempt.result.revealed else "failure",
        "participants": None if plays is None else [play_document(play) for play in plays],
    }


def _retries_document(record: Record, earlier: list[Attempt]) -> Document:
    return {
        "earlier_attempts": [attempt_document(attempt) for attempt in earlier],
        "passed_over": len(record.passed_over),
        "warning": record.warning,
    }


def draw_document(record: Record, earlier: list[Attempt] | None = None) -> Document:
    """The draw, with the state and terms of its last attempt."""
    draw = record.draw
    return request_document(record.last) | {
        **_retries_document(record, earlier or unnamed_attempts(record)),
        "reason": ", but ".join(filter(None, (record.last.explain(), record.warning))),
        "id": draw.id,
        "generator_id": record.last.id,
        "title": draw.title,
        "organiser": draw.organiser,
        "witness": draw.witness,
        "attempts": [result.id for result in record.attempts],
    }


def mismatch_document(error: FairbitError) -> Document:
    return {"verified": False, "outcome": Outcome.FAILED.value, "reason": str(error)}


def verdict_document(
    receipt: Receipt, listed: ReadList, verdict: Verdict, read_today: str | None
) -> Document:
    record = verdict.record
    unproved: Document = {"seat": None} if verdict.plays_from == "receipt" else {}
    shown = (
        "chain_id",
        "draws",
        "id",
        "organiser",
        "title",
        "entrant_count",
        "winners",
        "reserves",
    )
    return {
        "verified": {Outcome.VERIFIED: True, Outcome.FAILED: False}.get(verdict.outcome),
        "outcome": verdict.outcome.value,
        "reason": verdict.reason,
        "checked": [{"check": check, "what": CHECKS[check]} for check in verdict.checked],
        "unchecked": [vars(gap) | {"what": CHECKS[gap.check]} for gap in verdict.gaps],
        **{name: getattr(receipt, name) for name in shown},
        "spelling": verdict.spelling,
        "notes": listed.notes,
        "excluded": listed.excluded,
        "skipped": listed.skipped,
        "reading_rules": receipt.reading.rules,
        "read_today": read_today,
        "status": record.last.status.word,
        "requested_at": record.attempts[0].terms.requested_at,
        "burn": str(record.burn),
        "witness": record.draw.witness,
        "attempts": [result.id for result in record.attempts],
        **_retries_document(record, verdict.earlier),
        "withheld": record.withheld,
        "participants": [play_document(play) | unproved for play in verdict.plays],
        "participants_from": verdict.plays_from,
        "trusted": verdict.trusted,
        "caution": verdict.caution,
        "other_draw_count": verdict.other_count,
        "other_draws": [{"id": draw.id, "title": draw.title} for draw in verdict.others],
    }

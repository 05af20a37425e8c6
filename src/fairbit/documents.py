"""The JSON that the commands and the explorer share. Amounts and outputs are decimal strings."""

from typing import Any

from fairbit.amounts import ceil_div
from fairbit.bindings.plays import Play
from fairbit.callbacks.report import Report
from fairbit.callbacks.subscriptions import Subscription
from fairbit.client import Result
from fairbit.draw.reading import ReadList
from fairbit.draw.receipt import Receipt
from fairbit.draw.record import Record
from fairbit.draw.verifying import Verdict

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


def subscription_document(subscription: Subscription) -> Document:
    large = {name: str(getattr(subscription, name)) for name in ("id", "balance", "cover")}
    return vars(subscription) | large


def draw_document(record: Record) -> Document:
    """The draw, with the state and terms of its last attempt."""
    draw = record.draw
    return request_document(record.last) | {
        "id": draw.id,
        "generator_id": record.last.id,
        "title": draw.title,
        "organiser": draw.organiser,
        "witness": draw.witness,
        "attempts": [result.id for result in record.attempts],
    }


def verdict_document(receipt: Receipt, listed: ReadList, verdict: Verdict) -> Document:
    record = verdict.record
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
        "verified": verdict.objection is None,
        "reason": verdict.objection,
        **{name: getattr(receipt, name) for name in shown},
        "spelling": verdict.spelling,
        "notes": listed.notes,
        "excluded": listed.excluded,
        "status": record.last.status.word,
        "requested_at": record.attempts[0].terms.requested_at,
        "burn": str(record.burn),
        "witness": record.draw.witness,
        "attempts": [result.id for result in record.attempts],
        "withheld": record.withheld,
        "participants": [play_document(play) for play in verdict.plays],
        "trusted": verdict.trusted,
        "caution": verdict.caution,
        "other_draw_count": verdict.other_count,
        "other_draws": [{"id": draw.id, "title": draw.title} for draw in verdict.others],
    }

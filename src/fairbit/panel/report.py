"""Where a panel's request stands, and why."""

from dataclasses import dataclass, field, replace
from functools import partial

from fairbit.bindings.panel import PanelContract, Standing
from fairbit.bindings.panel_answers import Answer, find_answer, find_origin
from fairbit.bindings.service import CallbackRequest
from fairbit.callbacks.owners import note_decider
from fairbit.callbacks.report import explain_failed_callback, note_bias
from fairbit.callbacks.service import Service
from fairbit.chain.history import History, true_since
from fairbit.chain.rpc import Block
from fairbit.deployment.checked import Contracts
from fairbit.panel import outlook
from fairbit.panel.overview import Overview, read_overview
from fairbit.protocol import Status
from fairbit.protocol.words import hash_pair

_MOST_ROUNDS = 8


@dataclass(frozen=True, kw_only=True)
class PanelReport:
    """None stands for what does not exist yet, and for what a finished request no longer shows."""

    standing: Standing
    callback: str
    reason: str
    consumer: str | None = None
    callback_gas: int | None = None
    round: int | None = None
    cover: int | None = None
    words: list[int] | None = None
    damages: int = 0
    waiting_for: list[str] = field(default_factory=list)
    until: int | None = None
    confirmations_left: int = 0
    requests_ahead: int = 0
    """In earlier rounds."""
    answer: Answer | None = None


def read_panel_report(
    contracts: Contracts, id: int, head: Block | None = None, history: History | None = None
) -> PanelReport:
    """With a `history`, its answer is sought even if the state has its words."""
    service, panel = Service(contracts, is_panel=True), contracts.panel
    head = head or contracts.chain.block()
    request, standing = service.find(id, head.number), panel.standing(id, head.number)
    if standing.entry is None:
        return _from_logs(service, request, standing, head, history or History(panel.chain))

    has_output = request.status.has_output
    words = list(panel.read("getWords", id, block=head.number)) if has_output else None
    consumer, gas = service.callee(request)
    report = PanelReport(
        standing=standing,
        callback=callback_state(standing),
        reason="",
        consumer=consumer,
        callback_gas=gas,
        round=request.round,
        cover=request.cover,
        words=words,
        damages=panel.read("damagesOf", id, block=head.number),
    )
    if standing.status is Status.PENDING:
        return _while_queued(report, panel, read_overview(panel, head))
    if has_output and history is not None:
        answer = find_answer(history, panel, standing, head, words[0] if words else None)
        report = replace(report, answer=answer)
    if request.callback_failed:
        reason = explain_failed_callback(service, request, words, report.damages)
    else:
        reason = _explain_end(service, request, standing, head)
    return replace(report, reason=reason)


def callback_state(standing: Standing) -> str:
    flags = {
        "failed": standing.callback_failed,
        "cancelled": standing.cancelled,
        "set aside": standing.set_aside,
        "waiting": standing.status in (Status.PENDING, Status.FAILURE),
    }
    return next((word for word, is_set in flags.items() if is_set), "delivered")


def _from_logs(
    service: Service, request: CallbackRequest, standing: Standing, head: Block, history: History
) -> PanelReport:
    panel = service.contracts.panel
    answer = find_answer(history, panel, standing, head, None)
    reason = "its words were delivered"
    if answer.seed is None:
        reason += f", and are not stored: {answer.gap}"
    report = PanelReport(standing=standing, callback="delivered", reason=reason, answer=answer)
    if answer.seed is None or not (origin := find_origin(history, panel, request.id, answer)):
        return report
    consumer, gas = origin.consumer, origin.callback_gas
    if service.relay_at(consumer):
        consumer, gas = service.callee(replace(request, consumer=consumer, callback_gas=gas or 0))
    if origin.words is not None:
        report = replace(report, words=[hash_pair(answer.seed, n) for n in range(origin.words)])
    return replace(report, consumer=consumer, callback_gas=gas)


def _while_queued(report: PanelReport, panel: PanelContract, overview: Overview) -> PanelReport:
    state, head, id, place = (
        overview.state,
        overview.head,
        report.standing.id,
        report.standing.place,
    )
    depth = state.terms.confirmations

    def is_ready(block: int) -> bool:
        """Nodes open it once the block in which its round came into play is deep."""
        then = panel.past.snapshot(block)
        return (then.round_end if place < state.round_end else then.tail) > place

    entered = true_since(is_ready, head.number, max(head.number - depth, 0))
    left = entered + depth - head.number
    waiting_for = overview.awaited(place)
    report = replace(
        report,
        confirmations_left=left,
        waiting_for=waiting_for,
        until=overview.until if waiting_for else None,
    )
    if place >= state.round_end:
        ahead = (report.round or place) - state.head
        rounds = _rounds_before(panel, state.head + ahead, overview)
        reason = f"it is behind {outlook.plural(ahead, 'request')} in {rounds}. In play: "
        return replace(report, requests_ahead=ahead, reason=reason + overview.reason)
    reason = outlook.explain_round(state, head.timestamp, id, place)
    if left and waiting_for:
        blocks = outlook.plural(left, "more block")
        reason = f"it will be {depth} deep in {blocks}, and then {reason}"
    return replace(report, reason=reason)


def _rounds_before(panel: PanelContract, start: int, overview: Overview) -> str:
    """How many there are before the one that begins at `start`. Each takes two reads to find."""
    block = overview.head.number
    for count in range(1, _MOST_ROUNDS + 1):
        if start <= overview.state.round_end:
            return outlook.plural(count, "round")
        (last,) = panel.read("idsAt", start - 1, 1, block=block)
        start = panel.request(last, block).round
    return f"over {_MOST_ROUNDS} rounds"


def _explain_end(
    service: Service, request: CallbackRequest, standing: Standing, head: Block
) -> str:
    command, biased = partial(service.command, id=request.id), note_bias(request)
    cause = "nobody opened it in time, or its round lost its quorum or its witness"
    if request.cancelled:
        return f"{cause}: its owner has cancelled it"
    if standing.set_aside:
        return (
            f"its words are ready{biased}; its callback was set aside, being heavy or underpaid,"
            " or having failed under a contract:"
            f" a node will make it once it pays, or run {command('deliver')}"
        )
    if request.delivered:
        return f"its words {'were delivered' if request.callback_gas else 'are ready'}{biased}"

    state = service.contracts.panel.snapshot(head.number)
    cancel = command("cancel") + note_decider(service, request)
    if state.can_requeue(standing):
        return (
            f"{cause}: a node will put it back in the queue, or anyone can run {command('carry')},"
            f" and its owner can run {cancel}"
        )
    if refusal := outlook.refusal(state, head.timestamp):
        return (
            f"{cause}: its owner can run {cancel}. It cannot go back in the queue"
            f" yet, because {refusal}"
        )
    gone = outlook.names(state, (m for m in standing.roster if m not in state.seated))
    return (
        f"{cause}, and today's roster lacks {gone}: its owner can run {command('renew')} or"
        f" {cancel}"
    )

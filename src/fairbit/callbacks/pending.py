"""Finds a subscription's pending requests, of which the contracts keep only a count."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from fairbit.bindings import coordinator, panel
from fairbit.bindings.service import CallbackRequest, RoundStatus
from fairbit.callbacks.service import Service
from fairbit.callbacks.subscriptions import Subscription
from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.history import History

_MOST_NAMED = 20
# Each source is given up after this many reads of a request, or pages.
_MOST_READS = 512
_MOST_PAGES = 32


def find_pending(service: Service, subscription: Subscription) -> list[CallbackRequest]:
    """Some may be missing on a busy service, and at most 20 are sought."""
    block = service.contracts.chain.block().number
    unfinished = _queued_or_kept if service.is_panel else _in_unfinished_rounds
    sources = unfinished(service, block), _logged(service, subscription.id, block)
    candidates = chain.from_iterable(islice(source, _MOST_READS) for source in sources)

    def found() -> Iterator[CallbackRequest]:
        seen = set()
        for id in candidates:
            if id not in seen:
                seen.add(id)
                with suppress(Reverted):  # a renewed request's later place is no id
                    request = service.contract.request(id, block)
                    if request.account == subscription.id and not (
                        request.delivered or request.cancelled
                    ):
                        yield request

    wanted = min(subscription.pending, _MOST_NAMED)
    return sorted(islice(found(), wanted), key=lambda request: request.id)


def explain_pending(service: Service, pending: list[CallbackRequest], count: int) -> list[str]:
    """What ends each of them. `count` is how many there are in all."""
    groups = defaultdict(list)
    for request in pending:
        groups[_next_step(service, request)].append(str(request.id))
    lines = [
        f"{', '.join(ids)} ({step.replace('ID', ids[0]) if len(ids) == 1 else step})"
        for step, ids in groups.items()
    ]
    unnamed = count - len(pending)
    return lines + [f"{unnamed} not listed"] * (unnamed > 0)


def _next_step(service: Service, request: CallbackRequest) -> str:
    if request.status.has_output:
        return f"words ready: run {service.command('deliver', 'ID')}"
    if request.status is RoundStatus.PENDING:
        return f"still being played: wait, and see `fairbit status --{service.name} ID`"
    return f"no output: run {service.command('cancel', 'ID')}"


def _in_unfinished_rounds(service: Service, block: int) -> Iterator[int]:
    contract = service.contracts.coordinator
    for page in _pages_back(contract.read("roundCount", block=block), coordinator.MAX_SCAN):
        for number in reversed(contract.read("unfinishedRounds", *page, block=block)):
            first = number * coordinator.IDS_A_ROUND + 1
            yield from range(first, first + len(contract.entries(number, block)))


def _queued_or_kept(service: Service, block: int) -> Iterator[int]:
    contract = service.contracts.panel
    state = contract.snapshot(block)
    for page in _pages_back(state.tail - 1, panel.MAX_SCAN):
        first, count = page
        if (queued := first + count - max(first, state.head)) > 0:
            yield from contract.read("idsAt", max(first, state.head), queued, block=block)
        yield from contract.read("unfinishedRequests", *page, block=block)


def _pages_back(last: int, size: int) -> Iterator[tuple[int, int]]:
    """The first number and the count of each page of 1 to `last`, from the end."""
    for end in range(last, 0, -size)[:_MOST_PAGES]:
        yield max(end - size, 0) + 1, min(end, size)


def _logged(service: Service, subscription: int, block: int) -> Iterator[int]:
    """The newest first. Only this finds a renewed request whose first round has finished."""
    contract, event = service.contract, "RandomWordsRequested"
    topics = [contract.topic(event), None, f"0x{subscription:064x}"]
    with suppress(RpcError):
        pages = History(contract.chain).pages(contract.address, topics, 0, block, backwards=True)
        for page in islice(pages, _MOST_PAGES):
            yield from (each["requestId"] for each in reversed(contract.events(event, page)))

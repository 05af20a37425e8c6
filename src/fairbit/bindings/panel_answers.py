"""How a panel answered a request, which only its logs and its delivery's input record."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from fairbit.bindings.panel import PanelContract, Standing, members_in
from fairbit.chain.addresses import checksummed
from fairbit.chain.failures import RpcError
from fairbit.chain.history import History, Missing, is_lasting, true_since
from fairbit.chain.rpc import Block, Call, Log
from fairbit.protocol.game import output
from fairbit.protocol.panel.links import LINK_BYTES
from fairbit.protocol.words import hash_pair

_MOST_PAGES = 32
# Over half an hour at five blocks a second, which is longer than a default window.
_REQUEST_BLOCKS = 9_999
_EVENTS = ("RandomWordsFulfilled", "CallbackSetAside", "Played")
_HEADER = 4 + 3 * 32
_NOT_FOUND = (
    "its logs were not found, since the endpoint keeps none so old or allows too few blocks a"
    " query: use another"
)
_NO_INPUT = "the endpoint no longer has the transaction that delivered it"
_WRAPPED = "its delivery was wrapped in another call, and logged no secrets"
_MISMATCH = "the secrets that the endpoint gave do not make its seed"

Secrets = dict[int, int | None]
"""By member, in the order of their seats. None for one that withheld."""


@dataclass(frozen=True)
class Answer:
    seed: int | None = None
    account: int | None = None
    block: int | None = None
    transaction: bytes | None = None
    secrets: Secrets | None = None
    gap: str | None = _NOT_FOUND
    """Why the secrets cannot be recovered."""


@dataclass(frozen=True)
class Origin:
    """What a request's own event says. A native request's gives only its consumer."""

    consumer: str
    callback_gas: int | None = None
    words: int | None = None


def find_answer(
    history: History, panel: PanelContract, standing: Standing, head: Block, word: int | None
) -> Answer:
    """For a request with an output. `word` is its first, if the state still has that."""
    partial = [Answer()]

    def read(source: History) -> Answer:
        answer = _answer_from(source, panel, standing, head, word)
        if answer.secrets is None:
            partial.append(answer)
            raise Missing(answer.gap or _NOT_FOUND)
        return answer

    try:
        return history.ask(read)
    except Missing:
        return max(partial, key=lambda answer: (answer.seed is not None, answer.block is not None))


def _answer_from(
    history: History, panel: PanelContract, standing: Standing, head: Block, word: int | None
) -> Answer:
    answer = Answer()
    for page in _pages(history, panel, standing, head):
        for event in panel.events("RandomWordsFulfilled", page):
            answer = replace(answer, seed=event["outputSeed"], account=event["subId"])
        if page:
            # Later ones are of a callback that was set aside or retried.
            answer = _with_secrets(answer, panel, standing.id, page, word)
            if answer.secrets is not None or standing.entry is None:
                break
    return answer


def find_origin(history: History, panel: PanelContract, id: int, answer: Answer) -> Origin | None:
    """Looks only a limited way back from the delivery."""
    if answer.account is None or answer.block is None:
        return None
    is_native = answer.account < 2**160
    name = "RandomnessRequested" if is_native else "RandomWordsRequested"
    wanted = [_topic(id)] if is_native else [None, _topic(answer.account)]
    blocks = max(answer.block - _REQUEST_BLOCKS, 0), answer.block

    def read(source: History) -> Origin:
        pages = source.pages(panel.address, [panel.topic(name), *wanted], *blocks, backwards=True)
        for page in _some(pages, _MOST_PAGES):
            for event in panel.events(name, page):
                if event["requestId"] == id:
                    consumer = checksummed(event["consumer" if is_native else "sender"])
                    return Origin(consumer, event.get("callbackGasLimit"), event.get("numWords"))
        raise Missing(_NOT_FOUND)

    try:
        return history.ask(read)
    except Missing:
        return None


def _pages(
    history: History, panel: PanelContract, standing: Standing, head: Block
) -> Iterator[list[Log]]:
    """The newest first. Nothing stored says when a request was answered, but old states do."""
    topics = [[*map(panel.topic, _EVENTS)], _topic(standing.id)]
    try:
        return iter([history.chain.logs(panel.address, topics, 0, head.number, retry=False)])
    except RpcError:
        last = true_since(
            lambda block: panel.past.snapshot(block).head > standing.place, head.number
        )
        return _some(history.pages(panel.address, topics, 0, last, backwards=True), _MOST_PAGES)


def _some(pages: Iterator[list[Log]], most: int) -> Iterator[list[Log]]:
    """They end early where the endpoint has dropped its logs."""
    try:
        yield from islice(pages, most)
    except RpcError as error:
        if not is_lasting(error):
            raise


def _with_secrets(
    answer: Answer, panel: PanelContract, id: int, logs: list[Log], word: int | None
) -> Answer:
    answer = replace(answer, block=logs[0].block_number, transaction=logs[0].transaction or None)
    found = _logged(panel, logs) or _from_input(panel, id, logs[0].transaction)
    if isinstance(found, str):
        return replace(answer, gap=found)
    seed = hash_pair(output({m: secret or 0 for m, secret in found.items()}), id)
    if seed != answer.seed and hash_pair(seed, 0) != word:
        return replace(answer, gap=_MISMATCH)
    return replace(answer, seed=seed, secrets=found, gap=None)


def _logged(panel: PanelContract, logs: list[Log]) -> Secrets | None:
    for event in panel.events("Played", logs):
        return {
            member: None if event["absent"] >> seat & 1 else event["secrets"][seat]
            for seat, member in enumerate(members_in(event["roster"]))
        }
    return None


def _from_input(panel: PanelContract, id: int, transaction: bytes) -> Secrets | str:
    """The secrets, or why not. Only a transaction's own call counts: whoever wraps a delivery can
    put a decoy beside it, with other secrets that have the same XOR."""
    call = _transaction(panel, transaction) if transaction else None
    if call is None:
        return _NO_INPUT
    data = call.data
    first, count, roster = (int.from_bytes(data[at : at + 32]) for at in range(4, _HEADER, 32))
    is_delivery = data.startswith(panel.prepare("deliver", first, count, roster).data)
    if call.to != panel.address.lower():
        return _WRAPPED
    if not (is_delivery and first <= id < first + count):
        return _NOT_FOUND
    start, stride = _HEADER + 32 * (id - first), 32 * count + LINK_BYTES
    return {
        member: int.from_bytes(data[start + seat * stride :][:32])
        for seat, member in enumerate(members_in(roster))
    }


def _transaction(panel: PanelContract, hash: bytes) -> Call | None:
    """From any endpoint: the one that has its logs may have dropped its index of transactions."""

    def read(source: History) -> Call:
        if (call := source.chain.transaction(hash)) is None:
            raise Missing(_NO_INPUT)
        return call

    try:
        return History(panel.chain).ask(read)
    except RpcError as error:
        if not is_lasting(error):
            raise
        return None


def _topic(number: int) -> str:
    return f"0x{number:064x}"

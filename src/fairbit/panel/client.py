"""Requests random words from a panel, waits for them and collects."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.bindings import panel_gas
from fairbit.bindings.panel import Snapshot
from fairbit.chain.addresses import parse_address
from fairbit.chain.clock import Moment
from fairbit.chain.fees import FRESH_SLOT, TRANSACTION
from fairbit.chain.rpc import Block
from fairbit.chain.wallet import follow
from fairbit.client import Session, check_whole_numbers
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError
from fairbit.panel import outlook
from fairbit.panel.actions import PanelActions
from fairbit.panel.report import read_panel_report
from fairbit.protocol import Status
from fairbit.protocol.terms import MAX_TIME

_MAX_WORDS = 500
# Requesting, and taking back what was not spent.
_CLIENT_WORK = TRANSACTION + FRESH_SLOT * 8 + panel_gas.WITHDRAWAL


@dataclass(frozen=True, kw_only=True)
class PanelQuote:
    """What a request to a panel will ask for. Amounts are wei."""

    words: int
    cover: int
    price: int
    """What is sent with the request. `collect` takes back the part that it does not spend."""


@dataclass(frozen=True, kw_only=True)
class PanelResult:
    """Where a request to a panel stood at one block."""

    id: int
    status: Status
    words: list[int] | None
    """Of 256 bits each. None while pending, after a failure, and if only a callback was told."""
    damages: int
    """The wei that members who withheld have paid it."""
    reason: str
    """Whom it is waiting for, or how it ended."""


class PanelClient(Session):
    """One account's view of a deployment's panel. Without a key it can only read."""

    def _open(self) -> None:
        self._contracts = Contracts(self._chain, self.deployment)
        self._panel = self._contracts.panel

    def quote(self, *, words: int = 1, cover: int = 0) -> PanelQuote:
        """`cover` is what each member that withholds pays: at least a 256th of the panel's."""
        self._check(PanelQuote(words=words, cover=cover, price=0))
        cover = max(cover, self._panel.terms.least_cover)
        return PanelQuote(words=words, cover=cover, price=self._panel.quote(words, cover, 0))

    def request(self, quote: PanelQuote | None = None) -> int:
        """Sends the price and returns the request's id."""
        wallet, quote = self._signer(), quote or self.quote()
        self._check(quote)
        head = self._chain.block()
        if refusal := outlook.refusal(self._panel.snapshot(head.number), head.timestamp):
            raise FairbitError(f"the panel is not taking requests, because {refusal}")
        wallet.require(quote.price + 2 * self._meter.read(head).cost(_CLIENT_WORK))
        # With no callback, the words stay in the panel's state.
        arguments = (quote.words, quote.cover, 0)
        call = self._panel.prepare("requestRandomness", *arguments, value=quote.price)
        logs = wallet.transact(call).logs
        return int(self._panel.events("RandomnessRequested", logs)[0]["requestId"])

    def result(self, id: int) -> PanelResult:
        return self._result(id, self._chain.block())

    def wait(
        self,
        id: int,
        *,
        timeout: float | None = None,
        on_progress: Callable[[PanelResult], object] | None = None,
        requeue: bool = True,
    ) -> PanelResult:
        """Waits until the request has words, or has failed.

        `on_progress` sees it once in each block. If the members leave a round overdue, a client
        with a key demands and settles it, at its own cost in gas. With `requeue`, it also puts a
        failed request back in the queue if it can, but only once.
        """
        latest = self.result(id)
        seen, change = b"", None

        def look(moment: Moment) -> int | None:
            nonlocal latest, seen, change, requeue
            if moment.head.hash != seen:
                latest = self._result(id, moment.head)
                if on_progress is not None:
                    on_progress(latest)
                change, seen = self._urge(latest, moment.head), moment.head.hash
                if requeue and latest.status is Status.FAILURE:
                    change, requeue = self._requeue(id, moment.head), False
            return change

        follow(self._chain, self.deployment.block_time, self._wallet, look, timeout)
        return latest

    def collect(self, id: int | None = None, *, recipient: str | None = None) -> int:
        """Takes all that this account's requests left unspent or were paid, and returns the wei.

        If request `id` has failed, it is cancelled first, which frees its price.
        """
        wallet = self._signer()
        recipient = wallet.address if recipient is None else parse_address(recipient)
        actions = PanelActions(self._contracts, wallet)
        has_failed = id is not None and self.result(id).status is Status.FAILURE
        if id is not None and has_failed and not self._panel.standing(id).cancelled:
            actions.cancel(id)
        return actions.withdraw_credit(recipient)

    def _result(self, id: int, head: Block) -> PanelResult:
        report = read_panel_report(self._contracts, id, head)
        return PanelResult(
            id=id,
            status=report.standing.status,
            words=report.words,
            damages=report.damages,
            reason=report.reason,
        )

    def _urge(self, result: PanelResult, head: Block) -> int | None:
        """Does what the members should have done. Returns when to look again, unless it is over."""
        if result.status is not Status.PENDING:
            return None
        state = self._panel.snapshot(head.number)
        move = outlook.round_move(state)
        if move is None or (move.function == outlook.DELIVER and _has_callbacks(state)):
            return MAX_TIME
        # Members are repaid for this work, so they have a grace to do it first.
        after = move.after + state.terms.grace
        if head.timestamp <= after:
            return after
        if move.function == outlook.DELIVER:
            self._try(lambda actions: actions.deliver_places(state, len(state.in_play)))
        else:
            self._try(PanelActions.press)
        return head.timestamp + state.terms.grace

    def _requeue(self, id: int, head: Block) -> int | None:
        """Returns when to look again, unless the request cannot go back in the queue."""
        state = self._panel.snapshot(head.number)
        if not state.can_requeue(self._panel.standing(id, head.number)):
            return None
        self._try(lambda actions: actions.carry(id))
        return head.timestamp + state.terms.grace

    def _try(self, act: Callable[[PanelActions], object]) -> None:
        if self._wallet is not None:
            with suppress(FairbitError):  # someone else came first
                act(PanelActions(self._contracts, self._wallet))

    def _check(self, quote: PanelQuote) -> None:
        check_whole_numbers(vars(quote))
        if not 1 <= quote.words <= _MAX_WORDS:
            raise FairbitError(f"a request is for 1 to {_MAX_WORDS} words")
        check_cover(self._panel.terms.cover, quote.cover)


def check_cover(most: int, cover: int) -> None:
    if cover > most:
        raise FairbitError(f"this panel covers at most {format_amount(most)} a request")


def _has_callbacks(state: Snapshot) -> bool:
    """Whether delivering the round in play would run others' code, at the sender's cost."""
    has_output = any(state.first_unopened(member) > state.head for member in state.roster)
    return has_output and any(entry.callback_gas for entry in state.in_play)

"""Moves a panel and its requests along by hand. Anyone may."""

from fairbit.bindings import panel_gas
from fairbit.bindings.panel import Snapshot
from fairbit.callbacks.actions import ServiceActions
from fairbit.callbacks.service import Service
from fairbit.chain.clock import Moment
from fairbit.chain.wallet import Wallet, follow
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError
from fairbit.panel import outlook
from fairbit.panel.report import read_panel_report
from fairbit.protocol import Status


class PanelActions(ServiceActions):
    def __init__(self, contracts: Contracts, wallet: Wallet) -> None:
        super().__init__(Service(contracts, is_panel=True), wallet)
        self._contracts = contracts
        self._panel = contracts.panel

    def deliver(self, id: int) -> None:
        """Also delivers earlier rounds that need no opening, and makes a set-aside callback."""
        self._service.find(id)
        standing, has_moved = self._panel.standing(id), False
        while standing.status is Status.PENDING:
            state = self._panel.snapshot()
            count = min(state.landed, standing.place + 1 - state.head)
            if count > 0:
                self.deliver_places(state, count)
                has_moved = True
            elif standing.place >= state.head:
                if has_moved:
                    return
                raise self._refusal(id, "has no words to deliver")
            standing = self._panel.standing(id)
        if standing.set_aside and standing.entry is not None:
            tariff = self._wallet.meter.read(self._panel.chain.block())
            gas = tariff.gas(panel_gas.call_back_work(standing.entry))
            self._wallet.transact(self._panel.prepare("callBack", id), gas)
        elif standing.status is Status.FAILURE and not has_moved:
            raise self._refusal(id, "has no words to deliver")

    def carry(self, id: int, extra_fee: int = 0) -> None:
        if extra_fee:
            raise FairbitError("on a panel a request goes back at its old price: leave out --fee")
        self._service.find(id)
        if not self._panel.snapshot().can_requeue(self._panel.standing(id)):
            raise self._refusal(id, "cannot be carried")
        self._wallet.transact(self._panel.prepare("requeue", id))

    def deliver_places(self, state: Snapshot, count: int) -> None:
        """As many of the first `count` as fit in a transaction, and at least one."""
        head = self._panel.chain.block()
        tariff = self._wallet.meter.read(head)
        count, work = panel_gas.sure_delivery(state, count, tariff, head)
        call = self._panel.delivery(state.head, count, state.roster)
        self._wallet.transact(call, tariff.gas(work))

    def press(self) -> list[str]:
        """Makes each demand, last notice, settlement or review that is due, and names them."""
        moves, now = self._moves()
        if moves and all(now <= move.after for move in moves):
            self._await_block(min(move.after for move in moves))
            moves, now = self._moves()
        due = [move for move in moves if now > move.after]
        for move in due:
            self._wallet.transact(self._panel.prepare(move.function))
        return [move.name for move in due]

    def _moves(self) -> tuple[list[outlook.Move], int]:
        head = self._panel.chain.block()
        state = self._panel.snapshot(head.number)
        moves = (outlook.round_move(state), outlook.review_move(state))
        return [m for m in moves if m and m.function != outlook.DELIVER], head.timestamp

    def _await_block(self, after: int) -> None:
        """On a chain that makes blocks only for traffic, the head's time may be long past."""

        def look(moment: Moment) -> int | None:
            return None if moment.witnessed else after

        follow(self._panel.chain, self._contracts.deployment.block_time, self._wallet, look)

    def _refusal(self, id: int, what: str) -> FairbitError:
        return FairbitError(f"request {id} {what}: {read_panel_report(self._contracts, id).reason}")

"""Moves a coordinator request along by hand."""

from fairbit.bindings.service import CallbackRequest
from fairbit.callbacks.report import find_request
from fairbit.chain.fees import largest_gas
from fairbit.chain.wallet import Wallet
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError


class Actions:
    def __init__(self, contracts: Contracts, wallet: Wallet) -> None:
        self._contracts = contracts
        self._coordinator = contracts.coordinator
        self._wallet = wallet

    def deliver(self, id: int) -> None:
        """Delivers the request, and with it those before it in its round."""
        coordinator, chain = self._coordinator, self._contracts.chain
        while not (request := find_request(self._contracts, id)).delivered:
            if not request.status.has_output:
                raise FairbitError(
                    f"request {id} has no words to deliver: see `fairbit status --coordinator {id}`"
                )
            round_, head = coordinator.round(request.round), chain.block()
            tariff = self._wallet.meter.read(head)
            entries = coordinator.entries(round_)
            call, work = coordinator.next_delivery(
                round_, entries, self._wallet.address, tariff, largest_gas(head)
            )
            self._wallet.transact(call, tariff.gas(work))

    def retry(self, id: int) -> None:
        find_request(self._contracts, id)
        self._wallet.transact(self._coordinator.prepare("retry", id))

    def carry(self, id: int, extra_fee: int) -> None:
        round_ = find_request(self._contracts, id).round
        self._wallet.transact(self._coordinator.prepare("carryOver", round_, value=extra_fee))

    def renew(self, id: int) -> None:
        """Sends whatever the request's own account lacks."""
        request = find_request(self._contracts, id)
        price = self._coordinator.quote(request.words, request.cover, request.callback_gas)
        if self._is_wrapped(request):
            call = self._contracts.wrapper.prepare("renew", id, value=price)
        else:
            free = self._coordinator.read("getAccount", request.account)[0]
            call = self._coordinator.prepare("renew", id, value=max(price - free, 0))
        self._wallet.transact(call)

    def cancel(self, id: int) -> None:
        wrapped = self._is_wrapped(find_request(self._contracts, id))
        contract = self._contracts.wrapper if wrapped else self._coordinator
        self._wallet.transact(contract.prepare("cancel", id))

    def withdraw_credit(self, recipient: str) -> int:
        """Pays out what native requests left to this account as their owner."""
        account = int(self._wallet.address, 16)
        credit: int = self._coordinator.read("getAccount", account)[0]
        if credit:
            self._wallet.transact(self._coordinator.prepare("withdraw", account, credit, recipient))
        return credit

    def _is_wrapped(self, request: CallbackRequest) -> bool:
        return request.consumer == self._contracts.deployment.wrapper

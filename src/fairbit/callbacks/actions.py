"""Moves a request with a callback along by hand."""

from abc import ABC, abstractmethod

from fairbit.bindings.service import CallbackRequest, RoundStatus
from fairbit.callbacks.owners import naming_who_may, note_decider
from fairbit.callbacks.service import Service
from fairbit.chain.fees import largest_gas
from fairbit.chain.wallet import Wallet
from fairbit.deployment.checked import Contracts
from fairbit.errors import FairbitError


class ServiceActions(ABC):
    """What is done alike on the coordinator and on a panel."""

    def __init__(self, service: Service, wallet: Wallet) -> None:
        self._service = service
        self._contract = service.contract
        self._wallet = wallet

    @abstractmethod
    def deliver(self, id: int) -> None:
        """Delivers the request, and with it those before it in its round."""

    @abstractmethod
    def carry(self, id: int, extra_fee: int) -> None:
        """Has a failed request played again, at no cost to its owner."""

    def retry(self, id: int) -> None:
        self._service.find(id)
        self._wallet.transact(self._contract.prepare("retry", id))

    def renew(self, id: int) -> None:
        """Sends whatever the request's own account lacks."""
        request = self._without_output(id, "renewed")
        price = self._service.renewal_price(request)
        if not self._service.is_wrapped(request):
            price = max(price - self._contract.read("getAccount", request.account)[0], 0)
        self._decide(request, "renew", price)

    def cancel(self, id: int) -> None:
        self._decide(self._without_output(id, "cancelled"), "cancel", 0)

    def withdraw_credit(self, recipient: str) -> int:
        """Pays out what native requests left to this account as their owner."""
        account = int(self._wallet.address, 16)
        credit: int = self._contract.read("getAccount", account)[0]
        if credit:
            self._wallet.transact(self._contract.prepare("withdraw", account, credit, recipient))
        return credit

    def _without_output(self, id: int, done: str) -> CallbackRequest:
        request = self._service.find(id)
        if request.cancelled:
            raise FairbitError(f"request {id} is already cancelled")
        if request.status not in (RoundStatus.FAILURE, RoundStatus.VOID):
            state = "has an output" if request.status.has_output else "is still being played"
            raise FairbitError(
                f"request {id} has not failed, so it cannot be {done}: it {state}. See"
                f" `fairbit status --{self._service.name} {id}`"
            )
        return request

    def _decide(self, request: CallbackRequest, function: str, value: int) -> None:
        contract = self._service.relay_at(request.consumer) or self._contract
        with naming_who_may(lambda: note_decider(self._service, request)):
            self._wallet.transact(contract.prepare(function, request.id, value=value))


class Actions(ServiceActions):
    """On the coordinator."""

    def __init__(self, contracts: Contracts, wallet: Wallet) -> None:
        super().__init__(Service(contracts), wallet)
        self._coordinator = contracts.coordinator

    def deliver(self, id: int) -> None:
        coordinator = self._coordinator
        while not (request := self._service.find(id)).delivered:
            if not request.status.has_output:
                raise FairbitError(
                    f"request {id} has no words to deliver: see `fairbit status --coordinator {id}`"
                )
            round_, head = coordinator.round(request.round), coordinator.chain.block()
            tariff = self._wallet.meter.read(head)
            entries = coordinator.entries(round_)
            call, work = coordinator.next_delivery(
                round_, entries, self._wallet.address, tariff, largest_gas(head)
            )
            self._wallet.transact(call, tariff.gas(work))

    def carry(self, id: int, extra_fee: int) -> None:
        round_ = self._service.find(id).round
        self._wallet.transact(self._coordinator.prepare("carryOver", round_, value=extra_fee))

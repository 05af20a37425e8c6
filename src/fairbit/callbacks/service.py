"""The coordinator or the panel, whichever a command means, with its wrapper."""

from dataclasses import dataclass

from fairbit.bindings.service import CallbackRequest, ServiceContract, WrapperContract
from fairbit.chain.addresses import checksummed
from fairbit.chain.failures import Reverted
from fairbit.deployment.checked import Contracts
from fairbit.errors import NotFound


@dataclass(frozen=True)
class Service:
    contracts: Contracts
    is_panel: bool = False

    @property
    def contract(self) -> ServiceContract:
        return self.contracts.panel if self.is_panel else self.contracts.coordinator

    @property
    def wrapper(self) -> WrapperContract:
        return self.contracts.panel_wrapper if self.is_panel else self.contracts.wrapper

    @property
    def wrapper_address(self) -> str | None:
        deployment = self.contracts.deployment
        return deployment.panel_wrapper if self.is_panel else deployment.wrapper

    @property
    def hint(self) -> str:
        """Follows a search that found nothing."""
        has_other = not self.is_panel and self.contracts.deployment.panel is not None
        return "; for the panel's, add --panel" * has_other

    def not_found(self, message: str) -> NotFound:
        return NotFound(message + self.hint)

    def command(self, name: str, id: int) -> str:
        return f"`fairbit callback {name}{' --panel' * self.is_panel} {id}`"

    def find(self, id: int, block: int | None = None) -> CallbackRequest:
        try:
            if type(id) is int and 0 < id < 2**256:
                return self.contract.request(id, block)
        except Reverted:
            pass
        if self.is_panel:
            raise NotFound(f"there is no panel request {id}")
        raise self.not_found(
            f"there is no coordinator request {id}: ids look like 1001, 1002, 2001"
        )

    def is_wrapped(self, request: CallbackRequest) -> bool:
        return request.consumer == self.wrapper_address

    def callee(self, request: CallbackRequest) -> tuple[str, int]:
        """The contract that is called back in the end, and the gas that it asked for."""
        if not self.is_wrapped(request):
            return request.consumer, request.callback_gas
        consumer, gas = self.wrapper.read("consumerOf", request.id)
        return checksummed(consumer), gas

"""The coordinator or the panel, whichever a command means, with its wrapper and its adapter."""

from dataclasses import dataclass

from fairbit.amounts import ceil_div
from fairbit.bindings.abi import Contract
from fairbit.bindings.entropy import EntropyJob
from fairbit.bindings.service import CallbackRequest, ServiceContract, WrapperContract
from fairbit.chain.addresses import ZERO_ADDRESS, checksummed
from fairbit.chain.failures import Reverted
from fairbit.deployment.checked import Contracts
from fairbit.errors import NotFound
from fairbit.protocol.panel.terms import MAX_CALLBACK_GAS


@dataclass(frozen=True)
class Service:
    contracts: Contracts
    is_panel: bool = False

    @classmethod
    def of_entropy(cls, contracts: Contracts) -> "Service":
        return cls(contracts, contracts.is_entropy_on_panel)

    @property
    def name(self) -> str:
        return "panel" if self.is_panel else "coordinator"

    @property
    def flag(self) -> str:
        """The flag that selects this service, to append to a command in a message."""
        return " --panel" * self.is_panel

    @property
    def is_before_owners(self) -> bool:
        """Whether its release keeps no ids, and lets no `owner()` act for a contract."""
        try:
            self.contract.read("keptSubscription", 0, ZERO_ADDRESS)
        except Reverted:
            return True
        return False

    @property
    def contract(self) -> ServiceContract:
        return self.contracts.panel if self.is_panel else self.contracts.coordinator

    @property
    def relays(self) -> list[Contract]:
        """Those of its wrapper and the Entropy adapter that it has. Each makes requests for
        consumers, and keeps a subscription for each."""
        names = self._relay_names
        if "entropy" in names and self.contracts.is_entropy_on_panel != self.is_panel:
            names.remove("entropy")
        return [getattr(self.contracts, name) for name in names]

    def relay_at(self, address: str) -> Contract | None:
        """For an address that has made a request, or that owns a subscription."""
        for name in self._relay_names:
            if getattr(self.contracts.deployment, name) == address:
                relay: Contract = getattr(self.contracts, name)
                return relay
        return None

    @property
    def _relay_names(self) -> list[str]:
        names = ("panel_wrapper" if self.is_panel else "wrapper", "entropy")
        return [name for name in names if getattr(self.contracts.deployment, name)]

    @property
    def hint(self) -> str:
        """Follows a search that found nothing."""
        has_other = not self.is_panel and self.contracts.deployment.panel is not None
        return "; for the panel's, add --panel" * has_other

    def not_found(self, message: str) -> NotFound:
        return NotFound(message + self.hint)

    def command(self, name: str, id: int | str) -> str:
        return f"`fairbit callback {name}{self.flag} {id}`"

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
        return self.relay_at(request.consumer) is not None

    def renewal_price(self, request: CallbackRequest) -> int:
        """Enough for another attempt at the request, even if the gas price rises by a quarter."""
        # `quote` refuses so much gas, which only a request at a fixed price can have.
        if request.callback_gas > MAX_CALLBACK_GAS:
            base_fee = ceil_div((self.contracts.chain.block().base_fee or 0) * 5, 4)
            terms = request.account, request.words, request.callback_gas, base_fee
            return int(self.contract.read("fixedPrice", *terms))
        return self.contract.quote(request.words, request.cover, request.callback_gas)

    def entropy_job(self, request: CallbackRequest) -> EntropyJob | None:
        is_entropy = request.consumer == self.contracts.deployment.entropy
        return self.contracts.entropy.job(request.id) if is_entropy else None

    def callee(self, request: CallbackRequest) -> tuple[str, int]:
        """The contract that is called back in the end, and the gas that it asked for. That is the
        Entropy adapter itself, once it has forgotten a request."""
        if job := self.entropy_job(request):
            return job.consumer, job.callback_gas
        relay = self.relay_at(request.consumer)
        if not isinstance(relay, WrapperContract):
            return request.consumer, request.callback_gas
        consumer, gas = relay.read("consumerOf", request.id)
        return checksummed(consumer), gas

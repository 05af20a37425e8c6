"""A deployment's contracts, each checked to be the real one before its first use."""

from functools import cached_property
from typing import TypeVar

from fairbit.bindings.abi import Contract
from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.entropy import EntropyContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.panel import PanelContract
from fairbit.bindings.service import WrapperContract
from fairbit.chain.addresses import checksummed
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.deployment.file import Deployment
from fairbit.errors import FairbitError

C = TypeVar("C", bound=Contract)


class Contracts:
    def __init__(self, chain: Chain, deployment: Deployment) -> None:
        self.chain = chain
        self.deployment = deployment

    def wallet(self, key: Key) -> Wallet:
        return Wallet(self.chain, key, self.deployment.block_time)

    @cached_property
    def generator(self) -> GeneratorContract:
        return self._open(GeneratorContract, None)

    @cached_property
    def coordinator(self) -> CoordinatorContract:
        return self._open(CoordinatorContract, self.generator)

    @cached_property
    def wrapper(self) -> WrapperContract:
        return self._open(WrapperContract, self.coordinator)

    @cached_property
    def draws(self) -> DrawsContract:
        return self._open(DrawsContract, self.generator)

    @cached_property
    def panel(self) -> PanelContract:
        return self._open(PanelContract, None)

    @cached_property
    def panel_wrapper(self) -> WrapperContract:
        return self._open(WrapperContract, self.panel, "panel_wrapper")

    @cached_property
    def entropy(self) -> EntropyContract:
        return self._open(
            EntropyContract, self.panel if self.is_entropy_on_panel else self.coordinator
        )

    @cached_property
    def is_entropy_on_panel(self) -> bool:
        """It may be older than the panel."""
        if self.deployment.entropy is None:
            raise FairbitError(
                'the deployment file has no "entropy": deploy anew, or add a panel, which brings'
                " one, with `fairbit deploy --member A --member B --panel-cover X`"
            )
        service = self._open(EntropyContract, None).read("coordinator")
        return checksummed(service) == self.deployment.panel

    def _open(self, kind: type[C], built_on: Contract | None, name: str | None = None) -> C:
        name = name or kind.artifact
        address = getattr(self.deployment, name)
        if address is None:
            flags = " --member A --member B --panel-cover X" * name.startswith("panel")
            raise FairbitError(f'the deployment file has no "{name}": run `fairbit deploy{flags}`')
        contract = kind(self.chain, address)
        contract.check_code()
        if built_on is None:
            return contract
        # To its wrapper and its adapter, a panel is a coordinator.
        getter = "coordinator" if kind in (WrapperContract, EntropyContract) else built_on.artifact
        if checksummed(contract.read(getter)) != built_on.address:
            raise FairbitError(
                f"the {name} at {address} does not use the {built_on.artifact} at"
                f" {built_on.address}: check --deployment"
            )
        return contract

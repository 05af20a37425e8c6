"""Recovers a contract's constructor arguments from its state, which no endpoint prunes."""

from fairbit.artifacts.loader import at_version, load_artifact
from fairbit.bindings.abi import Contract
from fairbit.bindings.panel import PanelAnnexContract

# The views that return the arguments, in order.
_GETTERS = {
    "generator": ("minRegistration", "minReveal"),
    "coordinator": ("generator", "witness", "blockMilliseconds", "registrationSeconds", "rates"),
    "wrapper": ("coordinator", "overheadGas"),
    "entropy": ("coordinator", "overheadGas", "defaultGasLimit", "tip"),
    "draws": ("generator",),
    "panel": ("annex",),
}


def constructor_arguments(contract: Contract) -> bytes:
    """ABI-encoded, as they follow the init code. The contract's code must have been checked."""
    name = contract.artifact
    if isinstance(contract, PanelAnnexContract):
        creation = contract.deployment(contract.terms, contract.rates, contract.version)
        name = at_version(name, contract.version.number)
    else:
        creation = contract.creation(*(contract.read(getter) for getter in _GETTERS[name]))
    return creation.data[len(load_artifact(name).init_code) :]

"""Recovers a contract's constructor arguments from its state, which no endpoint prunes."""

from fairbit.bindings.abi import Contract

# The views that return the arguments, in order.
_GETTERS = {
    "generator": ("minRegistration", "minReveal"),
    "coordinator": ("generator", "witness", "blockMilliseconds", "registrationSeconds", "rates"),
    "wrapper": ("coordinator", "overheadGas"),
    "entropy": ("coordinator", "overheadGas", "defaultGasLimit", "tip"),
    "draws": ("generator",),
    "panel_annex": ("getTerms", "rates"),
    "panel": ("annex",),
}


def constructor_arguments(contract: Contract) -> bytes:
    """ABI-encoded, as they follow the init code. The contract's code must have been checked."""
    values = [contract.read(getter) for getter in _GETTERS[contract.artifact]]
    return contract.creation(*values).data[len(contract.creation().data) :]

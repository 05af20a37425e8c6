# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's refusals
@license MIT
@notice Every refusal is a text that names its cause, so that a wallet or a script shows it
        without an ABI.
@dev Vyper spells out the encoding of a text at every `assert`. These functions do it once.
"""


@internal
@pure
def refuse(reason: String[144]):
    raise concat("panel: ", reason)


@internal
@pure
def require(condition: bool, reason: String[64]):
    if not condition:
        self.refuse(reason)


@internal
@pure
def refuse_with(reason: String[64], amount: uint256):
    """
    @dev Refuses with the amount, in decimal, after the reason.
    """
    self.refuse(concat(reason, ": ", uint2str(amount)))

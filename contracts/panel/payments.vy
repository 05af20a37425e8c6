# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The two ways in which ether leaves a panel
@license MIT
"""

from . import errors


@internal
def pay(recipient: address, amount: uint256):
    """
    @dev Pays a withdrawal, with all the gas left. It must be its caller's last step.
    """
    errors.require(recipient != empty(address), "recipient is zero")
    if amount != 0 and not raw_call(recipient, b"", value=amount, revert_on_failure=False):
        raw_revert(method_id("FailedToSendNative()"))


@internal
def offer(owner: address, amount: uint256) -> bool:
    """
    @dev Sends change with 2,300 gas, which is too little to write storage, and returns whether
         the owner took it. An empty account is sent none, since creating it has a further cost.
    """
    if owner.codehash == empty(bytes32):
        return False
    return amount == 0 or raw_call(owner, b"", value=amount, gas=0, revert_on_failure=False)

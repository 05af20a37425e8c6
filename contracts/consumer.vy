# pragma version ~=0.4.3
"""
@title Fairbit consumer
@license MIT
@notice A module for Vyper contracts that use the coordinator's native interface.
        Import it with `from fairbit.contracts import consumer`.
@dev The importing contract defines the callback, and calls `check_caller` first:

     fulfillRandomness(requestId: uint256, status: uint8,
                       words: DynArray[uint256, consumer.MAX_WORDS], damages: uint256)
"""

from .interfaces import ICoordinator


interface IChange:
    def requestRandomness(
        words: uint256, cover: uint256, limit: uint256, depth: uint256, owner: address, change: bool
    ) -> uint256: payable


SUCCESS: constant(uint8) = 1
PENALTY: constant(uint8) = 2
FAILURE: constant(uint8) = 3

MAX_WORDS: constant(uint256) = 500
CONFIRMATIONS: constant(uint256) = 3

coordinator: public(immutable(ICoordinator))


@deploy
def __init__(coordinator_: address):
    assert coordinator_.is_contract, "consumer: no coordinator"
    coordinator = ICoordinator(coordinator_)


@internal
def request(
    words: uint256, cover: uint256, callback_gas: uint256, payment: uint256, owner: address
) -> uint256:
    """
    @param payment Sent from this contract's balance. `quote` is always enough.
    @param owner Who is credited what is unspent and any damages, and may renew
           or cancel. If it is this contract, expose `collect`, `renew` and `cancel`.
    """
    return extcall coordinator.requestRandomness(
        words, cover, callback_gas, CONFIRMATIONS, owner, value=payment
    )


@internal
@payable
def request_for_sender(words: uint256, cover: uint256, callback_gas: uint256) -> uint256:
    """
    @dev The caller pays with its value, and owns the request. What is not reserved goes
         back to it at once. A panel sends the rest of its change after the callback. On the
         coordinator that is credit, as damages are on both, which it takes with `withdrawCredit`.
    """
    return extcall IChange(coordinator.address).requestRandomness(
        words, cover, callback_gas, CONFIRMATIONS, msg.sender, True, value=msg.value
    )


@internal
@view
def quote(words: uint256, cover: uint256, callback_gas: uint256) -> uint256:
    return staticcall coordinator.quote(words, cover, callback_gas, block.basefee)


@internal
@view
def check_caller():
    assert msg.sender == coordinator.address, "consumer: not the coordinator"


@internal
def collect(recipient: address) -> uint256:
    """
    @dev Pays out this contract's credit, and returns the amount.
    """
    account: uint256 = convert(self, uint256)
    credit: uint256 = (staticcall coordinator.getAccount(account))[0]
    extcall coordinator.withdraw(account, credit, recipient)
    return credit


@internal
def renew(id: uint256, payment: uint256):
    extcall coordinator.renew(id, value=payment)


@internal
def cancel(id: uint256):
    """
    @dev The callback runs inside this call, with `FAILURE` and no words.
    """
    extcall coordinator.cancel(id)

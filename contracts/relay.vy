# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Requests on a consumer's behalf
@license MIT
@notice What the wrapper and the Entropy adapter share. Each consumer gets a subscription of its
        own, which this contract owns, and which holds its cover and its credit. Whatever needs
        a decision may be decided by the consumer, or by whom its `owner()` names. On a panel a
        request has a fixed price. On the coordinator it holds the most that it can cost.
@dev A contract that uses this must have no `owner()`, which the service would obey.
"""

from .interfaces import ICoordinator
from .service import owners


interface IVoids:
    def voidRenewals(requestId: uint256) -> uint256: view


interface IFixedPrice:
    def fixedPrice(
        subId: uint256, words: uint256, limit: uint256, baseFee: uint256
    ) -> uint256: view


VOID: constant(uint256) = 4
# A request survives two void rounds. Its last chance is kept this long from a stranger, who
# could otherwise use them all up while the witness is away.
LAST_CHANCE_KEPT: constant(uint256) = 7 * 86400

FIXED_PRICE_REQUEST: constant(bytes4) = method_id(
    "requestAtFixedPrice(uint256,uint32,uint32,uint16,uint256)", output_type=bytes4
)
SUBSCRIBED_REQUEST: constant(bytes4) = method_id(
    "requestRandomWords((bytes32,uint256,uint16,uint32,uint32,bytes))", output_type=bytes4
)
# In bytes.
MAX_REQUEST: constant(uint256) = 388
MAX_REFUSAL: constant(uint256) = 228

coordinator: public(immutable(ICoordinator))
# What passing on a callback takes, besides a little for each word.
overheadGas: public(immutable(uint256))
on_panel: immutable(bool)

subscriptionOf: public(HashMap[address, uint256])


@deploy
def __init__(coordinator_: ICoordinator, overheadGas_: uint256):
    coordinator = coordinator_
    overheadGas = overheadGas_
    # Only a panel has an annex.
    on_panel = raw_call(
        coordinator_.address, method_id("annex()"), is_static_call=True, revert_on_failure=False
    )


@external
def setCover(consumer: address, cover: uint256):
    """
    @notice Sets the cover of the consumer's later requests.
    """
    self.require_voice(consumer)
    subscription: uint256 = self.subscription(consumer)
    extcall coordinator.setSubscriptionCover(subscription, cover)


@external
def refund(consumer: address, recipient: address):
    """
    @notice Pays out the consumer's credit. A stranger may not even send it to the consumer,
            which may have no way to pay it out again.
    """
    self.require_voice(consumer)
    subscription: uint256 = self.subscriptionOf[consumer]
    assert subscription != 0, "wrapper: unknown consumer"
    extcall coordinator.withdraw(subscription, self.credit(subscription), recipient)


@internal
def subscription(consumer: address) -> uint256:
    id: uint256 = self.subscriptionOf[consumer]
    if id == 0:
        id = extcall coordinator.createOwnSubscription()
        self.subscriptionOf[consumer] = id
    return id


@internal
@payable
def admit_renewal(id: uint256, consumer: address, requested_at: uint256) -> bool:
    """
    @dev Returns whether the consumer itself asks. A stranger must pay for all of it, and may
         not on a panel, where it could choose the roster. There it has `requeue`.
    """
    if owners.speaks_for(consumer):
        return True
    assert not on_panel, "wrapper: not the consumer or its owner"
    r: ICoordinator.Request = staticcall coordinator.getRequest(id)
    if r.status == VOID and staticcall IVoids(coordinator.address).voidRenewals(id) != 0:
        assert block.timestamp > requested_at + LAST_CHANCE_KEPT, "wrapper: a stranger waits a week"
    price: uint256 = staticcall coordinator.quote(
        r.numWords, r.cover, r.callbackGasLimit, block.basefee
    )
    assert msg.value >= price, "wrapper: a stranger pays in full"
    return False


@internal
def cancel(id: uint256, consumer: address, requested_at: uint256):
    if not owners.is_abandoned(requested_at):
        self.require_voice(consumer)
    extcall coordinator.cancel(id)


@internal
@view
def require_voice(consumer: address):
    assert owners.speaks_for(consumer), "wrapper: not the consumer or its owner"


@internal
@view
def require_coordinator():
    assert msg.sender == coordinator.address, "wrapper: not the coordinator"


@internal
@payable
def request(
    subscription: uint256, depth: uint16, gross: uint256, words: uint32, most: uint256
) -> (bool, Bytes[MAX_REFUSAL]):
    """
    @dev Sends the service a request with the value, and returns whether it was accepted, with the
         request's id or else the refusal.
    @param most On a panel, the most that the request may take from the subscription.
    """
    data: Bytes[MAX_REQUEST] = b""
    if on_panel:
        data = abi_encode(subscription, words, gross, depth, most, method_id=FIXED_PRICE_REQUEST)
    else:
        req: ICoordinator.RandomWordsRequest = empty(ICoordinator.RandomWordsRequest)
        req.subId = subscription
        req.requestConfirmations = depth
        req.callbackGasLimit = convert(gross, uint32)
        req.numWords = words
        data = abi_encode(req, method_id=SUBSCRIBED_REQUEST)
    return raw_call(
        coordinator.address, data, max_outsize=MAX_REFUSAL, value=msg.value, revert_on_failure=False
    )


@internal
@view
def fixed_price(consumer: address, words: uint256, gross: uint256, base_fee: uint256) -> uint256:
    return staticcall IFixedPrice(coordinator.address).fixedPrice(
        self.subscriptionOf[consumer], words, gross, base_fee
    )


@internal
@view
def gross_gas(callback_gas: uint256, words: uint256) -> uint256:
    # Decoding and encoding a word takes under 64 gas, which no fork has changed.
    # Both arguments are under 2**33.
    passed: uint256 = unsafe_add(unsafe_div(callback_gas << 6, 63), words << 6)
    return passed + overheadGas


@internal
@view
def gas_to_pass(callback_gas: uint256, words: uint256) -> uint256:
    """
    @dev Only a retry brings more than was asked for, and then the consumer may use it.
    """
    return msg.gas if msg.gas > self.gross_gas(callback_gas, words) else callback_gas


@internal
@view
def credit(subscription: uint256) -> uint256:
    return (staticcall coordinator.getAccount(subscription))[0]


@internal
@view
def account(consumer: address) -> (uint256, uint256):
    """
    @dev Its credit and its cover.
    """
    free: uint256 = 0
    pending: uint256 = 0
    cover: uint256 = 0
    free, pending, cover = staticcall coordinator.getAccount(self.subscriptionOf[consumer])
    return free, cover


@internal
@pure
def due(price: uint256, credit: uint256) -> uint256:
    """
    @dev Never 0, since consumers know their requests by what they paid.
    """
    return max(price - min(credit, price), 1)

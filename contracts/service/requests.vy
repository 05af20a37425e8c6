# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What consumers see of a request
@license MIT
@notice Its limits, errors and events, and who may make and pay for it. They are
        the same on the coordinator and on a panel.
@dev A request to Chainlink makes one log, so consumers' tests read the id from the first
     log, or from the second's first topic, where their own event has it. So a request is
     announced before anything else is logged, and `RequestAccepted` heads any other logs.
"""

from . import accounts
from . import callbacks
from . import checks
from . import owners
from . import subscriptions

uses: accounts
uses: callbacks
uses: subscriptions


event RandomWordsRequested:
    keyHash: indexed(bytes32)
    requestId: uint256
    preSeed: uint256
    subId: indexed(uint256)
    minimumRequestConfirmations: uint16
    callbackGasLimit: uint32
    numWords: uint32
    extraArgs: Bytes[36]
    sender: indexed(address)


event RandomWordsFulfilled:
    requestId: indexed(uint256)
    outputSeed: uint256
    subId: indexed(uint256)
    payment: uint96
    nativePayment: bool
    success: bool
    onlyPremium: bool


event RandomnessRequested:
    requestId: indexed(uint256)
    consumer: indexed(address)
    owner: indexed(address)


event RequestAccepted:
    requestId: indexed(uint256)


event DamagesPaid:
    requestId: indexed(uint256)
    amount: uint256


event RequestCancelled:
    requestId: indexed(uint256)


event RequestRenewed:
    requestId: indexed(uint256)
    round: uint256


event Withdrawn:
    account: indexed(uint256)
    amount: uint256


# A native request that is being made.
struct Native:
    owner: address
    account: uint256
    route: uint256
    before: uint256  # the account's free balance, without the value sent


MAX_WORDS: constant(uint256) = callbacks.MAX_WORDS
MAX_CALLBACK_GAS: constant(uint256) = 2_500_000
# The least that Chainlink allows, and so what most consumers ask for.
CONFIRMATIONS: constant(uint256) = 3

# Chainlink's `extraArgs`: its tag, and its whole for payment in the native coin.
EXTRA_ARGS_TAG: constant(bytes4) = 0x92fd1338
NATIVE_PAYMENT: constant(
    Bytes[36]
) = x"92fd13380000000000000000000000000000000000000000000000000000000000000001"


@external
def withdraw(account: uint256, amount: uint256, recipient: address):
    """
    @notice Pays out from an account's free balance, even while requests are pending.
    @param account The caller's address as a number, or a subscription that it owns.
    """
    self._require_owner(account)
    self._withdraw(account, amount, recipient)


@external
def withdrawCredit():
    """
    @notice Pays the caller all the change and damages of the native requests that it owned.
    """
    account: uint256 = convert(msg.sender, uint256)
    self._withdraw(account, accounts.free(account), msg.sender)


@external
@view
def getAccount(account: uint256) -> (uint256, uint256, uint256):
    """
    @notice An account's free balance, its pending requests, and a subscription's cover.
    """
    return accounts.free(account), accounts.pending(account), accounts.cover(account)


@internal
def admit_subscribed(named: uint256, payment: uint256) -> (uint256, uint256):
    """
    @dev Returns the subscription that pays, and the caller's route.
    """
    subscription: uint256 = named
    route: uint256 = accounts.links[named][msg.sender] ^ accounts.ALLOWED
    if route >= accounts.ALLOWED:
        subscription = subscriptions.meant_by(named)
        route = subscriptions.allowed_route(subscription, msg.sender)
    if payment != 0:
        accounts.fund(subscription, payment)
    return subscription, route


@internal
@pure
def check_extra_args(extra: Bytes[128]):
    """
    @dev Callers skip this for `NATIVE_PAYMENT`, which costs less to compare than to pass.
    """
    if len(extra) != 0:
        if len(extra) < 36 or convert(slice(extra, 0, 4), bytes4) != EXTRA_ARGS_TAG:
            raw_revert(method_id("InvalidExtraArgsTag()"))


@internal
def announce_subscribed(
    id: uint256,
    key_hash: bytes32,
    subscription: uint256,
    depth: uint16,
    limit: uint32,
    words: uint32,
):
    log RandomWordsRequested(
        keyHash=key_hash,
        requestId=id,
        preSeed=id,
        subId=subscription,
        minimumRequestConfirmations=depth,
        callbackGasLimit=limit,
        numWords=words,
        extraArgs=NATIVE_PAYMENT,
        sender=msg.sender,
    )


@internal
def admit_native(owner: address, payment: uint256) -> Native:
    checks.require(owner != empty(address), "coordinator: owner is zero")
    account: uint256 = convert(owner, uint256)
    before: uint256 = accounts.free(account)
    accounts.fund(account, payment)
    route: uint256 = accounts.route(account, msg.sender)
    return Native(owner=owner, account=account, route=route, before=before)


@internal
def announce_native(n: Native, id: uint256):
    log RandomnessRequested(requestId=id, consumer=msg.sender, owner=n.owner)


@internal
def finish_native(n: Native, return_change: bool):
    """
    @dev Refuses a request that has spent another's credit. It comes last, since it may call out.
    """
    free: uint256 = accounts.free(n.account)
    if free < n.before:
        if n.owner != msg.sender:
            raw_revert(method_id("InsufficientBalance()"))
    elif return_change:
        # An owner that signed this transaction also gets the change from its earlier requests.
        # Any other may be a contract that could not pay that out again.
        accounts.offer(n.owner, free if n.owner == tx.origin else free - n.before)


@internal
@pure
def check_confirmations(asked: uint256, most: uint256):
    if asked > most:
        raw_revert(
            abi_encode(
                asked,
                empty(uint256),
                most,
                method_id=method_id("InvalidRequestConfirmations(uint16,uint16,uint16)"),
            )
        )


@internal
@pure
def check_limits(words: uint256, cover: uint256, most_cover: uint256, callback_gas: uint256):
    if callback_gas > MAX_CALLBACK_GAS:
        raw_revert(
            abi_encode(
                callback_gas, MAX_CALLBACK_GAS, method_id=method_id("GasLimitTooBig(uint32,uint32)")
            )
        )
    if words > MAX_WORDS:
        raw_revert(
            abi_encode(words, MAX_WORDS, method_id=method_id("NumWordsTooBig(uint32,uint32)"))
        )
    assert cover <= most_cover, "coordinator: cover too large"


@internal
def pay_damages(id: uint256, account: uint256, amount: uint256):
    if amount != 0:
        callbacks.damagesOf[id] += amount
        accounts.credit(account, amount)
        log DamagesPaid(requestId=id, amount=amount)


@internal
def log_fulfilled(id: uint256, seed: uint256, account: uint256, payment: uint256, success: bool):
    log RandomWordsFulfilled(
        requestId=id,
        outputSeed=seed,
        subId=account,
        payment=convert(min(payment, accounts.MAX_FUNDS), uint96),
        nativePayment=True,
        success=success,
        onlyPremium=False,
    )


@internal
@view
def require_decider(account: uint256, unanswered_since: uint256):
    """
    @dev For what follows a request with no output. A contract may have neither a call for this
         nor an `owner()`, and could then never close its subscription.
    @param unanswered_since For a cancellation. For a renewal it is now: no stranger may renew.
    """
    if not accounts.is_subscription(account):
        self._require_owner(account)
    elif not (
        owners.is_abandoned(unanswered_since) and subscriptions.owner_of(account).is_contract
    ):
        subscriptions.require_decider(account)


@internal
@view
def _require_owner(account: uint256):
    if accounts.is_subscription(account):
        subscriptions.require_owner(account)
    else:
        checks.require(account == convert(msg.sender, uint256), "coordinator: not the owner")


@internal
def _withdraw(account: uint256, amount: uint256, recipient: address):
    log Withdrawn(account=account, amount=amount)
    accounts.withdraw(account, amount, recipient)

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The money in consumers' accounts
@license MIT
@notice The calls that fund an account, hold a reserve of it, or pay it out. They are the
        coordinator's, on the same `accounts` and `subscriptions`, with a panel's own refusals.
"""

from ..service import accounts
from ..service import owners
from ..service import requests
from ..service import subscriptions
from . import errors
from . import payments
from . import terms

uses: accounts
uses: subscriptions
uses: terms


@external
@payable
def fundSubscriptionWithNative(subId: uint256):
    """
    @notice Adds the value sent to a subscription's balance. Anyone may.
    """
    id: uint256 = subscriptions.meant_by(subId)
    subscriptions.owner_of(id)
    before: uint256 = accounts.free(id)
    self.add(id, msg.value)
    log subscriptions.SubscriptionFundedWithNative(
        subId=id, oldNativeBalance=before, newNativeBalance=before + msg.value
    )


@external
def setSubscriptionCover(subId: uint256, cover: uint256):
    """
    @notice Sets the cover of each later request. Zero is the least share of a round.
            Its owner may, or whom that contract's `owner()` names.
    """
    subscriptions.require_decider(subId)
    self.check_cover(cover)
    others: uint256 = accounts.words[subId] & ~(accounts.MAX_COVER << accounts.COVER_AT)
    accounts.words[subId] = others | (cover << accounts.COVER_AT)
    log subscriptions.SubscriptionCoverSet(subId=subId, cover=cover)


@external
def keepSubscriptionId(oldId: uint256, consumer: address, subId: uint256):
    """
    @notice Makes `oldId` mean `subId` when `consumer` requests, funds or reads with it.
            The consumer may, or whom its `owner()` names, once it is added to `subId`.
    """
    errors.require(owners.speaks_for(consumer), "not the consumer or its owner")
    subscriptions.allowed_route(subId, consumer)
    subscriptions.keptSubscription[oldId][consumer] = subId
    log subscriptions.SubscriptionIdKept(subId=subId, oldId=oldId, consumer=consumer)


@external
def cancelSubscription(subId: uint256, to: address):
    """
    @notice Closes a subscription with no pending request, and pays out its balance.
    """
    subscriptions._require_idle_owner(subId)
    for consumer: address in subscriptions.all[subId].consumers:
        accounts.links[subId][consumer] &= ~accounts.ALLOWED
    subscriptions.active_count -= 1
    last: uint256 = subscriptions.active[subscriptions.active_count]
    subscriptions._place(last, subscriptions.all[subId].place)
    subscriptions.all[subId].owner = empty(address)
    amount: uint256 = accounts.free(subId)
    accounts.charge(subId, amount)
    log subscriptions.SubscriptionCanceled(subId=subId, to=to, amountLink=0, amountNative=amount)
    payments.pay(to, amount)


@external
def withdraw(account: uint256, amount: uint256, recipient: address):
    """
    @notice Pays out from an account's free balance, even while requests are pending.
    @param account The caller's address as a number, or a subscription that it owns.
    """
    self.require_owner(account)
    self._withdraw(account, amount, recipient)


@external
def withdrawCredit():
    """
    @notice Pays the caller the change and damages that its native requests left as credit.
    """
    account: uint256 = convert(msg.sender, uint256)
    self._withdraw(account, accounts.free(account), msg.sender)


@internal
def add(account: uint256, amount: uint256):
    """
    @dev The limit leaves room in a balance for change and damages, so no delivery overflows one.
    """
    if accounts.free(account) + amount > accounts.MAX_FUNDS:
        errors.refuse_with("balance too large, most wei", accounts.MAX_FUNDS)
    accounts.credit(account, amount)


@internal
def hold(account: uint256, reserve: uint256, surcharge: uint256):
    """
    @dev Takes a request's reserve and its surcharge from an account, and counts it as pending.
    """
    word: uint256 = accounts.words[account]
    due: uint256 = self.require_enough(unsafe_div(word, accounts.ONE_WEI), reserve, surcharge)
    if word & accounts.MAX_PENDING == accounts.MAX_PENDING:
        errors.refuse("too many pending requests")
    # `due` is at most the balance, and the 40-bit count is out of anyone's reach.
    word = unsafe_sub(word, unsafe_mul(due, accounts.ONE_WEI))
    accounts.words[account] = unsafe_add(word, accounts.ONE_REQUEST)


@internal
def drop_pending(account: uint256):
    accounts.words[account] -= 1


@internal
@pure
def require_enough(available: uint256, reserve: uint256, surcharge: uint256) -> uint256:
    """
    @dev Returns what is due.
    """
    due: uint256 = reserve + surcharge
    if available < due:
        if available < reserve:
            errors.refuse_with("too little for the request's reserve, wei needed", due)
        errors.refuse_with("too little for a long queue's surcharge, wei needed", due)
    return due


@internal
@view
def check_cover(cover: uint256):
    if cover > terms.fixed.cover:
        errors.refuse_with("cover too large, most wei", terms.fixed.cover)


@internal
@view
def require_owner(account: uint256):
    if accounts.is_subscription(account):
        subscriptions.require_owner(account)
    else:
        errors.require(account == convert(msg.sender, uint256), "not the owner")


@internal
def _withdraw(account: uint256, amount: uint256, recipient: address):
    if amount > accounts.free(account):
        errors.refuse_with("balance too low, wei free", accounts.free(account))
    accounts.charge(account, amount)
    log requests.Withdrawn(account=account, amount=amount)
    payments.pay(recipient, amount)

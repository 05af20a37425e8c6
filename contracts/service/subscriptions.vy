# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Subscriptions
@license MIT
@notice The calls, events and errors of Chainlink's `IVRFSubscriptionV2Plus`,
        in the native coin alone, with a cover and partial withdrawals added.
        A consumer may also go on using the id that it had at another coordinator.
"""

from . import accounts
from . import checks
from . import owners

uses: accounts


event SubscriptionCreated:
    subId: indexed(uint256)
    owner: address


event SubscriptionFundedWithNative:
    subId: indexed(uint256)
    oldNativeBalance: uint256
    newNativeBalance: uint256


event SubscriptionConsumerAdded:
    subId: indexed(uint256)
    consumer: address


event SubscriptionConsumerRemoved:
    subId: indexed(uint256)
    consumer: address


event SubscriptionCanceled:
    subId: indexed(uint256)
    to: address
    amountLink: uint256
    amountNative: uint256


event SubscriptionOwnerTransferRequested:
    subId: indexed(uint256)
    owner: address
    to: address


event SubscriptionOwnerTransferred:
    subId: indexed(uint256)
    owner: address
    to: address


event SubscriptionCoverSet:
    subId: indexed(uint256)
    cover: uint256


event SubscriptionIdKept:
    subId: indexed(uint256)
    oldId: uint256
    consumer: address


struct Subscription:
    owner: address
    successor: address
    place: uint256  # in `active`
    consumers: DynArray[address, MOST_CONSUMERS]


MOST_CONSUMERS: constant(uint256) = 100
MAX_PAGE: constant(uint256) = 1000

all: HashMap[uint256, Subscription]
created_by: HashMap[address, uint256]
active: HashMap[uint256, uint256]
active_count: uint256
# By old id and consumer: the subscription that this consumer means by it.
keptSubscription: public(HashMap[uint256, HashMap[address, uint256]])


@external
def createSubscription() -> uint256:
    """
    @notice Opens a subscription that the caller owns.
    """
    id: uint256 = self._create()
    log SubscriptionCreated(subId=id, owner=msg.sender)
    return id


@external
def createOwnSubscription() -> uint256:
    """
    @notice Opens a subscription whose owner and only consumer is the caller. It logs
            nothing, so a wrapper can do it ahead of a request whose log must be the first.
    """
    id: uint256 = self._create()
    self._allow(id, msg.sender)
    return id


@external
@payable
def fundSubscriptionWithNative(subId: uint256):
    """
    @notice Adds the value sent to a subscription's balance. Anyone may.
    """
    id: uint256 = self.meant_by(subId)
    self.owner_of(id)
    before: uint256 = accounts.free(id)
    accounts.fund(id, msg.value)
    log SubscriptionFundedWithNative(
        subId=id, oldNativeBalance=before, newNativeBalance=before + msg.value
    )


@external
def setSubscriptionCover(subId: uint256, cover: uint256):
    """
    @notice Sets the cover of each later request. Zero is the least share of a round.
            Its owner may, or whom that contract's `owner()` names.
    """
    self.require_decider(subId)
    accounts.set_cover(subId, cover)
    log SubscriptionCoverSet(subId=subId, cover=cover)


@external
def addConsumer(subId: uint256, consumer: address):
    """
    @notice Lets `consumer` make requests that the subscription pays for.
    """
    self.require_owner(subId)
    if accounts.links[subId][consumer] & accounts.ALLOWED != 0:
        return
    if len(self.all[subId].consumers) == MOST_CONSUMERS:
        raw_revert(method_id("TooManyConsumers()"))
    self._allow(subId, consumer)
    log SubscriptionConsumerAdded(subId=subId, consumer=consumer)


@external
def keepSubscriptionId(oldId: uint256, consumer: address, subId: uint256):
    """
    @notice Makes `oldId` mean `subId` when `consumer` requests, funds or reads with it.
            The consumer may, or whom its `owner()` names, once it is added to `subId`.
    """
    checks.require(owners.speaks_for(consumer), "coordinator: not the consumer or its owner")
    self.allowed_route(subId, consumer)
    self.keptSubscription[oldId][consumer] = subId
    log SubscriptionIdKept(subId=subId, oldId=oldId, consumer=consumer)


@external
def removeConsumer(subId: uint256, consumer: address):
    """
    @notice Undoes `addConsumer`, while no request is pending.
    """
    self._require_idle_owner(subId)
    self.allowed_route(subId, consumer)
    accounts.links[subId][consumer] &= ~accounts.ALLOWED
    last: address = self.all[subId].consumers.pop()
    for i: uint256 in range(len(self.all[subId].consumers), bound=MOST_CONSUMERS):
        if self.all[subId].consumers[i] == consumer:
            self.all[subId].consumers[i] = last
            break
    log SubscriptionConsumerRemoved(subId=subId, consumer=consumer)


@external
def cancelSubscription(subId: uint256, to: address):
    """
    @notice Closes a subscription with no pending request, and pays out its balance.
    """
    self._require_idle_owner(subId)
    for consumer: address in self.all[subId].consumers:
        accounts.links[subId][consumer] &= ~accounts.ALLOWED
    self.active_count -= 1
    self._place(self.active[self.active_count], self.all[subId].place)
    self.all[subId].owner = empty(address)
    amount: uint256 = accounts.free(subId)
    log SubscriptionCanceled(subId=subId, to=to, amountLink=0, amountNative=amount)
    accounts.withdraw(subId, amount, to)


@external
def requestSubscriptionOwnerTransfer(subId: uint256, newOwner: address):
    """
    @notice Offers the subscription to `newOwner`, who must accept it.
    """
    self.require_owner(subId)
    if self.all[subId].successor != newOwner:
        self.all[subId].successor = newOwner
        log SubscriptionOwnerTransferRequested(subId=subId, owner=msg.sender, to=newOwner)


@external
def acceptSubscriptionOwnerTransfer(subId: uint256):
    """
    @notice Takes a subscription that was offered to the caller.
    """
    owner: address = self.owner_of(subId)
    successor: address = self.all[subId].successor
    if msg.sender != successor:
        raw_revert(abi_encode(successor, method_id=method_id("MustBeRequestedOwner(address)")))
    self.all[subId].owner = msg.sender
    self.all[subId].successor = empty(address)
    log SubscriptionOwnerTransferred(subId=subId, owner=owner, to=msg.sender)


@external
@view
def getSubscription(
    subId: uint256,
) -> (uint96, uint96, uint64, address, DynArray[address, MOST_CONSUMERS]):
    """
    @return The LINK balance (always 0), the balance that no request has
            reserved, the number of requests, the owner and the consumers.
    """
    id: uint256 = self.meant_by(subId)
    owner: address = self.owner_of(id)
    free: uint96 = convert(min(accounts.free(id), accounts.MAX_FUNDS), uint96)
    return 0, free, convert(accounts.requests(id), uint64), owner, self.all[id].consumers


@external
@view
def pendingRequestExists(subId: uint256) -> bool:
    """
    @notice Whether any request still holds a reserve of this subscription.
    """
    return accounts.pending(self.meant_by(subId)) != 0


@external
@view
def getActiveSubscriptionIds(startIndex: uint256, maxCount: uint256) -> DynArray[uint256, MAX_PAGE]:
    """
    @notice Up to `maxCount` open subscriptions, and never over 1,000. Zero asks for the most.
    """
    if startIndex >= self.active_count:
        raw_revert(method_id("IndexOutOfRange()"))
    count: uint256 = min(self.active_count - startIndex, MAX_PAGE)
    if maxCount != 0:
        count = min(count, maxCount)
    ids: DynArray[uint256, MAX_PAGE] = []
    for offset: uint256 in range(count, bound=MAX_PAGE):
        ids.append(self.active[startIndex + offset])
    return ids


@internal
@view
def meant_by(id: uint256) -> uint256:
    """
    @dev What the caller means by an id. A kept id never hides an open subscription. It is
         refused once the caller is off its subscription, so that it funds none that it cannot use.
    """
    if self.all[id].owner != empty(address):
        return id
    kept: uint256 = self.keptSubscription[id][msg.sender]
    if kept == 0:
        return id
    self.allowed_route(kept, msg.sender)
    return kept


@internal
@view
def allowed_route(id: uint256, consumer: address) -> uint256:
    link: uint256 = accounts.links[id][consumer]
    if link & accounts.ALLOWED == 0:
        self.owner_of(id)
        raw_revert(
            abi_encode(id, consumer, method_id=method_id("InvalidConsumer(uint256,address)"))
        )
    return link ^ accounts.ALLOWED


@internal
@view
def owner_of(id: uint256) -> address:
    owner: address = self.all[id].owner
    if owner == empty(address):
        raw_revert(method_id("InvalidSubscription()"))
    return owner


@internal
@view
def require_owner(id: uint256):
    owner: address = self.owner_of(id)
    if msg.sender != owner:
        self._refuse_all_but(owner)


@internal
@view
def require_decider(id: uint256):
    """
    @dev For decisions that pay nothing out.
    """
    owner: address = self.owner_of(id)
    if not owners.speaks_for(owner):
        self._refuse_all_but(owner)


@internal
@pure
def _refuse_all_but(owner: address):
    raw_revert(abi_encode(owner, method_id=method_id("MustBeSubOwner(address)")))


@internal
@view
def _require_idle_owner(id: uint256):
    self.require_owner(id)
    if accounts.pending(id) != 0:
        raw_revert(method_id("PendingRequestExists()"))


@internal
def _create() -> uint256:
    """
    @dev The id depends on the owner, so a reorg cannot give a funded id to another.
    """
    nonce: uint256 = self.created_by[msg.sender]
    self.created_by[msg.sender] = nonce + 1
    id: uint256 = convert(keccak256(abi_encode(msg.sender, nonce, self, chain.id)), uint256)
    id |= 1 << 255
    place: uint256 = self.active_count
    self.active_count = place + 1
    self._place(id, place)
    self.all[id].owner = msg.sender
    return id


@internal
def _allow(id: uint256, consumer: address):
    route: uint256 = accounts.route(id, consumer)
    accounts.links[id][consumer] = route | accounts.ALLOWED
    self.all[id].consumers.append(consumer)


@internal
def _place(id: uint256, place: uint256):
    self.active[place] = id
    self.all[id].place = place

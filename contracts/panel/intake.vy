# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Requests to a panel
@license MIT
@notice There are three ways in. Two are the coordinator's, so a consumer changes only an address:
        Chainlink's subscription, and the native request. The third is for the wrapper and the
        Entropy adapter, whose consumers pay a fixed price and take no change.
"""

from ..interfaces import ICoordinator
from ..service import accounts
from ..service import callbacks
from ..service import requests
from ..service import subscriptions
from . import errors
from . import funds
from . import payments
from . import prices
from . import queue
from . import records
from . import terms

uses: accounts
uses: funds
uses: prices
uses: queue
uses: subscriptions
uses: terms


event SurchargeBurned:
    account: indexed(uint256)
    amount: uint256


# A surcharge may be this many times the reserve, or whatever was sent with the request, or at a fixed
# price whatever its caller allows.
SURCHARGE_MULTIPLE: constant(uint256) = 4
# For a callback with few words. With what calls keep back, it fills a transaction (EIP-7825).
MAX_FIXED_PRICE_GAS: constant(uint256) = 16_000_000


@external
@payable
def requestRandomWords(req: ICoordinator.RandomWordsRequest) -> uint256:
    """
    @notice Chainlink's request. The subscription pays in the native coin,
            whatever `extraArgs` says, and the key hash is not used. Any value
            funds the subscription, with no log.
    @return The request's id.
    """
    account: uint256 = 0
    route: uint256 = 0
    account, route = self._admit(req.subId, msg.value)
    if req.extraArgs != requests.NATIVE_PAYMENT:
        requests.check_extra_args(req.extraArgs)
    request: uint256 = self._draft(
        convert(req.numWords, uint256),
        accounts.cover(account),
        convert(req.callbackGasLimit, uint256),
        convert(req.requestConfirmations, uint256),
        0,
    )
    id: uint256 = 0
    reserve: uint256 = 0
    surcharge: uint256 = 0
    id, reserve, surcharge = self.enter(request, route, msg.value)
    funds.hold(account, reserve, surcharge)
    requests.announce_subscribed(
        id, req.keyHash, account, req.requestConfirmations, req.callbackGasLimit, req.numWords
    )
    self.log_surcharge(id, account, surcharge)
    return id


@external
@payable
def requestRandomness(
    numWords: uint256,
    cover: uint256,
    callbackGasLimit: uint256,
    confirmations: uint256 = requests.CONFIRMATIONS,
    owner: address = msg.sender,
    returnChange: bool = False,
) -> uint256:
    """
    @notice Requests words with no subscription. Send `quote`. The caller gets
            `fulfillRandomness(requestId, status, words, damages)`.
    @param cover What each member that withholds pays this request, and burns again.
    @param callbackGasLimit Zero for no callback: read the words with `getWords`.
    @param owner Who gets the unspent value and any damages, and may renew or cancel.
           A caller that is its own owner may also spend its credit.
    @param returnChange Whether to send the owner its change, and not to credit it. What the value
           leaves over the reserve is sent at once, with the owner's earlier credit if it signed
           the transaction. What the request leaves of the reserve is sent after the callback.
    @return The request's id.
    """
    errors.require(owner != empty(address), "owner is zero")
    account: uint256 = convert(owner, uint256)
    route: uint256 = accounts.route(records.NO_ACCOUNT if returnChange else account, msg.sender)
    request: uint256 = self._draft(numWords, cover, callbackGasLimit, confirmations, 0)
    id: uint256 = 0
    reserve: uint256 = 0
    surcharge: uint256 = 0
    id, reserve, surcharge = self.enter(request, route, msg.value)
    log requests.RandomnessRequested(requestId=id, consumer=msg.sender, owner=owner)
    self.log_surcharge(id, account, surcharge)

    credit: uint256 = accounts.free(account)
    spendable: uint256 = msg.value + (credit if owner == msg.sender else 0)
    due: uint256 = funds.require_enough(spendable, reserve, surcharge)
    if not returnChange:
        funds.add(account, msg.value)
        funds.hold(account, reserve, surcharge)
        return id

    queue.set_owner(id, owner)
    if msg.value < due:
        accounts.charge(account, unsafe_sub(due, msg.value))
        return id
    change: uint256 = unsafe_sub(msg.value, due)
    # Any other owner may be a contract that could not pay its earlier credit out again.
    if credit != 0 and owner == tx.origin:
        accounts.charge(account, credit)
        change += credit
    if not payments.offer(owner, change):
        funds.add(account, change)
    return id


@external
@payable
def requestAtFixedPrice(
    subId: uint256, numWords: uint32, callbackGasLimit: uint32, confirmations: uint16, most: uint256
) -> uint256:
    """
    @notice Requests words for `fixedPrice`, on a subscription that the value sent funds. The caller
            gets `relayRandomWords(requestId, words)`, and must return true if they were taken.
    @param most The most that the request may take from the subscription. It may lack up to a ninth
           of the price's gas, after a rise in the gas price or beside a surcharge. The request
           then counts as made at the gas price that it does pay for.
    @return The request's id.
    """
    account: uint256 = 0
    route: uint256 = 0
    account, route = self._admit(subId, msg.value)
    request: uint256 = self._draft(
        convert(numWords, uint256),
        accounts.cover(account),
        convert(callbackGasLimit, uint256),
        convert(confirmations, uint256),
        queue.FIXED_PRICE,
    )
    id: uint256 = 0
    reserve: uint256 = 0
    surcharge: uint256 = 0
    id, reserve, surcharge = self.enter(request, route, most)
    if most < reserve + surcharge:
        reserve = self._lower_price(id, most, surcharge)
    funds.hold(account, reserve, surcharge)
    requests.announce_subscribed(
        id, empty(bytes32), account, confirmations, callbackGasLimit, numWords
    )
    self.log_surcharge(id, account, surcharge)
    return id


@external
@view
def quote(
    numWords: uint256, cover: uint256, callbackGasLimit: uint256, baseFee: uint256 = block.basefee
) -> uint256:
    """
    @notice The most that a request can take, now or after the gas price has risen by
            an eighth and one more round has opened. What it does not spend comes back.
    @param baseFee For callers outside a transaction, to whom some nodes show a base fee of 0.
    """
    price: uint256 = prices.price(baseFee)
    price = min(unsafe_add(price, price >> 3), queue.PRICE)
    entry: uint256 = self._draft(numWords, cover, callbackGasLimit, 0, 0) | (
        price << queue.PRICE_AT
    )
    rounds: uint256 = (queue.state >> queue.ROUNDS_AT) & queue.COUNT
    return prices.total(entry) + prices.surcharge(entry, unsafe_add(rounds, 1))


@external
@view
def fixedPrice(
    subId: uint256, numWords: uint256, callbackGasLimit: uint256, baseFee: uint256
) -> uint256:
    """
    @notice What `requestAtFixedPrice` takes, with that subscription's cover. Neither the queue nor
            the subscription's balance changes it.
    """
    cover: uint256 = accounts.cover(subId)
    request: uint256 = self._draft(numWords, cover, callbackGasLimit, 0, queue.FIXED_PRICE)
    return prices.total(request | (prices.price(baseFee) << queue.PRICE_AT))


@internal
def enter(request: uint256, route: uint256, sent: uint256) -> (uint256, uint256, uint256):
    """
    @dev Queues a request at today's gas price. Returns its place, its reserve and its surcharge,
         which the caller must take.
    """
    assert route <= queue.ROUTE  # reaching this would take over 10**15 gas
    entry: uint256 = request | route | (prices.price(block.basefee) << queue.PRICE_AT)
    place: uint256 = 0
    rounds_ahead: uint256 = 0
    place, rounds_ahead = queue.append(entry)
    reserve: uint256 = prices.total(entry)
    surcharge: uint256 = prices.surcharge(entry, rounds_ahead)
    # Or whoever can trigger a consumer's requests could burn its whole balance.
    if surcharge > sent and surcharge > unsafe_mul(SURCHARGE_MULTIPLE, reserve):
        errors.refuse_with("surcharge too large, wei needed", reserve + surcharge)
    return place, reserve, surcharge


@internal
def log_surcharge(id: uint256, account: uint256, amount: uint256):
    """
    @dev It must follow the request's own log, which consumers' tests expect to be the first.
    """
    if amount != 0:
        log requests.RequestAccepted(requestId=id)
        log SurchargeBurned(account=account, amount=amount)


@internal
def _lower_price(place: uint256, most: uint256, surcharge: uint256) -> uint256:
    """
    @dev Gives a queued request the highest gas price whose reserve fits in `most` beside the
         surcharge, and returns that reserve. It refuses a price under eight ninths of today's.
    """
    slot: uint256 = queue.slot_of(place)
    entry: uint256 = queue.entries[slot]
    price: uint256 = (entry >> queue.PRICE_AT) & queue.PRICE
    entry ^= price << queue.PRICE_AT
    # A reserve is its interest, and some gas at its price. `most` is under today's reserve and
    # surcharge, and `require_enough` checks it from below, so the new price is in range.
    interest: uint256 = prices.total(entry)
    gas: uint256 = unsafe_sub(prices.total(entry | (1 << queue.PRICE_AT)), interest)
    price = unsafe_sub(price, unsafe_div(price, 9))
    funds.require_enough(most, unsafe_add(interest, unsafe_mul(gas, price)), surcharge)
    price = unsafe_div(unsafe_sub(most, unsafe_add(surcharge, interest)), gas)
    queue.entries[slot] = entry | (price << queue.PRICE_AT)
    return unsafe_add(interest, unsafe_mul(gas, price))


@internal
def _admit(named: uint256, payment: uint256) -> (uint256, uint256):
    """
    @dev Funds the subscription that the caller means, and returns it with the caller's route.
    """
    subscription: uint256 = named
    route: uint256 = accounts.links[named][msg.sender] ^ accounts.ALLOWED
    if route >= accounts.ALLOWED:
        subscription = subscriptions.meant_by(named)
        route = subscriptions.allowed_route(subscription, msg.sender)
    if payment != 0:
        funds.add(subscription, payment)
    return subscription, route


@internal
@view
def _draft(
    words: uint256, cover: uint256, limit: uint256, depth: uint256, flags: uint256
) -> uint256:
    """
    @dev Checks what is asked for, and returns an entry with no route and no price.
    @param depth A reorg exposes the next outputs to whoever requests next, so every request is
           served at the panel's own depth.
    """
    if depth > requests.CONFIRMATIONS:
        requests.check_confirmations(depth, max(terms.fixed.confirmations, requests.CONFIRMATIONS))
    is_usual: bool = flags == 0 or words > callbacks.FEW_WORDS
    most_gas: uint256 = requests.MAX_CALLBACK_GAS if is_usual else MAX_FIXED_PRICE_GAS
    if limit > most_gas:
        raw_revert(
            abi_encode(limit, most_gas, method_id=method_id("GasLimitTooBig(uint32,uint32)"))
        )
    if words > requests.MAX_WORDS:
        raw_revert(
            abi_encode(
                words, requests.MAX_WORDS, method_id=method_id("NumWordsTooBig(uint32,uint32)")
            )
        )
    funds.check_cover(cover)
    asked: uint256 = flags | (limit << queue.GAS_AT) | (words << queue.WORDS_AT)
    return asked | (max(cover, terms.least_cover) << queue.COVER_AT)

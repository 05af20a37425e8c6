# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Requests to a panel
@license MIT
@notice The coordinator's calls, so a consumer changes only an address.
"""

from ..interfaces import ICoordinator
from ..service import accounts
from ..service import requests
from . import prices
from . import queue
from . import rounds
from . import terms

uses: accounts
uses: prices
uses: queue
uses: requests
uses: rounds
uses: terms


event SurchargeBurned:
    account: indexed(uint256)
    amount: uint256


# A surcharge may be this many times the reserve, or whatever was sent with the request.
SURCHARGE_MULTIPLE: constant(uint256) = 4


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
    account, route = requests.admit_subscribed(req.subId, msg.value)
    if req.extraArgs != requests.NATIVE_PAYMENT:
        requests.check_extra_args(req.extraArgs)
    request: uint256 = self._draft(
        convert(req.numWords, uint256),
        accounts.cover(account),
        convert(req.callbackGasLimit, uint256),
        convert(req.requestConfirmations, uint256),
    )
    id: uint256 = 0
    surcharge: uint256 = 0
    id, surcharge = self.enter(account, request | route, 0)
    requests.announce_subscribed(
        id, req.keyHash, account, req.requestConfirmations, req.callbackGasLimit, req.numWords
    )
    if surcharge != 0:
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
    @param owner Who is credited the unspent value and any damages, and may
           renew or cancel. A caller that is its own owner may also spend its credit.
    @param returnChange Whether to send the owner, at once, what the value leaves over the reserve,
           and if it signed the transaction, its earlier credit too.
    @return The request's id.
    """
    n: requests.Native = requests.admit_native(owner, msg.value)
    request: uint256 = self._draft(numWords, cover, callbackGasLimit, confirmations)
    id: uint256 = 0
    surcharge: uint256 = 0
    id, surcharge = self.enter(n.account, request | n.route, msg.value)
    requests.announce_native(n, id)
    if surcharge != 0:
        self.log_surcharge(id, n.account, surcharge)
    requests.finish_native(n, returnChange)
    return id


@external
@view
def quote(
    numWords: uint256, cover: uint256, callbackGasLimit: uint256, baseFee: uint256 = block.basefee
) -> uint256:
    """
    @notice The most that a request can take, now or after the gas price has risen by
            an eighth and one more round has opened. What it does not spend is credited back.
    @param baseFee For callers outside a transaction, to whom some nodes show a base fee of 0.
    """
    price: uint256 = min(prices.price(baseFee) * 9 // 8, queue.MAX_PRICE)
    entry: uint256 = self._draft(numWords, cover, callbackGasLimit, 0) | (price << queue.PRICE_AT)
    return prices.reserve(entry).total + prices.surcharge(entry, queue.load().rounds + 1)


@internal
def enter(account: uint256, request: uint256, sent: uint256) -> (uint256, uint256):
    """
    @dev Queues an entry that has no price yet, and reserves the most that it can cost.
         Returns its place, and its surcharge, which the caller logs after the request.
    """
    # Gas estimated for a used slot must still do for a fresh one. Nobody estimates a callback's.
    assert msg.gas >= prices.rates.openingGas or queue.is_locked(), "coordinator: too little gas"
    entry: uint256 = request | (prices.price(block.basefee) << queue.PRICE_AT)
    place: uint256 = 0
    ahead: uint256 = 0
    place, ahead = rounds.enter(entry)
    reserve: uint256 = prices.reserve(entry).total
    surcharge: uint256 = prices.surcharge(entry, ahead)
    if surcharge != 0:
        # Or whoever can trigger a consumer's requests could burn its whole balance.
        most: uint256 = max(SURCHARGE_MULTIPLE * reserve, sent)
        assert surcharge <= most, "panel: surcharge too large"
    accounts.reserve(account, reserve + surcharge)
    return place, surcharge


@internal
def log_surcharge(id: uint256, account: uint256, amount: uint256):
    log requests.RequestAccepted(requestId=id)
    log SurchargeBurned(account=account, amount=amount)


@internal
@view
def _draft(words: uint256, cover: uint256, callback_gas: uint256, depth: uint256) -> uint256:
    """
    @dev A reorg exposes the next outputs to whoever requests next, so the depth is the panel's.
    """
    if depth > requests.CONFIRMATIONS:
        requests.check_confirmations(depth, max(terms.fixed.confirmations, requests.CONFIRMATIONS))
    requests.check_limits(words, cover, terms.fixed.cover, callback_gas)
    asked: uint256 = (callback_gas << queue.GAS_AT) | (words << queue.WORDS_AT)
    return asked | (max(cover, terms.least_cover) << queue.COVER_AT)

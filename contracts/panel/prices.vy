# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's prices
@license MIT
@notice A gas price is the base fee plus a fixed tip, never a transaction's own. A
        bounty repays the gas that a delivery really used, and adds a fixed
        reward for each request, so using more gas earns nothing.
@dev Prices are under 2**56, covers under 2**88 and the rates under 2**40, so none
     of the unchecked arithmetic here comes near 2**256.
"""

from . import queue
from . import terms

uses: terms

MAX_GAS: constant(uint256) = 2**32 - 1
INTEREST_SCALE: constant(uint256) = 10**12


struct Rates:
    tip: uint256  # wei for each gas, on top of the base fee
    premiumGas: uint256  # a request's fee, which the game shares out
    interest: uint256  # added to the fee, in parts per 10**12 of the request's cover
    baseGas: uint256  # what a delivery cannot measure of its transaction
    requestGas: uint256  # the same of each request, with the deliverer's reward
    deliveryGas: uint256  # all of a lone delivery but its callback: sizes the reserve
    wordGas: uint256  # sizes the reserve
    postGas: uint256  # repays a post of a round's first secret, but not its transaction
    secretGas: uint256  # and of each later one, which is about one changed slot
    surchargeGas: uint256
    openingGas: uint256  # a request in a fresh slot, and what its caller does afterwards


struct Reserve:
    total: uint256
    fee: uint256
    callback: uint256  # the part that stays held while the callback is set aside


rates: public(immutable(Rates))
other_gas: immutable(uint256)


@deploy
def __init__(r: Rates):
    assert r.tip != 0 and r.tip <= queue.MAX_PRICE, "panel: bad rates"
    gas: uint256 = r.premiumGas | r.baseGas | r.requestGas | r.deliveryGas | r.wordGas
    gas |= r.postGas | r.surchargeGas | r.openingGas
    assert gas <= MAX_GAS and r.secretGas <= r.postGas, "panel: bad rates"
    assert r.interest <= INTEREST_SCALE, "panel: bad rates"
    rates = r
    other_gas = r.deliveryGas + terms.size * r.postGas


@internal
@view
def price(base_fee: uint256) -> uint256:
    return min(base_fee + rates.tip, queue.MAX_PRICE)


@internal
@view
def reserve(entry: uint256) -> Reserve:
    """
    @dev The most that a request is charged: its fee, a post from every member, and a
         lone delivery whose callback uses all its gas, at 1.5 times the price.
         Its fixed cost is counted twice, for a callback that is set aside.
    """
    price: uint256 = (entry >> queue.PRICE_AT) & queue.MAX_PRICE
    cover: uint256 = (entry >> queue.COVER_AT) & queue.COVER
    interest: uint256 = unsafe_div(unsafe_mul(cover, rates.interest), INTEREST_SCALE)
    words: uint256 = unsafe_mul((entry >> queue.WORDS_AT) & queue.WORDS, rates.wordGas)
    gas: uint256 = unsafe_add((entry >> queue.GAS_AT) & queue.GAS, words)
    fee: uint256 = unsafe_add(unsafe_mul(price, rates.premiumGas), interest)
    gas = unsafe_add(gas, gas >> 1)
    callback: uint256 = unsafe_mul(price, unsafe_add(gas, rates.deliveryGas))
    total: uint256 = unsafe_add(unsafe_add(fee, callback), unsafe_mul(price, other_gas))
    return Reserve(total=total, fee=fee, callback=callback)


@internal
@view
def for_post(entry: uint256) -> uint256:
    """
    @dev What a request repays each member whose secret was posted.
    """
    gas: uint256 = rates.postGas if (entry >> queue.INDEX_AT) & 255 == 0 else rates.secretGas
    return ((entry >> queue.PRICE_AT) & queue.MAX_PRICE) * gas


@internal
@view
def unused_gas(limit: uint256, used: uint256) -> uint256:
    """
    @dev What a deliverer must send for a callback beyond what that used, with an eighth for
         the margin on its estimate. It counts only where the limit is charged.
    """
    sent: uint256 = limit + limit // 63 + rates.deliveryGas // 2
    return max(sent + (sent + rates.deliveryGas) // 8, used) - used


@internal
@view
def surcharge(entry: uint256, rounds: uint256) -> uint256:
    """
    @dev Large covers fill rounds, and a round takes a block. Past the rounds that
         steady traffic leaves waiting, they burn the cube of the excess.
    """
    usual: uint256 = unsafe_add(terms.fixed.confirmations, 2)
    if rounds <= usual:
        return 0
    excess: uint256 = rounds - usual
    gas: uint256 = rates.surchargeGas * excess * excess * excess
    cover: uint256 = ((entry >> queue.COVER_AT) & queue.COVER) - terms.least_cover
    return ((entry >> queue.PRICE_AT) & queue.MAX_PRICE) * gas * cover // terms.fixed.cover

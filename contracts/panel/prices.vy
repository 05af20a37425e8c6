# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's prices
@license MIT
@notice A gas price is the base fee plus a fixed tip, never a transaction's own. A request holds
        a reserve, which is the most that it can be charged, and gets back what it does not spend.
@dev Prices are under 2**56, covers under 2**88 and the rates under 2**40, so none
     of the unchecked arithmetic here comes near 2**256.
"""

from . import queue
from . import terms

uses: terms

MAX_GAS: constant(uint256) = 2**32 - 1
INTEREST_SCALE: constant(uint256) = 10**12
# Steady traffic can leave this many rounds ahead of a request's own.
USUAL_ROUNDS: constant(uint256) = 2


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
    openingGas: uint256  # not used: a request needs no gas to spare


struct MoreRates:
    marginGas: uint256  # all that a request at a fixed price holds against rare costs
    changeGas: uint256  # what sending a request's change is charged
    limitPercent: uint256  # the part of its gas limit that the chain charges a transaction for


rates: public(immutable(Rates))
moreRates: public(immutable(MoreRates))


@deploy
def __init__(r: Rates, more: MoreRates):
    assert r.tip != 0 and r.tip <= queue.PRICE, "panel: bad rates"
    gas: uint256 = r.premiumGas | r.baseGas | r.requestGas | r.deliveryGas | r.wordGas
    gas |= r.postGas | r.surchargeGas | r.openingGas | more.marginGas | more.changeGas
    assert gas <= MAX_GAS and r.secretGas <= r.postGas, "panel: bad rates"
    assert r.interest <= INTEREST_SCALE and more.limitPercent <= 100, "panel: bad rates"
    rates = r
    moreRates = more


@internal
@view
def price(base_fee: uint256) -> uint256:
    return min(base_fee + rates.tip, queue.PRICE)


@internal
@view
def reserve(entry: uint256) -> (uint256, uint256, uint256):
    """
    @dev Returns its three parts. The fee is what the game shares out. The callback's part pays for
         a delivery with that callback, and stays held while it is set aside. The margin pays for
         posts, a rise in the price, a second delivery, clearing and requeuing.

         A request that gets its change back holds enough for every rare cost at once: all its
         callback's gas at 1.5 times the price, a second delivery, and a post from every member.
         At a fixed price these share one margin, and the members bear any shortfall.
    """
    price: uint256 = (entry >> queue.PRICE_AT) & queue.PRICE
    cover: uint256 = (entry >> queue.COVER_AT) & queue.COVER
    interest: uint256 = unsafe_div(unsafe_mul(cover, rates.interest), INTEREST_SCALE)
    words: uint256 = unsafe_mul((entry >> queue.WORDS_AT) & queue.WORDS, rates.wordGas)
    gas: uint256 = unsafe_add((entry >> queue.GAS_AT) & queue.GAS, words)
    margin: uint256 = 0
    if entry & queue.FIXED_PRICE == 0:
        gas = unsafe_add(gas, gas >> 1)
        margin = unsafe_add(rates.deliveryGas, unsafe_mul(terms.size, rates.postGas))
    else:
        # A large callback holds a quarter more, of which the margin is a part.
        margin = moreRates.marginGas
        gas = unsafe_sub(unsafe_add(gas, max(gas >> 2, margin)), margin)
    return (
        unsafe_add(unsafe_mul(price, rates.premiumGas), interest),
        unsafe_mul(price, unsafe_add(gas, rates.deliveryGas)),
        unsafe_mul(price, margin),
    )


@internal
@view
def total(entry: uint256) -> uint256:
    """
    @dev The whole reserve. Beyond the interest, it is in proportion to the entry's price.
    """
    fee: uint256 = 0
    callback: uint256 = 0
    margin: uint256 = 0
    fee, callback, margin = self.reserve(entry)
    return unsafe_add(unsafe_add(fee, callback), margin)


@internal
@view
def for_post(entry: uint256) -> uint256:
    """
    @dev What a request repays each member whose secret was posted.
    """
    is_first: bool = (entry >> queue.INDEX_AT) & queue.INDEX == 0
    gas: uint256 = rates.postGas if is_first else rates.secretGas
    return unsafe_mul((entry >> queue.PRICE_AT) & queue.PRICE, gas)


@internal
@view
def surcharge(entry: uint256, rounds_ahead: uint256) -> uint256:
    """
    @dev Large covers fill rounds, and a round takes one block more than the confirmations. A
         request that waits behind more rounds than is usual burns the cube of the excess in blocks.
    """
    if rounds_ahead <= USUAL_ROUNDS:
        return 0
    # Under 2**12 rounds of under 2**8 blocks, so the products stay under 2**236.
    blocks: uint256 = unsafe_mul(
        unsafe_sub(rounds_ahead, USUAL_ROUNDS), unsafe_add(terms.fixed.confirmations, 1)
    )
    gas: uint256 = unsafe_mul(unsafe_mul(rates.surchargeGas, blocks), unsafe_mul(blocks, blocks))
    cover: uint256 = unsafe_sub((entry >> queue.COVER_AT) & queue.COVER, terms.least_cover)
    cost: uint256 = unsafe_mul((entry >> queue.PRICE_AT) & queue.PRICE, gas)
    return unsafe_div(unsafe_mul(cost, cover), terms.fixed.cover)

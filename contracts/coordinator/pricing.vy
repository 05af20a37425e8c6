# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The coordinator's prices
@license MIT
@notice Every price is gas times the base fee plus a fixed tip. A transaction's
        own gas price is never used, since its sender could set it to anything
        and so set what the others in its round pay.
@dev Prices are under 2**71, units under 2**97 and the parameters under 2**40,
     so none of the unchecked arithmetic here comes near 2**256.
"""

MAX_PRICE: constant(uint256) = 2**70 - 1
MAX_GAS: constant(uint256) = 2**32 - 1

# A round's cover is divided into this many equal units, and a request takes at least one.
UNITS: constant(uint256) = 256
# A shared round's cover is at least this many times its fee, so the deposit exceeds the fee.
COVER_TO_FEE: constant(uint256) = 4
INTEREST_SCALE: constant(uint256) = 10**12


# What the deployer measured on its chain.
struct Rates:
    tip: uint256  # wei for each gas, on top of the base fee
    feeGas: uint256  # a round's fee
    interest: uint256  # added to the fee, in parts per 10**12 of the round's cover
    roundGas: uint256  # delivering a round
    requestGas: uint256  # delivering a request, its words and its callback aside
    wordGas: uint256
    openingGas: uint256  # a request that opens a round, and what its caller does afterwards
    roundCover: uint256  # a floor, in wei, under a shared round's cover


rates: public(immutable(Rates))


@deploy
def __init__(r: Rates):
    assert r.tip != 0 and r.tip <= MAX_PRICE and r.feeGas != 0, "coordinator: bad rates"
    gas: uint256 = r.feeGas | r.roundGas | r.requestGas | r.wordGas | r.openingGas
    assert gas <= MAX_GAS and r.interest <= INTEREST_SCALE, "coordinator: bad rates"
    assert r.roundCover < 2**88, "coordinator: bad rates"
    rates = r


@internal
@view
def price(base_fee: uint256) -> uint256:
    return min(base_fee + rates.tip, MAX_PRICE)


@internal
@pure
def tolerated(price: uint256) -> uint256:
    """
    @dev The dearest round that a request will join when the price is `price`.
    """
    return unsafe_add(price, price >> 2)


@internal
@view
def shared_unit(price: uint256) -> uint256:
    cover: uint256 = unsafe_mul(unsafe_mul(price, rates.feeGas), COVER_TO_FEE)
    return self.ceil_div(max(cover, rates.roundCover), UNITS)


@internal
@view
def fee(price: uint256, unit: uint256) -> uint256:
    interest: uint256 = unsafe_mul(unsafe_mul(unit, UNITS), rates.interest) // INTEREST_SCALE
    return unsafe_add(unsafe_mul(price, rates.feeGas), interest)


@internal
@view
def own_gas(words: uint256) -> uint256:
    return unsafe_add(rates.requestGas, unsafe_mul(words, rates.wordGas))


@internal
@view
def most_bounty(price: uint256, callback_gas: uint256, words: uint256) -> uint256:
    """
    @dev For a request alone in its round, whose callback uses all its gas,
         after the gas price has risen.
    """
    gas: uint256 = unsafe_add(unsafe_add(rates.roundGas, self.own_gas(words)), callback_gas)
    return unsafe_mul(price << 1, gas)


@internal
@view
def bounty_rate(round_price: uint256) -> uint256:
    """
    @dev Half as much again as today's price, as far as the reserves allow.
    """
    return min(self.price(block.basefee) * 3 // 2, round_price << 1)


@internal
@pure
def ceil_div(amount: uint256, divisor: uint256) -> uint256:
    """
    @dev Never less than 1. No caller passes a divisor of 0.
    """
    return unsafe_add(unsafe_div(unsafe_sub(max(amount, 1), 1), divisor), 1)

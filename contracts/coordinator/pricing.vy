# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The coordinator's prices
@license MIT
@notice Every price is gas times the base fee plus a fixed tip. A transaction's
        own gas price is never used, since its sender could set it to anything
        and so set what the others in its round pay.
@dev Prices are under 2**71, units under 2**97, and times and the parameters under 2**40,
     so none of the unchecked arithmetic here comes near 2**256.
"""

MAX_PRICE: constant(uint256) = 2**70 - 1
MAX_GAS: constant(uint256) = 2**32 - 1

# A round's cover is divided into this many equal units, and a request takes at least one.
UNITS: constant(uint256) = 256
# A shared round's cover is at least this many times its fee, so the deposit exceeds the fee.
COVER_TO_FEE: constant(uint256) = 4
INTEREST_SCALE: constant(uint256) = 10**12

# A reveal window has a block for each time that this much gas costs the deposit, and some spare.
# To censor it all then costs more than the deposit.
CENSORED_GAS: constant(uint256) = 15_000_000
SPARE_BLOCKS: constant(uint256) = 4
# A window does not grow past the lock that default nodes accept.
LONGEST_LOCK: constant(uint256) = 3600


# What the deployer measured on its chain.
struct Rates:
    tip: uint256  # wei for each gas, on top of the base fee
    feeGas: uint256  # a round's fee, with the least windows
    interest: uint256  # added to the fee, in parts per 10**12 of the round's cover, likewise
    roundGas: uint256  # delivering a round
    requestGas: uint256  # delivering a request, its words and its callback aside
    wordGas: uint256
    openingGas: uint256  # a request that opens a round, and what its caller does afterwards
    roundCover: uint256  # a floor, in wei, under a shared round's cover


rates: public(immutable(Rates))
blockMilliseconds: public(immutable(uint256))
# The least windows of a round.
registrationSeconds: public(immutable(uint256))
revealSeconds: public(immutable(uint256))
least_lock: immutable(uint256)
# The largest deposit, in gas, that the least reveal window is long enough for.
least_window_gas: immutable(uint256)


@deploy
def __init__(r: Rates, block_milliseconds: uint256, registration: uint256, reveal: uint256):
    assert r.tip != 0 and r.tip <= MAX_PRICE and r.feeGas != 0, "coordinator: bad rates"
    gas: uint256 = r.feeGas | r.roundGas | r.requestGas | r.wordGas | r.openingGas
    assert gas <= MAX_GAS and r.interest <= INTEREST_SCALE, "coordinator: bad rates"
    assert r.roundCover < 2**88, "coordinator: bad rates"
    rates = r
    blockMilliseconds = block_milliseconds
    registrationSeconds = registration
    revealSeconds = reveal
    least_lock = registration + reveal
    blocks: uint256 = reveal * 1000 // block_milliseconds
    least_window_gas = (max(blocks, SPARE_BLOCKS) - SPARE_BLOCKS) * CENSORED_GAS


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
def delay(confirmations: uint256) -> uint256:
    """
    @dev The seconds that these add to a round's registration. None, if they fit in the least.
    """
    wait: uint256 = self.seconds(confirmations)
    return wait if wait > registrationSeconds else 0


@internal
@view
def seconds(blocks: uint256) -> uint256:
    """
    @dev Of at least one block, rounded up. No caller passes 2**128 blocks.
    """
    return unsafe_div(unsafe_add(unsafe_mul(max(blocks, 1), blockMilliseconds), 999), 1000)


@internal
@view
def window(price: uint256, unit: uint256, delay: uint256, spare: uint256 = SPARE_BLOCKS) -> uint256:
    """
    @dev A round's reveal window. Its deposit is its cover and as much again to burn.
    """
    blocks: uint256 = self.ceil_div(unsafe_mul(unit, 2 * UNITS), unsafe_mul(price, CENSORED_GAS))
    longest: uint256 = self._longest_lock(delay) - (registrationSeconds + delay)
    return max(revealSeconds, min(self.seconds(blocks + spare), longest))


@internal
@view
def fee(price: uint256, unit: uint256, delay: uint256) -> uint256:
    """
    @dev In proportion to the lock, which any participant can draw out to the deadline. So to
         keep nodes' caps full costs no less with long rounds than with short ones.
    """
    cover: uint256 = unsafe_mul(unit, UNITS)
    interest: uint256 = unsafe_div(unsafe_mul(cover, rates.interest), INTEREST_SCALE)
    least: uint256 = unsafe_add(unsafe_mul(price, rates.feeGas), interest)
    # The usual round, for which the rest comes to the same with more gas.
    if delay == 0 and cover << 1 <= unsafe_mul(price, least_window_gas):
        return least
    return least * (registrationSeconds + delay + self.window(price, unit, delay)) // least_lock


@internal
@view
def most_fee(price: uint256, unit: uint256, delay: uint256) -> uint256:
    """
    @dev At this price or any lower. A lower one lengthens the window, which adds interest. The
         part for gas still falls, but for the window's rounding to a block and to a second.
    """
    window: uint256 = self.window(price, unit, delay, SPARE_BLOCKS + 1) + 1
    gas: uint256 = price * rates.feeGas * (registrationSeconds + delay + window)
    interest: uint256 = unit * UNITS * rates.interest // INTEREST_SCALE
    return (gas + interest * self._longest_lock(delay)) // least_lock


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
@view
def _longest_lock(delay: uint256) -> uint256:
    return max(least_lock + delay, LONGEST_LOCK)


@internal
@pure
def ceil_div(amount: uint256, divisor: uint256) -> uint256:
    """
    @dev Never less than 1. No caller passes a divisor of 0.
    """
    return unsafe_add(unsafe_div(unsafe_sub(max(amount, 1), 1), divisor), 1)

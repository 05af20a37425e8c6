# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The gas price on which the Entropy adapter's fees are based
@license MIT
@notice Pyth's fee is stored, so a front end reads it in one block and a consumer insists on it
        in a later one. A fee that followed the base fee would fail that whenever it rose. So
        fees follow a posted price, which stays above the real one and seldom moves.
"""

# The service's, which with the base fee makes a gas price. Another value would only make the
# posted price move more often, or less.
tip: public(immutable(uint256))

# The posted price falls once the real one is under this many hundredths of it.
fall_percent: immutable(uint256)

price: uint256


@deploy
def __init__(tip_: uint256, fall_percent_: uint256):
    tip = tip_
    fall_percent = fall_percent_
    self.price = self._step(block.basefee + tip_)


@external
def updateFee():
    """
    @notice Posts the gas price, as every request does. Anyone may. It lowers the fee once gas
            costs well under the posted price, and shows a rise to readers that see no base fee.
    """
    self.update()


@internal
def update():
    today: uint256 = block.basefee + tip
    if today > self.price:
        self.price = self.enough()
    elif 100 * today < fall_percent * self.price:
        self.price = self._step(today)


@internal
@view
def enough() -> uint256:
    """
    @dev The posted price, raised to at least this block's. It rises in whole steps, so that it
         holds still even while nobody posts it. It never falls by being read, since some nodes
         show a view a base fee of 0.
    """
    enough: uint256 = self.price
    for _: uint256 in range(256):
        if enough >= block.basefee + tip:
            break
        enough = self._step(enough)
    return enough


@internal
@pure
def _step(start: uint256) -> uint256:
    return start + (start >> 2) + 1

"""The gas limit and the bid of a wallet's transaction, from one version of it to the next."""

import secrets
from dataclasses import replace

from fairbit.amounts import format_amount
from fairbit.chain.bids import Bid
from fairbit.chain.fees import Tariff
from fairbit.errors import FairbitError

_MOST_RAISES = 6
_MOST_SALT = 2**18


class Offer:
    def __init__(self, tariff: Tariff, gas: int, least_gas: int) -> None:
        self.gas = gas
        # With a stale nonce, a repeated call could be the very same transaction, and the receipt
        # of the first would pass for its own. A few wei on the cap tell them apart.
        self._salt = secrets.randbelow(_MOST_SALT)
        market = Bid.market(tariff)
        self.bid = replace(market, cap=market.cap + self._salt)
        self._least_gas = least_gas
        self._price = tariff.price + self._salt
        self._raises = 0
        self._taken: tuple[int, Bid] | None = None

    @property
    def was_taken(self) -> bool:
        return self._taken is not None

    def note_taken(self) -> None:
        """An endpoint has accepted this version."""
        self._taken = self.gas, self.bid

    def review(self, tariff: Tariff, was_outbid: bool) -> None:
        """Raises the bid only if its price may be why it is not mined."""
        self._price = tariff.price + self._salt
        if (was_outbid or self.bid.cap < tariff.price) and self._raises < _MOST_RAISES:
            self._raises += 1
            self.bid = Bid.market(tariff).at_least(self.bid.raised())

    def lower(self) -> bool:
        """Takes a step down from a version that was over an endpoint's fee cap, if there is one.

        Spare gas goes first, and then the room for the base fee to rise, half at a time.
        """
        before = self.gas, self.bid
        room = self.bid.cap - self._price
        if self._taken is not None:
            self.gas, self.bid = self._taken  # a pool takes nothing cheaper in its place
        elif self.gas > self._least_gas:
            self.gas = self._least_gas
        elif room > 0:
            self.bid = self.bid.at_most(
                self._price + (room // 2 if room > self._price // 32 else 0)
            )
        return (self.gas, self.bid) != before

    def too_dear(self) -> FairbitError:
        return FairbitError(
            f"the endpoint caps a transaction's fee, and at today's gas price this one needs"
            f" {format_amount(self.gas * self._price)}: use an endpoint with a higher cap"
            " (geth's --rpc.txfeecap), or wait for cheaper gas"
        )

"""What a transaction offers for each unit of gas."""

from dataclasses import dataclass

from fairbit.chain.fees import Tariff


@dataclass(frozen=True)
class Bid:
    tip: int
    cap: int
    legacy: bool = False
    """Without EIP-1559 there is one price, and the whole cap is paid."""

    @classmethod
    def market(cls, tariff: Tariff) -> "Bid":
        """Stays valid while the base fee doubles."""
        if tariff.base_fee is None:
            return cls(tariff.tip, tariff.tip, legacy=True)
        return cls(tariff.tip, 2 * tariff.base_fee + tariff.tip)

    def raised(self) -> "Bid":
        """Enough to replace this bid in a pool, which wants 10% more of both, and never zero."""
        return Bid(self.tip * 5 // 4 + 1, self.cap * 5 // 4 + 1, self.legacy)

    def plus_tip(self, extra: int) -> "Bid":
        return Bid(self.tip + extra, self.cap + extra, self.legacy)

    def at_least(self, other: "Bid") -> "Bid":
        return Bid(max(self.tip, other.tip), max(self.cap, other.cap), self.legacy)

    def at_most(self, ceiling: int) -> "Bid":
        return Bid(min(self.tip, ceiling), min(self.cap, ceiling), self.legacy)

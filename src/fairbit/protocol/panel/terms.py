"""What a panel's deployment fixes. Amounts are wei, and times are seconds."""

from collections.abc import Collection
from dataclasses import dataclass

from fairbit.amounts import ceil_div

MAX_MEMBERS = 16
MAX_ROUND = 256
MAX_QUEUE = 3840
MAX_COVER = 2**88 - 1
MAX_PRICE = 2**56 - 1
MAX_CONFIRMATIONS = 200
MIN_LINKS, MAX_LINKS = 1024, 2**20
INTEREST_SCALE = 10**12
# Chainlink allows no fewer, so a request for this many is served at the panel's own depth.
USUAL_CONFIRMATIONS = 3
# A callback past either of these may be set aside.
HEAVY_GAS = 500_000
FEW_WORDS = 32
# A surcharge may be this many times the reserve, or whatever was sent with the request.
SURCHARGE_MULTIPLE = 4


@dataclass(frozen=True)
class PanelTerms:
    """A member is known by its place in `members`, from 0."""

    members: tuple[str, ...]
    quorum: int
    witness: str | None
    cover: int
    """The most that the covers of one round add up to."""
    late_fee: int
    confirmations: int
    window: int
    grace: int
    patience: int
    """How long a round is in play before it is overdue: its confirmations, and a grace."""

    @property
    def least_stake(self) -> int:
        return 2 * self.cover + self.late_fee

    @property
    def least_cover(self) -> int:
        """What every request gets at least."""
        return self.cover // MAX_ROUND

    def is_quorate(self, roster: Collection[int]) -> bool:
        has_witness = self.witness is None or self.members.index(self.witness) in roster
        return has_witness and len(roster) >= self.quorum

    def fee_for(self, delay: int) -> int:
        """Nothing within the grace, and from there in proportion, up to the whole late fee."""
        late = max(min(delay, self.window) - self.grace, 0)
        return ceil_div(self.late_fee * late, self.window - self.grace)


@dataclass(frozen=True)
class PanelRates:
    """`contracts/panel/prices.vy` explains each."""

    tip: int
    premium_gas: int
    interest: int
    base_gas: int
    request_gas: int
    delivery_gas: int
    word_gas: int
    post_gas: int
    secret_gas: int
    surcharge_gas: int
    opening_gas: int

    def price(self, base_fee: int) -> int:
        return min(base_fee + self.tip, MAX_PRICE)

    def fee(self, price: int, cover: int) -> int:
        """What the game shares out."""
        return price * self.premium_gas + cover * self.interest // INTEREST_SCALE

    def for_callback(self, price: int, callback_gas: int, words: int) -> int:
        """The part of a reserve that stays held while the callback is set aside."""
        return price * ((callback_gas + words * self.word_gas) * 3 // 2 + self.delivery_gas)

    def for_the_rest(self, price: int, members: int) -> int:
        """With the fee and `for_callback`, this makes the reserve."""
        return price * (self.delivery_gas + members * self.post_gas)

    def surcharge(self, terms: PanelTerms, price: int, cover: int, rounds: int) -> int:
        """What a request burns when `rounds` are unfinished."""
        excess = max(rounds - terms.confirmations - 2, 0)
        return price * self.surcharge_gas * excess**3 * (cover - terms.least_cover) // terms.cover

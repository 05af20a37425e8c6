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
# Steady traffic can leave this many rounds ahead of a request's own, so they cost no surcharge.
USUAL_ROUNDS = 2
MAX_CALLBACK_GAS = 2_500_000
MAX_FIXED_PRICE_GAS = 16_000_000


@dataclass(frozen=True)
class PanelTerms:
    """A member is known by its index in `members`, from 0."""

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
    """`contracts/panel/prices.vy` explains each. The first version lacks the last three."""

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
    margin_gas: int = 0
    change_gas: int = 0
    limit_percent: int = 0

    def price(self, base_fee: int) -> int:
        return min(base_fee + self.tip, MAX_PRICE)

    def fee(self, price: int, cover: int) -> int:
        """What the game shares out."""
        return price * self.premium_gas + cover * self.interest // INTEREST_SCALE

    def reserve(self, terms: PanelTerms, price: int, order: "Order") -> "Reserve":
        gas = order.callback_gas + order.words * self.word_gas
        if order.is_fixed_price:
            gas, margin = max(gas, gas * 5 // 4 - self.margin_gas), self.margin_gas
        else:
            gas, margin = gas * 3 // 2, self.delivery_gas + len(terms.members) * self.post_gas
        callback = gas + self.delivery_gas
        return Reserve(self.fee(price, order.cover), price * callback, price * margin)

    def surcharge(self, terms: PanelTerms, price: int, cover: int, rounds_ahead: int) -> int:
        """What a request burns when that many rounds are ahead of its own."""
        blocks = max(rounds_ahead - USUAL_ROUNDS, 0) * (terms.confirmations + 1)
        return price * self.surcharge_gas * blocks**3 * (cover - terms.least_cover) // terms.cover


@dataclass(frozen=True)
class Order:
    """What a request asks for."""

    words: int
    cover: int
    callback_gas: int
    is_fixed_price: bool = False


@dataclass(frozen=True)
class Reserve:
    """What a request holds, which is the most that it can be charged."""

    fee: int
    callback: int
    """For a delivery with its callback. It stays held while that is set aside."""
    margin: int
    """For posts, a rise in the price, a second delivery, clearing and requeuing."""

    @property
    def total(self) -> int:
        return self.fee + self.callback + self.margin

"""The views of the coordinator and its wrapper, typed."""

from bisect import bisect_right
from dataclasses import astuple, dataclass
from functools import cached_property

from fairbit.bindings.service import RoundStatus, ServiceContract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import Reverted
from fairbit.chain.fees import FRESH_SLOT, PAYMENT, Tariff, Work
from fairbit.chain.rpc import Call

IDS_A_ROUND = 1000
MAX_SCAN = 2048
MAX_VOID_RENEWALS = 2


@dataclass(frozen=True)
class Rates:
    """The coordinator's fixed prices. `contracts/coordinator/pricing.vy` explains each."""

    tip: int
    fee_gas: int
    interest: int
    round_gas: int
    request_gas: int
    word_gas: int
    opening_gas: int
    round_cover: int

    def bounty_rate(self, round_price: int, base_fee: int | None) -> int:
        return min(((base_fee or 0) + self.tip) * 3 // 2, 2 * round_price)


@dataclass(frozen=True)
class Round:
    number: int
    generator_id: int
    registration_end: int
    price: int
    unit: int
    status: RoundStatus
    size: int
    delivered: int
    waiting: int
    carried: bool


@dataclass(frozen=True)
class Entry:
    """One of a round's requests."""

    callback_gas: int
    words: int
    callback_failed: bool = False
    was_renewed: bool = False
    is_renewal: bool = False
    """Whether it stands for a request with an earlier id."""


class CoordinatorContract(ServiceContract):
    artifact = "coordinator"

    @classmethod
    def deployment(
        cls, generator: str, witness: str | None, block_time: float, registration: int, rates: Rates
    ) -> Call:
        milliseconds = round(block_time * 1000)
        return cls.creation(
            generator, witness or ZERO_ADDRESS, milliseconds, registration, astuple(rates)
        )

    @cached_property
    def rates(self) -> Rates:
        return Rates(*self.read("rates"))

    @cached_property
    def is_legacy(self) -> bool:
        """Whether it is of a release with one reveal window for every deposit, one fee for every
        lock, no limit on renewals and no `deliverWhatFits`."""
        try:
            self.read("voidRenewals", 0)
        except Reverted:
            return True
        return False

    def void_renewals(self, id: int, block: int | None = None) -> int:
        """How often the request was renewed after a void round, where that is counted."""
        return 0 if self.is_legacy else int(self.read("voidRenewals", id, block=block))

    def round(self, number: int, block: int | None = None) -> Round:
        id, closes, price, unit, status, size, delivered, waiting, *_, carried = self.read(
            "getRound", number, block=block
        )
        return Round(
            number, id, closes, price, unit, RoundStatus(status), size, delivered, waiting, carried
        )

    def entries(self, round_: Round | int, block: int | None = None) -> list[Entry]:
        """`contracts/coordinator/rounds.vy` has the layout."""
        number = round_ if isinstance(round_, int) else round_.number
        slots = self.read("getEntries", number, block=block)
        packed = (slot >> 85 * third & 2**85 - 1 for slot in slots for third in range(3))
        return [
            Entry(
                entry >> 40 & 2**22 - 1,
                entry >> 62 & 511,
                *(bool(entry >> flag & 1) for flag in (80, 82, 83)),
            )
            for entry in packed
            if entry
        ]

    def delivery(self, round_: Round, recipient: str, count: int) -> Call:
        """Of the round's next `count` requests."""
        return self.prepare("deliver", round_.number, round_.delivered + count, recipient)

    def sure_delivery(
        self, round_: Round, entries: list[Entry], tariff: Tariff, most_gas: int
    ) -> tuple[int, Work]:
        """How many of its next requests fit in `most_gas` whatever they do, and at least one."""
        left = entries[round_.delivered : round_.size]
        sizes = range(2, len(left) + 1)
        count = 1 + bisect_right(
            sizes, most_gas, key=lambda n: tariff.gas(self._delivery_work(left[:n]))
        )
        return count, self._delivery_work(left[:count])

    def next_delivery(
        self, round_: Round, entries: list[Entry], recipient: str, tariff: Tariff, most_gas: int
    ) -> tuple[Call, Work]:
        """Delivers as many of the round's requests as fit in `most_gas`, and at least one."""
        count, work = self.sure_delivery(round_, entries, tariff, most_gas)
        return self.delivery(round_, recipient, count), work

    def _delivery_work(self, entries: list[Entry]) -> Work:
        """At most: every callback uses all its gas, and every request is paid damages."""
        rates = self.rates
        gas = rates.round_gas + rates.request_gas
        for entry in entries:
            gas += entry.callback_gas * 64 // 63 + rates.request_gas + entry.words * rates.word_gas
        return Work(other_gas=gas, data_bytes=280) + PAYMENT + FRESH_SLOT * len(entries)

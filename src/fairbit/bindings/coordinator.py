"""The views of the coordinator and its wrapper, typed."""

from bisect import bisect_right
from dataclasses import astuple, dataclass
from functools import cached_property

from fairbit.bindings.service import RoundStatus, ServiceContract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.fees import FRESH_SLOT, PAYMENT, Tariff, Work
from fairbit.chain.rpc import Call

IDS_A_ROUND = 1000
MAX_SCAN = 2048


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
    """What delivering one of a round's requests takes."""

    callback_gas: int
    words: int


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

    def round(self, number: int, block: int | None = None) -> Round:
        id, closes, price, unit, status, size, delivered, waiting, *_, carried = self.read(
            "getRound", number, block=block
        )
        return Round(
            number, id, closes, price, unit, RoundStatus(status), size, delivered, waiting, carried
        )

    def entries(self, round_: Round, block: int | None = None) -> list[Entry]:
        """`contracts/coordinator/rounds.vy` has the layout."""
        slots = self.read("getEntries", round_.number, block=block)
        packed = (slots[index // 3] >> 85 * (index % 3) for index in range(round_.size))
        return [Entry(entry >> 40 & 2**22 - 1, entry >> 62 & 511) for entry in packed]

    def next_delivery(
        self, round_: Round, entries: list[Entry], recipient: str, tariff: Tariff, most_gas: int
    ) -> tuple[Call, Work]:
        """Delivers as many of the round's requests as fit in `most_gas`, and at least one."""
        start = round_.delivered
        count = bisect_right(
            range(start + 1, round_.size + 1),
            most_gas,
            key=lambda end: tariff.gas(self._delivery_work(entries[start:end])),
        )
        end = start + max(count, 1)
        call = self.prepare("deliver", round_.number, end, recipient)
        return call, self._delivery_work(entries[start:end])

    def _delivery_work(self, entries: list[Entry]) -> Work:
        """At most: every callback uses all its gas, and every request is paid damages."""
        rates = self.rates
        gas = rates.round_gas + rates.request_gas
        for entry in entries:
            gas += entry.callback_gas * 64 // 63 + rates.request_gas + entry.words * rates.word_gas
        return Work(other_gas=gas, data_bytes=280) + PAYMENT + FRESH_SLOT * len(entries)

"""What the coordinator and a panel share: accounts, subscriptions, and requests for words."""

from dataclasses import dataclass
from enum import IntEnum

from fairbit.amounts import ceil_div
from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import checksummed
from fairbit.chain.fees import CHANGED_SLOT, READ_SLOT, TRANSACTION, Work


class RoundStatus(IntEnum):
    PENDING = 0
    SUCCESS = 1
    PENALTY = 2
    FAILURE = 3
    VOID = 4

    @property
    def word(self) -> str:
        return self.name.lower()

    @property
    def has_output(self) -> bool:
        return self in (RoundStatus.SUCCESS, RoundStatus.PENALTY)


@dataclass(frozen=True)
class CallbackRequest:
    id: int
    consumer: str
    account: int
    """The id of the subscription that pays, or its owner's address as a number."""
    round: int
    words: int
    callback_gas: int
    cover: int
    status: RoundStatus
    delivered: bool
    callback_failed: bool
    cancelled: bool

    @property
    def callback(self) -> str:
        if self.callback_failed:
            return "failed"
        if self.cancelled:
            return "cancelled"
        return "delivered" if self.delivered else "waiting"

    @property
    def is_native(self) -> bool:
        return self.account < 2**160

    @property
    def retry_work(self) -> Work:
        """Enough for `retry` to give its callback the gas that it asked for."""
        gas = self.callback_gas * 16 // 15 + 1_000 * self.words + 150_000
        return TRANSACTION + CHANGED_SLOT * 2 + READ_SLOT * 12 + Work(other_gas=gas, data_bytes=36)


class ServiceContract(Contract):
    def quote(self, words: int, cover: int, callback_gas: int) -> int:
        """The base fee is passed in, because some nodes show a view a base fee of 0. It is
        raised so that the quote outlasts a rise of a quarter, as a send can miss the next block."""
        base_fee = ceil_div((self.chain.block().base_fee or 0) * 10, 9)
        return int(self.read("quote", words, cover, callback_gas, base_fee))

    def request(self, id: int, block: int | None = None) -> CallbackRequest:
        consumer, account, round_, words, gas, cover, status, *flags = self.read(
            "getRequest", id, block=block
        )
        return CallbackRequest(
            id,
            checksummed(consumer),
            account,
            round_,
            words,
            gas,
            cover,
            RoundStatus(status),
            *flags,
        )


class WrapperContract(Contract):
    artifact = "wrapper"

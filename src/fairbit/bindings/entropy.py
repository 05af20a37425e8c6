"""The adapter for Pyth Entropy's consumers, typed."""

from dataclasses import dataclass

from eth_abi.abi import encode
from eth_utils.crypto import keccak

from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import checksummed
from fairbit.chain.failures import Reverted
from fairbit.chain.fees import FRESH_SLOT, Tariff, Work

GAS_STEP = 10_000
# Pyth's usual default is 500,000 at `prague`. This is as near as stays, with the adapter's own gas,
# under what a panel sets aside as heavy. It grows with the price of storage.
_DEFAULT_CALLBACK = FRESH_SLOT * 8 + Work(other_gas=275_000)


def default_callback_gas(tariff: Tariff) -> int:
    return tariff.gas(_DEFAULT_CALLBACK) // GAS_STEP * GAS_STEP


@dataclass(frozen=True)
class EntropyJob:
    id: int
    consumer: str
    callback_gas: int
    provider: str
    contribution: bytes

    def callback_data(self, word: int) -> bytes:
        """What the consumer is called with, once the service has given this word."""
        number = keccak(self.contribution + word.to_bytes(32) + bytes(32))
        arguments = encode(["uint64", "address", "bytes32"], [self.id, self.provider, number])
        return keccak(text="_entropyCallback(uint64,address,bytes32)")[:4] + arguments


class EntropyContract(Contract):
    artifact = "entropy"

    def job(self, id: int) -> EntropyJob | None:
        """None once the request has ended, and a later one has taken its slot."""
        try:
            consumer, gas, _, provider, contribution, _ = self.read("jobOf", id)
        except Reverted:
            return None
        return EntropyJob(id, checksummed(consumer), gas, checksummed(provider), contribution)

"""Consumers that are built on Pyth's own package, and one of them on any chain."""

from eth_abi import encode
from eth_utils import keccak

from fairbit.chain.rpc import Call
from tests.rigs.solidity import compile_solidity


def built():
    return compile_solidity("fairbit/tests/solidity/EntropyConsumers.sol")


def combined(word, contribution=bytes(32)):
    """Pyth's `combineRandomValues`, with no block hash."""
    return keccak(contribution + word.to_bytes(32) + bytes(32))


class Minter:
    """Driven by its owner's wallet. It stores `size` words and their count in each callback."""

    def __init__(self, contracts, key, size=1):
        self.entropy, self.wallet, self._size = contracts.entropy, contracts.wallet(key), size
        code = built()["Minter"].init_code + encode(["address"], [self.entropy.address])
        self.address = self.wallet.transact(Call(None, code)).contract
        self.pause(False, value=10**19)

    def pause(self, paused, value=0):
        call = self._call("configure(uint256,uint256,bool)", self._size, 0, paused, value=value)
        self.wallet.transact(call)

    def mint(self, contribution=bytes(32)):
        call = self._call("mint(address,bytes32,uint32)", self.address, contribution, 0)
        (event,) = self.entropy.events("Requested", self.wallet.transact(call).logs)
        return event["sequenceNumber"]

    def number(self, sequence):
        """Reverts until the callback has come."""
        return self.entropy.chain.call(self._call("traits(uint64,uint256)", sequence, 0))

    def _call(self, signature, *arguments, value=0):
        types = signature[signature.index("(") + 1 : -1].split(",")
        return Call(self.address, keccak(text=signature)[:4] + encode(types, arguments), value)

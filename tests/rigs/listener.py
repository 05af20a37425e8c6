"""A consumer contract on any chain, driven by its owner's wallet."""

from functools import cache
from pathlib import Path

from eth_abi import encode
from eth_utils import keccak

from fairbit.chain.rpc import Call

PAYMENT = 10**18
SOURCE = Path(__file__).with_suffix(".vy")


@cache
def _code():
    import vyper

    source = SOURCE.read_text()
    return bytes.fromhex(vyper.compile_code(source)["bytecode"][2:])


class Listener:
    def __init__(self, contracts, key, *, panel=False):
        self.contracts = contracts
        self.service = contracts.panel if panel else contracts.coordinator
        self._wrapper = "panel_wrapper" if panel else "wrapper"
        self.wallet = contracts.wallet(key)
        self.address = self.wallet.transact(Call(None, _code())).contract

    def request(self, gas=100_000, cover=0):
        """A native request, which the wallet's account owns."""
        coordinator = self.service
        arguments = (1, cover, gas, 1, self.wallet.address)
        logs = self._act(coordinator.prepare("requestRandomness", *arguments, value=PAYMENT))
        return coordinator.events("RandomnessRequested", logs)[0]["requestId"]

    def request_words(self, subscription, gas=100_000):
        request = (bytes(32), subscription, 3, gas, 1, b"")
        return self._words_id(self.service.prepare("requestRandomWords", request))

    def request_wrapped(self, gas=100_000):
        wrapper = getattr(self.contracts, self._wrapper)
        call = wrapper.prepare("requestRandomWordsInNative", gas, 3, 1, b"", value=PAYMENT)
        return self._words_id(call)

    def refuse(self, refusing):
        self.wallet.transact(self._call("refuse", ["bool"], [refusing]))

    def burn(self):
        """From now on its callbacks use all their gas."""
        self.wallet.transact(self._call("burn", [], []))

    def acting(self, call):
        """The call by which it makes `call`."""
        return self._call("act", ["address", "bytes"], [call.to, call.data], call.value)

    def guard(self, call):
        """Makes the call while it refuses callbacks."""
        self.wallet.transact(self._call("guard", ["address", "bytes"], [call.to, call.data]))

    def status(self, id):
        return int.from_bytes(self.contracts.chain.call(self._call("status", ["uint256"], [id])))

    def word(self, id):
        return int.from_bytes(self.contracts.chain.call(self._call("word", ["uint256"], [id])))

    def _words_id(self, call):
        events = self.service.events("RandomWordsRequested", self._act(call))
        return events[0]["requestId"]

    def _act(self, call):
        return self.wallet.transact(self.acting(call)).logs

    def _call(self, name, types, arguments, value=0):
        selector = keccak(text=f"{name}({','.join(types)})")[:4]
        return Call(self.address, selector + encode(types, arguments), value)

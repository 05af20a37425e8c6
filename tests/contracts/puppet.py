"""A contract in the place of a participant, a client or a recipient."""

from pathlib import Path

from tests.contracts.evm import compile_vyper, revert_reason


class Puppet:
    def __init__(self, evm):
        self._contract = evm.deploy(compile_vyper(Path(__file__).with_suffix(".vy")))
        self.address = self._contract.address
        evm.fund(self.address)

    def call(self, target, function, *args, value=0):
        output = self._contract.act((target.address, target.encode(function, args), value))
        return target.decode(function, args, output)

    def send(self, call):
        self._contract.act((call.to, call.data, call.value))

    def refuse_ether(self, refusing=True):
        self._contract.refuse(refusing)

    def reenter_when_paid(self, target, function, *args, value=0):
        """Makes this call inside the next payment, and keeps the payment even if it fails."""
        self._contract.arm((target.address, target.encode(function, args), value))

    def reentries(self):
        """For each re-entry during the EVM's last call, its refusal, or None if it succeeded."""
        return [
            None if args["success"] else revert_reason(args["response"])
            for _, args in self._contract.events()
        ]

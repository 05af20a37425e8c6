"""Runs compiled contracts on titanoboa's in-process EVM, and decodes what they answer."""

from collections import namedtuple
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import boa
import pytest
import vyper
from eth.vm.opcode_values import SHA3, SSTORE
from eth_abi.abi import decode, encode
from eth_utils import keccak, to_checksum_address
from eth_utils.abi import collapse_if_tuple, get_abi_input_types, get_abi_output_types
from vyper.compiler.input_bundle import FilesystemInputBundle

import fairbit
from fairbit.artifacts.loader import Artifact

ETHER = 10**18
ZERO_ADDRESS = "0x" + "00" * 20
FUNDS = 2**128

Event = namedtuple("Event", "name args")

_checksummed = cache(to_checksum_address)

# titanoboa records every hash and store, for a debugger that the tests do not use.
_opcodes = boa.env.evm.vm.state.computation_class.opcodes
_opcodes |= {SHA3: _opcodes[SHA3].sha3, SSTORE: _opcodes[SSTORE].sstore}


class RevertedError(Exception):
    def __init__(self, output):
        self.reason = revert_reason(output)
        super().__init__(self.reason)


def revert_reason(output):
    """A revert's text, or the hex of a custom error."""
    if output.startswith(selector("Error(string)")):
        return decode(["string"], output[4:])[0]
    return output.hex()


def selector(signature):
    return keccak(text=signature)[:4]


def refused(rule):
    """Expects a revert whose whole text is `rule`."""
    return pytest.raises(RevertedError, check=lambda error: error.reason == rule)


def refused_stating(rule, amount):
    """Expects a panel's revert that follows `rule` with this amount."""
    return refused(f"{rule}: {amount}")


def amount_stated(rule, call):
    """Expects `call` to revert with `rule` and an amount, and returns that."""
    with pytest.raises(RevertedError) as caught:
        call()
    text, _, amount = caught.value.reason.rpartition(": ")
    assert text == rule, caught.value.reason
    return int(amount)


def refused_with(error, *args):
    """Expects a custom error, given by its signature, with exactly these arguments."""
    types = error[error.index("(") + 1 : -1].split(",") if args else []
    return refused((selector(error) + encode(types, args)).hex())


def event(name, **args):
    return Event(name, args)


@cache
def compile_vyper(path):
    """Compiles a contract that only tests use. It may import from the `fairbit` package."""
    output = vyper.compile_code(
        Path(path).read_text(),
        input_bundle=FilesystemInputBundle([Path(fairbit.__file__).parents[1]]),
        output_formats=["abi", "bytecode", "bytecode_runtime"],
    )
    return Artifact(
        abi=output["abi"],
        init_code=bytes.fromhex(output["bytecode"][2:]),
        runtime_code=bytes.fromhex(output["bytecode_runtime"][2:]),
    )


class Evm:
    """Gas is free here, so a balance moves only by what a contract takes or pays."""

    def __init__(self):
        # Every new `boa.Env` would put those tracers back.
        self.env = boa.env
        self.block = self.env.evm.patch
        self.last_call = None
        self.revision = 0
        """Changes whenever a call or a rollback may have changed any contract's storage."""
        self._accounts = 0
        self.fund(self.env.eoa)

    @property
    def time(self):
        return self.block.timestamp

    @time.setter
    def time(self, timestamp):
        self.block.timestamp = timestamp

    @property
    def base_fee(self):
        return self.env.evm.vm.state.execution_context.base_fee_per_gas

    @base_fee.setter
    def base_fee(self, wei):
        self.env.evm.vm.state.execution_context._base_fee_per_gas = wei

    @contextmanager
    def rolled_back(self):
        """A context that undoes all that happens in it, the passing of time included."""
        base_fee = self.base_fee
        try:
            with self.env.anchor():
                yield
        finally:
            self.base_fee = base_fee
            self.revision += 1

    def new_account(self):
        self._accounts += 1
        address = _checksummed(keccak(self._accounts)[:20])
        self.fund(address)
        return address

    def fund(self, address):
        self.env.set_balance(address, FUNDS)

    def set_code(self, address, code):
        self.env.set_code(address, code)

    def balance(self, address):
        return self.env.get_balance(address)

    def profit(self, *addresses):
        """What funded accounts have gained between them."""
        return sum(self.balance(address) - FUNDS for address in addresses)

    def deploy(self, artifact, *args):
        types = [
            kind
            for item in artifact.abi
            if item["type"] == "constructor"
            for kind in get_abi_input_types(item)
        ]
        address, computation = self.env.deploy(bytecode=artifact.init_code + encode(types, args))
        if computation.is_error:
            raise RevertedError(computation.output)
        self.revision += 1
        return Contract(self, str(address), artifact.abi)

    def execute(self, to, data, sender=None, value=0, gas=None, *, is_view=False):
        self.last_call = self.env.execute_code(to, sender=sender, gas=gas, value=value, data=data)
        if self.last_call.is_error:
            raise RevertedError(self.last_call.output)
        self.revision += not is_view
        return self.last_call.output


class Contract:
    """Has the ABI's functions as methods, which also take `sender`, `value` and `gas`."""

    def __init__(self, evm, address, abi):
        self.evm = evm
        self.address = address
        self.abi = abi
        self._functions = {
            (item["name"], len(item["inputs"])): item for item in abi if item["type"] == "function"
        }
        self._events = {_signature_hash(item): item for item in abi if item["type"] == "event"}

    def __getattr__(self, function):
        if all(name != function for name, _ in self._functions):
            raise AttributeError(function)

        def call(*args, sender=None, value=0, gas=None):
            data = self.encode(function, args)
            is_view = self._functions[function, len(args)].get("stateMutability") == "view"
            output = self.evm.execute(self.address, data, sender, value, gas, is_view=is_view)
            return self.decode(function, args, output)

        return call

    def encode(self, function, args):
        item = self._functions[function, len(args)]
        return _signature_hash(item)[:4] + encode(get_abi_input_types(item), args)

    def decode(self, function, args, output):
        item = self._functions[function, len(args)]
        values = _named_all(item["outputs"], decode(get_abi_output_types(item), output))
        return values[0] if len(values) == 1 else values or None

    def events(self):
        """What this contract logged during the EVM's last call."""
        return [
            self._decode_event([topic.to_bytes(32) for topic in topics], data)
            for address, topics, data in self.evm.last_call.get_log_entries()
            if _checksummed(address) == self.address
        ]

    def _decode_event(self, topics, data):
        item = self._events[topics[0]]
        indexed = [field for field in item["inputs"] if field["indexed"]]
        plain = [field for field in item["inputs"] if not field["indexed"]]
        args = {}
        for fields, encoded in ((indexed, b"".join(topics[1:])), (plain, data)):
            values = _named_all(fields, decode([*map(collapse_if_tuple, fields)], encoded))
            args.update(zip([field["name"] for field in fields], values, strict=True))
        return Event(item["name"], args)


def _signature_hash(item):
    return keccak(text=f"{item['name']}({','.join(get_abi_input_types(item))})")


@cache
def _struct(names):
    return namedtuple("Struct", names)


def _named_all(fields, values):
    return tuple(_named(field, value) for field, value in zip(fields, values, strict=True))


def _named(field, value):
    if field["type"].endswith("]"):
        element = field | {"type": field["type"].rpartition("[")[0]}
        return [_named(element, item) for item in value]
    if field["type"] == "tuple":
        names = tuple(component["name"] for component in field["components"])
        return _struct(names)(*_named_all(field["components"], value))
    return _checksummed(value) if field["type"] == "address" else value

"""A deployed contract, called by its ABI."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, ClassVar

from eth_abi.abi import decode, encode
from eth_abi.exceptions import DecodingError
from eth_utils.abi import collapse_if_tuple
from eth_utils.crypto import keccak

from fairbit.artifacts.loader import at_version, load_artifact
from fairbit.artifacts.releases import is_runtime_code
from fairbit.bindings.custom_errors import CUSTOM_ERRORS
from fairbit.bindings.panel_versions import CURRENT
from fairbit.chain.replies import malformed
from fairbit.chain.rpc import Call, Chain, Log
from fairbit.errors import FairbitError


@dataclass(frozen=True)
class _Entry:
    topic: bytes
    inputs: list[str]
    outputs: list[str]
    fields: list[dict[str, Any]]


@cache
def _entry(artifact: str, kind: str, name: str, arity: int | None = None) -> _Entry:
    for item in load_artifact(artifact).abi:
        matches = item["type"] == kind and item.get("name", "") == name
        if matches and arity in (None, len(item["inputs"])):
            inputs = [collapse_if_tuple(field) for field in item["inputs"]]
            outputs = [collapse_if_tuple(field) for field in item.get("outputs", [])]
            # Anyone can store a string that is not UTF-8, so a view's strings are read as bytes.
            outputs = [kind.replace("string", "bytes") for kind in outputs]
            topic = keccak(text=f"{name}({','.join(inputs)})")
            return _Entry(topic, inputs, outputs, item["inputs"])
    raise LookupError(f"{artifact} has no {kind} {name} with {arity} arguments")


class Contract:
    artifact: ClassVar[str]

    def __init__(self, chain: Chain, address: str) -> None:
        self.chain = chain
        self.address = address

    @classmethod
    def creation(cls, *args: Any, version: int = CURRENT.number) -> Call:
        """The call that creates it, as it was at that version of the panel."""
        name = at_version(cls.artifact, version)
        arguments = encode(_entry(name, "constructor", "").inputs, args) if args else b""
        return Call(None, load_artifact(name).init_code + arguments)

    def check_code(self) -> None:
        """Refuses an address that does not hold this very contract."""
        code = self.chain.code(self.address)
        if not is_runtime_code(self.artifact, code):
            found = f"the contract is not Fairbit's {self.artifact}" if code else "is no contract"
            raise FairbitError(
                f"at {self.address} on chain {self.chain.id} {'' if code else 'there '}{found}:"
                " check --deployment, or run `fairbit deploy`"
            )

    def prepare(self, function: str, *args: Any, value: int = 0) -> Call:
        entry = _entry(self.artifact, "function", function, len(args))
        return Call(
            self.address, entry.topic[:4] + encode(entry.inputs, args), value, CUSTOM_ERRORS
        )

    def read(self, function: str, *args: Any, block: int | None = None) -> Any:
        """A view's one result, or a tuple of its several."""
        outputs = _entry(self.artifact, "function", function, len(args)).outputs
        values = _decode(outputs, self.chain.call(self.prepare(function, *args), block))
        return values[0] if len(values) == 1 else values

    def topic(self, event: str) -> str:
        return "0x" + _entry(self.artifact, "event", event).topic.hex()

    def events(self, name: str, logs: Iterable[Log]) -> list[dict[str, Any]]:
        """The fields and the block of each such event, from this contract, among `logs`."""
        entry = _entry(self.artifact, "event", name)
        typed = list(zip(entry.fields, entry.inputs, strict=True))
        indexed = [(f["name"], kind) for f, kind in typed if f["indexed"]]
        plain = [(f["name"], kind) for f, kind in typed if not f["indexed"]]
        return [
            {
                **_decode_named(indexed, b"".join(log.topics[1:])),
                **_decode_named(plain, log.data),
                "block": log.block_number,
            }
            for log in logs
            if log.address == self.address.lower() and log.topics[:1] == (entry.topic,)
        ]


def _decode(types: Sequence[str], data: bytes) -> tuple[Any, ...]:
    try:
        return decode(types, data)
    except (DecodingError, OverflowError):
        raise malformed() from None


def _decode_named(fields: Sequence[tuple[str, str]], data: bytes) -> dict[str, Any]:
    values = _decode([kind for _, kind in fields], data)
    return {name: value for (name, _), value in zip(fields, values, strict=True)}

"""The receipt of a draw: what an entrant needs, besides the list, to check it."""

import re
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any, TypeVar

from fairbit.bindings.plays import Claim
from fairbit.chain.addresses import parse_address
from fairbit.chain.creations import Create2
from fairbit.chain.keys import parse_hex32
from fairbit.draw.evidence import MAX_INIT_BYTES, MAX_PLAYS, Evidence
from fairbit.draw.reading import READING_RULES, Reading
from fairbit.draw.rules import ALGORITHM, Rules
from fairbit.errors import FairbitError
from fairbit.files import decode_text, parse_json_object, read_bytes, write_json

FORMAT_VERSION = 2
MAX_RECEIPT_BYTES = 64 * 2**20
_CONTRACTS = ("generator", "draws")
T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Receipt:
    version: int = FORMAT_VERSION
    rehearsal: bool
    chain_id: int
    draws: str
    generator: str
    id: int
    organiser: str
    title: str
    reading: Reading
    entrant_count: int
    list_hash: bytes
    salt: bytes
    generator_id: int
    output: int
    winners: list[str]
    reserves: list[str]
    evidence: Evidence = field(default_factory=Evidence)
    """Version 1 has none."""

    @property
    def rules(self) -> Rules:
        return Rules(len(self.winners), len(self.reserves))

    def to_json(self) -> dict[str, Any]:
        plain = {name: value for name, value in vars(self).items() if name != "evidence"}
        return {
            "version": self.version,
            "algorithm": ALGORITHM,
            **plain,
            "reading": {name: getattr(self.reading, name) for name in _recorded(self.version)},
            "list_hash": "0x" + self.list_hash.hex(),
            "salt": "0x" + self.salt.hex(),
            "output": str(self.output),
            **(_evidence_json(self.evidence) if self.version > 1 else {}),
        }

    def save(self, path: Path) -> None:
        write_json(path, "receipt", self.to_json())

    @classmethod
    def load(cls, path: Path) -> "Receipt":
        return cls.parse(read_bytes(path, "receipt", MAX_RECEIPT_BYTES), f"the receipt {path}")

    @classmethod
    def parse(cls, data: bytes, where: str) -> "Receipt":
        document = parse_json_object(decode_text(data, where), where)
        try:
            return cls._from_json(document)
        except FairbitError as error:
            raise FairbitError(f"in {where}, {error}") from None

    @classmethod
    def _from_json(cls, document: dict[str, Any]) -> "Receipt":
        for name, newest in (("version", FORMAT_VERSION), ("algorithm", ALGORITHM)):
            if not 1 <= _field(document, name, int) <= newest:
                raise FairbitError(f'"{name}" is not one that this release knows: upgrade Fairbit')
        return cls(
            version=document["version"],
            rehearsal=_field(document, "rehearsal", bool),
            chain_id=_field(document, "chain_id", int),
            draws=parse_address(_field(document, "draws", str)),
            generator=parse_address(_field(document, "generator", str)),
            id=_field(document, "id", int),
            organiser=parse_address(_field(document, "organiser", str)),
            title=_field(document, "title", str),
            reading=_reading(_field(document, "reading", dict), document["version"]),
            entrant_count=_field(document, "entrant_count", int),
            list_hash=parse_hex32(_field(document, "list_hash", str), '"list_hash"'),
            salt=parse_hex32(_field(document, "salt", str), '"salt"'),
            generator_id=_field(document, "generator_id", int),
            output=_word(document, "output"),
            winners=_texts(document, "winners"),
            reserves=_texts(document, "reserves"),
            evidence=_evidence(document) if document["version"] > 1 else Evidence(),
        )


def _field(document: dict[str, Any], name: str, kind: type[T]) -> T:
    value = document.get(name)
    if type(value) is not kind:
        raise FairbitError(f'"{name}" is missing or of the wrong type: get the receipt again')
    return value


def _word(document: dict[str, Any], name: str) -> int:
    text = _field(document, name, str)
    if not re.fullmatch(r"[0-9]{1,78}", text) or int(text) >= 2**256:
        raise FairbitError(f'"{name}" must be a decimal number of at most 256 bits, in quotes')
    return int(text)


def _texts(document: dict[str, Any], name: str) -> list[str]:
    items = _field(document, name, list)
    if not all(isinstance(item, str) for item in items):
        raise FairbitError(f'"{name}" must be a list of texts: get the receipt again')
    return items


def _recorded(version: int) -> list[str]:
    """The parts of a reading that a receipt has."""
    absent = ("skip", "keep", "wary") + ("rules", "skipped") * (version == 1)
    return [option.name for option in fields(Reading) if option.name not in absent]


def _reading(document: dict[str, Any], version: int) -> Reading:
    options: dict[str, Any] = {"rules": 1, "wary": False}
    for name in _recorded(version):
        if document.get(name) is None:
            continue
        if name == "rules":  # which comes first, since newer rules may change the rest
            options[name] = _reading_rules(_field(document, name, int))
        elif getattr(Reading, name) == ():
            options[name] = tuple(_texts(document, name))
        else:
            options[name] = _field(document, name, str)
    return Reading(**options)


def _reading_rules(version: int) -> int:
    if not 1 <= version <= READING_RULES:
        raise FairbitError(
            f"the list was read under version {version} of the reading rules, and this release"
            f" knows 1 to {READING_RULES}: upgrade Fairbit"
        )
    return version


def _evidence_json(evidence: Evidence) -> dict[str, Any]:
    plays = [
        {"address": address, "secret": None if secret is None else str(secret)}
        for address, secret in evidence.plays or ()
    ]
    create2 = {
        name: {
            "factory": found.factory,
            "salt": "0x" + found.salt.hex(),
            "init_code": "0x" + found.init_code.hex(),
        }
        for name, found in evidence.create2.items()
    }
    return {"plays": None if evidence.plays is None else plays, "create2": create2}


def _evidence(document: dict[str, Any]) -> Evidence:
    plays = None if document.get("plays") is None else _plays(_field(document, "plays", list))
    given = {} if document.get("create2") is None else _field(document, "create2", dict)
    names = (name for name in _CONTRACTS if name in given)
    return Evidence(plays, {name: _create2(_field(given, name, dict)) for name in names})


def _plays(items: list[Any]) -> list[Claim]:
    if len(items) > MAX_PLAYS or not all(isinstance(item, dict) for item in items):
        raise FairbitError(
            f'"plays" must list at most {MAX_PLAYS:,} objects: get the receipt again'
        )
    return [
        (
            parse_address(_field(item, "address", str)),
            None if item.get("secret") is None else _word(item, "secret"),
        )
        for item in items
    ]


def _create2(document: dict[str, Any]) -> Create2:
    code = _field(document, "init_code", str)
    if len(code) > 2 + 2 * MAX_INIT_BYTES or not re.fullmatch(r"0x(?:[0-9a-fA-F]{2})+", code):
        raise FairbitError(f'"init_code" must be 0x and at most {MAX_INIT_BYTES:,} bytes in hex')
    return Create2(
        factory=parse_address(_field(document, "factory", str)),
        salt=parse_hex32(_field(document, "salt", str), 'a factory\'s "salt"'),
        init_code=bytes.fromhex(code[2:]),
    )

"""The deployment file, which tells every tool where the contracts are."""

import math
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from fairbit.chain.addresses import parse_address
from fairbit.errors import FairbitError
from fairbit.files import parse_json_object, read_small_file, write_json

FORMAT_VERSION = 1
DEFAULT_BLOCK_TIME = 12.0
BLOCK_TIMES = (0.01, 600.0)
_WHAT = "deployment file"
# What adding a panel writes. A file leaves out those that it lacks.
_ADDED = ("panel", "panel_wrapper", "entropy")
_CONTRACTS = ("generator", "coordinator", "wrapper", "draws", *_ADDED)


@dataclass(frozen=True, kw_only=True)
class Deployment:
    """Where Fairbit's contracts are on one chain."""

    chain_id: int
    generator: str
    coordinator: str | None = None
    wrapper: str | None = None
    draws: str | None = None
    panel: str | None = None
    panel_wrapper: str | None = None
    entropy: str | None = None
    """The adapter for Pyth Entropy's consumers, on the panel if there is one."""
    witness: str | None = None
    """The participant without whom the coordinator voids a round."""
    block_time: float = DEFAULT_BLOCK_TIME
    """Seconds between blocks."""

    @property
    def addresses(self) -> dict[str, str]:
        """The contracts, by name."""
        return {name: address for name in _CONTRACTS if (address := getattr(self, name))}

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Deployment":
        where = f"the {_WHAT} {path}"
        if is_unfinished(Path(path)):
            raise FairbitError(
                f"the deployment for {path} is unfinished: run the same `fairbit deploy` again"
            )
        fields = parse_json_object(read_small_file(Path(path), _WHAT), where)
        try:
            return cls._from_json(fields)
        except FairbitError as error:
            raise FairbitError(f"in {where}, {error}") from None

    def save(self, path: str | os.PathLike[str]) -> None:
        write_json(Path(path), _WHAT, self.to_json())

    def to_json(self) -> dict[str, Any]:
        fields = {name: value for name, value in vars(self).items() if value or name not in _ADDED}
        return {"version": FORMAT_VERSION, **fields}

    @classmethod
    def _from_json(cls, fields: dict[str, Any]) -> "Deployment":
        if str(fields.get("version", FORMAT_VERSION)) != str(FORMAT_VERSION):
            raise FairbitError('"version" is not one that this release knows: upgrade Fairbit')
        chain_id = fields.get("chain_id")
        if type(chain_id) is not int or chain_id < 1:
            raise FairbitError('"chain_id" must be a whole number, without quotes')
        optional = (*_CONTRACTS[1:], "witness")
        return cls(
            chain_id=chain_id,
            generator=_address(fields, "generator"),
            **{name: _address(fields, name) for name in optional if fields.get(name) is not None},
            block_time=check_block_time(fields.get("block_time", DEFAULT_BLOCK_TIME)),
        )


def journal_path(path: Path) -> Path:
    """Where a deployment is recorded until its file can be written."""
    return Path(f"{path}.unfinished")


def is_unfinished(path: Path) -> bool:
    try:
        return not path.exists() and journal_path(path).exists()
    except OSError:
        return False  # reading it will say why


def save_panel(path: Path, deployment: Deployment) -> None:
    """Adds a panel and its adapters to a file. Keys that this release does not know are kept."""
    fields = deployment.to_json()
    if path.exists() and path.stat().st_size:
        if Deployment.load(path).generator != deployment.generator:
            raise FairbitError(f"{path} now holds another deployment: move it away")
        fields = parse_json_object(read_small_file(path, _WHAT), f"the {_WHAT} {path}")
    added = {name: address for name, address in deployment.addresses.items() if name in _ADDED}
    write_json(path, _WHAT, fields | added)


def check_block_time(seconds: object) -> float:
    least, most = BLOCK_TIMES
    number = seconds if isinstance(seconds, int | float) and seconds is not True else math.nan
    if not least <= number <= most:
        raise FairbitError(f"the block time must be a number of seconds from {least} to {most:g}")
    return float(number)


def _address(fields: dict[str, Any], name: str) -> str:
    try:
        return parse_address(str(fields.get(name)))
    except FairbitError as error:
        raise FairbitError(f'"{name}" is wrong: {error}') from None

"""The compiled contracts: shipped in a wheel, and compiled on demand in a checkout."""

import json
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fairbit.artifacts.compiler import SOURCES, compile_contract, source_digest

_SHIPPED = Path(__file__).parent / "compiled"
# A contract answers its annex's calls too, so its ABI has both.
_ANNEXES = {"panel": "panel_annex"}


@dataclass(frozen=True)
class Artifact:
    abi: list[dict[str, Any]]
    init_code: bytes
    runtime_code: bytes
    """What is deployed, up to the constructor's immutables, which Vyper appends."""


@cache
def load_artifact(name: str) -> Artifact:
    path = _SHIPPED / f"{name}.json" if _SHIPPED.is_dir() else _compile_in_checkout(name)
    output = json.loads(path.read_text())
    if name in _ANNEXES:
        annexed = (item for item in load_artifact(_ANNEXES[name]).abi if "name" in item)
        output["abi"] += [item for item in annexed if item not in output["abi"]]
    return Artifact(
        abi=output["abi"],
        init_code=bytes.fromhex(output["bytecode"][2:]),
        runtime_code=bytes.fromhex(output["bytecode_runtime"][2:]),
    )


def _compile_in_checkout(name: str) -> Path:
    root = Path(__file__).parents[3]
    path = root / "build" / "contracts" / source_digest(root, name) / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Several processes may get here at once, and none may read half a file.
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(compile_contract(root, name))
        partial.replace(path)
    return path


def load_all() -> None:
    """`make` calls this, so that no first run of a command waits for the compiler."""
    for name in SOURCES:
        load_artifact(name)

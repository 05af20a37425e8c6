"""The compiled contracts: shipped in a wheel, and compiled on demand in a checkout."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from fairbit.artifacts.compiler import SOURCES, compiled_file

_SHIPPED = Path(__file__).parent / "compiled"
# A contract answers its annex's calls too, so its ABI has both.
_ANNEXES = {"panel": "panel_annex", "panel_v1": "panel_annex_v1"}
# The first versions of these are kept as they were compiled, so that a deployment which was begun
# with them can be finished.
_SUPERSEDED = Path(__file__).parent / "superseded"
_VERSIONED = ("panel", "panel_annex", "wrapper", "entropy")


@dataclass(frozen=True)
class Artifact:
    abi: list[dict[str, Any]]
    init_code: bytes
    runtime_code: bytes
    """What is deployed, up to the constructor's immutables, which Vyper appends."""


def at_version(name: str, version: int) -> str:
    """The name of the artifact that goes with that version of the panel."""
    return f"{name}_v1" if version == 1 and name in _VERSIONED else name


@cache
def load_artifact(name: str) -> Artifact:
    if name not in SOURCES:
        path = _SUPERSEDED / f"{name}.json"
    elif _SHIPPED.is_dir():
        path = _SHIPPED / f"{name}.json"
    else:
        path = compiled_file(Path(__file__).parents[3], name)
    output = json.loads(path.read_text())
    if name in _ANNEXES:
        annexed = (item for item in load_artifact(_ANNEXES[name]).abi if "name" in item)
        output["abi"] += [item for item in annexed if item not in output["abi"]]
    return Artifact(
        abi=output["abi"],
        init_code=bytes.fromhex(output["bytecode"][2:]),
        runtime_code=bytes.fromhex(output["bytecode_runtime"][2:]),
    )


def load_all() -> None:
    """`make` calls this, so that no first run of a command waits for the compiler."""
    for name in SOURCES:
        load_artifact(name)

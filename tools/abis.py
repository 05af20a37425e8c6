"""Writes the npm package's ABIs into abi/: python -m tools.abis.

They are committed, so that an install from git needs no compiler. Where the kit has an interface,
that is the source: Vyper's own ABI has no errors, and no names for what a function returns.
"""

import json
from pathlib import Path
from typing import Any

from fairbit.artifacts.loader import load_artifact
from tests.rigs.solidity import compile_solidity

Abi = list[dict[str, Any]]

FOLDER = Path(__file__).parents[1] / "abi"
INTERFACES = {
    "coordinator": "IFairbitCoordinator",
    "panel": "IFairbitPanel",
    "wrapper": "IFairbitWrapper",
    "generator": "IFairbitGenerator",
}
# These pass on the errors of the coordinator or the panel, which a front end must then decode.
_CLIENTS = ("wrapper",)
_HEADER = "// Written by `make release`.\n"


def abis() -> dict[str, Abi]:
    imports = "".join(f'import "./{interface}.sol";\n' for interface in INTERFACES.values())
    preamble = "// SPDX-License-Identifier: MIT\npragma solidity ^0.8.4;\n"
    built = compile_solidity("fairbit/solidity/All.sol", preamble + imports)
    found: dict[str, Abi] = {name: list(built[i].abi) for name, i in INTERFACES.items()}
    errors = [entry for entry in found["coordinator"] if entry["type"] == "error"]
    for name in _CLIENTS:
        found[name] += [entry for entry in errors if entry not in found[name]]
    return found | {"draws": [entry for entry in load_artifact("draws").abi if "name" in entry]}


def files() -> dict[str, str]:
    """The text of each file in `FOLDER`."""
    all_abis = abis()
    values = {name: _lines(list(map(json.dumps, abi))) for name, abi in all_abis.items()}
    types = {name: _lines(list(map(_const_type, abi))) for name, abi in all_abis.items()}
    modules = {
        "index.js": [f'exports.{name}Abi = require("./{name}.json");' for name in values],
        # Written out, since runtimes and bundlers disagree on how a module imports JSON.
        "index.mjs": [f"export const {name}Abi = {value};" for name, value in values.items()],
        "index.d.ts": [
            f"export declare const {name}Abi: readonly {type_};" for name, type_ in types.items()
        ],
        "index.d.mts": ['export * from "./index.js";'],
    }
    return {f"{name}.json": f"{value}\n" for name, value in values.items()} | {
        name: _HEADER + "".join(f"{line}\n" for line in lines) for name, lines in modules.items()
    }


def _lines(entries: list[str]) -> str:
    return "[\n" + ",\n".join(f"  {entry}" for entry in entries) + "\n]"


def _const_type(value: Any) -> str:
    """The type that TypeScript gives to `value as const`."""
    if isinstance(value, dict):
        return "{" + "; ".join(f"readonly {k}: {_const_type(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"readonly [{', '.join(map(_const_type, value))}]"
    return json.dumps(value)


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    for name, text in files().items():
        (FOLDER / name).write_text(text)


if __name__ == "__main__":
    main()

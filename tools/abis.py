"""Writes the npm package's ABIs into abi/: python -m tools.abis.

They are committed, so that an install from git needs no compiler. The kit's interfaces come first,
since Vyper's own ABI has no errors, and no names for what a function returns.
"""

import json
from pathlib import Path
from typing import Any

from eth_utils.abi import collapse_if_tuple

from fairbit.artifacts.loader import load_artifact
from tests.rigs.solidity import compile_solidity

Abi = list[dict[str, Any]]

FOLDER = Path(__file__).parents[1] / "abi"
INTERFACES = {
    "coordinator": ["IFairbitCoordinator"],
    "panel": ["IFairbitPanel"],
    "wrapper": ["IFairbitWrapper"],
    "entropy": ["IFairbitEntropy", "EntropyRest"],
    "generator": ["IFairbitGenerator"],
    "draws": [],
}
# These pass on the errors of the coordinator or the panel, which a front end must then decode.
_RELAYS = ("wrapper", "entropy")
_SOURCE = """
// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import "./IFairbitCoordinator.sol";
import "./IFairbitEntropy.sol";
import "./IFairbitGenerator.sol";
import "./IFairbitPanel.sol";
import "./IFairbitWrapper.sol";

// The part of Pyth's interface that Vyper cannot declare.
interface EntropyRest {
    error InsufficientFee();
    error MaxGasLimitExceeded();

    function requestV2(address provider, uint32 gasLimit) external payable returns (uint64);
    function requestV2(address provider, bytes32 userRandomNumber, uint32 gasLimit)
        external payable returns (uint64);
    function getFeeV2(address provider, uint32 gasLimit) external view returns (uint128);
}
"""
_HEADER = "// Written by `make release`.\n"


def abis() -> dict[str, Abi]:
    built = compile_solidity("fairbit/solidity/Abis.sol", _SOURCE)
    errors = [entry for entry in built["IFairbitCoordinator"].abi if entry["type"] == "error"]
    found = {}
    for name, interfaces in INTERFACES.items():
        entries = [entry for interface in interfaces for entry in built[interface].abi]
        entries += load_artifact(name).abi + (errors if name in _RELAYS else [])
        found[name] = _first_of_each(entries)
    return found


def _first_of_each(entries: Abi) -> Abi:
    """Of each function, event and error. A front end has no use for a constructor or a fallback."""
    first: dict[tuple[str, ...], dict[str, Any]] = {}
    for entry in entries:
        if "name" in entry:
            types = map(collapse_if_tuple, entry["inputs"])
            first.setdefault((entry["type"], entry["name"], *types), entry)
    return list(first.values())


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

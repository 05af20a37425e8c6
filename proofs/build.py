"""Compiles a contract for the prover, which runs where the compiler is not installed."""

import json
from pathlib import Path

from eth_utils.abi import abi_to_signature, function_abi_to_4byte_selector
from vyper.compiler import compile_from_file_input
from vyper.compiler.input_bundle import FilesystemInputBundle

from fairbit.artifacts.compiler import SOURCES, source_digest

ROOT = Path(__file__).parents[1]


def build(name: str, root: Path = ROOT) -> Path:
    """The path of a `proofs.contract.Contract` as JSON, kept under a hash of its sources."""
    path = ROOT / "build/proofs" / f"{name}-{source_digest(root, name)}.json"
    if not path.exists():
        bundle = FilesystemInputBundle([root])
        output = compile_from_file_input(
            bundle.load_file(root / SOURCES[name]),
            input_bundle=bundle,
            output_formats=["abi", "bytecode", "bytecode_runtime", "layout"],
        )
        functions = (item for item in output["abi"] if item["type"] == "function")
        contract = {
            "init_code": output["bytecode"][2:],
            "runtime_code": output["bytecode_runtime"][2:],
            "layout": output["layout"],
            "selectors": {
                abi_to_signature(item): function_abi_to_4byte_selector(item).hex()
                for item in functions
            },
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(contract))
        partial.replace(path)
    return path

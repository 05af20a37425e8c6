"""Compiles a contract for the prover, which runs where the compiler is not installed."""

import json
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from eth_utils.abi import abi_to_signature, function_abi_to_4byte_selector
from vyper import ast
from vyper.compiler import outputs_from_compiler_data
from vyper.compiler.input_bundle import FilesystemInputBundle
from vyper.compiler.phases import CompilerData
from vyper.ir.compile_ir import assembly_to_evm

from fairbit.artifacts.compiler import SOURCES, source_digest

ROOT = Path(__file__).parents[1]


def build(name: str, root: Path = ROOT) -> Path:
    """The path of a `proofs.contract.Contract` as JSON, kept under a hash of its sources."""
    own = zlib.crc32(Path(__file__).read_bytes())  # since this file decides the format
    path = ROOT / "build/proofs" / f"{name}-{source_digest(root, name)}-{own:08x}.json"
    if not path.exists():
        bundle = FilesystemInputBundle([root])
        data = CompilerData(bundle.load_file(root / SOURCES[name]), bundle)
        output = outputs_from_compiler_data(data, ["abi", "bytecode", "bytecode_runtime", "layout"])
        functions = (item for item in output["abi"] if item["type"] == "function")
        contract = {
            "init_code": output["bytecode"][2:],
            "runtime_code": output["bytecode_runtime"][2:],
            "layout": output["layout"],
            "selectors": {
                abi_to_signature(item): function_abi_to_4byte_selector(item).hex()
                for item in functions
            },
            "constants": dict(_constants(data)),
            "structs": dict(_structs(data)),
            "decimal_pcs": _decimal_pcs(data),
        }
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_suffix(".partial")
        partial.write_text(json.dumps(contract))
        partial.replace(path)
    return path


def _constants(data: CompilerData) -> Iterator[tuple[str, int]]:
    for module, node in _declarations(data, ast.VariableDecl):
        if node.is_constant and isinstance(value := node.value.reduced(), ast.Int):
            yield f"{module}.{node.target.id}", value.value


def _structs(data: CompilerData) -> Iterator[tuple[str, dict[str, int]]]:
    for module, node in _declarations(data, ast.StructDef):
        fields = node._metadata["struct_type"].members
        yield f"{module}.{node.name}", {k: v.storage_size_in_words for k, v in fields.items()}


def _decimal_pcs(data: CompilerData) -> list[int]:
    nodes = assembly_to_evm(data.assembly_runtime)[1]["pc_raw_ast_map"]
    calls: dict[int, list[int]] = {}
    for pc, node in nodes.items():
        if node.get("func.id") == "uint2str":
            calls.setdefault(id(node), []).append(pc)
    return [pc for pcs in calls.values() for pc in range(min(pcs), max(pcs))]


def _declarations(data: CompilerData, kind: type) -> Iterator[tuple[str, Any]]:
    """Of every imported module, each with its module's name."""
    for module in data.resolved_imports.compiler_inputs.values():
        if isinstance(module, ast.Module):
            yield from ((Path(module.path).stem, node) for node in module.get_children(kind))

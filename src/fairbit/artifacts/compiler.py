"""Compiles the Vyper sources of a checkout. The wheel's build hook runs this file on its own."""

import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

SOURCES = {
    "generator": "contracts/generator.vy",
    "coordinator": "contracts/coordinator.vy",
    "wrapper": "contracts/wrapper.vy",
    "entropy": "contracts/entropy.vy",
    "panel": "contracts/panel.vy",
    "panel_annex": "contracts/panel_annex.vy",
    "draws": "contracts/draws.vy",
    "lottery": "examples/lottery.vy",
    "roulette": "examples/roulette.vy",
    "leader": "examples/leader.vy",
    "committee": "examples/committee.vy",
}

_IMPORT = re.compile(r"^(?:from +(\.*)([\w.]*) +)?import +([\w.]+)", re.MULTILINE)


def source_files(root: Path, name: str) -> list[Path]:
    """The contract's own file, and then all that it imports."""
    paths = [(root / SOURCES[name]).resolve()]
    for path in paths:  # grows as imports are found
        for found in _imports(root, path, path.read_text("utf-8")):
            if found not in paths:
                paths.append(found)
    return paths


def source_digest(root: Path, name: str) -> str:
    """A hash that changes whenever the contract, what it imports, or the way to compile it does."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for path in source_files(root, name):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    return digest.hexdigest()[:16]


def compile_contract(root: Path, name: str) -> str:
    """The contract's ABI and code, as JSON."""
    from vyper.compiler import compile_from_file_input
    from vyper.compiler.input_bundle import FilesystemInputBundle

    with tempfile.TemporaryDirectory() as site:
        # Examples import from `fairbit.contracts`, and an sdist lacks the link of that name.
        shutil.copytree(root / "contracts", Path(site, "fairbit", "contracts"))
        bundle = FilesystemInputBundle([root, Path(site)])
        output = compile_from_file_input(
            bundle.load_file(root / SOURCES[name]),
            input_bundle=bundle,
            output_formats=["abi", "bytecode", "bytecode_runtime"],
        )
    return json.dumps(output)


def compiled_file(root: Path, name: str) -> Path:
    """That JSON, kept in `build/` under the hash of its sources."""
    path = root / "build" / "contracts" / source_digest(root, name) / f"{name}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        # Several processes may get here at once, and none may read half a file.
        partial = path.with_suffix(f".{os.getpid()}")
        partial.write_text(compile_contract(root, name))
        partial.replace(path)
    return path


def _imports(root: Path, importer: Path, source: str) -> Iterator[Path]:
    """Read from the text, since importing the compiler takes longer than most commands."""
    for dots, package, module in _IMPORT.findall(source):
        folder = importer.parents[len(dots) - 1] if dots else root
        stem = folder.joinpath(*f"{package}.{module}".removeprefix("fairbit.").split("."))
        candidates = (stem.with_suffix(suffix) for suffix in (".vy", ".vyi", ".json"))
        yield from (path.resolve() for path in candidates if path.is_file())

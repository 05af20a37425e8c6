"""Compiles the contracts into each wheel, so that a wheel cannot be stale against its source."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CompileContracts(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return  # a checkout compiles on demand
        root = Path(self.root)
        # Loaded by path: the package's own dependencies are absent while it is being built.
        compiler = runpy.run_path(str(root / "src/fairbit/artifacts/compiler.py"))
        for name in compiler["SOURCES"]:
            target = compiler["compiled_file"](root, name)
            build_data["force_include"][str(target)] = f"fairbit/artifacts/compiled/{name}.json"
        build_data["force_include"][str(root / "contracts")] = "fairbit/contracts"

"""A contract as Vyper's standard JSON input. It needs no compiler: a wheel has the sources."""

import re
from pathlib import Path
from typing import Any

from fairbit.artifacts.compiler import SOURCES, source_files

VYPER_VERSION = "0.4.3+commit.bff19ea2"
_PACKAGE = Path(__file__).parents[1]
_PRAGMA = re.compile(r"^# pragma (\S+) (\S+)$", re.MULTILINE)


def standard_input(name: str) -> dict[str, Any]:
    root = (_PACKAGE / "contracts").resolve().parent
    texts = {
        path.relative_to(root).as_posix(): path.read_text("utf-8")
        for path in source_files(root, name)
    }
    pragmas = dict(_PRAGMA.findall(texts[SOURCES[name]]))
    return {
        "language": "Vyper",
        "sources": {path: {"content": text} for path, text in texts.items()},
        "settings": {
            "evmVersion": pragmas["evm-version"],
            "optimize": pragmas.get("optimize", "gas"),
            "search_paths": ["."],
            "outputSelection": {
                SOURCES[name]: ["abi", "evm.bytecode.object", "evm.deployedBytecode.object"]
            },
        },
    }

"""Recognises the contracts of this release and of every earlier one.

Deployments and receipts outlive releases, so an entry here is never removed. A test fails until
a changed contract has been added.
"""

import hashlib
import json
from functools import cache
from pathlib import Path

from fairbit.artifacts.loader import load_artifact


def fingerprint(code: bytes) -> str:
    return f"{len(code)}:{hashlib.sha256(code).hexdigest()}"


def is_runtime_code(name: str, code: bytes) -> bool:
    return _was_released(name, "runtime", code) or code.startswith(load_artifact(name).runtime_code)


def is_init_code(name: str, code: bytes) -> bool:
    return _was_released(name, "init", code) or code.startswith(load_artifact(name).init_code)


@cache
def released() -> dict[str, list[dict[str, str]]]:
    return dict(json.loads(Path(__file__).with_suffix(".json").read_text()))


def _was_released(name: str, part: str, code: bytes) -> bool:
    """Immutables follow the runtime code, and the constructor's arguments the init code."""
    known = (release[part] for release in released().get(name, ()))
    return any(fingerprint(code[: int(mark.partition(":")[0])]) == mark for mark in known)

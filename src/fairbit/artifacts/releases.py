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


def releases_with(name: str, part: str, code: bytes) -> list[tuple[int, int]]:
    """For each listing of this "init" or "runtime" code, its place in the list and its length.

    Immutables follow the runtime code, and the constructor's arguments the init code.
    """
    marks = (release[part] for release in released().get(name, ()))
    sized = ((place, mark, int(mark.partition(":")[0])) for place, mark in enumerate(marks))
    return [(place, size) for place, mark, size in sized if fingerprint(code[:size]) == mark]


def _was_released(name: str, part: str, code: bytes) -> bool:
    return bool(releases_with(name, part, code))

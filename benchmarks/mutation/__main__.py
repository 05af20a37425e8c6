"""Breaks the contracts one way at a time, in a copy of the checkout, to see if the tests notice.

Usage: python -m benchmarks.mutation [WORD]...

Words select the mutants whose source path or name contains one of them. Each core judges one
mutant at a time, in a copy of its own.
"""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from enum import StrEnum
from pathlib import Path
from queue import SimpleQueue
from tempfile import TemporaryDirectory

from benchmarks.mutation.mutant import Mutant, Target
from benchmarks.mutation.mutants import TARGETS
from fairbit.artifacts.compiler import compiled_file, source_digest, source_files

ROOT = Path(__file__).parents[2]
NOT_COPIED = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "node_modules")
TESTS_FAILED = 1
PANEL_PARTS = {"panel", "panel_annex"}

# An editable install points at the checkout, so this checks that the copy is what gets imported.
COMPILE = """
import gc, pathlib, sys
gc.disable()
from fairbit.artifacts import loader
assert pathlib.Path(loader.__file__).is_relative_to(pathlib.Path.cwd()), loader.__file__
loader.load_artifact(sys.argv[1])
"""


class Verdict(StrEnum):
    CAUGHT = "caught"
    SURVIVED = "survived"
    INVALID = "invalid"


def run_python(copy: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy / "src"), "ETH_HASH_BACKEND": "pysha3"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )


def judge(copy: Path, artifact: str, tests: str) -> tuple[Verdict, str]:
    """Compiles and tests the copy as it stands. The text is the failed test, or what went wrong."""
    compiled = run_python(copy, "-c", COMPILE, artifact)
    if compiled.returncode != 0:
        return Verdict.INVALID, f"does not compile\n{compiled.stdout}"
    # Fixtures above the contract tests start chains, and are slow to import.
    options = ["-xq", "--tb=no", "-rfE", "--confcutdir=tests/contracts"]
    tested = run_python(copy, "-m", "pytest", *options, tests)
    if tested.returncode == 0:
        return Verdict.SURVIVED, ""
    failure = re.search(r"^(?:FAILED|ERROR) \S+::(\w+)", tested.stdout, re.MULTILINE)
    if tested.returncode == TESTS_FAILED and failure:
        return Verdict.CAUGHT, failure[1]
    return Verdict.INVALID, f"the tests did not run\n{tested.stdout}"


@contextmanager
def reusing(copy: Path, compiled: list[Path]) -> Iterator[None]:
    """Lets these compiled files stand for the sources as they are now."""
    stand_ins = [each.parents[1] / source_digest(copy, each.stem) / each.name for each in compiled]
    for original, stand_in in zip(compiled, stand_ins, strict=True):
        stand_in.parent.mkdir(exist_ok=True)
        shutil.copy(original, stand_in)
    try:
        yield
    finally:
        for stand_in in stand_ins:
            stand_in.unlink()


def judge_mutant(copy: Path, target: Target, mutant: Mutant) -> tuple[Verdict, str]:
    path = copy / target.source
    source = path.read_text()
    if (count := source.count(mutant.original)) != 1:
        return Verdict.INVALID, f"its text occurs {count} times in {target.source}"
    others = PANEL_PARTS - {mutant.part} if mutant.part else set()
    unchanged = [compiled_file(copy, name) for name in others if path in source_files(copy, name)]
    path.write_text(source.replace(mutant.original, mutant.replacement))
    try:
        if mutant.caught_in:
            with reusing(copy, unchanged):
                likely = f"{target.tests}/test_{mutant.caught_in}.py"
                verdict, detail = judge(copy, target.artifact, likely)
            if verdict is not Verdict.SURVIVED:
                return verdict, detail
        return judge(copy, target.artifact, target.tests)
    finally:
        path.write_text(source)


def select(words: list[str]) -> list[tuple[Target, Mutant]]:
    return [
        (target, mutant)
        for target in TARGETS
        for mutant in target.mutants
        if not words or any(word in target.source or word in mutant.name for word in words)
    ]


def judge_all(copy: Path, selected: list[tuple[Target, Mutant]]) -> Iterator[tuple[Verdict, str]]:
    workers = min(os.cpu_count() or 1, len(selected))
    idle: SimpleQueue[Path] = SimpleQueue()
    for n in range(workers):
        idle.put(shutil.copytree(copy, copy.with_name(f"worker{n}"), symlinks=True))

    def judge_in_an_idle_copy(pair: tuple[Target, Mutant]) -> tuple[Verdict, str]:
        own = idle.get()
        try:
            return judge_mutant(own, *pair)
        finally:
            idle.put(own)

    with ThreadPoolExecutor(workers) as pool:
        yield from pool.map(judge_in_an_idle_copy, selected)


def main(words: list[str]) -> int:
    selected = select(words)
    if not selected:
        sys.exit(f"No mutant matches {' '.join(words)}: see benchmarks/mutation/mutants/")

    verdicts: Counter[Verdict] = Counter()
    with TemporaryDirectory(prefix="fairbit-mutation-") as folder:
        copy = Path(folder).resolve() / "checkout"
        shutil.copytree(ROOT, copy, ignore=NOT_COPIED)
        # The Entropy adapter's consumers need solc and Pyth's package.
        (copy / "tools/node_modules").symlink_to(ROOT / "tools/node_modules")

        for artifact, tests in sorted({(target.artifact, target.tests) for target, _ in selected}):
            verdict, detail = judge(copy, artifact, tests)
            if verdict is not Verdict.SURVIVED:
                sys.exit(f"{tests} must pass without a mutant: {detail}")
            print(f"{'control':9}{tests} passes without a mutant", flush=True)

        judged = judge_all(copy, selected)
        for (target, mutant), (verdict, detail) in zip(selected, judged, strict=True):
            verdicts[verdict] += 1
            name = f"{Path(target.source).stem}: {mutant.name}"
            print(f"{verdict:9}{name:44}{detail}".rstrip(), flush=True)

    print(", ".join(f"{verdicts[verdict]} {verdict}" for verdict in Verdict))
    return 0 if verdicts[Verdict.CAUGHT] == len(selected) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

"""Breaks the contracts one way at a time, in a copy of the checkout, to see if the tests notice.

Usage: python -m benchmarks.mutation [WORD]...

Words select the mutants whose source path or name contains one of them.
"""

import os
import re
import shutil
import subprocess
import sys
from collections import Counter
from enum import StrEnum
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.mutation.mutant import Mutant, Target
from benchmarks.mutation.mutants import TARGETS

ROOT = Path(__file__).parents[2]
NOT_COPIED = shutil.ignore_patterns(".*", "__pycache__", "build", "dist", "node_modules")
TESTS_FAILED = 1

# An editable install points at the checkout, so this checks that the copy is what gets imported.
COMPILE = """
import pathlib, sys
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
        env=os.environ | {"PYTHONPATH": str(copy / "src")},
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


def judge_mutant(copy: Path, target: Target, mutant: Mutant) -> tuple[Verdict, str]:
    path = copy / target.source
    source = path.read_text()
    if (count := source.count(mutant.original)) != 1:
        return Verdict.INVALID, f"its text occurs {count} times in {target.source}"
    path.write_text(source.replace(mutant.original, mutant.replacement))
    try:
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

        for target, mutant in selected:
            verdict, detail = judge_mutant(copy, target, mutant)
            verdicts[verdict] += 1
            name = f"{Path(target.source).stem}: {mutant.name}"
            print(f"{verdict:9}{name:44}{detail}".rstrip(), flush=True)

    print(", ".join(f"{verdicts[verdict]} {verdict}" for verdict in Verdict))
    return 0 if verdicts[Verdict.CAUGHT] == len(selected) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

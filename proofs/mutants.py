"""Runs the proofs on contracts that are broken on purpose."""

import re
import shutil
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.mutation.mutant import Mutant, Target
from benchmarks.mutation.mutants import TARGETS
from fairbit.artifacts.compiler import source_files
from proofs.build import ROOT
from proofs.catalogue import CHECKS, Check
from proofs.report import Verdict, judge
from proofs.runner import run

SOURCES = ("contracts/generator", "contracts/panel/stakes.vy")


def select(words: list[str]) -> list[tuple[Target, Mutant]]:
    return [
        (target, mutant)
        for target in TARGETS
        if target.source.startswith(SOURCES)
        for mutant in target.mutants
        if not words or any(word in target.source or word in mutant.name for word in words)
    ]


def checks_for(target: Target, mutant: Mutant, root: Path = ROOT) -> list[Check]:
    """Those whose function may reach the change. Missing one can only let a mutant survive."""
    checks = [check for check in CHECKS if check.contract.startswith(target.artifact)]
    source = (root / target.source).read_text()
    enclosing = re.findall(r"^def (\w+)", source[: source.index(mutant.original)], re.MULTILINE)
    if not enclosing:
        return checks
    files = {path for check in checks for path in source_files(root, check.contract)}
    text = "\n".join(path.read_text() for path in files)
    bodies = re.findall(r"^def (\w+)(.*?)(?=^def |\Z)", text, re.MULTILINE | re.DOTALL)
    reaching = enclosing[-1:]
    for callee in reaching:  # grows as callers are found
        reaching += {name for name, body in bodies if f".{callee}(" in body} - set(reaching)
    return [check for check in checks if check.function in reaching]


@contextmanager
def mutated(target: Target, mutant: Mutant, root: Path) -> Iterator[Path]:
    with TemporaryDirectory(prefix="fairbit-proofs-") as folder:
        copy = Path(folder).resolve()
        shutil.copytree(root / "contracts", copy / "contracts")
        source = (copy / target.source).read_text()
        if source.count(mutant.original) != 1:
            raise ValueError(f"the text of {mutant.name} must occur once in {target.source}")
        (copy / target.source).write_text(source.replace(mutant.original, mutant.replacement))
        yield copy


def hunt(target: Target, mutant: Mutant, root: Path = ROOT) -> tuple[str, Check | None, str]:
    """Only a counterexample catches a mutant. A check that fails otherwise leaves it undecided."""
    result: tuple[str, Check | None, str] = "survived", None, ""
    checks = sorted(checks_for(target, mutant, root), key=lambda check: check.contract == "panel")
    with mutated(target, mutant, root) as copy:
        for _, group in groupby(checks, key=lambda check: check.contract):
            batch = list(group)
            for check, report in zip(batch, run(batch, copy, on_mutant=True), strict=True):
                verdict, reason = judge(report)
                if verdict is Verdict.REFUTED:
                    return "caught", check, reason
                if verdict is not Verdict.PROVED:
                    result = "undecided", check, reason
    return result


def main(words: list[str]) -> int:
    """The proofs do not state all that the tests do, so a survivor is only reported."""
    selected = select(words)
    if not selected:
        raise SystemExit(f"No mutant matches {' '.join(words)}: see benchmarks/mutation/mutants/")
    results: Counter[str] = Counter()
    catchers: set[Check | None] = set()
    for target, mutant in selected:
        result, check, reason = hunt(target, mutant)
        results[result] += 1
        catchers.add(check)
        name = f"{Path(target.source).stem}: {mutant.name}"
        detail = f"{check.function}: {reason}" if check else ""
        print(f"{result:10}{name:44}{detail}".rstrip(), flush=True)
    print(", ".join(f"{count} {result}" for result, count in results.items()), flush=True)

    for report in run([check for check in CHECKS if check in catchers], on_mutant=True):
        if judge(report)[0] is not Verdict.PROVED:
            raise SystemExit(f"{report.name} must pass without a mutant")
    print("Each check that failed passes without a mutant")
    return 0

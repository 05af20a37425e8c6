"""Starts the prover, and accounts for every check that it was given."""

import json
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from proofs.build import ROOT, build
from proofs.catalogue import Check
from proofs.report import Report

PROVER = ROOT / "build/prover/bin/python"


def run(checks: Sequence[Check], root: Path = ROOT, on_mutant: bool = False) -> Iterator[Report]:
    """On the contracts under `root`. On a mutant, it stops at the first counterexample."""
    names = [check.name for check in checks]
    contracts = {name: str(build(name, root)) for name in {c.contract for c in checks} if name}
    order = {"contracts": contracts, "checks": names, "on_mutant": on_mutant}
    command = [str(PROVER), "-m", "proofs.prover"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, cwd=ROOT, stdin=pipe, stdout=pipe, text=True) as prover:
        assert prover.stdin
        assert prover.stdout
        json.dump(order, prover.stdin)
        prover.stdin.close()
        yield from read_reports(names, prover.stdout)


def read_reports(names: Sequence[str], lines: Iterable[str]) -> Iterator[Report]:
    """One for each name. A check that the prover did not report is unfinished."""
    reports = (Report(**json.loads(line)) for line in lines)
    for name in names:
        report = next(reports, None)
        yield report if report and report.name == name else Report(name)

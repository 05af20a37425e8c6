"""Runs checks in halmos's environment, and prints a report of each as a line of JSON.

Usage: python -m proofs.prover < {"contracts": {NAME: PATH}, "checks": [NAME], "on_mutant": BOOL}
"""

import json
import sys
import time
from dataclasses import asdict
from pathlib import Path

from proofs import lemmas
from proofs.catalogue import CHECKS, Check
from proofs.contract import Contract
from proofs.engine.theorem import prove
from proofs.generator import theorems as generator
from proofs.panel import theorems as panel
from proofs.report import Report


def run(check: Check, contracts: dict[str, Contract], code_only: bool = False) -> Report:
    report, start = Report(check.name), time.monotonic()
    try:
        if check.contract:
            theorems = generator if check.contract == "generator" else panel
            prove(theorems.theorem(contracts[check.contract], check), report, code_only)
        else:
            lemmas.prove(check, report)
    except TimeoutError:
        report.timed_out = True
    except RuntimeError as error:
        report.error = str(error)
    report.seconds = time.monotonic() - start
    return report


def main() -> None:
    order = json.load(sys.stdin)
    contracts = {
        name: Contract(**json.loads(Path(path).read_text()))
        for name, path in order["contracts"].items()
    }
    checks = {check.name: check for check in CHECKS}
    for name in order["checks"]:
        report = run(checks[name], contracts, order["on_mutant"])
        print(json.dumps(asdict(report)), flush=True)
        if report.refuted and order["on_mutant"]:
            return


if __name__ == "__main__":
    main()

"""Proves the contracts, or shows that the proofs fail on broken ones.

Usage: python -m proofs [WORD]...
       python -m proofs mutants [WORD]...
       python -m proofs faults [WORD]...

Words select the checks, the mutants or the faults whose name contains one of them.
"""

import sys
import time
from collections import Counter

from proofs import faults, mutants
from proofs.catalogue import CHECKS
from proofs.report import Verdict, judge
from proofs.runner import run


def main(words: list[str]) -> int:
    if words[:1] == ["mutants"]:
        return mutants.main(words[1:])
    if words[:1] == ["faults"]:
        return faults.main(words[1:])
    checks = [check for check in CHECKS if not words or any(w in check.name for w in words)]
    if not checks:
        sys.exit(f"No check matches {' '.join(words)}: see proofs/catalogue.py")

    start = time.monotonic()
    verdicts: Counter[Verdict] = Counter()
    for report in run(checks):
        verdict, reason = judge(report)
        verdicts[verdict] += 1
        line = f"{verdict:10}{report.seconds:4.0f} s{report.paths:5} paths  {report.name}  {reason}"
        print(line.rstrip(), flush=True)
    counts = ", ".join(f"{verdicts[verdict]} {verdict}" for verdict in Verdict)
    print(f"{counts}, in {time.monotonic() - start:.0f} s")
    return 0 if verdicts[Verdict.PROVED] == len(checks) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

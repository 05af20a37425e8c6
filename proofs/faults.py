"""Panels that are broken on purpose, each with a check that must find a counterexample."""

from dataclasses import dataclass

from benchmarks.mutation.mutant import Mutant, Target
from proofs.build import ROOT
from proofs.catalogue import PANEL, Check
from proofs.mutants import mutated
from proofs.report import Verdict, judge
from proofs.runner import run


@dataclass(frozen=True)
class Fault:
    module: str
    check_name: str
    """Part of the name of the check that must catch it."""
    mutant: Mutant

    @property
    def target(self) -> Target:
        return Target(f"contracts/panel/{self.module}.vy", "panel", "", [self.mutant])

    @property
    def check(self) -> Check:
        return next(check for check in PANEL if self.check_name in check.name)


FAULTS = [
    Fault(
        "funds",
        "withdrawCredit",
        Mutant("a withdrawal is not charged", "accounts.charge(account, amount)", "pass"),
    ),
    Fault(
        "stakes",
        "withdrawStake",
        Mutant(
            "an operator withdraws the stake",
            "operators.index_of(msg.sender)\n    queue.require_unlocked()\n    free",
            "operators.member_or_operator()\n    queue.require_unlocked()\n    free",
        ),
    ),
    Fault(
        "rounds",
        "settle",
        Mutant("a last notice is not waited for", "require(self._is_too_late(),", "require(True,"),
    ),
    Fault(
        "stakes",
        "settle",
        Mutant("damages are not taken from the stake", "-= 2 * damages", "-= damages"),
    ),
    Fault(
        "funds",
        "requestRandomWords",
        Mutant("a reserve is not taken", "unsafe_mul(due,", "unsafe_mul(surcharge,"),
    ),
    Fault(
        "recovery",
        "cancel(",
        Mutant("a cancellation refunds bounties", "(r.entry) - records.spent[r.id]", "(r.entry)"),
    ),
    Fault(
        "billing",
        "after a post",
        Mutant("posts are not charged", "unsafe_mul(charge, acc", "unsafe_mul(bounty, acc"),
    ),
]


def main(words: list[str]) -> int:
    faults = [f for f in FAULTS if not words or any(word in f.mutant.name for word in words)]
    caught = 0
    for fault in faults:
        with mutated(fault.target, fault.mutant, ROOT) as copy:
            [report] = run([fault.check], copy, on_mutant=True)
        verdict, reason = judge(report)
        caught += verdict is Verdict.REFUTED
        print(f"{verdict:10}{fault.mutant.name:40}{fault.check.function}: {reason}", flush=True)
    print(f"{caught} of {len(faults)} have a counterexample")
    return 0 if faults and caught == len(faults) else 1

"""One Yices process, which keeps what successive questions have in common."""

import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from proofs.engine.integers import Integers
from proofs.engine.logic import DECLARATIONS, And, Term, unknown, z3

SECONDS = 120
"""For one question."""
INTEGER_SECONDS = 5
"""For a question in integers, before it is put in words instead."""
YICES = Path(sys.executable).with_name("yices-smt2")


def is_ruled_out_in_integers(facts: Sequence[Term], question: Term) -> bool:
    """False decides nothing."""
    terms = [z3.simplify(term) for term in (question, *facts)]
    integers = Integers(terms)
    asserted = [f"(assert {integers.truth(term)})" for term in terms]
    script = "\n".join(["(set-logic QF_UFLIA)", *integers.lines, *asserted, "(check-sat)"])
    command = [str(YICES), f"--timeout={INTEGER_SECONDS}"]
    answer = subprocess.run(command, input=script, capture_output=True, text=True, check=False)
    if answer.stdout.strip() not in ("sat", "unsat", "unknown"):
        raise RuntimeError(f"the solver said {answer.stdout!r}")
    return answer.stdout.strip() == "unsat"


class Solver:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [YICES, "--incremental", f"--timeout={SECONDS}"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        self._unsent = [
            "(set-option :global-declarations true)",
            "(set-option :produce-models true)",
            "(set-logic QF_UFBV)",
        ]
        self._declared = 0
        self._held: list[Term] = []

    def allows(self, facts: Sequence[Term], question: Term) -> bool:
        """Whether all can hold at once. Raises `TimeoutError` if it cannot tell."""
        lines, self._unsent = self._unsent, []
        lines += list(DECLARATIONS.values())[self._declared :]
        self._declared = len(DECLARATIONS)
        shared = 0
        while shared < min(len(facts), len(self._held)) and facts[shared] is self._held[shared]:
            shared += 1
        lines += ["(pop 1)"] * (len(self._held) - shared)
        self._held = list(facts)
        lines += [f"(push 1) (assert {fact.sexpr()})" for fact in [*facts[shared:], question]]
        answer = self._say("\n".join([*lines, "(check-sat)"]))
        self._unsent = ["(pop 1)"]
        if answer == "unknown":
            raise TimeoutError
        if answer not in ("sat", "unsat"):
            raise RuntimeError(f"the solver said {answer!r}")
        return answer == "sat"

    def values(self, facts: Sequence[Term], term: Term, most: int) -> list[int]:
        """Every value that a word can have."""
        found: list[int] = []
        probe = unknown("probe")
        while self.allows(facts, And(probe == term, *(term != value for value in found))):
            if len(found) == most:
                raise RuntimeError(f"a word has more than {most} values")
            found.append(int(self._say("(get-value (probe))").split("#b")[1].rstrip(")"), 2))
        return sorted(found)

    def _say(self, commands: str) -> str:
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(commands + "\n")
        self._process.stdin.flush()
        reply: str = self._process.stdout.readline()
        while reply.startswith("((") and reply.count("(") > reply.count(")"):
            reply += self._process.stdout.readline()
        return reply.strip()

    def close(self) -> None:
        self._process.kill()
        self._process.wait()

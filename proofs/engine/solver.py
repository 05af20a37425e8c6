"""One Yices process, which keeps what successive questions have in common."""

import subprocess
import sys
from collections.abc import Sequence
from contextlib import closing, suppress
from pathlib import Path

from proofs.engine.integers import Integers
from proofs.engine.logic import DECLARATIONS, And, Term, unknown, z3

SECONDS = 120
"""For one question."""
INTEGER_SECONDS = 5
"""For a question in integers, before it is put in words instead."""
YICES, Z3 = (str(Path(sys.executable).with_name(name)) for name in ("yices-smt2", "z3"))


def is_ruled_out_in_integers(facts: Sequence[Term], question: Term) -> bool:
    """False decides nothing."""
    terms = [z3.simplify(term) for term in (question, *facts)]
    integers = Integers(terms)
    asserted = [f"(assert {integers.truth(term)})" for term in terms]
    script = "\n".join(["(set-logic QF_UFLIA)", *integers.lines, *asserted, "(check-sat)"])
    # Each of these is at times lost where the other is not. Yices may then exit without a word.
    for command in ([YICES, "--timeout=1"], [Z3, "-in", f"-T:{INTEGER_SECONDS}"]):
        done = subprocess.run(command, input=script, capture_output=True, text=True, check=False)
        if (answer := done.stdout.strip()) in ("sat", "unsat"):
            return answer == "unsat"
        if answer not in ("unknown", "timeout", ""):
            raise RuntimeError(f"the solver said {answer!r}")
    return False


class Solver:
    def __init__(self, seconds: int = SECONDS) -> None:
        self._process = subprocess.Popen(
            [YICES, "--incremental", f"--timeout={seconds}"],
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

    def may_allow(self, facts: Sequence[Term], question: Term) -> bool:
        """True need not be certain. It is for questions such as whether to follow a path."""
        return self.allows(facts, question)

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


class MixedSolver(Solver):
    """Tries first to rule a question out by cheaper means, which leave some facts aside.

    Products are of amounts, and amounts are added up. So a question with a product goes to
    integers, and any other is put in words without the facts that have one.
    """

    def __init__(self) -> None:
        super().__init__()
        self._hasty = Solver(seconds=1)
        self._has_product: dict[int, tuple[Term, bool]] = {}

    def allows(self, facts: Sequence[Term], question: Term) -> bool:
        return self.may_allow(facts, question) and super().allows(facts, question)

    def may_allow(self, facts: Sequence[Term], question: Term) -> bool:
        if not self._is_nonlinear(question):
            with suppress(TimeoutError):
                return self._hasty.allows(self._linear(facts), question)
        return not is_ruled_out_in_integers(facts, question)

    def values(self, facts: Sequence[Term], term: Term, most: int) -> list[int]:
        """They may include some that only a product rules out."""
        with suppress(TimeoutError):
            return self._hasty.values(self._linear(facts), term, most)
        with closing(Solver()) as patient:
            return patient.values(facts, term, most)

    def _linear(self, facts: Sequence[Term]) -> list[Term]:
        return [fact for fact in facts if not self._is_nonlinear(fact)]

    def _is_nonlinear(self, term: Term) -> bool:
        if (key := term.get_id()) not in self._has_product:
            self._has_product[key] = term, has_product(term)
        return self._has_product[key][1]

    def close(self) -> None:
        super().close()
        self._hasty.close()


def has_product(term: Term) -> bool:
    return "(times " in term.sexpr()

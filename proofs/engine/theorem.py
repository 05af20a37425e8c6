"""Proves claims on every path through a call."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field

from proofs.engine.logic import FALSE, TRUE, And, Claims, Not, Term, z3
from proofs.engine.machine import Call, Machine, Outcome
from proofs.engine.solver import MixedSolver, Solver, has_product, is_ruled_out_in_integers
from proofs.report import Report


@dataclass(frozen=True, eq=False)
class Theorem:
    call: Call
    assumptions: Sequence[Term]
    claims: Callable[[Outcome], Claims]
    witnesses: Callable[[Outcome], Claims]
    """Each must be possible on some path that does not revert."""
    consequences: Claims = field(default_factory=dict)
    """Of the assumptions alone, and so proved once for all paths."""
    hints: Sequence[Term] = ()
    """Conditions to put in by their truth value, on a path that settles it. It only saves time."""
    sums: Collection[str] = ()
    """The claims to try in integers first. That too only saves time."""


def prove(theorem: Theorem, report: Report, code_only: bool) -> None:
    """Stops at the first counterexample. No change to the code can affect the consequences."""
    with closing(MixedSolver() if theorem.sums else Solver()) as solver:
        machine = Machine(solver)
        groups: list[list[Term]] = [[], []]
        for assumption in theorem.assumptions:
            groups[bool(theorem.sums) and has_product(z3.simplify(assumption))].append(assumption)
        assumptions = [z3.simplify(And(*group)) for group in groups]
        for outcome in machine.outcomes(theorem.call, assumptions):
            report.paths += 1
            claims = theorem.claims(outcome)
            if known := [] if outcome.reverted else list(_settled(solver, outcome, theorem.hints)):
                claims = {name: z3.substitute(claim, *known) for name, claim in claims.items()}
            if not _show(solver, outcome.facts, claims, report, theorem.sums):
                return
            if outcome.reverted or (report.witnesses and all(report.witnesses.values())):
                continue
            for name, witness in theorem.witnesses(outcome).items():
                if not report.witnesses.get(name):
                    report.witnesses[name] = solver.allows(outcome.facts, witness)
        report.loops_cut = machine.loops_cut
        if not code_only:
            _show(solver, assumptions, theorem.consequences, report)
        report.finished = True


def _settled(solver: Solver, o: Outcome, hints: Sequence[Term]) -> Iterator[tuple[Term, Term]]:
    for hint in hints:
        if not solver.allows(o.facts, Not(hint)):
            yield hint, TRUE
        elif not solver.allows(o.facts, hint):
            yield hint, FALSE


def _show(
    solver: Solver,
    facts: Sequence[Term],
    claims: Claims,
    report: Report,
    sums: Collection[str] = (),
) -> bool:
    assumed = {part.get_id() for part in facts[0].children()} if z3.is_and(facts[0]) else set()
    for name, claim in claims.items():
        parts = [part for part in _parts(claim) if part.get_id() not in assumed]
        if name in sums and parts and is_ruled_out_in_integers(facts, Not(And(*parts))):
            parts = []
        if any(solver.allows(facts, Not(part)) for part in parts):
            report.refuted.append(name)
            return False
        report.claims += 1
    return True


def _parts(claim: Term) -> Iterator[Term]:
    """A solver is far quicker on the terms of a conjunction one by one."""
    if z3.is_and(claim):
        for child in claim.children():
            yield from _parts(child)
    elif not z3.is_true(simpler := z3.simplify(claim)):
        yield simpler

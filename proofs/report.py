"""What a check found, and whether that is a proof."""

from dataclasses import dataclass, field
from enum import StrEnum


@dataclass
class Report:
    name: str
    finished: bool = False
    paths: int = 0
    claims: int = 0
    """How many were shown to hold, over all paths."""
    refuted: list[str] = field(default_factory=list)
    witnesses: dict[str, bool] = field(default_factory=dict)
    """Situations that the assumptions must allow, and whether the solver found each."""
    loops_cut: int = 0
    timed_out: bool = False
    error: str = ""
    seconds: float = 0


class Verdict(StrEnum):
    PROVED = "proved"
    REFUTED = "refuted"
    UNDECIDED = "undecided"
    VACUOUS = "vacuous"


def judge(report: Report) -> tuple[Verdict, str]:
    if report.refuted:
        return Verdict.REFUTED, "; ".join(report.refuted)
    if report.timed_out:
        return Verdict.UNDECIDED, "the solver timed out"
    if report.loops_cut:
        return Verdict.UNDECIDED, "a loop was cut short"
    if report.error or not report.finished:
        return Verdict.UNDECIDED, report.error or "it did not finish"
    if not report.claims or not report.witnesses:
        return Verdict.VACUOUS, "it has no claim or no witness"
    if missing := [name for name, found in report.witnesses.items() if not found]:
        return Verdict.VACUOUS, f"never reached: {'; '.join(missing)}"
    return Verdict.PROVED, ""

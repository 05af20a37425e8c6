"""Only a check that finished, decided everything and reached its witnesses is a proof."""

import json
from dataclasses import asdict, replace

import pytest

from proofs.report import Report, Verdict, judge
from proofs.runner import read_reports

PROOF = Report("register", finished=True, paths=7, claims=30, witnesses={"a seat": True})


def test_a_complete_check_is_a_proof():
    assert judge(PROOF) == (Verdict.PROVED, "")


@pytest.mark.parametrize(
    ("change", "verdict", "reason"),
    [
        ({"refuted": ["it pays"], "finished": False}, Verdict.REFUTED, "it pays"),
        ({"loops_cut": 1}, Verdict.UNDECIDED, "a loop was cut short"),
        ({"timed_out": True}, Verdict.UNDECIDED, "timed out"),
        ({"error": "halmos is stuck"}, Verdict.UNDECIDED, "halmos is stuck"),
        ({"finished": False}, Verdict.UNDECIDED, "did not finish"),
        ({"witnesses": {"a seat": True, "a fee": False}}, Verdict.VACUOUS, "never reached: a fee"),
        ({"witnesses": {}}, Verdict.VACUOUS, "no witness"),
        ({"claims": 0}, Verdict.VACUOUS, "no claim"),
    ],
)
def test_anything_less_is_not(change, verdict, reason):
    found, why = judge(replace(PROOF, **change))
    assert found is verdict
    assert reason in why


@pytest.mark.parametrize("printed", [1, 2], ids=["the prover died", "it reported another"])
def test_a_check_that_was_not_reported_is_undecided(printed):
    reports = read_reports(["register", "reveal"], [json.dumps(asdict(PROOF))] * printed)
    assert [judge(report)[0] for report in reports] == [Verdict.PROVED, Verdict.UNDECIDED]

"""Draws that release 22cf835 made from lists which it misread.

It finished three. It was killed during two more, the last of which nobody has yet joined, and their
receipts are what it wrote when it was itself run again.
"""

import json
from unittest.mock import Mock

import pytest

from fairbit import Deployment, FairbitError
from fairbit.draw.lists import parse_list
from fairbit.draw.reading import Reading
from fairbit.draw.receipt import Receipt
from tests.rigs.drawing import upload
from tests.rigs.mangled import mangled_lists
from tests.rigs.player import play
from tests.rigs.recorded import replayed
from tests.rigs.testnet import ROOT

RECORDING = ROOT / "tests/formats/draw-1-misread"
WORKBOOK = "inline-and-value.xlsx"
WEIGHTED = ("--id-column", "Name", "--weight-column", "Tickets")


def recorded(name):
    return json.loads((RECORDING / f"{name}.json").read_text())


@pytest.fixture(scope="module")
def net(tmp_path_factory):
    receipt = recorded("footer")
    with replayed(RECORDING, tmp_path_factory.mktemp("misread")) as net:
        net.deployment = Deployment(**{k: receipt[k] for k in ("chain_id", "generator", "draws")})
        net.deployment.save(net.deployment_file)
        play(net, 5, secret=int(recorded("unfinished-cell")["output"]))
        yield net


@pytest.mark.parametrize(
    ("title", "file", "difference"),
    [
        ("footer", "footer.csv", 'would stop at it (in the list, line 8, "Exported on 1 May"'),
        ("cell", WORKBOOK, 'would give another weight to 1 id, "Ada"'),
        ("marks", "marks.csv", None),
    ],
)
def test_a_misread_list_verifies_and_the_difference_is_told(net, title, file, difference):
    paths = RECORDING / f"{title}.json", RECORDING / file
    outcome = net.run("verify", *paths, account=None)
    assert (outcome.code, "read today" in outcome.out) == (0, bool(difference))

    verdict = upload(net, "/api/verify", *paths).json
    assert (verdict["verified"], verdict["reading_rules"]) == (True, 1)
    assert verdict["winners"] == recorded(title)["winners"]
    assert difference in verdict["read_today"] if difference else verdict["read_today"] is None
    assert ('id="read-today"' in upload(net, "/verify", *paths).text) == bool(difference)


@pytest.mark.parametrize(
    ("title", "file", "flags"),
    [
        ("unfinished-survey", "survey.csv", ("--id-column", "Q1", "--winners", 2)),
        ("unfinished-cell", WORKBOOK, (*WEIGHTED, "--winners", 1)),
    ],
)
def test_an_unfinished_draw_resumes_with_the_reading_that_it_fixed(net, title, file, flags):
    file, receipt = RECORDING / file, net.folder / f"{title}.json"

    outcome = net.run("draw", file, "--title", title, *flags, "--receipt", receipt, "--json")

    assert "warning: the list is read under version 1" in outcome.err
    assert (outcome.json["version"], outcome.json["reading"]["rules"]) == (2, 1)
    for key in ("id", "list_hash", "salt", "winners"):
        assert outcome.json[key] == recorded(title)[key]
    assert net.run("verify", receipt, file, account=None).code == 0


def test_an_explorer_that_runs_out_of_memory_says_so(net, monkeypatch):
    monkeypatch.setattr("fairbit.explorer.draws.parse_list", Mock(side_effect=MemoryError))
    answer = upload(net, "/api/verify", RECORDING / "footer.json", RECORDING / "footer.csv")
    assert (answer.status_code, "ran out of memory" in answer.json["error"]) == (503, True)


def test_a_new_draw_cannot_borrow_the_old_rules(net):
    flags = ("--id-column", "Email", "--winners", 1, "--receipt", net.folder / "new.json")
    for title in ("new", "unfinished-survey"):
        outcome = net.run("draw", RECORDING / "footer.csv", "--title", title, *flags)
        assert "--skip 8" in outcome.error


def test_version_1_reads_mangled_lists_as_the_release_did():
    """The recording has the start of each hash that it gave, or a dash where it refused."""
    hashes = (RECORDING / "mangled.txt").read_text().split()
    for (data, options), expected in zip(mangled_lists(), hashes, strict=True):
        if expected != "-":
            listed = parse_list(data, "list", Reading(rules=1, wary=False, **options))
            assert listed.entrants.hash.hex().startswith(expected), data


@pytest.mark.parametrize("rules", [0, 3])
def test_rules_that_this_release_does_not_know_are_named(rules):
    document = recorded("footer") | {"version": 2, "reading": {"rules": rules, "where": {}}}
    with pytest.raises(FairbitError, match=rf"version {rules} of the reading rules.*upgrade"):
        Receipt.parse(json.dumps(document).encode(), "the receipt")


def test_a_version_1_receipt_cannot_name_other_rules_or_skip_rows():
    document = recorded("footer") | {"reading": {"rules": 2, "skipped": ["Ada"]}}
    reading = Receipt.parse(json.dumps(document).encode(), "the receipt").reading
    assert (reading.rules, reading.skipped) == (1, ())


def test_skipped_and_kept_rows_verify_in_any_order(drawing):
    rows = ["Spring raffle", *drawing.list.read_text().split(), "Ada Brook"]
    drawing.list.write_text("\n".join(rows[1:]))
    play(drawing.net, drawing.begin(keep=("41",)).last.id)
    drawing.list.write_text("\n".join(rows))

    drawn = drawing.draw("--skip", 1, "--keep", 42).json

    assert (drawn["entrant_count"], drawn["reading"]["skipped"]) == (41, ["Spring raffle"])
    drawing.list = drawing.list.with_suffix(".json")
    drawing.list.write_text(json.dumps(sorted(rows)))
    verdict = drawing.verify("--json").json
    assert (verdict["verified"], verdict["skipped"]) == (True, ["Spring raffle"])
    assert 'left out item 2, "Spring raffle", as --skip says' in verdict["notes"]
    assert "swap them" in drawing.net.run("verify", drawing.list, drawing.receipt).error

import json
import random
from itertools import pairwise
from pathlib import Path

import pytest

from fairbit.cli.main import run
from fairbit.draw.lists import parse_list
from fairbit.draw.reading import Reading
from fairbit.errors import FairbitError
from tests.rigs.mangled import mangled
from tests.rigs.processes import run_fairbit

SAMPLES = Path(__file__).parent / "samples"
EXPECTED = json.loads((SAMPLES / "expected.json").read_bytes())
REFUSALS = {
    "twice.txt": ("line 1", "line 3", "--duplicates"),
    "ambiguous-number.csv": ("line 2", "1,000", "--decimal-mark"),
    "survey.csv": ("lines 2, 3", "--skip 2,3", "--keep"),
    "wallets.csv": ('line 1, "Solana Wallet"', "--skip 1", "--header 1"),
    "footer.csv": ('line 8, "Exported on 1 May"', "--skip 8"),
    "thai.txt": ('"สมชาย" in cp874', "--encoding"),
}


@pytest.mark.parametrize("name", EXPECTED)
def test_a_sample_reads_as_expected(name, capsys, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    status = run(["draw", str(SAMPLES / name), "--dry-run", "--json", *EXPECTED[name]["args"]])
    out, err = capsys.readouterr()
    if "refused" in EXPECTED[name]:
        assert status == 1
        assert all(part in err for part in REFUSALS[name])
    else:
        read = {row["id"]: row["weight"] for row in json.loads(out)["entrants"]}
        assert read == EXPECTED[name]["entrants"]


@pytest.mark.parametrize("name", EXPECTED)
def test_a_mangled_sample_is_read_or_refused_in_one_line(name):
    chance, args = random.Random(name), EXPECTED[name]["args"]
    given = dict(pairwise(args))
    reading = Reading(
        id_column=given.get("--id-column"), weight_column=given.get("--weight-column")
    )
    for _ in range(150):
        data = mangled(chance, (SAMPLES / name).read_bytes())
        try:
            printed = "".join(parse_list(data, name, reading).entrants.ids)
        except FairbitError as error:
            printed = str(error)
        assert printed.isprintable()


def test_a_dry_run_shows_the_entrants_at_the_ends_of_the_file(tmp_path):
    rows = "".join(f"n{n:02},{n}\n" for n in range(50, -1, -1))
    (path := tmp_path / "list.csv").write_text("name,tickets\n" + rows)
    arguments = ("draw", path, "--weight-column", "tickets", "--dry-run")

    shown, document = run_fairbit(*arguments).out, run_fairbit(*arguments, "--json").json

    assert "first in file  line 2: n50" in shown
    assert [entrant["id"] for entrant in document["first"]] == ["n50", "n49", "n48"]
    assert document["last"][-1] == {"line": 51, "id": "n01"}

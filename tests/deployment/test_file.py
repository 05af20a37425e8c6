import json

import pytest

from fairbit import Deployment, FairbitError
from tests.rigs.testnet import ROOT

SAMPLE = ROOT / "tests/formats/deployment-1.json"
FIELDS = json.loads(SAMPLE.read_text())


@pytest.mark.parametrize("sample", sorted(SAMPLE.parent.glob("deployment-1*.json")))
def test_version_1_opens_whole_and_is_saved_unchanged(tmp_path, sample):
    Deployment.load(sample).save(tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads(sample.read_text())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_a_file_saved_on_windows_reads_the_same(tmp_path, encoding):
    path = tmp_path / "deployment.json"
    path.write_bytes(SAMPLE.read_text().replace("\n", "\r\n").encode(encoding))
    assert Deployment.load(path) == Deployment.load(SAMPLE)


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("", "not JSON"),
        ("[]", "one JSON object"),
        ("[" * 100_000, "one JSON object"),
        (" " * 2**21, "too large"),
        (json.dumps(FIELDS | {"version": 2}), "upgrade Fairbit"),
        (json.dumps(FIELDS | {"chain_id": "1"}), '"chain_id" must be'),
        (json.dumps(FIELDS | {"generator": None}), '"generator" is wrong'),
        (json.dumps(FIELDS | {"generator": FIELDS["generator"][:-1] + "4"}), "checksum"),
        (json.dumps(FIELDS | {"panel": 5}), '"panel" is wrong'),
        (json.dumps(FIELDS | {"block_time": 0}), "block time must be"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_broken_file_is_refused_with_its_cause(tmp_path, text, complaint):
    path = tmp_path / "deployment.json"
    path.write_text(text)
    with pytest.raises(FairbitError, match=complaint):
        Deployment.load(path)

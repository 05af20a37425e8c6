import json
from dataclasses import replace

import pytest

from fairbit.artifacts import releases
from fairbit.artifacts.loader import load_artifact
from fairbit.draw.receipt import Receipt
from tests.rigs.proxy import Proxy
from tests.rigs.pruning import all_but_last, prune
from tests.rigs.recorded import replayed
from tests.rigs.testnet import ROOT
from tools.release import CONTRACTS, SURFACE, fingerprints, surface

FORMATS = ROOT / "tests/formats"


def test_all_that_was_released_is_still_there():
    assert set(SURFACE.read_text().splitlines()) - surface() == set()


@pytest.mark.parametrize("name", CONTRACTS)
def test_each_contract_is_listed_so_that_later_releases_will_know_it(name):
    assert fingerprints(name) in releases.released()[name], "run `make release`"


@pytest.mark.parametrize("version", [1, 2])
def test_a_receipt_of_each_version_opens_whole(version):
    path = FORMATS / f"draw-{version}/receipt.json"
    document = json.loads(json.dumps(Receipt.load(path).to_json()))
    assert (document, document["version"]) == (json.loads(path.read_text()), version)


@pytest.mark.parametrize(("version", "blocks_kept"), [(1, 100), (2, 1)])
def test_a_recorded_draw_verifies_even_after_the_contracts_have_changed(
    tmp_path, monkeypatch, version, blocks_kept
):
    def changed(name):
        return replace(load_artifact(name), init_code=b"new", runtime_code=b"new")

    monkeypatch.setattr(releases, "load_artifact", changed)
    folder = FORMATS / f"draw-{version}"
    with replayed(folder, tmp_path) as net:
        files = folder / "receipt.json", folder / "entrants.csv"
        with Proxy(net.url) as proxy:
            prune(proxy, all_but_last(proxy, blocks_kept))
            env = {"FAIRBIT_DEPLOYMENT": "", "FAIRBIT_RPC_URL": proxy.url}
            outcome = net.run("verify", *files, "--json", account=None, env=env)

    assert outcome.code == 0, outcome.err
    assert len(outcome.json["participants"]) == 2
    assert outcome.json["winners"] == json.loads(files[0].read_text())["winners"]

import json
from dataclasses import replace

import pytest

from fairbit.artifacts import releases
from fairbit.artifacts.loader import load_artifact
from fairbit.draw.receipt import Receipt
from tests.rigs.testnet import ETHER, ROOT, Testnet
from tools.release import CONTRACTS, SURFACE, fingerprints, surface

DRAW = ROOT / "tests/formats/draw-1"


def test_all_that_was_released_is_still_there():
    assert set(SURFACE.read_text().splitlines()) - surface() == set()


@pytest.mark.parametrize("name", CONTRACTS)
def test_each_contract_is_listed_so_that_later_releases_will_know_it(name):
    assert fingerprints(name) in releases.released()[name], "run `make release`"


def test_a_version_1_receipt_opens_whole():
    document = json.loads(json.dumps(Receipt.load(DRAW / "receipt.json").to_json()))
    assert document == json.loads((DRAW / "receipt.json").read_text())


def test_a_recorded_draw_verifies_even_after_the_contracts_have_changed(tmp_path, monkeypatch):
    def changed(name):
        return replace(load_artifact(name), init_code=b"new", runtime_code=b"new")

    monkeypatch.setattr(releases, "load_artifact", changed)
    transactions = json.loads((DRAW / "chain.json").read_text())
    with Testnet(tmp_path, "--timestamp", transactions[0]["timestamp"] - 10**6) as net:
        for sent in transactions:
            net.rpc("anvil_setBalance", sent["from"], hex(1000 * ETHER))
            net.rpc("anvil_setNextBlockBaseFeePerGas", "0x1")
            net.rpc("evm_setNextBlockTimestamp", sent["timestamp"])
            net.rpc("eth_sendRawTransactionSync", sent["raw"])
        files = DRAW / "receipt.json", DRAW / "entrants.csv"
        outcome = net.run("verify", *files, "--json", account=None, env={"FAIRBIT_DEPLOYMENT": ""})

    assert outcome.code == 0, outcome.err
    assert outcome.json["winners"] == json.loads(files[0].read_text())["winners"]

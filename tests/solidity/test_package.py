"""The npm package, as a front end uses it."""

import json
import shutil
import tarfile
from pathlib import Path

import pytest

from fairbit.artifacts.loader import load_artifact
from tests.rigs import entropy
from tests.rigs.solidity import TOOLS
from tests.rigs.testnet import ETHER, ROOT
from tests.solidity.projects import borrow, install, run, write
from tests.solidity.stand import PLAYER, signature
from tools import abis
from tools.release import CONTRACTS

# A panel's ABI has its annex's calls.
CALLED = [name for name in CONTRACTS if name != "panel_annex"]


def shipped(name):
    return json.loads((abis.FOLDER / f"{name}.json").read_text())


def signatures(abi):
    return {(entry["type"], signature(entry)) for entry in abi if "name" in entry}


def test_the_abis_are_current():
    committed = {path.name: path.read_text() for path in abis.FOLDER.iterdir()}
    assert committed == abis.files(), "run `make release`"


@pytest.mark.parametrize("name", CALLED)
def test_each_contract_that_users_call_has_all_of_its_abi_there(name):
    assert signatures(shipped(name)) >= signatures(load_artifact(name).abi)


def test_the_adapter_has_each_of_pyths_calls_there():
    calls = {
        entry for entry in signatures(entropy.built()["IEntropyV2"].abi) if "function" in entry
    }
    assert signatures(shipped("entropy")) >= calls | {("error", "InsufficientFee()")}


def test_the_tarball_holds_the_kit_and_the_abis_and_no_other_code(tarball):
    with tarfile.open(tarball) as archive:
        names = {name.removeprefix("package/") for name in archive.getnames()}
    paths = [*(ROOT / "solidity").rglob("*.sol"), *abis.FOLDER.iterdir()]
    kit = {path.relative_to(ROOT).as_posix() for path in paths}
    assert names == kit | {"package.json", "LICENSE", "README.md"}


def test_a_typescript_front_end_on_viem_and_ethers(tmp_path, tarball, stand):
    install(tmp_path, tarball)
    borrow(tmp_path, "viem", "ethers")
    write(tmp_path, "price.mts", "collect.cts")
    shutil.copy(Path(__file__).with_name("front_end.mts"), tmp_path)
    options = {"strict": True, "module": "nodenext", "target": "es2022", "skipLibCheck": True}
    (tmp_path / "tsconfig.json").write_text(json.dumps({"compilerOptions": options}))
    calls = stand.coordinator.functions
    stand.send(calls.requestRandomness(1, 0, 0), PLAYER, ETHER)
    credit = calls.getAccount(int(PLAYER, 16)).call()[0]
    base_fee = stand.web3.eth.get_block("latest").baseFeePerGas
    price = calls.quote(1, 10**16, 200_000, base_fee).call()

    run(tmp_path, TOOLS / "node_modules/.bin/tsc")
    addresses = stand.coordinator.address, stand.wrapper.address, PLAYER
    printed = run(tmp_path, "node", "front_end.mjs", stand.net.url, *addresses)

    assert json.loads(printed) == {
        "price": str(price),
        "collected": str(credit),
        "status": 0,
        "refusal": "NumWordsTooBig",
        "abis": {f"{name}Abi": shipped(name) for name in CALLED},
        "sameAtRoot": True,
        "panelJson": shipped("panel"),
    }
    assert calls.getAccount(int(PLAYER, 16)).call()[0] == 0 < credit

"""A Foundry project that was written for Chainlink's mock moves by changing that import."""

import json
import shutil
from pathlib import Path

from tests.rigs.solidity import PACKAGES
from tests.solidity.projects import FILES, forge, install, sides
from tests.solidity.stand import OWNER, built

CHAINLINKS, OURS = (side.split('"')[1] for side in sides(FILES["Raffle.t.sol"]))


def lay_out(folder, mock):
    shutil.copytree(Path(__file__).with_name("course"), folder, dirs_exist_ok=True)
    for path in folder.rglob("*.sol"):
        path.write_text(path.read_text().replace(CHAINLINKS, mock))
    packages = PACKAGES | {"fairbit/": "node_modules/fairbit"}
    remappings = "".join(f"{name}={(folder / at).resolve()}/\n" for name, at in packages.items())
    (folder / "remappings.txt").write_text(remappings)


def test_the_suite_passes_on_chainlinks_mock(tmp_path):
    lay_out(tmp_path, CHAINLINKS)
    assert "8 tests passed, 0 failed" in forge(tmp_path, "test")


def test_the_suite_passes_on_ours_and_its_script_deploys_to_a_chain(tmp_path, tarball, stand):
    install(tmp_path, tarball)
    lay_out(tmp_path, OURS)
    assert "8 tests passed, 0 failed" in forge(tmp_path, "test")

    chain = ("--rpc-url", stand.net.url, "--unlocked", "--sender", OWNER)
    forge(tmp_path, "script", "script/Deploy.s.sol", "--broadcast", *chain)

    sent = json.loads((tmp_path / "broadcast/Deploy.s.sol/31337/run-latest.json").read_text())
    mock = stand.at(sent["returns"]["coordinator"]["value"], built()["MockFairbitCoordinator"].abi)
    (id,) = mock.functions.getActiveSubscriptionIds(0, 0).call()
    *_, owner, consumers = mock.functions.getSubscription(id).call()
    assert (owner, consumers) == (OWNER, [sent["returns"]["raffle"]["value"]])

"""Runs the code blocks of the integration guide, as a developer would."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path
from string import Template

import pytest

from fairbit import Deployment
from fairbit.artifacts.loader import Artifact
from tests.rigs.solidity import HARDHAT, HARDHAT_ENVIRONMENT, SOLC, TOOLS, compile_solidity
from tests.rigs.testnet import ETHER, ROOT, tool, wait_until
from tests.solidity.stand import CHEAT, OWNER, PLAYER, built, events

GUIDE = (ROOT / "docs/integration.md").read_text()
BLOCKS = re.findall(r"^```(\w*)\n(.*?)^```$", GUIDE, re.MULTILINE | re.DOTALL)
FILES = {code.split()[1]: code for language, code in BLOCKS if language != "sh"}
DEV, SUBMODULE, NPM_INSTALL, RENEW, CANCEL, CREATE, MIGRATE = (
    code for language, code in BLOCKS if language == "sh"
)
ENVIRONMENT = HARDHAT_ENVIRONMENT | {
    "npm_config_offline": "true",
    "npm_config_audit": "false",
    # The repository that stands in for Fairbit's is a local one.
    "GIT_ALLOW_PROTOCOL": "file",
}


def run(folder, *command, **variables):
    done = subprocess.run(
        command,
        cwd=folder,
        env=os.environ | ENVIRONMENT | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def write(folder, *paths):
    for path in map(folder.joinpath, paths):
        path.parent.mkdir(exist_ok=True)
        path.write_text(FILES[path.name])


def commands(block, **variables):
    lines = Template(block).substitute(variables).splitlines()
    return [shlex.split(line.removeprefix("fairbit "), comments=True) for line in lines]


def fairbit(net, block, **variables):
    """Returns what the block's last command printed."""
    for arguments in commands(block, **variables):
        outcome = net.run(*arguments, "--json")
        assert outcome.code == 0, outcome
    return outcome.json


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The work tree as one commit."""
    folder = tmp_path_factory.mktemp("fairbit")
    for name in run(ROOT, "git", "ls-files", "-z", "-co", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run(folder, "git", "init")
    run(folder, "git", "add", ".")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    run(folder, "git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "Fairbit")
    return folder


@pytest.fixture(scope="session")
def tarball(tmp_path_factory, repository):
    folder = tmp_path_factory.mktemp("tarball")
    return folder / run(repository, "npm", "pack", "--pack-destination", folder).split()[-1]


def from_the_guide():
    covered = "contract Sample is Covered { constructor(address w) Covered(w, 7) {}"
    covered += " function fulfillRandomWords(uint256, uint256[] memory) internal override {} }"
    # One compilation, which may name a licence only once.
    rest = FILES["Covered.sol"].split("pragma solidity ^0.8.4;")[1]
    return compile_solidity("fairbit/Guide.sol", FILES["Dice.sol"] + rest + covered)


@pytest.fixture(scope="session", params=["solidity", "vyper"])
def dice_code(request, tmp_path_factory):
    if request.param == "solidity":
        return from_the_guide()["Dice"]
    folder = tmp_path_factory.mktemp("vyper")
    write(folder, "dice.vy")
    vyper = Path(sys.executable).with_name("vyper")
    abi, code = run(folder, vyper, "-f", "abi,bytecode", "dice.vy").splitlines()
    return Artifact(json.loads(abi), bytes.fromhex(code[2:]), b"")


def roll(stand, dice, player=OWNER):
    price = stand.coordinator.functions.quote(1, dice.functions.COVER().call(), 200_000, 10**9)
    receipt = stand.send(dice.functions.roll(), player, price.call())
    return events(stand.coordinator, "RandomnessRequested", receipt)[0]["requestId"]


def test_every_file_of_the_guide_is_run_here():
    source = Path(__file__).read_text()
    assert [name for name in FILES if f'{name}"' not in source] == []


def test_the_tarball_holds_the_kit_and_no_other_code(tarball):
    with tarfile.open(tarball) as archive:
        names = {name.removeprefix("package/") for name in archive.getnames()}
    kit = {path.relative_to(ROOT).as_posix() for path in (ROOT / "solidity").rglob("*.sol")}
    assert names == kit | {"package.json", "LICENSE", "README.md"}


@pytest.mark.parametrize("source", ["git", "tarball"])
def test_a_foundry_project(tmp_path, repository, tarball, source):
    run(tmp_path, "git", "init")
    if source == "git":
        run(tmp_path, "sh", "-ec", SUBMODULE, FAIRBIT=repository.as_uri())
    else:
        (tmp_path / "package.json").write_text("{}")
        run(tmp_path, "npm", "install", tarball)
        (tmp_path / "remappings.txt").write_text("fairbit/=node_modules/fairbit/\n")
    (tmp_path / "foundry.toml").write_text("[profile.default]\n")
    write(tmp_path, "src/Dice.sol", "test/Dice.t.sol")

    report = run(tmp_path, tool("forge"), "test", "--offline", "--use", SOLC)

    assert "3 tests passed, 0 failed" in report


@pytest.mark.parametrize("source", ["git", "tarball"])
def test_a_hardhat_project(tmp_path, repository, tarball, source):
    (tmp_path / "package.json").write_text("{}")
    if source == "git":
        run(tmp_path, "sh", "-ec", NPM_INSTALL, FAIRBIT=repository.as_uri())
    else:
        run(tmp_path, "npm", "install", tarball)
    for package in ("hardhat", "@nomicfoundation"):
        (tmp_path / "node_modules" / package).symlink_to(TOOLS / "node_modules" / package)
    (tmp_path / "hardhat.config.js").write_text(
        'require("@nomicfoundation/hardhat-ethers");\n'
        f'module.exports = require("{TOOLS / "hardhat.config.js"}");\n'
    )
    write(tmp_path, "contracts/Dice.sol", "contracts/Mocks.sol", "test/dice.js")

    assert "1 passing" in run(tmp_path, HARDHAT, "test", HOME=str(tmp_path))


def test_the_dice_roll_under_fairbit_dev(bare_net):
    (arguments,) = commands(DEV)
    dev = bare_net.start(*arguments, account=None)
    wait_until(lambda: "ready" in dev.err or not dev.running, "dev is ready")
    assert dev.running, dev.err
    coordinator = Deployment.load(bare_net.deployment_file).coordinator
    web3, code = bare_net.web3, from_the_guide()["Dice"]
    player = {"from": web3.eth.accounts[0]}
    creation = web3.eth.contract(abi=code.abi, bytecode=code.init_code).constructor(coordinator)
    address = web3.eth.wait_for_transaction_receipt(creation.transact(player)).contractAddress
    dice = web3.eth.contract(address, abi=code.abi).functions

    dice.roll().transact(player | {"value": ETHER})

    assert wait_until(dice.faceOf(1001).call, "the dice is rolled") in range(1, 7)


@pytest.mark.parametrize("withholds", [[], [CHEAT]], ids=["success", "penalty"])
def test_the_dice_use_the_word_and_credit_the_player(stand, dice_code, withholds):
    dice, calls = stand.deploy(dice_code, stand.coordinator.address), stand.coordinator.functions
    id = roll(stand, dice)
    stand.answer(id, withholds)

    assert dice.functions.faceOf(id).call() == calls.getWords(id).call()[0] % 6 + 1
    credit, before = calls.getAccount(int(OWNER, 16)).call()[0], stand.net.balance(PLAYER)
    assert credit > dice.functions.COVER().call() * len(withholds)
    stand.send(calls.withdraw(int(OWNER, 16), credit, PLAYER))
    assert stand.net.balance(PLAYER) == before + credit
    assert dice.functions.price().call() > 0
    assert stand.refusal(dice.functions.fulfillRandomness(id, 1, [0], 0), dice.abi)


@pytest.fixture
def client(stand):
    """The account that the commands sign with."""
    address = stand.net.account("client").address
    stand.net.rpc("anvil_setBalance", address, hex(1000 * ETHER))
    return address


def test_the_player_renews_a_void_roll_and_cancels_a_failed_one(stand, client, dice_code):
    dice = stand.deploy(dice_code, stand.coordinator.address)
    id = roll(stand, dice, client)
    stand.play(id, reveals=[PLAYER])
    assert fairbit(stand.net, RENEW, ID=id)["status"] == "pending"
    stand.play(id, reveals=[])
    assert fairbit(stand.net, CANCEL, ID=id)["status"] == "failure"

    request = stand.coordinator.functions.getRequest(id).call()
    assert (request.cancelled, request.callbackFailed) == (True, False)
    assert dice.functions.faceOf(id).call() == 0


@pytest.mark.usefixtures("client")
def test_a_subscription_consumer_migrates(stand):
    subscription = int(fairbit(stand.net, CREATE)["id"])
    consumer = stand.deploy(built()["SubscriptionConsumer"], stand.coordinator.address)
    fairbit(stand.net, MIGRATE, SUBSCRIPTION=subscription, CONSUMER=consumer.address)

    stand.send(consumer.functions.request((bytes(32), subscription, 3, 100_000, 1, b"")))

    assert stand.coordinator.functions.getRequest(1001).call().cover >= ETHER // 2
    assert len(events(consumer, "Heard", stand.answer(1001))) == 1


def test_a_direct_consumer_sets_its_own_cover(stand):
    wrapper = stand.at(stand.net.deployment.wrapper, built()["IFairbitWrapper"].abi)
    consumer = stand.deploy(from_the_guide()["Sample"], wrapper.address)
    subscription = wrapper.functions.subscriptionOf(consumer.address).call()
    assert stand.coordinator.functions.getAccount(subscription).call()[2] == 7

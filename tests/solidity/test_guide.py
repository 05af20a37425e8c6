"""Runs the code blocks of the guides for consumers, as a developer would."""

import json
import shlex
import sys
from pathlib import Path
from string import Template

import pytest

from fairbit import Deployment
from fairbit.artifacts.loader import Artifact
from tests.rigs.solidity import HARDHAT, TOOLS, compile_solidity
from tests.rigs.testnet import ETHER, wait_until
from tests.solidity.projects import COMMANDS, FILES, borrow, forge, run, sides, write
from tests.solidity.stand import CHEAT, OWNER, PLAYER, built, events

(DEV,) = COMMANDS["dev"]
SUBMODULE, NPM_INSTALL, RENEW, CANCEL = COMMANDS["integration"]
CREATE, MIGRATE, KEEP, COVER_DIRECT, COVER_ENTROPY = COMMANDS["migrating"]


def commands(block, **variables):
    lines = Template(block).substitute(variables).splitlines()
    return [shlex.split(line.removeprefix("fairbit "), comments=True) for line in lines]


def fairbit(net, block, **variables):
    """Returns what the block's last command printed."""
    for arguments in commands(block, **variables):
        outcome = net.run(*arguments, "--json")
        assert outcome.code == 0, outcome
    return outcome.json


def from_the_guide():
    covered = "contract Sample is Covered { constructor(address w) Covered(w, 7) {}"
    covered += " function fulfillRandomWords(uint256, uint256[] memory) internal override {} }\n"
    # One compilation, which may name a licence only once.
    rest = FILES["Covered.sol"].split("pragma solidity ^0.8.4;")[1]
    old, new = sides(FILES["Coin.sol"])
    coins = old.replace("contract Coin", "contract OldCoin") + new
    return compile_solidity("fairbit/Guide.sol", FILES["Dice.sol"] + rest + covered + coins)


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


def test_every_file_of_the_guides_is_run():
    source = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
    assert [name for name in FILES if f'{name}"' not in source] == []


def test_a_foundry_project(tmp_path, repository):
    run(tmp_path, "git", "init")
    run(tmp_path, "sh", "-ec", SUBMODULE, FAIRBIT=repository.as_uri())
    write(tmp_path, "src/Dice.sol", "test/Dice.t.sol")

    report = forge(tmp_path, "test")

    assert "3 tests passed, 0 failed" in report


def test_a_hardhat_project(tmp_path, repository):
    """npm packs what it takes from git, so this is also how a tarball installs."""
    (tmp_path / "package.json").write_text("{}")
    run(tmp_path, "sh", "-ec", NPM_INSTALL, FAIRBIT=repository.as_uri())
    borrow(tmp_path, "hardhat", "@nomicfoundation")
    (tmp_path / "hardhat.config.js").write_text(
        'require("@nomicfoundation/hardhat-ethers");\n'
        f'module.exports = require("{TOOLS / "hardhat.config.js"}");\n'
    )
    write(tmp_path, "contracts/Dice.sol", "contracts/Mocks.sol", "test/dice.js")

    assert "1 passing" in run(tmp_path, HARDHAT, "test", HOME=str(tmp_path))
    assert run(tmp_path, "node", "-p", 'require("fairbit/abi").panelAbi.length > 0') == "true\n"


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


def test_a_deployed_consumer_keeps_its_id(stand, client):
    subscription, old_id = int(fairbit(stand.net, CREATE)["id"]), 2**200 + 7
    consumer = stand.deploy(built()["SubscriptionConsumer"], PLAYER, sender=client)
    names = {"SUBSCRIPTION": subscription, "CONSUMER": consumer.address, "OLD_ID": old_id}
    fairbit(stand.net, MIGRATE + KEEP, **names)
    stand.send(consumer.functions.setCoordinator(stand.coordinator.address), client)

    stand.send(consumer.functions.request((bytes(32), old_id, 3, 100_000, 1, b"")))

    assert len(events(consumer, "Heard", stand.answer(1001))) == 1


@pytest.mark.parametrize(
    ("block", "relay"), [(COVER_DIRECT, "wrapper"), (COVER_ENTROPY, "entropy")], ids=["vrf", "pyth"]
)
def test_an_owner_sets_its_consumers_cover(stand, client, block, relay):
    consumer = stand.deploy(built()["DirectConsumer"], stand.wrapper.address, sender=client)
    fairbit(stand.net, block, CONSUMER=consumer.address)
    calls = stand.at(getattr(stand.net.deployment, relay), stand.wrapper.abi).functions
    subscription = calls.subscriptionOf(consumer.address).call()
    assert stand.coordinator.functions.getAccount(subscription).call()[2] == ETHER // 2


def test_a_vrf_v2_consumer_is_told_so_and_works_after_the_guides_changes(stand):
    old, new = from_the_guide()["OldCoin"], from_the_guide()["Coin"]
    service = stand.coordinator
    toss = stand.deploy(old, service.address, 7).functions.toss(bytes(32))
    assert stand.refusal(toss) == "coordinator: VRF V2 call, use VRF 2.5"

    id = service.functions.createSubscription().call({"from": OWNER})
    stand.send(service.functions.createSubscription())
    coin = stand.deploy(new, service.address, id)
    stand.send(service.functions.addConsumer(id, coin.address))
    stand.send(service.functions.fundSubscriptionWithNative(id), value=ETHER)
    stand.send(coin.functions.toss(bytes(32)))
    stand.answer(1001)
    assert coin.functions.sideOf(1001).call() in (1, 2)

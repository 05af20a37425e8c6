import json

import pytest

from fairbit import Deployment
from tests.rigs.factories import PROXY


def least_windows(net):
    net.deployment = Deployment.load(net.deployment_file)
    views = net.generator.functions
    of_a_round = net.contract("coordinator").functions.registrationSeconds().call()
    return views.minRegistration().call(), views.minReveal().call(), of_a_round


@pytest.mark.parametrize(
    ("flags", "windows"),
    [
        ((), (36, 84, 36)),
        (("--block-time", 12), (36, 84, 48)),
        (("--block-time", 14.133), (43, 99, 57)),
        (("--registration", 2, "--reveal", 5), (2, 5, 2)),
        (("--round-registration", 300), (36, 84, 300)),
    ],
)
def test_least_windows(bare_net, flags, windows):
    printed = bare_net.run("deploy", "--json", *flags).json
    assert printed == json.loads(bare_net.deployment_file.read_text())
    assert printed["chain_id"] == 31337
    assert least_windows(bare_net) == windows


def recipients(net):
    blocks = (net.web3.eth.get_block(n, True) for n in range(net.web3.eth.block_number + 1))
    return [sent.to for block in blocks for sent in block.transactions]


def test_the_generator_and_the_draws_contract_go_through_the_proxy(bare_net):
    assert bare_net.run("deploy").code == 0
    assert recipients(bare_net) == [PROXY, None, None, PROXY, None]


@pytest.mark.parametrize("code", ["0x", "0x00"])
def test_without_the_genuine_proxy_every_creation_is_direct(bare_net, code):
    bare_net.rpc("anvil_setCode", PROXY, code)
    assert bare_net.run("deploy").code == 0
    assert recipients(bare_net) == [None] * 5


def test_the_block_time_is_measured_and_a_pause_does_not_upset_it(bare_net):
    bare_net.rpc("anvil_mine", hex(30), hex(20))
    bare_net.mine(at=bare_net.now() + 100_000)
    assert bare_net.run("deploy", "--json").json["block_time"] == 20
    assert least_windows(bare_net) == (60, 140, 80)


def test_mistakes_cost_nothing_and_an_existing_file_is_kept(net):
    before = net.deployment_file.read_text()
    other = ("--deployment", net.folder / "other.json")

    assert "already exists" in net.run("deploy").error
    assert "cannot write" in net.run("deploy", "--deployment", net.folder / "no/file").error
    assert "window must last" in net.run("deploy", *other, "--reveal", 0).error
    assert "block time must be" in net.run("deploy", *other, "--block-time", "nan").error
    assert "no key" in net.run("deploy", *other, account=None).error
    assert "no endpoint" in net.run("deploy", *other, env={"FAIRBIT_RPC_URL": ""}).error

    assert net.deployment_file.read_text() == before
    assert net.nonce(net.account("client").address) == 0
    assert net.run("deploy", "--force").code == 0
    assert net.deployment_file.read_text() != before


def test_hole_3_it_warns_when_there_is_no_witness(bare_net):
    witness = ("--witness", bare_net.account("witness").address)
    assert "warning" not in bare_net.run("deploy", "--dry-run", *witness).err
    for flag in ("--dry-run", "--json"):
        assert "warning: there is no witness" in bare_net.run("deploy", flag).err

import json
import signal
from dataclasses import replace

import pytest
from eth_utils import keccak

from fairbit import Deployment, FairbitError, deploy
from fairbit.artifacts.releases import released
from fairbit.bindings.draws import DrawsContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.rpc import Call, Chain
from fairbit.chain.transport import HttpTransport
from fairbit.deployment import create, journal
from fairbit.deployment.create import Deployer
from fairbit.deployment.file import journal_path
from fairbit.deployment.plan import Order
from tests.rigs import faults, lag
from tests.rigs.factories import PROXY, through_proxy
from tests.rigs.hurry import HurriedTransport
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import GWEI, ROOT, Account, wait_until

A, B = Account("a").address, Account("b").address
PANEL = ("--member", A, "--member", B, "--panel-cover", "1ether")
FLAGS = ("--block-time", 0.1, *PANEL)


@pytest.fixture
def interrupt(monkeypatch):
    """Ctrl-C at a send: before it if `lands` is false, and otherwise before its receipt."""
    broadcast = HttpTransport.broadcast

    def arm(*, lands, after=0):
        def interrupted(self, raw):
            nonlocal after
            if after or lands:
                broadcast(self, raw)
            if (after := after - 1) < 0:
                monkeypatch.setattr(HttpTransport, "broadcast", broadcast)
                raise KeyboardInterrupt

        monkeypatch.setattr(HttpTransport, "broadcast", interrupted)

    return arm


@pytest.fixture(params=["proxied", "direct"])
def either_net(bare_net, request):
    if request.param == "direct":
        bare_net.rpc("anvil_setCode", PROXY, "0x")
    return bare_net


def front_run(net, creation, nonce):
    """Has a stranger use the salt that goes with the client's `nonce`. Returns the address."""
    sender = bytes.fromhex(net.account("client").address[2:])
    call, address = through_proxy(
        creation.data, bytes(30) + keccak(sender + nonce.to_bytes(32))[:2]
    )
    stranger = net.rpc("eth_accounts")[0]
    net.transact({"from": stranger, "to": call.to, "data": "0x" + call.data.hex()})
    return address


def sent(net):
    return net.nonce(net.account("client").address)


def assert_whole(net, contracts):
    assert net.run("sources", net.folder / "sources", "--json").json["contracts"].keys() >= {
        *Deployment.load(net.deployment_file).addresses
    }
    assert sent(net) == contracts
    assert not journal_path(net.deployment_file).exists()


def test_interrupted_around_every_send_it_pays_for_each_contract_once(either_net, interrupt):
    net = either_net
    for done in range(8):
        for lands in (False, True):
            interrupt(lands=lands)
            assert "run the same command again" in net.run("deploy", *FLAGS).error
            wait_until(lambda count=done + lands: sent(net) == count, "it is mined")
            assert not net.deployment_file.exists()
    assert "is unfinished" in net.run("request").error

    assert net.run("deploy", *FLAGS).code == 0
    assert_whole(net, 8)


def test_killed_with_a_creation_in_the_pool_it_keeps_its_terms_at_other_prices(either_net):
    net = either_net
    net.mine_by_hand()
    tip = net.run("deploy", "--block-time", 0.1, "--dry-run", "--json").json["terms"]["tip"]
    killed = net.start("deploy", "--block-time", 0.1)
    wait_until(lambda: int(net.rpc("txpool_status")["pending"], 16), "it has sent")
    killed.send(signal.SIGKILL)
    killed.finish()

    def mine_first(call, forward):
        net.mine()
        net.rpc("evm_setAutomine", True)
        return forward(call)

    with Proxy(net.url) as proxy:
        proxy.inject(mine_first, SEND, 1)
        proxy.inject(faults.answer(faults.result(hex(7 * GWEI))), "eth_maxPriorityFeePerGas")
        outcome = net.run("deploy", "--block-time", 0.1, env={"FAIRBIT_RPC_URL": proxy.url})

    assert outcome.code == 0, outcome.err
    assert_whole(net, 5)
    net.deployment = Deployment.load(net.deployment_file)
    assert str(net.contracts.coordinator.rates.tip) == tip


def test_it_resumes_after_its_endpoint_died_and_through_one_that_lags(either_net):
    net, key = either_net, either_net.account("client").key

    def die(call, forward):
        forward(call)
        proxy.inject(faults.bad_gateway, outermost=True)

    with Proxy(net.url) as proxy:
        proxy.inject(die, lambda call: call.method == SEND and call.transaction.nonce == 2)
        chain = Chain(HurriedTransport([proxy]))
        deployer = Deployer.open(lambda _: chain, key, Order(block_time=60), net.deployment_file)
        with pytest.raises(FairbitError, match="is not mined"):
            deployer.finish()
    with Proxy(net.url) as proxy:
        lag.late_blocks(proxy, blocks=2, reads=8)
        resumed = deploy(
            proxy.url, net.account("client").private, block_time=60, save_to=net.deployment_file
        )

    assert resumed.addresses.items() > deployer.made.items()
    assert_whole(net, 5)


def test_other_terms_keys_code_and_damage_are_refused(bare_net, interrupt, monkeypatch):
    net, record = bare_net, journal_path(bare_net.deployment_file)
    interrupt(lands=False, after=1)
    assert "deployed so far: generator 0x" in net.run("deploy", "--reveal", 90).error
    intact = record.read_text()

    assert "begun with --reveal 90" in net.run("deploy", "--reveal", 91, "--force").error
    assert "begun with no --member" in net.run("deploy", "--reveal", 90, *PANEL).error
    assert "use its key" in net.run("deploy", "--reveal", 90, account="stranger").error
    record.write_text(intact.replace('"reveal": 90', '"reveal": 9'))
    assert "damaged" in net.run("deploy", "--reveal", 90).error
    record.write_text(intact)
    monkeypatch.setattr(journal, "fingerprint", lambda code: "newer")
    assert "another release" in net.run("deploy", "--reveal", 90).error
    assert (sent(net), record.read_text()) == (1, intact)


def test_another_contract_at_the_recorded_nonce_is_not_adopted(either_net, interrupt):
    net = either_net
    interrupt(lands=False)
    net.run("deploy", "--reveal", 90)
    other = net.run("deploy", "--deployment", net.folder / "other.json", "--json").json

    assert net.run("deploy", "--reveal", 90, "--json").json["generator"] != other["generator"]
    assert_whole(net, 10)


def test_a_stranger_who_used_the_salts_beforehand_only_saves_it_their_gas(bare_net):
    net = bare_net
    generator = front_run(net, GeneratorContract.creation(36, 84), 0)
    draws = front_run(net, DrawsContract.creation(generator), 2)

    assert net.run("deploy", *FLAGS, "--dry-run").code == 0
    made = net.run("deploy", "--block-time", 1, *PANEL, "--json").json

    assert (made["generator"], made["draws"]) == (generator, draws)
    assert_whole(net, 6)


def test_a_stranger_who_overtakes_its_send_does_not_stop_it(bare_net):
    net, taken = bare_net, []

    def overtake(call, forward):
        taken.append(front_run(net, GeneratorContract.creation(36, 84), 0))
        return forward(call)

    with Proxy(net.url) as proxy:
        proxy.inject(overtake, SEND, 1)
        made = net.run("deploy", "--json", env={"FAIRBIT_RPC_URL": proxy.url}).json

    assert [made["generator"]] == taken
    assert net.rpc("eth_getBlockReceipts", "0x2")[0]["status"] == "0x0"
    assert_whole(net, 5)


def test_a_stranger_who_used_the_salt_during_an_interruption_leaves_no_gap(bare_net, interrupt):
    net = bare_net
    interrupt(lands=False)
    net.run("deploy")
    generator = front_run(net, GeneratorContract.creation(36, 84), 0)

    assert net.run("deploy", "--json").json["generator"] == generator
    assert_whole(net, 4)


def test_it_resumes_in_the_way_that_it_began(bare_net, interrupt):
    net, genuine = bare_net, bare_net.rpc("eth_getCode", PROXY, "latest")
    interrupt(lands=False)
    net.run("deploy")
    net.rpc("anvil_setCode", PROXY, "0x")
    assert "proxy is no longer at" in net.run("deploy").error

    journal_path(net.deployment_file).unlink()
    interrupt(lands=False, after=1)
    net.run("deploy")
    net.rpc("anvil_setCode", PROXY, genuine)
    assert net.run("deploy").code == 0
    assert_whole(net, 5)


def test_a_panel_that_is_being_added_leaves_the_file_as_it_was(net, interrupt):
    before = net.deployment_file.read_text()
    interrupt(lands=False, after=2)
    net.run("deploy", *PANEL)
    assert net.deployment_file.read_text() == before
    net.contracts.wallet(net.account("client").key).transact(Call(A))

    rest = net.run("deploy", *PANEL, "--dry-run", "--json").json
    assert (list(rest["deployed"]), list(rest["contracts"])) == (
        ["panel_annex", "panel"],
        ["panel_wrapper", "entropy"],
    )
    resumed = net.run("deploy", *PANEL, "--json")
    assert resumed.json["panel"] == rest["deployed"]["panel"]
    assert Deployment.load(net.deployment_file).entropy == resumed.json["entropy"]
    assert f"takes the place of {net.deployment.entropy}" in resumed.err
    assert_whole(net, 5)


def test_a_deployment_that_was_begun_with_the_first_panel_is_finished_with_it(
    bare_net, interrupt, monkeypatch
):
    net, planned = bare_net, create.plan_order
    with monkeypatch.context() as earlier:
        earlier.setattr(create, "plan_order", lambda *a, **k: replace(planned(*a, **k), version=1))
        interrupt(lands=False, after=5)
        net.run("deploy", *FLAGS)
    record = json.loads(journal_path(net.deployment_file).read_text())
    assert (record["version"], record["code"]["panel"]) == (3, released()["panel"][0]["init"])

    assert net.run("deploy", *FLAGS).code == 0
    assert net.run("panel", "--json").json["version"] == 1
    assert_whole(net, 8)


@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_a_record_of_each_version_opens_whole(tmp_path, monkeypatch, version):
    sample = ROOT / f"tests/formats/deployment-unfinished-{version}.json"
    monkeypatch.setattr(journal, "_code", lambda plan: json.loads(sample.read_text())["code"])

    journal.Journal.load(sample).save(tmp_path / "copy")

    assert (tmp_path / "copy").read_text() == sample.read_text()

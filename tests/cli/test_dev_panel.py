import json
from dataclasses import replace

import pytest

from fairbit import Deployment, FairbitError, PanelClient, Status
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import deploy_contracts
from fairbit.dev.controls import Controls, known_key
from tests.rigs.dev import running_dev
from tests.rigs.listener import PAYMENT, Listener
from tests.rigs.processes import run_fairbit
from tests.rigs.testnet import Account, wait_until

ETHER = 10**18
ADDRESSES = {
    "generator": "0x31047d349E0028A2C15A976Ab3BC9bea34263991",
    "coordinator": "0x3A8357fB675ecE9d2aE43a54cA4846A6C2c9f2e2",
    "wrapper": "0xeAF29B9DC05C9cf5b962a9CD84c6dC2FC2C5357f",
    "draws": "0xcA9128F99C338b6f41A224991b53F16B4B20887b",
    "panel": "0x9CCb7110d3cB4F6Be94746e83D30657539f5f718",
    "panel_wrapper": "0xf07F2Db93873a7b18Ed40948493824029dB2CFB0",
    "entropy": "0x948d70629758498B60f160C5e388a276AF8603Df",
}
BOTH = pytest.mark.parametrize("software", ["anvil", "hardhat"])


def ending(listener, id):
    return wait_until(lambda: listener.service.standing(id).status, "the request ends", pause=0.01)


@BOTH
def test_the_panel_answers_also_after_a_snapshot_is_restored(tmp_path, software):
    with running_dev(tmp_path, software, "--panel-cover", "2ether", panel=True) as (dev, listener):
        rpc = listener.contracts.chain.transport.request
        snapshot = rpc("evm_snapshot", [])
        for _ in range(2):
            ids = [listener.request(cover=2 * ETHER), listener.request_wrapped()]
            wait_until(lambda ids=ids: all(map(listener.word, ids)), "the callbacks come")
            assert listener.status(ids[0]) == Status.SUCCESS
            rpc("evm_revert", [snapshot])
        with pytest.raises(FairbitError, match="cover too large"):
            listener.request(cover=2 * ETHER + 1)

    document = dev.finish().json
    assert document["panel"] == listener.service.address
    assert document["panel_cover"] == str(2 * ETHER)


@BOTH
def test_every_request_can_be_made_a_penalty(tmp_path, software):
    with running_dev(tmp_path, software, "--outcome", "penalty", panel=True) as (dev, listener):
        panel = listener.service
        for _ in range(3):  # a node would stay out after the second forfeit
            id = listener.request(cover=ETHER)
            assert ending(listener, id) == listener.status(id) == Status.PENALTY
            assert panel.read("damagesOf", id) == ETHER
            assert len(panel.snapshot().seated) == 4
        wait_until(lambda: f"panel request {id}: penalty" in dev.err, "it is announced")


def test_queued_rounds_each_end_in_a_penalty_and_cut_no_other_request_short(tmp_path):
    with running_dev(tmp_path, "anvil", "--outcome", "penalty", panel=True) as (dev, listener):
        contracts, panel = listener.contracts, listener.service
        controls = Controls(contracts.chain)
        key = controls.funded()
        # Each fills a round, and the third loses its quorum to the forfeits of the first two.
        services = (panel, panel, panel, contracts.coordinator)
        controls.mine_together(
            [(key, s.prepare("requestRandomness", 1, ETHER, 0, value=PAYMENT)) for s in services]
        )

        def statuses():
            return {panel.standing(id).status for id in (1, 2, 3)}

        wait_until(lambda: statuses() <= {Status.SUCCESS, Status.PENALTY}, "all have words")
        assert statuses() == {Status.PENALTY}
        assert contracts.generator.read("requestCount") == 1
        assert "generator request 1: penalty" in dev.err


@BOTH
def test_a_failed_request_waits_for_its_owner_and_others_are_still_taken(tmp_path, software):
    with running_dev(tmp_path, software, "--outcome", "failure", panel=True) as (_, listener):
        panel, ids = listener.service, []
        for _ in range(3):
            ids.append(listener.request())
            assert ending(listener, ids[-1]) == Status.FAILURE
        assert [panel.standing(id).place for id in ids] == ids

        listener.wallet.transact(panel.prepare("renew", ids[0], value=PAYMENT))
        assert ending(listener, ids[0]) == Status.FAILURE
        assert panel.standing(ids[0]).place == ids[-1] + 1
        listener.wallet.transact(panel.prepare("cancel", ids[1]))
        assert listener.status(ids[1]) == Status.FAILURE


def test_a_request_that_keeps_failing_is_put_back_once_at_most(tmp_path):
    with running_dev(tmp_path, "anvil", "--outcome", "failure", panel=True) as (dev, listener):
        contracts, panel, user = listener.contracts, listener.service, Account("user")
        Controls(contracts.chain).fund(user.address)
        client = PanelClient(contracts.chain, contracts.deployment, user.key)
        id = client.request()
        assert client.wait(id, timeout=60).status is Status.FAILURE
        assert panel.standing(id).place == id + 1

        flags = ("--rpc", dev.url, "--deployment", dev.folder / "fairbit-deployment.json")
        env = {"FAIRBIT_PRIVATE_KEY": user.private}
        outcome = run_fairbit("request", "--panel", "--json", *flags, env=env)
        assert (outcome.code, outcome.json["callback"]) == (3, "cancelled")
        assert int(outcome.json["payout"]) > 0
        assert panel.snapshot().tail == id + 3


def test_an_earlier_deployment_gets_a_panel_which_later_runs_keep_and_play(bare_net):
    chain = Chain.connect(bare_net.url)
    controls = Controls(chain)
    earlier = deploy_contracts(chain, controls.funded(known_key("deployer")), block_time=1)
    earlier = replace(earlier, entropy=None)
    path = bare_net.folder / "dev.json"
    path.write_text(json.dumps(earlier.to_json() | {"dev": True}))

    def run(*flags, meanwhile=lambda: None):
        dev = bare_net.start("dev", "--deployment", path, *flags)
        wait_until(lambda: "ready" in dev.err or not dev.running, "dev is ready")
        meanwhile()
        dev.send()
        return Deployment.load(path), dev.finish().out

    first, told = run("--outcome", "failure")
    assert earlier.addresses.items() < first.addresses.items()
    assert "panel cover    1 ether" in told
    listener = Listener(Contracts(chain, first), controls.funded(), panel=True)
    id = listener.request()
    assert run(meanwhile=lambda: ending(listener, id))[0] == first
    assert listener.status(id) == Status.SUCCESS

    other, told = run("--outcome", "failure", "--panel-cover", "3ether")
    assert "panel cover    3 ether" in told
    assert (other.generator, other.panel == first.panel) == (first.generator, False)


def test_a_fresh_chain_gets_the_addresses_that_consumers_have_written_down(tmp_path):
    with running_dev(tmp_path, "anvil", "--outcome", "failure") as (_, listener):
        assert listener.contracts.deployment.addresses == ADDRESSES


def test_a_bad_cover_is_refused_before_anything_starts(tmp_path):
    path = tmp_path / "dev.json"
    assert "panel's cover" in run_fairbit("dev", "--deployment", path, "--panel-cover", "0").error
    assert not path.exists()

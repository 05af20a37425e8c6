import json

import pytest

from fairbit import FairbitError, Status
from fairbit.bindings.service import RoundStatus
from fairbit.callbacks.actions import Actions
from tests.rigs.dev import running_dev
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import wait_until


@pytest.mark.parametrize("software", ["anvil", "hardhat"])
def test_requests_are_answered_also_after_a_snapshot_is_restored(tmp_path, software):
    with running_dev(tmp_path, software) as (dev, listener):
        rpc = listener.contracts.chain.transport.request
        snapshot = rpc("evm_snapshot", [])
        for _ in range(2):
            ids = [listener.request(), listener.request_wrapped()]
            wait_until(lambda ids=ids: all(map(listener.word, ids)), "the callbacks come")
            assert listener.status(ids[0]) == Status.SUCCESS
            rpc("evm_revert", [snapshot])

    outcome = dev.finish()
    assert outcome.code == 0
    assert outcome.json["coordinator"] == listener.contracts.coordinator.address
    with pytest.raises(FairbitError, match="cannot be reached"):
        rpc("eth_chainId", [], retry=False)


@pytest.mark.parametrize("software", ["anvil", "hardhat"])
def test_a_penalty_can_be_forced(tmp_path, software):
    with running_dev(tmp_path, software, "--outcome", "penalty") as (_, listener):
        id = listener.request()
        assert wait_until(lambda: listener.status(id), "the callback comes") == Status.PENALTY
        assert listener.contracts.coordinator.read("damagesOf", id) > 0


def test_a_failure_can_be_forced(tmp_path):
    with running_dev(tmp_path, "anvil", "--outcome", "failure") as (dev, listener):
        id = listener.request()
        wait_until(lambda: "request 1: failure" in dev.err, "the round fails")
        assert listener.contracts.coordinator.request(id).status is RoundStatus.FAILURE
        Actions(listener.contracts, listener.wallet).cancel(id)
        assert listener.status(id) == Status.FAILURE


def test_it_leaves_a_real_deployment_file_and_a_real_chain_alone(net):
    before = json.loads(net.deployment_file.read_text())
    assert "holds a real deployment" in net.run("dev").error
    assert json.loads(net.deployment_file.read_text()) == before

    with Proxy(net.url) as proxy:
        geth = {"jsonrpc": "2.0", "id": 1, "result": "Geth/v1.16"}
        proxy.inject(lambda *_: geth, lambda call: call.method == "web3_clientVersion")
        flags = ("--rpc", proxy.url, "--deployment", net.folder / "dev.json")
        assert "needs anvil or Hardhat" in net.run("dev", *flags).error


def test_a_second_run_keeps_the_contracts_and_funds_the_developers_key(bare_net):
    documents = []
    developer = bare_net.account("developer", balance=0)
    for _ in range(2):
        dev = bare_net.start("dev", "--json", account="developer")
        wait_until(lambda dev=dev: "ready" in dev.err or not dev.running, "dev is ready")
        dev.send()
        documents.append(dev.finish().json)
    assert documents[0] == documents[1]
    assert bare_net.balance(developer.address) > 0


def test_it_says_of_each_request_that_default_nodes_would_refuse_it(tmp_path):
    with running_dev(tmp_path, "anvil") as (dev, listener):
        for cover in (0, 10**18, 100 * 10**18):
            id = listener.request(cover=cover)
            wait_until(lambda id=id: listener.word(id), "the callback comes")
        (warning,) = (line for line in dev.err.splitlines() if line.startswith("warning"))
    assert "generator request 3: on a real chain, default nodes are unlikely" in warning
    assert "must hold 2000 ether" in warning

import json
from dataclasses import replace

from vyper.cli.vyper_json import compile_json
from vyper.utils import get_long_version

from fairbit.artifacts import releases
from fairbit.artifacts.loader import load_artifact
from fairbit.deployment import sources
from tests.rigs.factories import PROXY, through_proxy
from tests.rigs.testnet import Testnet


def creations(net):
    """The init code in the transaction that created each contract."""
    for number in range(1, net.web3.eth.block_number + 1):
        for sent in net.web3.eth.get_block(number, True).transactions:
            data = bytes(sent.input)
            if sent.to == PROXY:
                yield through_proxy(data[32:], data[:32])[1], data[32:]
            else:
                yield net.web3.eth.get_transaction_receipt(sent.hash).contractAddress, data


def test_each_input_compiles_to_what_was_deployed(tmp_path_factory):
    """One test for both ways to deploy, so that each input is compiled once."""
    outputs = {}
    for direct in (True, False):
        with Testnet(tmp_path_factory.mktemp("net")) as net:
            net.deploy(witness=net.account("member 1").address, direct=direct)
            check_sources(net, outputs)


def check_sources(net, outputs):
    superseded = net.deployment.entropy
    net.add_panel(3)
    folder, created_by = net.folder / "new/sources", dict(creations(net))

    index = net.run("sources", folder, "--json", account=None).json

    assert index == json.loads((folder / "contracts.json").read_text())
    assert (index["compiler"], index["etherscan_compiler"]) == (get_long_version(), "vyper:0.4.3")
    del created_by[superseded]
    assert [each["address"] for each in index["contracts"].values()] == list(created_by)
    for each in index["contracts"].values():
        text = (folder / each["input"]).read_text()
        output = outputs[text] = outputs.get(text) or compile_json(text)
        path, name = each["contract_name"].split(":")
        evm = output["contracts"][path][name]["evm"]
        creation = evm["bytecode"]["object"] + each["constructor_arguments"]
        assert creation == "0x" + created_by[each["address"]].hex()
        code = net.rpc("eth_getCode", each["address"], "latest")
        assert code.startswith(evm["deployedBytecode"]["object"])
        assert json.loads((folder / each["sourcify"]).read_text()) == {
            "compilerVersion": index["compiler"],
            "contractIdentifier": each["contract_name"],
            "stdJsonInput": json.loads(text),
        }


def test_an_earlier_releases_contracts_are_named_and_given_no_wrong_sources(net, monkeypatch):
    def changed(name):
        artifact = load_artifact(name)
        return artifact if name in ("generator", "draws") else type(artifact)([], b"new", b"new")

    def listed(name):
        return {"runtime": releases.fingerprint(load_artifact(name).runtime_code)}

    table = {
        "coordinator": [listed("coordinator")],
        "wrapper": [listed("draws"), listed("wrapper")],
    }
    replace(net.deployment, entropy=None).save(net.deployment_file)
    monkeypatch.setattr(releases, "released", lambda: table)
    monkeypatch.setattr(sources, "load_artifact", changed)

    outcome = net.run("sources", net.folder / "sources", "--json")

    assert "other sources than the generator's: check out commit 22cf835" in outcome.err
    assert (
        listed("wrapper")["runtime"][:20] in outcome.json["contracts"]["wrapper"]["other_release"]
    )
    assert [path.name for path in net.folder.glob("sources/*.input.json")] == ["draws.input.json"]


def test_mistakes_are_refused_before_anything_is_written(net):
    assert "cannot make the folder" in net.run("sources", net.deployment_file).error
    net.rpc("anvil_setCode", net.deployment.draws, "0x00")
    assert "not Fairbit's draws" in net.run("sources", net.folder / "sources").error
    assert not (net.folder / "sources").exists()

import os
import re
import signal
import subprocess
import sys
from functools import reduce
from operator import xor

from fairbit import Deployment
from tests.rigs.dev import running_dev
from tests.rigs.testnet import ETHER, ROOT, Account, wait_until


def test_separate_nodes_play_for_256_bits_and_the_client_gets_them(bare_net):
    net = bare_net
    net.forks = False  # each starts as a user's does, with nothing imported
    deployed = net.run("deploy", "--registration", 6, "--reveal", 12, "--block-time", 1, "--json")
    net.deployment = Deployment.load(net.deployment_file)
    assert deployed.json["generator"] == net.deployment.generator
    net.mine_every(1)
    names = ["first", "second", "third"]
    nodes = [net.start("node", "--json", account=name) for name in names]
    for node in nodes:
        wait_until(lambda node=node: node.events("started"), "a node starts")

    outcome = net.start("request", "--json").finish()

    assert outcome.code == 0, outcome
    result = outcome.json
    secrets = [log.args.secret for log in net.generator.events.Revealed.get_logs(from_block=0)]
    assert (result["id"], result["status"], result["bits"]) == (1, "success", 256)
    assert len(set(secrets)) == result["revealed"] == 3
    assert int(result["output"]) == reduce(xor, secrets) == int(result["output_hex"], 16)
    assert int(result["cover"]) == int(result["burn"]) >= int(result["fee"]) / 2
    assert "registration is open" in outcome.err

    for node in nodes:
        node.send()
    summaries = [node.finish().json for node in nodes]
    dust = net.balance(net.deployment.generator)
    assert dust < 3
    assert sum(int(summary["earned"]) for summary in summaries) == int(result["fee"]) - dust
    for name, summary in zip(names, summaries, strict=True):
        profit = net.balance(net.account(name).address) - 1000 * ETHER
        assert profit == int(summary["earned"]) - int(summary["gas_spent"]) > 0


def test_an_interrupted_request_says_how_to_collect_and_loses_nothing(net):
    request = net.start("request", "--fee", "1ether", "--registration", 600)
    wait_until(lambda: "registration is open" in request.err, "the request waits")
    request.send(signal.SIGINT)

    outcome = request.finish()

    assert outcome.code != 0
    assert "run `fairbit collect 1`" in outcome.err.splitlines()[-1]
    net.mine(at=net.now() + 601)
    assert "fairbit collect 1" in net.run("status", 1).out
    assert net.run("collect", 1, "--json").json["total"] == str(ETHER)
    assert net.balance(net.deployment.generator) == 0


def test_the_readmes_python_runs(tmp_path):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    with running_dev(tmp_path, "anvil") as (dev, listener):
        variables = {
            "FAIRBIT_RPC_URL": dev.url,
            "FAIRBIT_PRIVATE_KEY": Account("developer").private,
        }
        ran = subprocess.run(
            [sys.executable, "-c", code],
            cwd=dev.folder,
            env=os.environ | variables,
            capture_output=True,
            text=True,
        )
        output = listener.contracts.generator.read("result", 1)[1]
    assert ran.stdout.split() == ["success", str(output), "0"], ran.stderr

"""`fairbit node --panel` as its operators run it."""

import pytest
import requests

from benchmarks.rigs.callback_systems import new_consumer
from benchmarks.rigs.table import Table
from fairbit.protocol.words import hash_pair
from tests.rigs.broker import Broker
from tests.rigs.testnet import ETHER, free_port, wait_until

PASSWORD = "hunter2hunter2"


@pytest.fixture
def broker():
    with Broker("--user", "ada", "--pass", PASSWORD) as broker:
        broker.url = broker.url.replace("//", f"//ada:{PASSWORD}@")
        yield broker


def checks(outcome):
    return {check["check"]: check for check in outcome.json["checks"]}


def test_four_members_call_a_chainlink_consumer_back_over_nats_and_leave(net, broker):
    panel, bench = net.add_panel(window=10_000).contracts.panel, Table(net)
    consumer = new_consumer(bench, panel)
    flags = ("--panel", "--bus", broker.url, "--metrics-port", 0, "--json")
    nodes = [net.start("node", *flags, account=f"member {n}") for n in range(4)]
    wait_until(lambda: all(n.events("broker_up") for n in nodes), "all reach the broker")
    wait_until(lambda: len(panel.snapshot().seated) == 4, "all are seated")

    bench.send("request", net.account("client").address, consumer.prepare("request"))
    word = wait_until(
        lambda: int.from_bytes(bench.chain.call(consumer.prepare("wordOf", 1))), "a word"
    )

    (answer,) = net.contract("panel").events.RandomWordsFulfilled.get_logs(from_block=0)
    assert word == hash_pair(answer.args.outputSeed, 0)
    metrics = requests.get(f"http://127.0.0.1:{nodes[0].events('serving')[0]['port']}/metrics").text
    assert "\nfairbit_panel_seated 1.0\n" in metrics
    assert "\nfairbit_panel_brokers 1.0\n" in metrics
    for node in nodes:
        node.send()
    outcomes = [node.finish() for node in nodes]
    assert [(outcome.code, outcome.json["forfeits"]) for outcome in outcomes] == [(0, 0)] * 4
    assert panel.snapshot().seated == ()
    assert not any(PASSWORD in outcome.err + outcome.out for outcome in outcomes)
    assert not any(any(node.folder.iterdir()) for node in nodes)


def test_the_check_says_what_can_be_lost_and_what_is_wrong(net, broker):
    net.add_panel(cover=400 * ETHER)
    dead = f"nats://ada:{PASSWORD}@127.0.0.1:{free_port()}"

    def check(*flags, account="member 0"):
        return net.run("node", "--check", "--json", "--panel", *flags, account=account)

    good = check("--bus", broker.url)
    assert good.code == 0, good.err
    assert "up to 840 ether" in checks(good)["panel risk"]["detail"]
    assert "would add 920 ether" in checks(good)["panel funds"]["detail"]
    assert "cannot be reached" in (bad := check("--bus", dead)).err
    assert PASSWORD not in good.out + bad.out + bad.err
    assert "not a member" in check(account="client").err
    net.rpc("anvil_setBalance", net.account("member 0").address, hex(839 * ETHER))
    assert "more, to stake" in check().err


def test_a_key_that_holds_a_seat_fails_the_check_without_the_flag_or_the_seed_that_it_needs(
    council,
):
    def check(*flags, env=None):
        return council.net.run("node", "--check", *flags, account="member 0", env=env)

    assert check("--panel").code == 0
    assert "add --panel" in check().err
    new_seed = {"FAIRBIT_SEED": "11" * 32}
    unneeded = check("--panel", env=new_seed)
    assert (unneeded.code, "starts a new chain" in unneeded.out) == (0, True)
    council.request()
    assert "queued requests need secrets from another seed" in check("--panel", env=new_seed).err


def test_a_dry_run_stakes_nothing(net):
    node = net.add_panel().start("node", "--panel", "--dry-run", account="member 0")
    wait_until(lambda: node.events("would_join"), "it says what it would do")
    node.send()
    assert node.finish().code == 0
    assert net.nonce(net.account("member 0").address) == 0


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [(["--panel"], 'has no "panel"'), (["--bus", "nats://127.0.0.1"], "add --panel")],
)
def test_a_mistake_is_one_line(net, flags, complaint):
    assert complaint in net.run("node", *flags).error

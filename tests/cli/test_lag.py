"""Every command that writes, through endpoints whose reads are behind their receipts."""

from functools import partial

import pytest

from fairbit import Deployment, PanelClient, Status
from tests.rigs import faults, lag
from tests.rigs.drawing import Drawing
from tests.rigs.hand_panel import HandPanel
from tests.rigs.player import play
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ETHER, Account

LAGS = {
    "latest is always behind": lambda proxy: lag.stale_latest(proxy),
    "blocks come after receipts": lambda proxy: lag.late_blocks(proxy, reads=2),
    "one backend in three is behind": lambda proxy: (
        lag.late_blocks(proxy, when=faults.every(3), reads=6),
        lag.low_nonce(proxy),
    ),
}


@pytest.fixture(params=LAGS)
def proxy(request, bare_net):
    with Proxy(bare_net.url) as proxy:
        LAGS[request.param](proxy)
        yield proxy


@pytest.fixture
def run(bare_net, proxy, monkeypatch):
    """From here on, the net's commands go through the proxy."""
    monkeypatch.setattr(bare_net, "environment", partial(bare_net.environment, url=proxy.url))

    def run(*arguments, account="client", code=0):
        outcome = bare_net.run(*arguments, "--json", account=account)
        assert outcome.code == code, outcome.err
        return outcome.json

    return run


def when_sent(net, proxy, contract, act):
    """`act` runs once the next call to `contract` is mined, and before its receipt is given."""

    def fault(call, forward):
        reply = forward(call)
        if (reply["result"] or {}).get("to") == contract.lower():
            injection.stop()
            act()
        return reply

    injection = proxy.inject(fault, "eth_getTransactionReceipt")


def test_deploy_request_subscription_and_draw(bare_net, proxy, run):
    net, members = bare_net, [f"--member={Account(name).address}" for name in "ab"]
    windows = ("--registration", 1000, "--reveal", 1000, "--block-time", 0.1)
    run("deploy", *windows, *members, "--panel-cover", "1ether")
    net.deployment = Deployment.load(net.deployment_file)
    assert net.nonce(net.account("client").address) == 8

    when_sent(net, proxy, net.deployment.generator, lambda: net.mine(at=net.now() + 1001))
    assert run("request", "--fee", "1ether", code=3)["payout"] == str(ETHER)
    assert net.balance(net.deployment.generator) == 0

    created = run("subscription", "create", "--fund", "1ether", "--cover", "1gwei")
    assert created["balance"] == str(ETHER)
    assert run("subscription", "close", created["id"])["paid"] == str(ETHER)

    when_sent(net, proxy, net.deployment.draws, lambda: play(net, 2))
    assert len(Drawing(net).draw().json["winners"]) == 3


def test_the_panel_and_its_callbacks(bare_net, proxy, run):
    net, rig = bare_net, HandPanel(bare_net, members=2)

    when_sent(net, proxy, rig.panel.address, rig.deliver)
    printed = run("request", "--panel")
    assert printed["output"] == str(rig.words(1)[0])
    assert int(printed["payout"]) > 0

    client = PanelClient(proxy.url, net.deployment, net.account("client").private)
    id = client.request()
    assert client.result(id).status is Status.PENDING
    rig.deliver()

    id = rig.listener().request()
    rig.post(0, 1)
    assert run("callback", "deliver", "--panel", id)["callback"] == "delivered"
    assert int(run("collect")["panel_credit"]) > 0
    assert run("panel", "leave", account="member 0")["seating"] == "left"
    assert run("panel", "withdraw", account="member 0")["kept"] == "0"

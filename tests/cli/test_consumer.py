"""`fairbit consumer`, and `status` and `callback` for an Entropy consumer."""

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from fairbit.chain.fees import MAX_TRANSACTION_GAS
from tests.rigs.entropy import Minter, combined
from tests.rigs.hand_panel import HandPanel
from tests.rigs.listener import Listener
from tests.rigs.player import play
from tests.rigs.testnet import ETHER

MINE = b"\x07" * 32


def test_an_owner_covers_a_wrapped_consumer_and_collects_its_damages(bare_net):
    net = bare_net.deploy(registration=1000, reveal=1000)
    listener, owner = Listener(net.contracts, net.account("client").key), net.account("client")
    address, friend = listener.address, net.account("friend", balance=0).address

    def run(command, *arguments, account="client"):
        return net.run("consumer", command, address, *arguments, "--json", account=account)

    assert "so it has no credit" in run("collect").error
    assert f"use the key of {owner.address}" in run("cover", "1ether", account="stranger").error
    assert "warning: " in run("cover", "100ether").err
    assert run("cover", "0.1ether").json["cover"] == str(ETHER // 10)
    assert "pass neither --panel nor --entropy" in run("show", "--entropy").err
    assert "leave out --panel" in run("show", "--entropy", "--panel").error

    id = listener.request_wrapped()
    assert run("show", account=None).json["pending_ids"] == [id]
    (kept,) = net.run("subscription", "list", address, "--json").json["subscriptions"]
    assert "`fairbit consumer cover" in net.run("subscription", "cover", kept["id"], "1gwei").error
    play(net, 1, withholds=["cheat"])
    net.run("callback", "deliver", id)
    assert int(run("collect", "--to", friend).json["paid"]) == net.balance(friend) > ETHER
    assert run("collect").json["paid"] == "0"


def test_an_entropy_consumer_on_the_coordinator_outlasts_a_failure_and_a_pause(bare_net):
    net = bare_net.deploy(registration=1000, reveal=1000)
    minter = Minter(net.contracts, net.account("client").key)
    renewed, cancelled = minter.mint(MINE), minter.mint()
    assert "is still being played" in net.run("callback", "cancel", cancelled).error
    play(net, 1, reveals=())
    assert "callback carry" in net.run("status", "--coordinator", renewed).out
    net.run("callback", "carry", renewed)
    play(net, 2, reveals=())
    status = net.run("status", "--coordinator", renewed).out
    assert "to carry it over now reverts (coordinator: owners may still leave)" in status
    refusal = net.run("callback", "cancel", cancelled, account="stranger").error
    assert f"the owner() of the contract {minter.address}" in refusal
    assert net.run("callback", "cancel", cancelled, "--json").json["callback"] == "cancelled"
    assert "already cancelled" in net.run("callback", "renew", cancelled).error
    assert net.run("callback", "renew", renewed, "--json").json["consumer"] == minter.address
    shown = net.run("consumer", "show", minter.address, "--entropy", "--json").json
    assert (shown["service"], shown["pending_ids"]) == ("coordinator", [renewed])

    play(net, 3)
    minter.pause(True)
    net.run("callback", "deliver", renewed)
    status = net.run("status", "--coordinator", renewed).out
    assert "it still reverts (minting is  [31mpaused), so a retry would revert" in status
    assert "callback retry" not in status
    assert "minting is" in net.run("callback", "retry", renewed).error
    minter.pause(False)
    assert f"`fairbit callback retry {renewed}`" in net.run("status", "--coordinator", renewed).out
    (word,) = net.run("callback", "retry", renewed, "--json").json["words"]
    assert minter.number(renewed) == combined(int(word), MINE)
    assert "its callback has not failed" in net.run("callback", "retry", renewed).error


@pytest.mark.parametrize(
    ("version", "largest", "limit"),
    [(FIRST, 2_420_000, "2,500,000 gas"), (CURRENT, 15_710_000, "about 15,700,000 gas")],
    ids=["first", "current"],
)
def test_with_a_panel_the_adapter_is_on_it(bare_net, version, largest, limit):
    net, rig = bare_net, HandPanel(bare_net, version=version)
    minter, listener = Minter(net.contracts, net.account("client").key), rig.listener()

    def run(command, *arguments):
        return net.run("consumer", command, minter.address, *arguments, "--json")

    assert "at most 1 ether" in run("cover", "2ether", "--entropy").error
    assert run("cover", "1ether", "--entropy").json["service"] == "panel"
    assert "nothing to change" in run("entropy").error
    assert f"at most {limit}" in run("entropy", "--gas-limit", largest + 1).error
    shown = run("entropy", "--gas-limit", 95_000, "--spend-credit").json
    assert (shown["gas_limit"], shown["spends_credit"]) == (100_000, True)
    assert net.run("consumer", "cover", listener.address, "1gwei", "--panel").code == 0

    id = minter.mint()
    rig.deliver()
    status = rig.status(id)
    assert (status["consumer"], status["callback_gas"]) == (minter.address, 100_000)
    assert minter.number(id) == combined(*rig.words(id))
    assert "pass --entropy" in run("collect", "--panel").error
    assert int(run("collect", "--entropy").json["paid"]) > 0

    # The largest callback fails twice over: its round has no output, and then the consumer reverts.
    assert run("entropy", "--gas-limit", largest).json["gas_limit"] == largest
    id = minter.mint()
    rig.settle()
    net.run("callback", "deliver", "--panel", id)
    assert run("show", "--entropy").json["pending_ids"] == [id]
    for member in range(3):
        rig.join(member)
    assert net.run("callback", "renew", "--panel", id, "--json").json["status"] == "pending"
    minter.pause(True)
    rig.post(0, 1, 2)
    assert net.run("callback", "deliver", "--panel", id, "--json").json["callback"] == "failed"
    assert "minting is" in net.run("callback", "retry", "--panel", id).error
    minter.pause(False)
    (word,) = net.run("callback", "retry", "--panel", id, "--json").json["words"]
    assert minter.number(id) == combined(int(word))
    (retry,) = net.rpc("eth_getBlockByNumber", "latest", True)["transactions"]
    assert largest < int(retry["gas"], 16) <= MAX_TRANSACTION_GAS

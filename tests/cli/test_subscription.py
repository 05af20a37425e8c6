import json

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from tests.rigs.hand_panel import HandPanel
from tests.rigs.listener import Listener
from tests.rigs.player import play
from tests.rigs.released import with_released
from tests.rigs.testnet import ETHER


def test_a_subscriptions_whole_life(bare_net):
    net = bare_net.deploy(registration=1000)
    listener = Listener(net.contracts, net.account("client").key)
    friend = net.account("friend", balance=0).address

    def run(*arguments, account="client"):
        return net.run("subscription", *arguments, "--json", account=account)

    id = run("create", "--consumer", listener.address, "--cover", "0.5ether").json["id"]
    owner = net.account("client").address
    assert [each["id"] for each in run("list", owner).json["subscriptions"]] == [id]
    assert run("fund", id, "2 ether", account="stranger").json["balance"] == str(2 * ETHER)
    assert run("add", hex(int(id)), friend).json["consumers"] == [listener.address, friend]
    assert run("remove", id, friend).json["consumers"] == [listener.address]
    assert run("cover", id, "1ether").json["cover"] == str(ETHER)
    assert "only the subscription's owner" in run("close", id, account="stranger").error
    assert "not one of the subscription's consumers" in run("remove", id, friend).error

    request = listener.request_words(int(id))
    shown = run("show", id, account=None).json
    assert (shown["requests"], shown["pending"]) == (1, 1)
    assert 0 < 2 * ETHER - int(shown["balance"]) <= int(shown["quote"])
    assert f"1 of its requests are pending: {request} (still being played" in run("close", id).error
    assert "free balance is too low" in run("withdraw", id, "2ether").error
    run("withdraw", id, "1ether", "--to", friend)

    play(net, 1)
    assert f"`fairbit callback deliver {request}`" in run("remove", id, listener.address).error
    net.run("callback", "deliver", request)
    paid = int(run("close", id, "--to", friend).json["paid"])
    assert net.balance(friend) == ETHER + paid
    assert net.balance(net.deployment.coordinator) == 0
    assert "no such subscription" in run("show", id).error
    assert "no such subscription" in run("fund", id, "1ether").error
    assert "long number" in run("show", 5).error


def test_a_coordinator_of_another_generator_is_refused(net):
    other = net.folder / "other.json"
    foreign = net.run("deploy", "--deployment", other, "--json").json["coordinator"]
    other.write_text(json.dumps(net.deployment.to_json() | {"coordinator": foreign}))
    error = net.run("subscription", "create", "--deployment", other).error
    assert "does not use the generator" in error


def owned_by_a_contract(listener):
    """A funded subscription of which the listener is the owner and the consumer."""
    service = listener.service
    logs = listener.wallet.transact(listener.acting(service.prepare("createSubscription"))).logs
    id = service.events("SubscriptionCreated", logs)[0]["subId"]
    listener.wallet.transact(listener.acting(service.prepare("addConsumer", id, listener.address)))
    listener.wallet.transact(service.prepare("fundSubscriptionWithNative", id, value=ETHER))
    return id


@pytest.mark.parametrize("version", [None, FIRST, CURRENT], ids=["coordinator", "first", "current"])
def test_a_contracts_owner_keeps_its_id_covers_it_and_frees_it(bare_net, version):
    net, owner, flags = bare_net, bare_net.account("client"), ("--panel",) if version else ()
    rig = HandPanel(net, version=version) if flags else net.deploy(registration=1000)
    listener = Listener(net.contracts, owner.key, panel=bool(flags))

    def run(*arguments, account="client"):
        return net.run(*arguments, *flags, "--json", account=account)

    new = run("subscription", "create", "--fund", "1ether").json["id"]
    keep = ("subscription", "keep", new, listener.address)
    assert f"use the key of {owner.address}" in run(*keep, 77, account="stranger").error
    assert "needs no keeping" in run(*keep, new).error
    assert "whole number" in run(*keep, "seven").error
    assert run(*keep, 77).json["consumers"] == [listener.address]
    own = owned_by_a_contract(listener)
    assert "must first run" in run("subscription", "keep", own, owner.address, 77).error
    assert run("subscription", "cover", own, "1gwei").json["cover"] == str(10**9)
    assert "must make this call itself" in run("subscription", "withdraw", own, "1gwei").error

    ids = [listener.request_words(each) for each in (77, 77, own)]
    if flags:
        rig.settle()
        run("callback", "deliver", ids[-1])
    else:
        play(net, 1, reveals=())
    advice = (
        f"{ids[0]}, {ids[1]} (no output: run `fairbit callback cancel{' --panel' * len(flags)} ID`)"
    )
    assert advice in run("subscription", "close", new).error
    assert f"pending: {ids[2]} (no output" in run("subscription", "close", own).error
    refusal = run("callback", "cancel", ids[2], account="stranger").error
    assert f"use the key of {owner.address}" in refusal
    for id in ids:
        assert run("callback", "cancel", id).json["callback"] == "cancelled"
    assert int(run("subscription", "close", new).json["paid"]) >= ETHER


def test_the_first_release_says_what_it_lacks(bare_net):
    net, key = bare_net.deploy(registration=1000), bare_net.account("client").key
    contracts, deployment = with_released(net.contracts, net.deployment, key)
    deployment.save(net.deployment_file)
    listener = Listener(contracts, key)
    id = owned_by_a_contract(listener)
    request = listener.request_words(id)
    play(net, 1, reveals=())
    sent = net.nonce(key.address)

    assert "cannot keep an old id" in net.run("subscription", "keep", id, listener.address, 7).error
    for command in (("subscription", "cover", id, "1gwei"), ("callback", "cancel", request)):
        assert "a release that does not ask for an owner()" in net.run(*command).error
    assert 'has no "entropy"' in net.run("consumer", "show", listener.address, "--entropy").error
    assert net.nonce(key.address) == sent
    assert net.run("consumer", "cover", listener.address, "1gwei", "--json").json["cover"] != "0"

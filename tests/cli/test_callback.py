import pytest

from tests.rigs.listener import Listener
from tests.rigs.player import play


@pytest.fixture
def listener(bare_net):
    witness = bare_net.account("player").address
    net = bare_net.deploy(registration=1000, reveal=1000, witness=witness)
    return Listener(net.contracts, net.account("client").key)


def status(net, id):
    return net.run("status", "--coordinator", id, "--json", account=None).json


def test_a_failed_callback_is_explained_and_retried_with_the_same_words(bare_net, listener):
    net = bare_net
    starved, refused = listener.request(gas=10_000), listener.request_wrapped()
    assert "registration is open" in status(net, starved)["reason"]
    assert "no words to deliver" in net.run("callback", "deliver", starved).error
    play(net, 1, withholds=["cheat"])
    ready = status(net, refused)
    assert (ready["status"], ready["callback"]) == ("penalty", "waiting")
    assert (ready["consumer"], ready["callback_gas"]) == (listener.address, 100_000)

    listener.refuse(True)
    delivered = net.run("callback", "deliver", refused, "--json", account="stranger").json
    assert "it still reverts (listener: not now)" in delivered["reason"]
    assert int(delivered["damages"]) >= int(delivered["cover"]) > 0
    assert "callback failed" in net.run("callback", "retry", refused).error
    assert "callback retry" not in delivered["reason"]
    listener.refuse(False)
    assert "would succeed now" in status(net, refused)["reason"]
    assert "where the request allowed 10000" in status(net, starved)["reason"]

    for id in (starved, refused):
        words = status(net, id)["words"]
        assert net.run("callback", "retry", id, "--json").json["callback"] == "delivered"
        assert [str(listener.word(id))] == words


def test_after_a_failure_anyone_carries_and_after_a_void_round_the_owner_decides(
    bare_net, listener
):
    net = bare_net
    renewed, cancelled, wrapped = listener.request(), listener.request(), listener.request_wrapped()
    play(net, 1, reveals=())
    assert "nobody registered" in status(net, renewed)["reason"]
    carried = net.run("callback", "carry", renewed, "--fee", "1gwei", "--json", account="stranger")
    assert (carried.json["status"], carried.json["generator_id"]) == ("pending", 2)

    play(net, 2, reveals=["impostor"])
    void = status(net, renewed)
    assert (void["status"], void["words"]) == ("void", None)
    assert "not the owner" in net.run("callback", "renew", renewed, account="stranger").error
    assert net.run("callback", "cancel", cancelled, "--json").json["callback"] == "cancelled"
    assert listener.status(cancelled) == 3
    for id in (renewed, wrapped):
        assert net.run("callback", "renew", id, "--json").json["round"] == 2

    play(net, 3)
    net.run("callback", "deliver", wrapped)
    assert (listener.status(renewed), listener.status(wrapped)) == (1, 1)
    assert int(net.run("collect", "--json").json["credit"]) > 19 * 10**17
    assert net.run("collect", "--json").json["credit"] == "0"


def test_an_unknown_request_is_an_error(net):
    for id in (0, 1, 1001, 2**256):
        assert "no coordinator request" in net.run("status", "--coordinator", id).error

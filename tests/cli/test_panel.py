"""`fairbit panel`, and the other commands with `--panel`."""

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from tests.rigs.hand_panel import STAKE, HandPanel
from tests.rigs.testnet import ETHER


def overview(net):
    return net.run("panel", "--json", account=None).json


def demand(net):
    return net.run("panel", "demand", "--json", account="stranger").json


def callback(net, name, id, *flags, account="client"):
    return net.run("callback", name, "--panel", id, "--json", *flags, account=account)


def test_without_a_panel_each_command_says_how_to_get_one(net):
    for command in ("panel", "panel demand", "status --panel 1", "request --panel"):
        assert 'has no "panel"' in net.run(*command.split()).error
    assert "--panel" not in net.run("status", "--coordinator", 1).error


def test_it_says_why_requests_are_refused_and_members_leave_with_their_money(bare_net):
    net, friend = bare_net, bare_net.account("friend", balance=0).address
    rig = HandPanel(net, seated=1, witness=net.account("member 2").address)
    assert "1 of its 3 members are seated, and it needs 2" in net.run("panel").out
    rig.join(1)
    assert f"witness {rig.addresses[2]} is not seated" in net.run("request", "--panel").error
    rig.join(2)
    assert (overview(net)["takes_requests"], overview(net)["refusal"]) == (True, None)

    def as_member(*command):
        return net.run("panel", *command, account="member 1")

    assert "not a member" in net.run("panel", "leave").error
    assert "put the options after `leave`" in as_member("--json", "leave").error
    rig.client.request()
    rig.deliver()
    earned = overview(net)["members"][1]["earnings"]
    paid = as_member("withdraw", "--to", friend, "--json").json
    assert (paid["earnings"], paid["stake"], paid["kept"]) == (earned, "0", str(STAKE))
    assert "it is seated" in paid["reason"]

    rig.client.request()
    assert "must still serve 1 queued request" in as_member("leave").out
    assert "no seat to leave (left)" in as_member("leave").error
    assert "3 ether stays, because it must still serve" in as_member("withdraw").out
    rig.deliver()
    last = as_member("withdraw", "--to", friend, "--json").json
    assert net.balance(friend) == int(earned) + int(last["earnings"]) + STAKE > STAKE
    assert as_member("withdraw", "--json").json["stake"] == "0"


def test_a_stranger_moves_a_stuck_round_to_its_end_and_status_follows_it(bare_net):
    net, rig = bare_net, HandPanel(bare_net, confirmations=2)
    listener, absent = rig.listener(), rig.addresses[2]
    assert demand(net)["did"] == []
    first = listener.request(cover=ETHER)
    assert rig.status(first)["confirmations_left"] == 2
    assert "2 deep in 2 more blocks" in rig.status(first)["reason"]
    second, third = listener.request(cover=ETHER), listener.request(cover=ETHER)
    assert [rig.status(id)["confirmations_left"] for id in (first, second)] == [0, 1]
    assert "behind 2 requests in 2 rounds" in rig.status(third)["reason"]

    rig.post(0, 1)
    waiting = rig.status(first)
    assert (waiting["waiting_for"], waiting["until"]) == ([absent], overview(net)["queue"]["until"])
    assert f"no words to deliver: waiting for {absent}" in callback(net, "deliver", first).error
    assert "nothing is due" in net.run("panel", "demand").out

    # The time passes with no block to show it.
    net.rpc("evm_setNextBlockTimestamp", waiting["until"] + 1)
    demanded = demand(net)
    assert demanded["did"] == ["demand"]
    deadline = rig.status(first)["until"]
    assert deadline == demanded["queue"]["demanded_at"] + 900
    assert "must answer a demand by" in rig.status(first)["reason"]
    net.mine(at=deadline + 1)
    assert "missed the deadline" in rig.status(first)["reason"]
    noticed = demand(net)
    assert (noticed["did"], noticed["members"][2]["seating"]) == (["notice"], "seated")
    assert "must answer the last notice by" in rig.status(first)["reason"]
    assert noticed["queue"]["until"] == noticed["queue"]["last_notice_at"] + rig.panel.terms.grace
    net.mine(at=noticed["queue"]["until"] + 1)
    settled = demand(net)
    assert settled["did"] == ["settle"]
    assert f"callback deliver --panel {first}" in settled["queue"]["reason"]
    assert settled["members"][2].items() >= {"seating": "forfeited", "late_rounds": 1}.items()

    delivered = callback(net, "deliver", first, account="stranger").json
    assert (delivered["status"], delivered["damages"]) == ("penalty", str(ETHER))
    assert delivered["words"] == [str(listener.word(first))] == [*map(str, rig.words(first))]
    assert int(net.run("collect", "--json").json["panel_credit"]) > 3 * ETHER
    assert "still holds" in net.run("collect").out


def test_on_the_first_version_a_member_that_stays_short_is_named_and_then_dropped(bare_net):
    net, rig = bare_net, HandPanel(bare_net, seated=2, version=FIRST)
    rig.join(2, stake=rig.panel.terms.least_stake)
    id = rig.client.request()
    rig.post(0, 1)
    rig.demand()
    rig.pass_time(100)
    rig.post(2)
    assert "every opening is posted" in rig.status(id)["reason"]
    assert callback(net, "deliver", id).json["words"] == [*map(str, rig.words(id))]

    assert f"{rig.addresses[2]} ran short of stake, and can be" in overview(net)["refusal"]
    assert "seated but short" in net.run("panel").out
    rig.pass_time(901)
    reviewed = demand(net)
    assert (reviewed["did"], reviewed["takes_requests"]) == (["review"], True)
    assert reviewed["members"][2]["seating"] == "dropped"


def test_failed_requests_are_carried_renewed_or_cancelled(bare_net):
    net, rig = bare_net, HandPanel(bare_net, members=4, seated=3)
    listener = rig.listener()
    listener.request()
    carried, cancelled, renewed = listener.request(), listener.request(), listener.request_wrapped()
    assert "cannot be carried" in callback(net, "carry", carried).error
    rig.post(0, 1)
    rig.settle()
    failed = callback(net, "deliver", renewed).json
    assert (failed["status"], failed["consumer"]) == ("failure", listener.address)
    assert "cannot go back in the queue yet, because 2 of its 4" in failed["reason"]
    assert "no words to deliver" in callback(net, "deliver", renewed).error

    assert "not the owner" in callback(net, "cancel", cancelled, account="stranger").error
    assert callback(net, "cancel", cancelled).json["callback"] == "cancelled"
    rig.join(3)
    assert "leave out --fee" in callback(net, "carry", carried, "--fee", "1gwei").error
    assert callback(net, "carry", carried, account="stranger").json["status"] == "pending"
    rig.deliver()
    assert listener.word(carried) == rig.words(carried, place=5)[0]
    assert "no panel request 5" in net.run("status", "--panel", 5).error

    rig.join(2)
    rig.send(1, rig.panel.prepare("leave"))
    assert f"roster lacks {rig.addresses[1]}" in callback(net, "carry", renewed).error
    assert callback(net, "renew", renewed).json["status"] == "pending"
    rig.deliver()
    assert listener.word(renewed) == rig.words(renewed, place=6)[0]


@pytest.mark.parametrize("version", [FIRST, CURRENT], ids=["first", "current"])
def test_callbacks_that_fail_or_are_set_aside_are_made_by_hand(bare_net, version):
    net, rig = bare_net, HandPanel(bare_net, version=version)
    listener = rig.listener()
    heavy, refused = listener.request(gas=600_000), listener.request_wrapped()
    listener.refuse(True)
    rig.deliver()
    rig.deliver()
    assert rig.status(heavy)["callback"] == "set aside"
    reason = rig.status(refused)["reason"]
    assert "(listener: not now)" in reason
    assert "callback retry" not in reason

    listener.refuse(False)
    assert f"`fairbit callback retry --panel {refused}`" in rig.status(refused)["reason"]
    for name, id in (("deliver", heavy), ("retry", refused)):
        assert callback(net, name, id).json["callback"] == "delivered"
        assert [listener.word(id)] == rig.words(id)


def test_a_subscription_lives_on_the_panel_and_ids_point_there(bare_net):
    net, rig = bare_net, HandPanel(bare_net)
    listener, owner = rig.listener(), net.account("client").address

    def run(*arguments):
        return net.run("subscription", *arguments, "--panel", "--json")

    assert "covers at most 1 ether" in run("create", "--cover", "2ether").error
    id = run("create", "--consumer", listener.address, "--fund", "1ether").json["id"]
    assert "covers at most 1 ether" in run("cover", id, "2ether").error
    assert [each["id"] for each in run("list", owner).json["subscriptions"]] == [id]
    request = listener.request_words(int(id))
    rig.deliver()
    done = rig.status(request)
    assert (done["consumer"], done["words"]) == (listener.address, [str(listener.word(request))])

    assert "add --panel" in net.run("subscription", "list", owner).out
    for command in (
        f"subscription show {id}",
        f"subscription fund {id} 1ether",
        f"status {request}",
        f"status --coordinator {request}",
        f"callback retry {request}",
    ):
        assert net.run(*command.split()).error.endswith("add --panel")
    for wrong in (0, 2, 2**256):
        assert "no panel request" in net.run("status", "--panel", wrong).error
    assert "not both" in net.run("status", "--panel", "--draw", 1).error
    assert "leave out --witness" in net.run("status", "--panel", "--witness", owner, 1).error

    assert 0 < ETHER - int(run("close", id).json["paid"]) < ETHER // 100

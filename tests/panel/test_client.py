import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

from fairbit import FairbitError, PanelClient, Status
from fairbit.chain.rpc import Chain
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.policy import Policy
from tests.rigs.hand_panel import HandPanel
from tests.rigs.testnet import ETHER, wait_until


def hurry(rig):
    """Whenever a request is seen waiting for members, their time runs out."""

    def on_progress(result):
        if "waiting for" in result.reason and "overdue" not in result.reason:
            rig.pass_time(1000)

    return on_progress


def test_real_nodes_answer_the_command_on_a_chain_that_mines_only_on_traffic(bare_net):
    net, bus = bare_net.deploy(block_time=0.1).add_panel(2, confirmations=2), MemoryBus()
    keys = [net.account(f"member {n}").key for n in range(2)]
    nodes = [
        build_node(Chain.connect(net.url), net.deployment, key, Policy(panel=True), bus=bus)
        for key in keys
    ]
    panel, client = net.contracts.panel, net.account("client").address

    def play_until(done, what):
        wait_until(lambda: [node.cycle() for node in nodes] and done(), what)

    play_until(lambda: len(panel.snapshot().seated) == 2, "both are seated")
    command = net.start("request", "--panel", "--cover", "0.5ether", "--json")
    play_until(lambda: not command.running, "the request ends")

    printed = command.finish().json
    assert (printed["status"], printed["cover"]) == ("success", str(ETHER // 2))
    assert printed["output_hex"] == f"0x{panel.read('getWords', 1)[0]:064x}"
    assert int(printed["payout"]) > 0
    assert panel.read("getAccount", int(client, 16))[:2] == (0, 0)


def test_an_interrupted_command_says_how_to_get_the_money_back(bare_net):
    net, rig = bare_net, HandPanel(bare_net, confirmations=200)
    assert "leave out --bits, --fee" in net.run("request", "--panel", "--bits", 8, "--fee", 0).error
    assert "covers at most 1 ether" in net.run("request", "--panel", "--cover", "2ether").error
    command = net.start("request", "--panel")
    wait_until(lambda: "waiting for" in command.err, "it waits")
    command.send(signal.SIGINT)
    assert "see `fairbit status --panel 1`, and run `fairbit collect`" in command.finish().err
    rig.deliver()
    assert int(net.run("collect", "--json").json["panel_credit"]) > 0


def test_a_command_whose_request_fails_is_refunded_and_exits_with_3(bare_net):
    net, rig = bare_net, HandPanel(bare_net)
    with ThreadPoolExecutor(1) as pool:
        running = pool.submit(net.run, "request", "--panel", "--json")
        wait_until(lambda: rig.panel.snapshot().in_play, "it has requested")
        rig.pass_time(1000)
        wait_until(lambda: rig.panel.snapshot().demanded_at, "it has demanded")
        rig.pass_time(1000)
        wait_until(lambda: rig.panel.snapshot().last_notice_at, "it has given the last notice")
        rig.pass_time(1000)
        outcome = running.result()
    printed = outcome.json
    assert (outcome.code, printed["output"], printed["callback"]) == (3, None, "cancelled")
    assert int(printed["payout"]) > int(printed["damages"]) == 3 * int(printed["cover"])


def test_words_come_and_all_that_was_not_charged_goes_back(bare_net):
    net, rig = bare_net, HandPanel(bare_net)
    client, reader = rig.client, PanelClient(net.url, net.deployment_file)
    quote = client.quote(words=3)
    assert quote.cover == ETHER // 256
    for wrong in (
        {"words": 0},
        {"words": 501},
        {"cover": -1},
        {"cover": 0.5},
        {"cover": 2 * ETHER},
    ):
        with pytest.raises(FairbitError):
            client.quote(**wrong)
        with pytest.raises(FairbitError):
            client.request(replace(quote, **wrong))
    with pytest.raises(FairbitError, match="can only read"):
        reader.request()
    with pytest.raises(FairbitError, match="no panel request 1"):
        reader.result("1")

    id = client.request(quote)
    with pytest.raises(FairbitError, match="still pending"):
        reader.wait(id, timeout=0)
    charged = rig.panel.events("RandomWordsFulfilled", rig.deliver().logs)[0]["payment"]

    result = reader.wait(id)
    assert (result.status, result.words) == (Status.SUCCESS, rig.words(id, 3))
    friend = net.account("friend", balance=0).address
    assert client.collect(recipient=friend) == quote.price - charged == net.balance(friend)
    assert client.collect(id) == 0


def test_with_no_node_left_waiting_still_ends_in_damages_or_a_whole_refund(bare_net):
    rig = HandPanel(bare_net)
    client = rig.client
    id = client.request(client.quote(cover=ETHER))
    rig.post(0, 1)
    result = client.wait(id, on_progress=hurry(rig))
    assert (result.status, result.words, result.damages) == (Status.PENALTY, rig.words(id), ETHER)
    assert client.collect(id) > ETHER

    quote = client.quote()
    id = client.request(quote)
    result = client.wait(id, on_progress=hurry(rig))
    assert (result.status, result.words) == (Status.FAILURE, None)
    assert client.collect(id) == quote.price + 2 * quote.cover
    assert client.collect(id) == 0


def test_a_failure_that_can_go_back_in_the_queue_is_not_the_end(bare_net):
    rig = HandPanel(bare_net, members=4, seated=2, quorum=2)
    id = rig.client.request()
    rig.join(2)
    rig.join(3)
    rig.settle()
    rig.send(0, rig.panel.delivery(id, 1, (0, 1)))
    assert rig.client.result(id).status is Status.FAILURE

    with ThreadPoolExecutor(1) as pool:
        waiting = pool.submit(rig.client.wait, id, timeout=60)
        wait_until(lambda: rig.panel.snapshot().in_play, "it is back")
        rig.deliver()
        assert waiting.result().words == rig.words(id, place=2)


def test_waiting_never_pays_for_another_consumers_callback(bare_net):
    net, rig = bare_net, HandPanel(bare_net)
    rig.listener().request()
    id = rig.client.request()
    rig.post(0, 1, 2)
    rig.pass_time(1000)
    with pytest.raises(FairbitError, match="still pending"):
        rig.client.wait(id, timeout=0)
    assert rig.status(1)["status"] == "pending"
    assert "every opening is posted" in net.run("status", "--panel", id).out

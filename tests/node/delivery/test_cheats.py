"""Nodes against those who spoil or hold up callbacks, also on the released contracts."""

import pytest

from fairbit.bindings.service import RoundStatus
from fairbit.callbacks.report import read_report
from fairbit.node.sending import retries
from tests.node.timeline import logged
from tests.rigs.listener import Listener
from tests.rigs.released import with_released
from tests.rigs.testnet import ETHER

HEAVY = 2_500_000


@pytest.fixture
def net(bare_net):
    return bare_net.deploy(None, None, 12)


def release(net):
    key = net.account("deployer").key
    net.contracts, net.deployment = with_released(net.contracts, net.deployment, key)


def listen(net, **options):
    return Listener(net.contracts, net.account("user").key, **options)


def play_unheard(unfold, net, number=1):
    """Has a node play the round, and stops it before it can deliver."""
    line, coordinator = unfold(net), net.contracts.coordinator
    node = line.start()
    line.run_until(lambda: coordinator.round(number).status.has_output)
    line.stop(node)
    net.rpc("anvil_dropAllTransactions")
    return line


def by_hand(line, act):
    line.net.rpc("evm_setAutomine", True)
    act()
    line.net.rpc("evm_setAutomine", False)
    line.catch_up()


def spoil(line, listener, call):
    """Makes the call from a plain key, between two others that make the callback fail."""

    def act():
        listener.refuse(True)
        listener.wallet.transact(call, 3_000_000)
        listener.refuse(False)

    by_hand(line, act)


def retried(caplog):
    return [each["requests"] for each in logged(caplog, "sent") if each["step"] == retries.RETRY]


@pytest.mark.parametrize("way", ["request", "request_wrapped"])
def test_a_callback_failed_from_inside_a_guard_is_retried_on_the_released_code(unfold, net, way):
    release(net)
    listener, coordinator = listen(net), net.contracts.coordinator
    id = getattr(listener, way)()
    line = play_unheard(unfold, net)
    delivery = coordinator.prepare("deliver", 1, 256, listener.wallet.address)
    by_hand(line, lambda: listener.guard(delivery))
    assert "it would succeed now" in read_report(net.contracts, id).reason

    line.start()
    line.run_until(lambda: listener.status(id))

    assert [listener.word(id)] == list(coordinator.read("getWords", id))


def test_a_renewed_request_is_retried_under_its_own_id(unfold, net):
    listener, coordinator = listen(net), net.contracts.coordinator
    id = listener.request()
    net.mine(at=net.now() + 1000)
    listener.wallet.transact(coordinator.prepare("renew", id, value=ETHER))
    line = play_unheard(unfold, net, 2)
    spoil(line, listener, coordinator.prepare("deliver", 2, 256, listener.wallet.address))
    assert coordinator.request(id).callback_failed

    line.start()
    line.run_until(lambda: listener.status(id))

    assert not coordinator.request(id).callback_failed


@pytest.mark.parametrize("panel", [False, True])
def test_nothing_is_sent_for_a_callback_until_it_would_succeed(unfold, net, caplog, panel):
    line = unfold(net.add_panel(2, quorum=2) if panel else net)
    for n in range(2):
        line.start(f"member {n}", panel=panel)
    line.run(60)
    listeners = []
    by_hand(line, lambda: listeners.append(listen(net, panel=panel)))
    [listener] = listeners
    by_hand(line, lambda: (listener.refuse(True), listener.request()))
    id = 1 if panel else 1001
    line.run_until(lambda: listener.service.request(id).callback_failed)
    line.run(150)
    assert retried(caplog) == []

    by_hand(line, lambda: listener.refuse(False))
    line.run_until(lambda: listener.status(id))

    assert retried(caplog)[0] == [id]


def test_retries_stay_within_a_days_allowance(unfold, net, caplog, monkeypatch):
    monkeypatch.setattr(retries, "DAILY_GAS", 1_000_000)
    listener, coordinator = listen(net), net.contracts.coordinator
    heavy, light = listener.request(gas=1_000_000), listener.request()
    line = play_unheard(unfold, net)
    spoil(line, listener, coordinator.prepare("deliver", 1, 256, listener.wallet.address))

    line.start()
    line.run(150)

    assert (listener.status(heavy), listener.status(light)) == (0, 1)
    assert "allowance" in logged(caplog, "callback_left")[0]["reason"]


def test_a_retry_that_fails_only_in_a_block_is_sent_only_twice(unfold, net, caplog, monkeypatch):
    coordinator, client = net.contracts.coordinator, net.account("client").address
    line, mine = unfold(net), net.mine
    line.send(coordinator.prepare("requestRandomness", 1, 0, 100_000, value=ETHER))
    line.run(12)

    def mine_with_hostile_code(at):
        net.rpc("anvil_setCode", client, "0xfe")
        mine(at)
        net.rpc("anvil_setCode", client, "0x00")

    monkeypatch.setattr(net, "mine", mine_with_hostile_code)
    line.start()
    line.run_until(lambda: logged(caplog, "callback_left"), 600)

    assert retried(caplog) == [[1001], [1001]]
    assert coordinator.request(1001).callback_failed
    assert "given up" in logged(caplog, "callback_left")[-1]["reason"]


def pad_a_round(line, count):
    """With callbacks to the client's own account, and one more request behind them."""
    coordinator = line.net.contracts.coordinator
    for gas in [HEAVY] * count + [100_000]:
        line.send(coordinator.prepare("requestRandomness", 1, 0, gas, value=ETHER // 10))
    line.run(12)
    line.start()
    line.run_until(lambda: coordinator.round(1).status.has_output)
    assert coordinator.round(1).size == count + 1
    return coordinator


@pytest.mark.parametrize("released", [False, True])
def test_empty_callbacks_that_declare_much_gas_delay_nobody(unfold, net, released):
    if released:
        release(net)
    line = unfold(net)
    coordinator = pad_a_round(line, 255)

    line.run(24)

    assert coordinator.round(1).waiting == 0


@pytest.mark.parametrize("released", [False, True])
def test_callbacks_that_defeat_an_estimate_pay_for_their_gas(unfold, net, caplog, released):
    if released:
        release(net)
    line, client = unfold(net), net.account("client").address
    coordinator = pad_a_round(line, 9)
    line.run(11)  # its delivery is sized, and waits in the pool
    assert coordinator.round(1).delivered == 0
    net.rpc("anvil_setCode", client, "0xfe")

    line.run_until(lambda: coordinator.round(1).waiting == 0)

    deliveries = [each for each in logged(caplog, "mined") if each["gas_cost"] > HEAVY * 10**9]
    losses = [each for each in deliveries if each["earned"] < each["gas_cost"]]
    assert deliveries
    assert len(losses) <= released


def test_default_nodes_serve_a_subscriptions_cover_of_an_ether_at_one_gwei(unfold, net):
    listener, coordinator = listen(net), net.contracts.coordinator
    wallet = listener.wallet
    logs = wallet.transact(coordinator.prepare("createSubscription")).logs
    subscription = coordinator.events("SubscriptionCreated", logs)[0]["subId"]
    wallet.transact(coordinator.prepare("fundSubscriptionWithNative", subscription, value=ETHER))
    wallet.transact(coordinator.prepare("addConsumer", subscription, listener.address))
    wallet.transact(coordinator.prepare("setSubscriptionCover", subscription, ETHER))
    net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
    id = listener.request_words(subscription)
    line = unfold(net)
    line.base_fee = 0  # the tip that anvil suggests is 1 gwei
    for name in ("first", "second"):
        net.account(name, 100 * ETHER)
        line.start(name, censorship_cost=None)

    line.run_until(lambda: listener.status(id))

    request, position = coordinator.request(id), line.position(1)
    assert (request.status, request.cover) == (RoundStatus.SUCCESS, ETHER)
    assert (position.registered, position.terms.reveal_seconds) == (2, 138 * 12)

"""Tolerances that must still last some seconds at five blocks a second."""

from dataclasses import replace

import pytest

from fairbit.admission import Limits
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Call, Chain
from fairbit.deployment.plan import measure_block_time
from fairbit.node.seats.search import Search
from fairbit.node.sending.estimating import Estimator
from tests.node.seats.test_search import MAX_LOCK, History
from tests.node.views import CLIENT, ETHER, TERMS, view
from tests.rigs import faults, lag
from tests.rigs.hand_panel import HandPanel
from tests.rigs.hurry import HurriedTransport
from tests.rigs.listener import Listener
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import Testnet

HEAD = 600


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("base")) as net:
        start = net.now() + 1
        net.rpc("anvil_setBlockTimestampInterval", 0)
        for second in range(HEAD // 5):
            net.rpc("evm_setNextBlockTimestamp", start + second)
            net.rpc("anvil_mine", hex(5))
        yield net


@pytest.fixture
def proxy(base):
    with Proxy(base.url) as proxy:
        yield proxy


def test_the_block_time_is_measured_through_whole_second_timestamps(base):
    assert measure_block_time(Chain.connect(base.url)) == 0.2


@pytest.mark.parametrize("blocks", [0, 1, 50, 300])
def test_a_command_finds_the_head_past_a_stale_latest(proxy, blocks):
    lag.stale_latest(proxy, blocks)

    assert Chain(HurriedTransport([proxy])).never_go_back().block().number == HEAD
    assert len(proxy.traffic) <= 30


def test_a_missing_block_is_asked_for_again_only_if_it_is_seconds_old(proxy):
    chain = Chain(HurriedTransport([proxy])).never_go_back()
    chain.block()

    def read(seconds_old):
        until = chain.transport.time + 20
        missing = proxy.inject(
            faults.answer(faults.error("header not found")),
            lambda call: call.method == "eth_getBalance" and chain.transport.time < until,
        )
        try:
            return chain.balance(CLIENT, HEAD - 5 * seconds_old)
        finally:
            missing.stop()

    assert read(seconds_old=20) == 0
    with pytest.raises(RpcError, match="header not found"):
        read(seconds_old=40)


def test_estimates_are_distrusted_for_minutes_after_a_failure(proxy):
    chain = Chain(HurriedTransport([proxy]))
    estimator, market = Estimator(chain, CLIENT), view()
    market = replace(market, moment=replace(market.moment, head=chain.block()))

    def is_estimated():
        return estimator.longest(2, 1, lambda count: Call(CLIENT), market) is not None

    assert is_estimated()
    estimator.note_failure(HEAD - 300)
    chain.transport.sleep(60)
    assert not is_estimated()
    chain.transport.sleep(600)
    assert is_estimated()


def test_a_panels_request_is_traced_back_from_a_delivery_that_came_a_minute_later(bare_net):
    rig = HandPanel(bare_net)
    listener = Listener(bare_net.contracts, bare_net.account("developer").key, panel=True)
    id = listener.request()
    bare_net.rpc("anvil_mine", hex(300), hex(0))
    rig.deliver()

    assert bare_net.run("status", "--panel", id, "--json").json["consumer"] == listener.address


def test_requests_that_are_minutes_old_are_read_again_after_a_reorg():
    history = History(2000)
    history.search = Search(history, CLIENT, MAX_LOCK, 0.2)
    history.grow(0)
    history.search_while_urgent()

    history.search.note_reorg(history.head, read_new=True)

    assert 2000 - 590 in history.search_while_urgent()


@pytest.mark.parametrize(("seconds", "is_refused"), [(1, True), (2, True), (3, False)])
def test_a_reveal_window_must_leave_seconds_as_well_as_blocks(seconds, is_refused):
    limits = Limits(block_time=0.2, max_deposit=ETHER, censorship_cost=ETHER)
    terms = replace(TERMS, deadline=TERMS.registration_end + seconds)

    assert bool(limits.refusal(terms)) == is_refused

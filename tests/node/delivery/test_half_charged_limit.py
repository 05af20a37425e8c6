"""Avalanche, which charges a transaction for at least half of its gas limit."""

import pytest

from fairbit.chain import fees
from tests.node.charges import mined
from tests.node.timeline import logged
from tests.rigs.profiles import limit_is_charged
from tests.rigs.testnet import ETHER, GWEI, Testnet

LIGHT, LARGEST = 500_000, 2_500_000
GAS_PRICE = 2 * GWEI


@pytest.fixture
def avalanche(tmp_path):
    with Testnet(tmp_path, "--chain-id", 43114) as net:
        yield net.deploy(None, None, 12)


def earnings(panel):
    return sum(seat.earnings for seat in panel.snapshot().seats)


def test_unused_callback_gas_neither_costs_members_money_nor_holds_up_a_panel(
    unfold, avalanche, caplog
):
    line, panel = unfold(avalanche.add_panel(2, quorum=2)), avalanche.contracts.panel
    nodes = [line.start(f"member {n}", panel=True) for n in range(2)]
    for node in nodes:
        limit_is_charged(line.proxies[node], 50)
    line.run_until(lambda: len(panel.snapshot().seated) == 2)

    # The client has no code, so its callbacks use none of their gas.
    last = 0
    for gases in ((1,), (LARGEST,), (LIGHT,) * 4, (LARGEST, LARGEST, LARGEST, LIGHT)):
        before, ids = earnings(panel), range(last + 1, last + len(gases) + 1)
        caplog.clear()
        for gas in gases:
            line.send(panel.prepare("requestRandomness", 1, 0, gas, value=ETHER))
        line.run(120)

        assert all(panel.request(id).delivered for id in ids), gases
        cost = sum(record["gas_cost"] for record in mined(caplog, "answer", "call_back"))
        assert 0 < cost <= earnings(panel) - before, gases
        assert not logged(caplog, "backing_off")
        last = ids[-1]


def play_a_round(unfold, net, gases):
    line, coordinator = unfold(net), net.contracts.coordinator
    limit_is_charged(line.proxies[line.start()], 50)
    for gas in gases:
        line.send(coordinator.prepare("requestRandomness", 1, 0, gas, 1, value=ETHER))
    line.run(180)
    assert (coordinator.round(1).size, line.position(1).seat.settled) == (len(gases), True)
    return coordinator.round(1).waiting == 0


@pytest.mark.parametrize("gases", [(LARGEST,), (LARGEST,) * 6 + (LIGHT,)])
def test_a_round_of_unused_callback_gas_pays_for_its_delivery(unfold, avalanche, caplog, gases):
    assert play_a_round(unfold, avalanche, gases)

    (delivery,) = mined(caplog, "deliver")
    assert LARGEST // 2 * GAS_PRICE < delivery["gas_cost"] <= delivery["earned"]


def test_a_round_is_left_if_its_coordinator_has_no_allowance(unfold, bare_net, monkeypatch, caplog):
    net = bare_net.deploy(None, None, 12)
    monkeypatch.setitem(fees._LIMIT_PERCENT, 31337, 50)

    assert not play_a_round(unfold, net, (LARGEST,))
    assert "for a bounty of" in logged(caplog, "round_left")[0]["reason"]

"""Chains that charge a transaction for its gas limit."""

from dataclasses import replace

import pytest

from fairbit import Deployment
from fairbit.bindings.gas import reveal_work, seat_cost
from fairbit.bindings.panel_versions import FIRST
from fairbit.chain import fees
from tests.node.charges import mined, size_as_after_a_revert
from tests.node.timeline import logged
from tests.node.views import TARIFF
from tests.rigs.profiles import limit_is_charged
from tests.rigs.stage import sending
from tests.rigs.testnet import ETHER, GWEI, Testnet

HEAVY = 2_000_000


@pytest.fixture
def monad(tmp_path):
    with Testnet(tmp_path, "--chain-id", 143) as net:
        yield net.deploy(None, None, 12)


@pytest.fixture
def stingy(bare_net, monkeypatch):
    """Its contracts pay only for the gas used, as the first release's do on any chain."""
    monkeypatch.setitem(fees._LIMIT_PERCENT, 31337, 100)
    return bare_net.deploy(None, None, 12)


def play_a_round(unfold, net, **policy):
    line, coordinator = unfold(net), net.contracts.coordinator
    node = line.start(**policy)
    limit_is_charged(line.proxies[node])
    line.send(coordinator.prepare("requestRandomness", 1, 0, HEAVY, 1, value=ETHER))
    line.run(160)
    assert line.position(1).seat.settled
    return line, node, coordinator.round(1).waiting == 0


def ask_a_panel(unfold, net):
    """For a callback that is set aside, and then for one that ends its round."""
    line, panel = unfold(net), net.contracts.panel
    for n in range(2):
        limit_is_charged(line.proxies[line.start(f"member {n}", panel=True)])
    line.run_until(lambda: len(panel.snapshot().seated) == 2)
    for gases in ((HEAVY, 0), (HEAVY,)):
        for gas in gases:
            line.send(panel.prepare("requestRandomness", 1, 0, gas, value=ETHER))
        line.run(100)
    return [panel.request(id).delivered for id in (1, 2, 3)]


def test_routine_limits_are_tight_and_a_delivery_pays_for_its_own(unfold, monad, caplog):
    line, node, is_delivered = play_a_round(unfold, monad)

    assert is_delivered
    delivery = max(logged(caplog, "mined"), key=lambda record: record["gas_cost"])
    assert delivery["earned"] >= delivery["gas_cost"]
    traffic = line.proxies[node].traffic
    for step in ("register", "claim"):
        at = next(n for n, call in enumerate(traffic) if sending(step)(call))
        assert traffic[at].transaction.gas == int(traffic[at - 1].result, 16) * 9 // 8
    reveal = next(call.transaction for call in traffic if sending("reveal")(call))
    assert reveal.gas > TARIFF.gas(fees.TRANSACTION + reveal_work(1))


@pytest.mark.parametrize("serves", [False, True])
def test_only_a_witness_delivers_for_less_than_the_limit_costs(unfold, stingy, caplog, serves):
    served = frozenset([stingy.deployment.coordinator] * serves)

    *_, is_delivered = play_a_round(unfold, stingy, serve=served)

    assert is_delivered == serves
    assert serves or "for a bounty of" in logged(caplog, "round_left")[0]["reason"]


@pytest.mark.parametrize("has_reverted", [False, True])
def test_members_make_heavy_callbacks_whose_limit_is_repaid(
    unfold, monad, monkeypatch, has_reverted
):
    if has_reverted:
        size_as_after_a_revert(monkeypatch)

    assert ask_a_panel(unfold, monad.add_panel(2)) == [True, True, True]


def test_members_leave_heavy_callbacks_whose_limit_is_not_repaid(unfold, stingy, caplog):
    assert ask_a_panel(unfold, stingy.add_panel(2, version=FIRST)) == [False, True, False]
    assert {rest["step"] for rest in logged(caplog, "backing_off")} == {"call_back", "answer"}


def test_on_a_chain_of_any_id_a_panels_term_has_members_repaid_for_the_limit(
    unfold, bare_net, caplog
):
    net = bare_net.deploy(None, None, 12)
    members = [word for n in range(2) for word in ("--member", net.account(f"member {n}").address)]
    deploy = ("deploy", *members, "--panel-cover", "1ether", "--charged-limit")
    assert "from 0 to 100 percent" in net.run(*deploy, 101).error
    assert "repays 100% of a gas limit" in net.run(*deploy, 100).out
    net.deployment = Deployment.load(net.deployment_file)

    assert ask_a_panel(unfold, net) == [True, True, True]
    work = mined(caplog, "answer", "call_back")
    cost, earned = (sum(record[name] for record in work) for name in ("gas_cost", "earned"))
    assert cost > 2 * HEAVY * GWEI
    assert earned == pytest.approx(cost, rel=0.01)


def test_a_seat_is_priced_with_its_margins():
    charged = replace(TARIFF, limit_percent=100)

    assert seat_cost(charged, 0, 0) == seat_cost(TARIFF, 0, 0) * 9 // 8

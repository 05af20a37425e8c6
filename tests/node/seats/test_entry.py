"""Cheats that look for a request with no honest seat, against real contracts and default nodes."""

import logging
import secrets

import pytest

from fairbit.admission import seat_price
from fairbit.chain.fees import Meter
from fairbit.covers import proposed_terms
from fairbit.node.policy import Policy
from fairbit.node.seats.margins import SEATS
from fairbit.simulation.exhaustion import cheapest_exhaustion
from tests.node.timeline import logged
from tests.rigs.commons import Commons
from tests.rigs.testnet import ETHER


def fill_seats(commons, ids, fillers):
    generator = commons.contracts.generator
    positions = generator.snapshot(generator.address, ids)[1].values()
    for name in fillers:
        entries = [(p.id, secrets.token_bytes(32), p.terms.hash) for p in positions]
        deposits = sum(p.terms.deposit for p in positions)
        commons.send(generator.prepare("registerBatch", entries, value=deposits), name)


@pytest.mark.parametrize(("peers", "joins_all"), [(None, True), (200, False)])
def test_hole_3_filler_seats_keep_a_node_out_only_if_it_sets_peers(bare_net, peers, joins_all):
    commons = Commons(bare_net, nodes=0)
    ids = commons.request(commons.client.quote(), count=12)
    fill_seats(commons, ids, ["a", "b", "c"])
    commons.mine()
    node = commons.add_node(Policy(peers=peers))
    commons.run(3)

    assert (len(commons.seats(node, ids)) == 12) == joins_all


def test_hole_3_a_witness_that_watches_first_never_finds_a_request_empty(bare_net):
    commons = Commons(bare_net, nodes=1)
    ids = commons.request(commons.client.quote(), count=12)
    commons.run(1)

    assert commons.seats(commons.nodes[0], ids) == ids


def test_hole_3_a_round_that_a_cheat_opens_and_fills_has_every_default_node(bare_net):
    commons = Commons(bare_net, nodes=3)
    coordinator = commons.contracts.coordinator
    commons.send(coordinator.prepare("requestRandomness", 1, 0, 0, value=ETHER))
    commons.mine()
    fill_seats(commons, [1], ["a", "b", "c"])
    commons.mine()
    commons.run(1)

    assert [commons.seats(node, [1]) for node in commons.nodes] == [[1]] * 3


def profit_gauge(node):
    return next(gauge.level for gauge in node.vitals.gauges if gauge.name == "seat_profit_wei")


def cheapest_quote(commons):
    chain = commons.contracts.chain
    tariff = Meter(chain, commons.nodes[0].address).read(chain.block())
    fee = seat_price(proposed_terms(0, 0, 0, 36, 84), tariff)
    return commons.client.quote(fee=fee * 101 // 100, cover=0, burn=0)


@pytest.mark.parametrize(("nodes", "loses"), [(1, False), (4, True)])
def test_a_node_that_keeps_losing_in_a_crowd_says_so(bare_net, caplog, nodes, loses):
    caplog.set_level(logging.INFO, "fairbit.node")
    commons = Commons(bare_net, nodes)
    commons.request(cheapest_quote(commons), count=SEATS)
    commons.run(7)

    warnings = logged(caplog, "losing_money")
    assert len(warnings) == nodes * loses
    assert all("--margin" in w["remedy"] and "--peers" in w["remedy"] for w in warnings)
    for node in commons.nodes:
        profit = node.totals.earned - node.totals.gas_spent
        assert profit_gauge(node) == pytest.approx(profit / SEATS, abs=10)
        assert (profit < 0) == loses


def test_running_default_nodes_into_their_daily_loss_costs_no_less_than_the_model_says(bare_net):
    commons = Commons(bare_net, nodes=4, funds=45 * ETHER // 10_000)
    cheat, model = bare_net.account("client").address, cheapest_exhaustion(4)
    before = bare_net.balance(cheat)
    for _ in range(3):
        commons.request(cheapest_quote(commons))
        commons.run(6)
    spent = before - bare_net.balance(cheat)
    (id,) = commons.request(cheapest_quote(commons))
    commons.run(1)

    assert commons.client.result(id).registered == 0
    loss = sum(node.totals.daily_loss() for node in commons.nodes) / 4
    assert 1 < (spent / loss) / (model.cost / model.loss) < 2
    assert all(
        node.totals.daily_loss() > bare_net.balance(node.address) // 20 for node in commons.nodes
    )


def test_the_manuals_costs_of_driving_nodes_away():
    costs = [cheapest_exhaustion(nodes).total(10 * ETHER) / ETHER for nodes in (1, 4, 20)]
    assert [round(cost, 1) for cost in costs] == [2.3, 1.2, 0.9]

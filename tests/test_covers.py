import re
import warnings
from dataclasses import replace

import pytest

from fairbit import CoverWarning, Status
from fairbit.callbacks.subscriptions import round_terms
from fairbit.chain.fees import Tariff
from fairbit.covers import PLAUSIBLE_FUNDS, DefaultNodes, proposed_terms, reveal_window
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import decide
from tests.node.views import offer, view
from tests.rigs.commons import Commons
from tests.rigs.released import with_released
from tests.rigs.testnet import ETHER, GWEI

NODES = DefaultNodes(Tariff(None, GWEI), 12)


def terms(cover, reveal, fee=ETHER):
    return proposed_terms(fee, cover, cover, 36, reveal)


@pytest.mark.parametrize(
    ("deposit", "price", "block_time", "least", "window"),
    [
        (0, GWEI, 12, 84, 84),
        (2 * ETHER, GWEI, 12, 84, 138 * 12),
        (2 * ETHER, GWEI, 0.25, 10, 35),
        (20 * ETHER, GWEI, 12, 84, 3564),
        (20 * ETHER, GWEI, 12, 5000, 5000),
        (ETHER, 0, 12, 84, 3564),
    ],
)
def test_the_window_grows_with_the_deposit_up_to_a_nodes_lock(
    deposit, price, block_time, least, window
):
    assert reveal_window(deposit, price, block_time, 36, least) == window


@pytest.mark.parametrize("price", [0, GWEI // 100, GWEI, 50 * GWEI])
@pytest.mark.parametrize("reveal", [24, 84, 1656, 3564, 3565])
def test_it_warns_exactly_when_a_default_node_with_plausible_funds_stays_out(price, reveal):
    tariff = Tariff(None, price)
    for cover in (0, ETHER // 100, ETHER, 16 * ETHER // 10, 17 * ETHER // 10, 50 * ETHER):
        for fee in (GWEI, ETHER):
            proposed = terms(cover, reveal, fee)
            seen = view(0, offers=[offer(**vars(proposed))], tariff=tariff, balance=PLAUSIBLE_FUNDS)
            joins = bool(decide(seen, Policy()).registrations)
            assert (DefaultNodes(tariff, 12).warning(proposed) is None) == joins


def test_each_remedy_works():
    assert "use a reveal window of 1656 s" in NODES.warning(terms(ETHER, 84))
    assert NODES.warning(terms(ETHER, 1656)) is None

    warning = NODES.warning(terms(10 * ETHER, 3564))
    assert "within 6.66 ether" in warning
    assert "must hold 200 ether" in warning
    reveal, lock = map(
        int, re.search(r"of (\d+) s and nodes with --max-lock (\d+)", warning).groups()
    )
    for proposed, policy in (
        (terms(333 * ETHER // 100, 3564), Policy()),
        (terms(10 * ETHER, reveal), Policy(max_lock=lock)),
    ):
        offers = [offer(**vars(proposed))]
        seen = view(0, offers=offers, tariff=NODES.tariff, balance=200 * ETHER)
        assert decide(seen, policy).registrations


@pytest.mark.parametrize("given", [{"cover": ETHER}, {"burn": ETHER}])
def test_hole_4_default_nodes_serve_an_ether_at_1_gwei_and_censoring_them_costs_more(
    bare_net, given
):
    commons = Commons(bare_net, nodes=2)
    with warnings.catch_warnings(action="error", category=CoverWarning):
        quote = commons.client.quote(**given)
    (id,) = commons.request(quote)
    commons.run(5)

    result = commons.client.result(id)
    assert (result.status, result.revealed) == (Status.SUCCESS, 2)
    assert quote.reveal // 12 * 15_000_000 * GWEI > quote.cover + quote.burn
    with pytest.warns(CoverWarning, match="censorship-cost"):
        assert quote.fee > commons.client.quote(**given, reveal=84).fee


def test_a_client_warns_once_and_before_it_sends(net):
    client = net.client()
    with pytest.warns(CoverWarning, match="must hold 2000 ether") as caught:
        client.request(client.quote(cover=100 * ETHER))
    assert [warning.filename for warning in caught] == [__file__]

    by_hand = replace(client.quote(), cover=100 * ETHER)
    with warnings.catch_warnings(action="error"), pytest.raises(CoverWarning):
        client.request(by_hand)
    assert net.contracts.generator.read("requestCount") == 1


def test_request_warns_before_it_pays(net):
    lines = net.run("request", "--cover", "1ether", "--reveal", 6).err.splitlines()
    assert re.match("warning: default nodes are unlikely.*use a reveal window of", lines[0])
    assert lines[1].startswith("request 1:")


@pytest.mark.parametrize("cover", [0, ETHER + 1, 50 * ETHER])
def test_a_rounds_terms_are_foreseen_to_the_wei(bare_net, cover):
    commons = Commons(bare_net, nodes=0)
    foreseen = round_terms(commons.contracts, cover, 0)
    coordinator = commons.contracts.coordinator
    commons.send(coordinator.prepare("requestRandomness", 1, cover, 0, value=ETHER))
    commons.mine()

    real = commons.client.result(1).terms
    for name in ("fee", "cover", "burn", "reveal_seconds"):
        assert getattr(real, name) == getattr(foreseen, name)


def test_a_subscriptions_cover_is_judged_before_it_is_set(bare_net):
    net = bare_net.deploy(None, None, 12)
    created = net.run("subscription", "create", "--cover", "1ether", "--json")
    assert "warning" not in created.err

    told = net.run("subscription", "cover", created.json["id"], "50ether").err
    assert re.match("warning: .*keep cover plus burn within.*hold 1000 ether", told)


def test_the_released_coordinators_window_is_known_not_to_grow(bare_net):
    net = bare_net.deploy(None, None, 12)
    _, released = with_released(net.contracts, net.deployment, net.account("deployer").key)
    released.save(net.deployment_file)

    told = net.run("subscription", "create", "--cover", "1ether").err
    assert re.match("warning: .*keep cover plus burn within.*deploy a new coordinator", told)

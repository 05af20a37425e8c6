import pytest

from fairbit.node.policy import Policy
from fairbit.simulation.crowd import chance_of_no_honest_seat, simulate_crowd


@pytest.mark.parametrize("flood", [0, 3, 100])
def test_hole_3_default_nodes_all_join_even_at_a_loss(flood):
    crowd = simulate_crowd(10, flood, Policy(), trials=200, seed=1)
    assert (crowd.honest_seats, crowd.unserved, crowd.at_a_loss) == (10, 0, 1)
    assert chance_of_no_honest_seat(1, flood, Policy()) == 0


def test_the_formula_for_no_honest_seat_agrees_with_play():
    played = simulate_crowd(3, 2, Policy(peers=20), trials=20_000, seed=1).unserved
    assert chance_of_no_honest_seat(3, 2, Policy(peers=20)) == pytest.approx(played, rel=0.1)


def test_with_peers_twenty_nodes_neither_pile_in_at_a_loss_nor_leave_a_request_empty():
    crowd = simulate_crowd(20, 0, Policy(peers=20), trials=5000, seed=1)
    assert crowd.unserved == 0
    assert 4 <= crowd.honest_seats <= 6
    assert crowd.seat_profit > 0


def test_with_peers_under_a_flood_each_node_still_joins_at_its_base_rate():
    base_rate = 4 * 1.5 / 1.25 / 20
    crowd = simulate_crowd(10, 100, Policy(peers=20), trials=20_000, seed=1)
    assert crowd.honest_seats == pytest.approx(10 * base_rate, rel=0.02)
    assert crowd.unserved == pytest.approx((1 - base_rate) ** 10, rel=0.1)
    assert crowd.attacker_profit < 0

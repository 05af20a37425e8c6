from dataclasses import replace

import pytest

from fairbit.node.policy import Policy
from fairbit.node.seats import entry
from fairbit.node.seats.plan import CLAIM, REGISTER, REVEAL, decide
from fairbit.protocol import Status
from tests.node.views import CLIENT, ETHER, TARIFF, TERMS, offer, seat, view

DEFAULT = Policy()
BY_CHANCE = Policy(peers=20)
WITNESS = Policy(serve=frozenset({CLIENT}))


def ids(positions):
    return [position.id for position in positions]


@pytest.mark.parametrize(
    ("now", "confirmed", "reveals"),
    [(1036, 1036, False), (1037, 1037, True), (1060, 1036, False), (1120, 1120, True)],
)
def test_hole_7_no_reveal_until_the_close_of_registration_is_confirmed(now, confirmed, reveals):
    plan = decide(view(now, confirmed_time=confirmed, seats=[seat()]), DEFAULT)
    assert bool(plan.reveals) == reveals


def test_hole_7_a_secret_that_has_left_is_never_committed_to_again():
    plan = decide(view(offers=[offer()], disclosed=frozenset({1})), WITNESS)
    assert "reorg" in plan.skipped[1]


def test_the_nearest_deadline_is_revealed_first_and_nothing_is_sent_twice():
    seats = [seat(1, deadline=1200), seat(2), seat(3), seat(4, True, Status.SUCCESS)]
    sent = frozenset({(REVEAL, 3), (CLAIM, 4), (REGISTER, 5)})
    open_offer = offer(5, registration_end=1100, deadline=1200)
    plan = decide(view(1040, seats=seats, offers=[open_offer], in_flight=sent), DEFAULT)
    assert (ids(plan.reveals), plan.claims, plan.registrations) == ([2, 1], [], [])


def test_a_claim_waits_until_the_request_is_final():
    seats = [seat(1, True, Status.PENDING), seat(2, True, Status.PENALTY)]
    assert ids(decide(view(1050, seats=seats), DEFAULT).claims) == [2]


@pytest.mark.parametrize(
    ("now", "quiet", "witnessed", "poke"),
    [
        (1036, 12, True, False),  # the next block is simply due
        (1001, 30, True, False),  # a block now would still show registration open
        (1001, 36, True, True),
        (1001, 22, False, True),  # after a restart, the head may be of any age
    ],
)
def test_a_block_is_caused_only_when_one_is_overdue_and_would_help(now, quiet, witnessed, poke):
    assert decide(view(now, quiet, witnessed, seats=[seat()]), DEFAULT).poke == poke


def test_a_standby_leaves_a_third_of_the_window_to_its_primary_and_never_claims():
    standby = Policy(standby_for=CLIENT)
    seats = [seat(1), seat(2, True, Status.SUCCESS)]
    assert decide(view(1064, seats=seats), standby).reveals == []
    plan = decide(view(1065, seats=seats), standby)
    assert (ids(plan.reveals), plan.claims) == ([1], [])


def test_it_joins_exactly_when_the_fee_beats_gas_and_interest_unless_it_serves_the_client():
    price = entry.seat_price(TERMS, TARIFF, DEFAULT)
    offers = [offer(1, fee=price), offer(2, fee=price - 1)]

    plan = decide(view(offers=offers), DEFAULT)

    assert ids(plan.registrations) == [1]
    assert "its fee" in plan.skipped[2]
    assert ids(decide(view(offers=offers), WITNESS).registrations) == [1, 2]
    assert entry.seat_price(replace(TERMS, burn=10**4 * ETHER), TARIFF, DEFAULT) > 2 * price


def test_attending_a_contract_that_anyone_can_use_is_never_for_free():
    price = entry.seat_price(TERMS, TARIFF, DEFAULT)
    seen = view(offers=[offer(1, 50, fee=price), offer(2, fee=0)], tickets={1: 0.99, 2: 0.0})
    assert ids(decide(seen, Policy(attend=frozenset({CLIENT}), peers=20)).registrations) == [1]


@pytest.mark.parametrize("registered", [0, 3, 100, 2**39])
def test_hole_3_by_default_it_joins_at_once_whatever_its_ticket_and_the_turnout(registered):
    offers = [offer(fee=entry.seat_price(TERMS, TARIFF, DEFAULT), registered=registered)]
    assert ids(decide(view(offers=offers, tickets={1: 0.999}), DEFAULT).registrations) == [1]


@pytest.mark.parametrize("now", [1000, 1012, 1024])
def test_hole_3_with_peers_no_number_of_seats_lowers_a_nodes_chance(now):
    fee = 4 * entry.seat_price(TERMS, TARIFF, DEFAULT)

    def joins(ticket, registered):
        offers = [offer(fee=fee, registered=registered)]
        return bool(decide(view(now, offers=offers, tickets={1: ticket}), BY_CHANCE).registrations)

    assert all(joins(0.199, registered) for registered in (0, 3, 4, 100, 2**39))
    assert not joins(0.201, 100)


def test_with_peers_a_lone_node_serves_an_empty_request_whatever_its_ticket():
    lonely = {"offers": [offer(fee=entry.seat_price(TERMS, TARIFF, DEFAULT))], "tickets": {1: 0.99}}
    assert "not drawn" in decide(view(1000, **lonely), BY_CHANCE).deferred[1]
    assert decide(view(1011, 11.0, **lonely | {"tickets": {1: 0.5}}), BY_CHANCE).deferred
    assert decide(view(1024, **lonely), BY_CHANCE).registrations
    assert decide(view(1000, 22.0, **lonely), BY_CHANCE).registrations  # where no block comes


def test_it_does_not_pay_for_a_registration_that_would_land_late():
    assert (
        "closes before the next block" in decide(view(1025, offers=[offer()]), WITNESS).skipped[1]
    )


def test_a_hold_stops_new_seats_only():
    late = offer(2, registration_end=1100, deadline=1200)
    plan = decide(view(1040, seats=[seat()], offers=[late], hold="stopping"), WITNESS)
    assert (ids(plan.reveals), plan.deferred) == ([1], {2: "stopping"})

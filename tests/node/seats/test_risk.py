import random
from dataclasses import replace

import pytest

from fairbit.bindings.gas import reveal_work
from fairbit.chain.fees import TRANSACTION
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import decide
from fairbit.node.seats.risk import Budget
from fairbit.node.totals import Totals
from tests.node.views import CLIENT, ETHER, TARIFF, TERMS, offer, seat, view

DEPOSIT = TERMS.deposit


def witness(**caps):
    """Serving a client overrides the price, and never a cap."""
    return Policy(serve=frozenset({CLIENT}), **caps)


def joined(seen, policy):
    return [position.id for position in decide(seen, policy).registrations]


@pytest.mark.parametrize(
    ("terms", "caps", "reason"),
    [
        ({}, {"max_deposit": DEPOSIT - 1}, "max-deposit"),
        ({"cover": 11 * ETHER}, {"censorship_cost": 100 * ETHER}, "max-deposit"),
        ({}, {"max_lock": 119}, "max-lock"),
        ({"deadline": 1071}, {}, "under 3 blocks"),
        ({}, {"confirmations": 6}, "under 8 blocks"),
        ({}, {"censorship_cost": DEPOSIT // 6 - 1}, "censorship-cost"),
        ({"cover": 2 * ETHER}, {}, "censorship-cost"),
    ],
)
def test_a_request_past_a_cap_is_skipped_with_the_caps_name(terms, caps, reason):
    assert reason in decide(view(offers=[offer(**terms)]), witness(**caps)).skipped[1]


def test_exposure_counts_held_seats_and_registrations_that_may_still_land():
    offers = [offer(id) for id in (2, 3, 4, 5)]
    seen = view(seats=[seat(1)], offers=offers, signed=frozenset({5}))
    plan = decide(seen, witness(max_exposure=4 * DEPOSIT))
    assert [position.id for position in plan.registrations] == [2, 5]
    assert "max-exposure" in plan.deferred[3]


def test_a_served_client_and_then_a_higher_fee_get_scarce_funds_first():
    other = "0x" + "22" * 20
    offers = [offer(1, client=other), offer(2, client=other, fee=2 * ETHER), offer(3, fee=0)]
    assert joined(view(offers=offers), witness(max_exposure=3 * DEPOSIT)) == [3, 2]


def test_hole_4_no_run_of_blocks_is_worth_censoring():
    chance = random.Random(4)
    cost = ETHER // 100
    offers = []
    for id in range(300):
        opens = 1036 + 12 * chance.randrange(40)
        window = 12 * chance.randrange(3, 20)
        cover = chance.randrange(3 * cost)
        offers.append(
            offer(id, cover=cover, burn=0, registration_end=opens, deadline=opens + window)
        )

    taken = [
        p.terms for p in decide(view(offers=offers), witness(censorship_cost=cost)).registrations
    ]

    assert 10 < len(taken) < 200
    for start in {terms.registration_end for terms in taken}:
        for end in {terms.deadline for terms in taken if terms.deadline > start}:
            prize = sum(
                t.deposit for t in taken if start <= t.registration_end and t.deadline <= end
            )
            assert prize <= cost * (end - start) // 12


@pytest.mark.parametrize("cap", ["max_exposure", "censorship_cost"])
def test_hole_3_large_decoys_cannot_keep_a_node_out_of_ordinary_requests(cap):
    policy = witness(**{"max_exposure": 50 * ETHER, "censorship_cost": 50 * ETHER, cap: ETHER})
    blocks = 6 if cap == "censorship_cost" else 1
    sizes = (100, 74, 25, 12, 7)
    decoys = [offer(n, cover=blocks * ETHER * n // 100, burn=0, fee=2 * ETHER) for n in sizes]
    ordinary = [offer(id) for id in range(200, 210)]

    assert joined(view(offers=decoys + ordinary), policy) == [74, *range(200, 210)]


def test_the_largest_deposit_is_three_quarters_of_what_the_window_allows():
    assert Budget(view(), witness(censorship_cost=ETHER)).largest_deposit(TERMS) == 45 * ETHER // 10


def test_a_revealed_seat_can_no_longer_be_censored():
    policy = witness(censorship_cost=DEPOSIT // 4)
    assert joined(view(seats=[seat(1)], offers=[offer(2)]), policy) == []
    assert joined(view(seats=[seat(1, revealed=True)], offers=[offer(2)]), policy) == [2]


@pytest.mark.parametrize("l1_fee_per_byte", [0, 10**13])
def test_gas_is_kept_for_every_reveal_at_twenty_times_the_price(l1_fee_per_byte):
    tariff = replace(TARIFF, l1_fee_per_byte=l1_fee_per_byte)
    unlimited = dict.fromkeys(("max_deposit", "max_exposure", "censorship_cost"), 100 * ETHER)
    seen = view(offers=[offer(id) for id in range(100)], balance=ETHER, tariff=tariff)

    count = len(joined(seen, witness(**unlimited)))

    reveal = tariff.cost(TRANSACTION + reveal_work(64))
    assert 0 < count < 100
    assert ETHER - count * DEPOSIT >= count * 20 * reveal


@pytest.mark.parametrize(
    ("policy", "change", "joins"),
    [
        (witness(), {}, True),
        (witness(), {"daily_forfeits": 50 * ETHER}, False),
        (witness(), {"offers": [offer(fee=1)]}, False),
        (witness(max_daily_loss=ETHER), {}, False),
        (Policy(), {}, False),
    ],
)
def test_gas_lost_to_strangers_keeps_no_witness_from_a_client_that_pays(policy, change, joins):
    seen = view(**{"offers": [offer()], "daily_loss": 50 * ETHER} | change)
    assert bool(joined(seen, policy)) == joins


def test_a_days_losses_stop_it_joining_until_they_age_out():
    now = 0.0
    totals = Totals(lambda: now)
    policy = witness(max_daily_loss=100)

    def joins():
        return bool(joined(view(offers=[offer()], daily_loss=totals.daily_loss()), policy))

    totals.settle("generator", earned=1000, gas_cost=0)
    totals.forfeit("generator", 100)
    assert joins()
    totals.settle("generator", earned=0, gas_cost=1001)
    assert not joins()
    now += 23 * 3600
    assert not joins()
    now += 2 * 3600
    assert joins()

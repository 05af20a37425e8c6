import logging
from dataclasses import replace

import pytest

from fairbit.bindings.generator import Seat
from fairbit.node.policy import Policy
from fairbit.node.seats.plan import Plan
from fairbit.node.seats.secrets import Secrets
from fairbit.node.seats.watchlist import MAX_OFFERS, Watchlist
from fairbit.node.totals import Totals
from tests.node.views import CLIENT, TERMS, offer

SECRETS = Secrets(bytes(32), 1, CLIENT, CLIENT)
SEAT = replace(offer(), seat=Seat(taken=True, digest=SECRETS.commitment(1, TERMS)))
OPEN, CLOSED, LATE = TERMS.requested_at, TERMS.registration_end + 1, TERMS.deadline + 1


@pytest.fixture
def totals():
    return Totals(lambda: 0)


@pytest.fixture
def watchlist(totals):
    watchlist = Watchlist(SECRETS, Policy(), totals, "generator")
    watchlist.refresh({}, OPEN)
    return watchlist


@pytest.fixture
def logged(caplog):
    caplog.set_level(logging.INFO, "fairbit.node")
    return lambda event: [record.fields for record in caplog.records if record.msg == event]


@pytest.mark.parametrize("reply", [{}, {1: offer()}], ids=["no request", "no seat"])
def test_a_seat_that_vanishes_is_watched_until_its_deadline(watchlist, reply):
    watchlist.add([SEAT], OPEN)

    watchlist.refresh(reply, CLOSED)
    assert (watchlist.seats, watchlist.ids) == ({}, [1])
    watchlist.refresh(reply, LATE)
    assert watchlist.ids == []


def test_a_registration_that_a_reorg_removed_still_counts_because_it_can_land_again(watchlist):
    watchlist.add([SEAT], OPEN)

    watchlist.refresh({1: offer()}, OPEN)

    assert watchlist.signed == {1}


def test_what_was_signed_or_disclosed_does_not_pass_to_another_request_with_the_id(watchlist):
    watchlist.add([SEAT], OPEN)
    watchlist.note_disclosed([1])

    watchlist.refresh({1: offer(fee=1)}, OPEN)
    assert (watchlist.signed, watchlist.disclosed) == (set(), set())
    watchlist.refresh({1: offer()}, OPEN)
    assert (watchlist.signed, watchlist.disclosed) == ({1}, {1})


def test_a_skip_is_logged_once_for_each_request_however_often_it_is_read(watchlist, logged):
    for position in (offer(), offer(), offer(fee=1)):
        watchlist.add([position], OPEN)
        watchlist.apply(Plan(skipped={1: "too cheap"}))
    watchlist.add([offer(fee=1)], CLOSED)

    assert logged("skipped") == [{"request": 1, "reason": "too cheap"}] * 2


def test_a_signed_request_is_kept_until_it_closes_and_then_gets_its_reason(watchlist, logged):
    watchlist.add([offer()], OPEN)
    watchlist.note_signed([1])
    watchlist.apply(Plan(skipped={1: "too late"}))
    assert 1 in watchlist.offers

    watchlist.refresh({1: offer()}, CLOSED)

    assert logged("skipped") == [{"request": 1, "reason": "too late"}]


def test_only_the_best_requests_wait(watchlist, logged):
    ids = range(1, MAX_OFFERS + 3)
    watchlist.add(map(offer, ids), OPEN)

    watchlist.apply(Plan(deferred=dict.fromkeys(ids, "no room")))

    assert len(watchlist.offers) == MAX_OFFERS
    assert [fields["request"] for fields in logged("skipped")] == list(ids[-2:])


def test_a_forfeit_is_counted_once(watchlist, totals):
    watchlist.add([SEAT], OPEN)

    watchlist.refresh({1: SEAT}, LATE)
    watchlist.add([SEAT], LATE)

    assert (watchlist.ids, totals.forfeits, totals.forfeited) == ([], 1, TERMS.deposit)


def test_a_seat_taken_with_another_seed_is_reported_and_not_revealed(watchlist, logged):
    watchlist.add([replace(SEAT, seat=Seat(taken=True))], OPEN)

    assert not watchlist.seats
    assert logged("wrong_seed")

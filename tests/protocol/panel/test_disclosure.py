"""Places 10 to 12 are the round in play, and later rounds wait behind it."""

from dataclasses import replace

import pytest

from fairbit.protocol.panel.disclosure import Progress, openable

NOW = Progress(head=10, round_start=10, tail=20, demands=2, demanded=False)
ROUND_END = 13
EARLIER_ROUND = replace(NOW, head=7, round_start=7)


def places(now=NOW, deep=NOW, holds_earlier=False):
    return list(openable(now, deep, ROUND_END, holds_earlier))


def test_only_the_round_in_play_is_opened():
    assert places() == [10, 11, 12]


@pytest.mark.parametrize(("tail", "expected"), [(9, []), (10, []), (12, [10, 11])])
def test_a_request_is_opened_only_once_it_is_deep(tail, expected):
    assert places(deep=replace(NOW, tail=tail), holds_earlier=True) == expected


def test_an_earlier_round_that_is_not_deep_must_be_one_that_the_member_can_land_again():
    assert places(deep=EARLIER_ROUND) == []
    assert places(deep=EARLIER_ROUND, holds_earlier=True) == [10, 11, 12]


@pytest.mark.parametrize("demand", [{"demanded": True}, {"demands": 1}])
def test_an_earlier_round_that_had_a_demand_is_waited_for(demand):
    assert places(deep=replace(EARLIER_ROUND, **demand), holds_earlier=True) == []
    assert places(deep=replace(NOW, **demand)) == [10, 11, 12]


def test_delivering_a_place_at_a_time_cannot_keep_members_from_posting():
    demanded = replace(NOW, demands=3, demanded=True)
    assert places(now=replace(demanded, head=11), deep=demanded) == [11, 12]

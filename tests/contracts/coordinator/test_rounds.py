"""Which round a request joins, and the limits on a request."""

from dataclasses import astuple, replace

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.protocol.words import request_words
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused, refused_with
from tests.contracts.scenario import MIN_REGISTRATION
from tests.contracts.service import BLOCK_SECONDS, RATES, REGISTRATION


def test_256_default_requests_share_a_round_and_are_delivered_in_bounded_steps(evm, service):
    consumer = service.consumer()
    subscription = service.subscribe(evm.new_account(), consumer, funds=100 * ETHER)
    ids = []
    for size in range(1, 257):
        ids.append(service.request_words(subscription, consumer))
        if size <= 16 or size % 48 <= 1 or size >= 252:
            found = service.coordinator.getRound(1)
            assert (found.size, found.units) == (size, size)
    assert ids == list(range(1001, 1257))
    assert service.request_words(subscription, consumer) == 2001

    output = service.play(1)
    calls = []
    for up_to in range(64, 257, 64):
        assert service.coordinator.unfinishedRounds(0, 9) == [1, 2]
        calls += service.deliver(1, up_to, gas=2_000_000)
    assert [call.words for call in calls] == [request_words(output, id, 1) for id in ids]
    assert service.coordinator.unfinishedRounds(0, 9) == [2]


@pytest.mark.parametrize("confirmations", [0, 1, 3, 5, 6, 200])
def test_a_request_is_its_confirmations_deep_before_any_secret_is_due(evm, service, confirmations):
    depth = max(confirmations, 1) * BLOCK_SECONDS
    service.request(confirmations=confirmations)
    closes = service.attempt(1).terms.registration_end
    assert closes >= evm.time + depth

    evm.time = closes - depth
    assert service.round_of(service.request(confirmations=confirmations)) == 1
    evm.time += 1
    assert service.round_of(service.request(confirmations=confirmations)) == 2
    assert service.attempt(2).terms.registration_end >= evm.time + depth


def test_a_deep_request_delays_nobody_else(evm, service):
    service.request(confirmations=200)
    assert service.round_of(service.request()) == 2
    assert service.attempt(2).terms.registration_end == evm.time + REGISTRATION


@pytest.mark.parametrize("late", [0, 1, 1000])
def test_nothing_joins_once_a_secret_could_be_public(evm, service, late):
    service.request()
    evm.time = service.attempt(1).terms.registration_end + late
    assert service.round_of(service.request(confirmations=0)) == 2


def test_nothing_joins_a_round_that_was_carried_over(service):
    service.request()
    service.fail(1)
    service.coordinator.carryOver(1)
    assert service.round_of(service.request()) == 2


def test_a_cover_that_does_not_fit_opens_a_round_and_the_emptier_one_stays_open(service):
    service.request()
    unit = service.coordinator.getRound(1).unit
    ids = [service.request(cover=units * unit) for units in (100, 200, 150, 6, 1)]
    assert [service.round_of(id) for id in ids] == [1, 2, 1, 3, 3]


def test_requests_beyond_the_limits_are_refused(service):
    request = service.coordinator.requestRandomness
    with refused_with("NumWordsTooBig(uint32,uint32)", 501, 500):
        request(501, 0, 0, value=ETHER)
    with refused_with("GasLimitTooBig(uint32,uint32)", 2_500_001, 2_500_000):
        request(1, 0, 2_500_001, value=ETHER)
    with refused_with("InvalidRequestConfirmations(uint16,uint16,uint16)", 201, 0, 200):
        request(1, 0, 0, 201, value=ETHER)
    with refused("coordinator: cover too large"):
        request(1, 2**88, 0, value=ETHER)
    with refused("coordinator: owner is zero"):
        request(1, 0, 0, 3, ZERO_ADDRESS, value=ETHER)
    with refused("coordinator: balance too large"):
        request(1, 0, 0, value=2**96)
    with refused_with("NumWordsTooBig(uint32,uint32)", 501, 500):
        service.coordinator.quote(501, 0, 0)


def test_the_largest_request_is_stored_whole_and_can_be_renewed(service):
    consumer = service.consumer()
    id = service.request(consumer, words=500, cover=2**88 - 1, gas=2_500_000, confirmations=200)
    service.fail(1)
    service.coordinator.renew(id, sender=consumer)
    found = service.coordinator.getRequest(id)
    assert (found.numWords, found.cover, found.callbackGasLimit) == (500, 2**88 - 1, 2_500_000)


def test_joining_a_round_takes_the_gas_limit_that_opening_one_would(service):
    service.request()
    with refused("coordinator: too little gas"):
        service.coordinator.requestRandomness(1, 0, 0, value=ETHER, gas=RATES.opening_gas)


def test_unknown_requests_and_rounds_are_refused(service):
    service.request()
    for id in (0, 1, 1000, 1002, 1257, 1999, 2001, 2**256 - 1):
        with refused("coordinator: unknown request"):
            service.coordinator.getRequest(id)
    for round in (0, 2):
        with refused("coordinator: unknown round"):
            service.deliver(round)
    with refused("coordinator: scan too long"):
        service.coordinator.unfinishedRounds(1, 2049)


@pytest.mark.parametrize(
    ("milliseconds", "registration", "rates", "rule"),
    [
        (0, REGISTRATION, {}, "bad block time"),
        (1000, MIN_REGISTRATION - 1, {}, "bad registration"),
        (1000, REGISTRATION, {"tip": 0}, "bad rates"),
        (1000, REGISTRATION, {"word_gas": 2**32}, "bad rates"),
        (1000, REGISTRATION, {"round_cover": 2**88}, "bad rates"),
    ],
)
def test_a_deployment_with_unsound_settings_is_refused(
    evm, generator, milliseconds, registration, rates, rule
):
    settings = (milliseconds, registration, astuple(replace(RATES, **rates)))
    with refused(f"coordinator: {rule}"):
        evm.deploy(load_artifact("coordinator"), generator.address, ZERO_ADDRESS, *settings)


def test_a_request_that_opens_a_round_is_logged_first_and_its_id_second(evm, service):
    id = service.request()
    names = [name for name, _ in service.coordinator.events()]
    assert names == ["RandomnessRequested", "RequestAccepted", "RoundStarted"]
    assert [topics[1] for _, topics, _ in evm.last_call.get_log_entries()[:2]] == [id, id]
    service.request()
    assert len(evm.last_call.get_log_entries()) == 1

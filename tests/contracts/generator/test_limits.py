"""A value at its limit is kept whole. One past it is refused, never truncated."""

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.protocol import Status, Terms
from fairbit.protocol.terms import MAX_AMOUNT, MAX_TIME
from tests.contracts.evm import RevertedError, refused
from tests.contracts.scenario import MIN_REGISTRATION, MIN_REVEAL, Scenario

MAX_UINT = 2**256 - 1


@pytest.mark.parametrize(
    "asked",
    [
        {"fee": MAX_AMOUNT, "cover": 0, "burn": 0},
        {"fee": 0, "cover": MAX_AMOUNT, "burn": 0},
        {"fee": 0, "cover": 0, "burn": MAX_AMOUNT},
        {"fee": 0, "cover": 0, "burn": 0, "client": "0xFFfFfFffFFfffFFfFFfFFFFFffFFFffffFfFFFfF"},
    ],
    ids=["fee", "cover", "burn", "client"],
)
def test_a_full_field_does_not_spill_into_its_neighbours(generator, asked):
    scenario = Scenario.request(generator, **asked)
    assert Terms(*generator.getRequest(scenario.id).terms) == scenario.terms


def test_a_request_with_everything_at_its_limit_pays_in_full(evm, generator):
    evm.time = MAX_TIME - MIN_REGISTRATION - MIN_REVEAL
    amounts = dict.fromkeys(("fee", "cover", "burn"), MAX_AMOUNT)
    scenario = Scenario.request(generator, bits=256, **amounts)
    honest, *_ = scenario.play(MAX_UINT, withheld=[0, 0])
    assert scenario.claim(honest) == 3 * MAX_AMOUNT
    assert scenario.collect() == (Status.PENALTY, MAX_UINT, 2 * MAX_AMOUNT)
    assert Terms(*generator.getRequest(scenario.id).terms) == scenario.terms


@pytest.mark.parametrize(
    ("field", "value", "rule"),
    [
        ("bits", 0, "bits not in 1..256"),
        ("bits", 257, "bits not in 1..256"),
        ("bits", 513, "bits not in 1..256"),
        ("fee", MAX_AMOUNT + 1, "fee too large"),
        ("cover", MAX_AMOUNT + 1, "cover too large"),
        ("cover", MAX_UINT, "cover too large"),
        ("burn", MAX_AMOUNT + 1, "burn too large"),
        ("burn", MAX_UINT, "burn too large"),
        ("registration", MIN_REGISTRATION - 1, "registration too short"),
        ("registration", 2**40 + MIN_REGISTRATION, "deadline too far"),
        ("registration", MAX_UINT, "deadline too far"),
        ("reveal", MIN_REVEAL - 1, "reveal window too short"),
        ("reveal", 2**40 + MIN_REVEAL, "deadline too far"),
        ("reveal", MAX_UINT, "deadline too far"),
    ],
)
def test_a_request_past_a_limit_is_refused(generator, field, value, rule):
    with refused(f"generator: {rule}"):
        Scenario.request(generator, **{field: value})


def test_windows_that_fit_alone_may_not_pass_the_last_second_together(evm, generator):
    evm.time = MAX_TIME - MIN_REGISTRATION - MIN_REVEAL + 1
    with refused("generator: deadline too far"):
        Scenario.request(generator)


def test_the_papers_request_takes_any_deadline_from_the_nearest_to_the_last(evm, generator):
    nearest = evm.time + MIN_REGISTRATION + MIN_REVEAL
    for deadline in (nearest, MAX_TIME):
        id = generator.requestRandomBit(deadline, 0)
        assert generator.getRequest(id).terms.deadline == deadline
    for deadline in (0, nearest - 1):
        with refused("generator: deadline too close"):
            generator.requestRandomBit(deadline, 0)
    for deadline in (MAX_TIME + 1, MAX_UINT):
        with refused("generator: deadline too far"):
            generator.requestRandomBit(deadline, 0)


def test_the_papers_request_has_the_same_limits_on_amounts(generator):
    with refused("generator: fee too large"):
        generator.requestRandomBit(MAX_TIME, 0, value=MAX_AMOUNT + 1)
    with refused("generator: cover too large"):
        generator.requestRandomBit(MAX_TIME, MAX_AMOUNT + 1)


@pytest.mark.parametrize("bits", [1, 7, 255])
def test_a_secret_wider_than_the_request_is_refused(generator, bits):
    scenario = Scenario.request(generator, bits=bits)
    widest, too_wide = scenario.join(2**bits - 1), scenario.join(2**bits)
    scenario.close_registration()
    scenario.reveal(widest)
    with refused("generator: secret too wide"):
        scenario.reveal(too_wide)


@pytest.mark.parametrize(
    ("windows", "rule"),
    [((0, 1), "window is empty"), ((1, 0), "window is empty"), ((MAX_TIME, 1), "deadline too far")],
)
def test_a_generator_that_could_serve_no_request_is_not_deployed(evm, windows, rule):
    with refused(f"generator: {rule}"):
        evm.deploy(load_artifact("generator"), *windows)


def test_a_batch_holds_128_entries_and_a_longer_one_is_not_cut_short(generator):
    generator.claimBatch([(1, 0)] * 128)
    assert len(generator.events()) == 128
    with pytest.raises(RevertedError):
        generator.claimBatch([(1, 0)] * 129)

"""A commitment opens for one participant, in one request, of one generator, on one chain."""

from dataclasses import replace

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.protocol import Status
from tests.contracts.evm import refused
from tests.contracts.scenario import COVER, MIN_REGISTRATION, MIN_REVEAL, Scenario


def test_a_copied_commitment_cannot_cancel_the_original(evm, scenario):
    honest = scenario.join(0x5A)
    copier = scenario.register(replace(honest, address=evm.new_account()))
    scenario.close_registration()
    scenario.reveal(honest)
    with refused("generator: commitment differs"):
        scenario.reveal(copier)
    scenario.pass_deadline()
    assert scenario.collect() == (Status.PENALTY, 0x5A, COVER)


def test_a_commitment_opens_in_no_other_request(generator, scenario):
    other = Scenario.request(generator)
    participant = other.register(scenario.join(1))
    scenario.close_registration()
    scenario.reveal(participant)
    with refused("generator: commitment differs"):
        other.reveal(participant)


def test_a_commitment_opens_in_no_other_generator(evm, scenario):
    other = Scenario.request(evm.deploy(load_artifact("generator"), MIN_REGISTRATION, MIN_REVEAL))
    assert other.id == scenario.id
    participant = other.register(scenario.join(1))
    scenario.close_registration()
    scenario.reveal(participant)
    with refused("generator: commitment differs"):
        other.reveal(participant)


def test_a_commitment_opens_on_no_other_chain(evm, scenario):
    evm.block.chain_id = 10
    participant = scenario.join(1)
    scenario.close_registration()
    with evm.rolled_back():
        evm.block.chain_id = 11
        with refused("generator: commitment differs"):
            scenario.reveal(participant)
    scenario.reveal(participant)


@pytest.mark.parametrize("change", [{"secret": 2}, {"nonce": bytes(32)}], ids=["secret", "nonce"])
def test_a_wrong_opening_is_refused_and_the_right_one_still_counts(scenario, change):
    participant = scenario.join(1)
    scenario.close_registration()
    with refused("generator: commitment differs"):
        scenario.reveal(replace(participant, **change))
    scenario.reveal(participant)
    assert scenario.result() == (Status.SUCCESS, 1, 1, 1)


@pytest.mark.parametrize("bit", [8, 128, 255])
def test_the_first_248_bits_of_a_commitment_bind(scenario, bit):
    participant = scenario.commit(1)
    altered = (int.from_bytes(participant.commitment) ^ 1 << bit).to_bytes(32)
    scenario.register(replace(participant, commitment=altered))
    scenario.close_registration()
    with refused("generator: commitment differs"):
        scenario.reveal(participant)


@pytest.mark.parametrize("commitment", [bytes(32), b"\xff" * 32], ids=["zeros", "ones"])
def test_a_commitment_cannot_forge_the_flags_of_its_seat(generator, scenario, commitment):
    scenario.join(1)
    forger = scenario.register(replace(scenario.commit(0), commitment=commitment))
    seat = generator.getSeat(scenario.id, forger.address)
    assert seat == (True, False, False, False, False, commitment[:31] + b"\0")

"""Every refusal names its rule. Those about time and size have files of their own."""

import re
from pathlib import Path

import pytest

from fairbit.protocol.refusals import Refusal
from tests.contracts.evm import RevertedError, refused
from tests.contracts.scenario import BURN, COVER, DEPOSIT

CONTRACTS = Path(__file__).parents[3] / "contracts"
SOURCES = ["generator.vy", "generator/records.vy", "generator/tally.vy"]

# The model has no constructor, no accounts and no scans.
OUTSIDE_THE_MODEL = {
    "generator: window is empty",
    "generator: recipient is zero",
    "generator: payment refused",
    "generator: scan too long",
}


@pytest.fixture
def source():
    return "".join((CONTRACTS / name).read_text() for name in SOURCES)


def test_the_contract_and_the_model_have_the_same_rules(source):
    own = (each for each in Refusal.__subclasses__() if each.__module__ == Refusal.__module__)
    modelled = {refusal.rule for refusal in own}
    assert set(re.findall(r'"(generator: [^"]+)"', source)) == modelled | OUTSIDE_THE_MODEL


def test_no_check_lacks_a_reason(source):
    checks = re.findall(r"^ +(?:assert|raise)\b.*", source, re.MULTILINE)
    assert checks
    assert [c for c in checks if not re.search(r'("generator: [^"]+"|, refusal)$', c)] == []


@pytest.mark.parametrize("id", [0, 2, 2**256 - 1])
def test_an_unknown_request_is_refused_by_every_function(generator, scenario, id):
    for function, *args in [
        (generator.register, bytes(32)),
        (generator.reveal, 0, bytes(32)),
        (generator.returnDeposit,),
        (generator.requestReward, 0),
        (generator.claim, 0),
        (generator.getOutput,),
        (generator.result,),
        (generator.getRequest,),
        (generator.termsHash,),
    ]:
        with refused("generator: unknown request"):
            function(id, *args)


@pytest.mark.parametrize("value", [0, COVER, BURN, DEPOSIT - 1, DEPOSIT + 1])
def test_a_deposit_must_be_exact(evm, generator, scenario, value):
    with refused("generator: wrong deposit"):
        generator.register(scenario.id, bytes(32), sender=evm.new_account(), value=value)


def test_an_account_takes_one_seat_in_a_request(scenario):
    participant = scenario.join(1)
    with refused("generator: already registered"):
        scenario.join(2, participant.address)


def test_a_stranger_can_neither_reveal_nor_claim(scenario):
    participant, stranger = scenario.join(1), scenario.commit(1)
    scenario.close_registration()
    with refused("generator: not registered"):
        scenario.reveal(stranger)
    scenario.reveal(participant)
    with refused("generator: not registered"):
        scenario.claim(stranger)


def test_a_loser_cannot_claim_with_the_secret_that_would_have_won(generator, scenario):
    loser, _ = scenario.play(0x00, 0xFF)
    for function in (generator.requestReward, generator.claim):
        with refused("generator: not the revealed secret"):
            function(scenario.id, 0xFF, sender=loser.address)


def test_only_the_client_collects_and_only_once(generator, scenario):
    [participant] = scenario.play(1)
    with refused("generator: not the client"):
        generator.getOutput(scenario.id, sender=participant.address)
    scenario.collect()
    with refused("generator: already collected"):
        scenario.collect()


def test_ether_sent_without_a_call_is_refused(evm, generator):
    with pytest.raises(RevertedError):
        evm.execute(generator.address, b"", evm.new_account(), value=1)

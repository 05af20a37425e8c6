"""A contract that imports `fairbit.contracts.consumer`, on a coordinator and on a panel."""

from pathlib import Path

import pytest

from fairbit.bindings.service import RoundStatus
from fairbit.protocol.words import request_words
from tests.contracts.evm import ETHER, compile_vyper, refused

DICE = Path(__file__).with_name("dice.vy")


@pytest.fixture
def service(either):
    return either


@pytest.fixture
def dice(evm, service):
    return evm.deploy(compile_vyper(DICE), service.coordinator.address)


def test_it_gets_its_word_after_a_renewal_and_collects_its_credit(evm, service, dice):
    id = dice.roll(value=ETHER)
    service.fail(1)
    dice.renew(id)
    output = service.play(2)
    service.deliver(2)
    # The panel's members made it fail by withholding.
    status = RoundStatus.PENALTY if service.coordinator.damagesOf(id) else RoundStatus.SUCCESS
    assert (dice.status(id), [dice.word(id)]) == (status, request_words(output, id, 1))
    owner = evm.new_account()
    assert dice.collect(sender=owner) == evm.profit(owner) > 0
    assert service.consumers_money() == 0


def test_a_player_ends_up_paying_only_the_charge(evm, service, dice):
    player = evm.new_account()
    dice.rollForPlayer(sender=player, value=ETHER)
    assert service.free(player) == 0
    service.play(1)
    service.deliver(1)
    [log] = service.logged("RandomWordsFulfilled")
    service.coordinator.withdrawCredit(sender=player)
    assert evm.profit(player) == -log["payment"]


def test_it_hears_of_its_own_cancellation(service, dice):
    id = dice.roll(value=ETHER)
    service.fail(1)
    dice.cancel(id)
    assert dice.status(id) == RoundStatus.FAILURE


def test_it_takes_words_from_the_coordinator_alone(evm, dice):
    with refused("consumer: not the coordinator"):
        dice.fulfillRandomness(1001, 1, [7], 0)
    with refused("consumer: no coordinator"):
        evm.deploy(compile_vyper(DICE), evm.new_account())

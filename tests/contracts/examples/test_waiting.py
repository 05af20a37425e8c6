"""A witness that stays out of attempts, to wait for one to itself or because it is down."""

import pytest

from fairbit.protocol.sampling import weighted_choice
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused
from tests.contracts.examples.venue import (
    ABANDONED,
    DRAWN,
    FEE,
    PATIENCE,
    PERIOD,
    WAITING,
    first_seed,
)

PRICE = ETHER // 100
RIGGED = first_seed(lambda seed: weighted_choice(seed, 0, [1, 99]) == 0)


@pytest.fixture
def public(venue):
    return venue.evm.new_account()


@pytest.fixture
def lottery(venue, language, public):
    lottery = venue.deploy(language, PRICE, 100, PERIOD)
    lottery.buy(sender=venue.witness, value=PRICE)
    lottery.buy(sender=public, value=99 * PRICE)
    venue.close_inputs()
    return lottery


def use_up_attempts(venue, example, *key, **players):
    for _ in range(2):
        venue.spoil(example, *key, **players)
    venue.evm.time += PATIENCE // 2
    venue.spoil(example, *key, **players)


def test_hole_3_a_witness_cannot_wait_for_an_attempt_to_itself(venue, lottery, public):
    venue.payer = venue.witness
    use_up_attempts(venue, lottery, revealed=[5])

    with refused("seeds: not waiting"):
        venue.serve(lottery, seed=RIGGED)
    assert (lottery.decisions(1).state, lottery.winner()) == (ABANDONED, ZERO_ADDRESS)
    for buyer in (venue.witness, public):
        lottery.claim(buyer, sender=buyer)
    assert [venue.evm.profit(buyer) for buyer in (venue.witness, public)] == [-7 * FEE, 0]
    assert venue.holds(lottery) == 0


def test_attempts_in_which_everyone_withheld_count_too(venue, lottery, public):
    use_up_attempts(venue, lottery, withheld=[5])

    assert lottery.decisions(1).state == ABANDONED
    for account in (venue.witness, public, venue.payer):
        lottery.claim(account, sender=account)
    assert (venue.evm.profit(public), venue.evm.profit(venue.payer)) == (3 * 99 * PRICE, 0)
    assert venue.holds(lottery) == 0


def test_attempts_that_nobody_joined_are_free(venue, lottery):
    for _ in range(4):
        venue.spoil(lottery)

    assert (lottery.decisions(1).state, lottery.owed(venue.payer)) == (WAITING, 4 * FEE)
    assert lottery.nextSeedAttempt(1) == (FEE, lottery.decisions(1).closesAt + 1, 3)


def test_the_fee_doubles_and_the_last_attempt_is_kept_for_a_witness_that_is_down(venue, lottery):
    halfway = lottery.decisions(1).closesAt + PATIENCE // 2
    venue.spoil(lottery, revealed=[5])
    with refused("seeds: fee too low"):
        lottery.draw(value=2 * FEE - 1)
    venue.spoil(lottery, revealed=[5])

    assert lottery.nextSeedAttempt(1) == (4 * FEE, halfway + 1, 1)
    venue.evm.time = halfway
    with refused("seeds: last attempt not yet due"):
        venue.request(lottery)
    venue.evm.time += 1
    with refused("seeds: fee too low"):
        lottery.draw(value=4 * FEE - 1)
    venue.serve(lottery)
    assert lottery.decisions(1).state == DRAWN


def test_a_spin_that_runs_out_of_attempts_is_refunded_and_the_next_has_its_own(venue, public):
    roulette = venue.deploy("roulette", ETHER, PERIOD)
    roulette.fund(value=ETHER)
    roulette.bet(1, sender=public, value=PRICE)
    venue.close_inputs()
    use_up_attempts(venue, roulette, 1, revealed=[5])

    roulette.claim(1, public, sender=public)
    assert (venue.evm.profit(public), roulette.bank()) == (0, ETHER)
    roulette.bet(1, sender=public, value=PRICE)
    assert roulette.nextSeedAttempt(2) == (FEE, roulette.decisions(2).closesAt + 1, 3)


def test_an_election_that_runs_out_of_attempts_frees_the_stakes_and_the_reward(venue, public):
    election = venue.deploy("leader", ETHER, 0, PERIOD)
    election.fund(value=ETHER)
    election.stake(sender=public, value=PRICE)
    venue.close_inputs()
    use_up_attempts(venue, election, revealed=[5])

    election.unstake(PRICE, public, sender=public)
    election.withdraw(venue.owner)
    assert (election.leader(), venue.holds(election)) == (ZERO_ADDRESS, 0)


def test_a_proposal_that_runs_out_of_attempts_frees_the_members_and_the_bond(venue, public):
    dao = venue.deploy("committee", 3, PRICE, PERIOD)
    dao.join(sender=public, value=ETHER)
    venue.close_inputs()
    dao.propose(public, PRICE, sender=public, value=PRICE)
    venue.close_inputs()
    use_up_attempts(venue, dao, revealed=[5])

    dao.leave(public, sender=public)
    assert (venue.evm.profit(public), venue.holds(dao)) == (0, 0)

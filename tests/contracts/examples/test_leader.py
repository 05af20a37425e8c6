import pytest

from fairbit.protocol.sampling import weighted_choice
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused
from tests.contracts.examples.venue import FEE, PERIOD, first_seed

STAKES = [5 * ETHER, 2 * ETHER, 3 * ETHER]
REWARD = ETHER + 1
OFFICE = 2 * ETHER + 3


@pytest.fixture
def stakers(venue):
    return venue.accounts(len(STAKES))


@pytest.fixture
def election(venue, stakers):
    election = venue.deploy("leader", 2 * REWARD, OFFICE, PERIOD)
    election.fund(value=REWARD)
    for staker, stake in zip(stakers, STAKES, strict=True):
        election.stake(sender=staker, value=stake)
    return election


def electing(position):
    return first_seed(lambda seed: weighted_choice(seed, 0, STAKES) == position)


def wind_up(venue, election, stakers):
    for staker in stakers:
        election.retire(election.stakeOf(staker), sender=staker)
    venue.close_inputs()
    for staker in stakers:
        election.release(election.election(), staker, sender=staker)
    for account in (venue.owner, venue.payer):
        election.withdraw(account, sender=account)
    assert venue.holds(election) == 0
    return [venue.evm.profit(staker) for staker in stakers]


def test_the_leader_is_paid_the_reward_and_the_sponsor_any_damages(venue, election, stakers):
    venue.close_inputs()
    venue.spoil(election, revealed=[electing(0)])
    terms = venue.serve(election, seed=electing(1), withheld=1).terms

    assert terms.cover == terms.burn - FEE == REWARD + OFFICE
    assert election.leader() == stakers[1]
    assert election.owed(venue.owner) == REWARD + OFFICE
    assert wind_up(venue, election, stakers) == [0, REWARD, 0]


def test_each_election_draws_from_the_stakes_as_they_then_stand(venue, election, stakers):
    stakes = list(STAKES)
    for seed in range(9):
        leaving, adding = seed % 3, (seed + 1) % 3
        election.stake(sender=stakers[adding], value=ETHER)
        stakes[adding] += ETHER
        election.retire(stakes[leaving], sender=stakers[leaving])
        stakes[leaving] = 0
        venue.close_inputs()
        venue.serve(election, seed=seed)

        assert election.leader() == stakers[weighted_choice(seed, 0, stakes)]


def test_everything_is_frozen_from_the_end_of_a_term(venue, election, stakers):
    with refused("seeds: inputs still open"):
        venue.request(election)
    venue.close_inputs()
    for _ in ("before any attempt", "between attempts"):
        with refused("leader: election under way"):
            election.stake(value=1)
        with refused("leader: election under way"):
            election.unstake(1, stakers[0], sender=stakers[0])
        with refused("leader: election under way"):
            election.retire(1, sender=stakers[0])
        with refused("leader: election under way"):
            election.fund(value=1)
        venue.spoil(election)


def test_without_a_seed_nobody_stays_in_office_and_all_money_is_free(venue, election, stakers):
    venue.close_inputs()
    venue.serve(election, seed=electing(2))
    election.fund(value=REWARD)
    venue.lose_patience()
    assert election.leader() == ZERO_ADDRESS
    election.settle()

    assert (election.leader(), election.owed(venue.owner)) == (ZERO_ADDRESS, REWARD)
    assert wind_up(venue, election, stakers) == [0, 0, REWARD]


def test_what_makes_no_sense_is_refused(venue, election, stakers):
    with refused("leader: reward too large"):
        election.fund(value=REWARD + 1)
    with refused("leader: not the sponsor"):
        election.fund(sender=stakers[0], value=1)
    with refused("leader: no such stake"):
        election.unstake(STAKES[0] + 1, stakers[0], sender=stakers[0])
    with refused("leader: no stake"):
        election.stake()
    for staker, stake in zip(stakers, STAKES, strict=True):
        election.unstake(stake, staker, sender=staker)
    venue.close_inputs()
    with refused("leader: no stake"):
        venue.request(election)


@pytest.mark.parametrize("wins", [True, False])
def test_a_stake_made_in_the_last_second_stays_for_the_whole_term(venue, election, wins):
    (late,) = venue.accounts(1)
    venue.evm.time = election.decisions(1).closesAt
    election.stake(sender=late, value=90 * ETHER)
    venue.close_inputs()
    stakes = [*STAKES, 90 * ETHER]
    venue.serve(election, seed=first_seed(lambda s: (weighted_choice(s, 0, stakes) == 3) == wins))

    with refused("leader: stake bonded for the term"):
        election.unstake(90 * ETHER, late, sender=late)
    election.retire(90 * ETHER, sender=late)
    venue.evm.time = election.decisions(2).closesAt
    assert (election.leader() == late, election.stakeOf(late)) == (wins, 0)
    with refused("leader: stake bonded for the term"):
        election.release(2, late, sender=late)
    venue.evm.time += 1
    for _ in range(2):
        election.release(2, late, sender=late)
    assert (election.leader(), venue.evm.profit(late)) == (ZERO_ADDRESS, REWARD * wins)

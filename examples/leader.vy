# pragma version ~=0.4.3
# pragma evm-version shanghai
"""
@title Leader election
@license MIT
@notice Elects a leader for each term, with a chance in proportion to stake, and
        pays it the sponsor's reward. Stakes are never at risk. Unaudited.
@dev Stakes can change during a term, and are frozen from its end until the next
     election is settled. Every stake then stays for the term that it could have won,
     however late it came. So everyone has a whole term in which to `retire`.
"""

from fairbit.contracts import payouts
from fairbit.contracts import seeds
from fairbit.contracts import weights

initializes: payouts
initializes: seeds[payouts := payouts]
initializes: weights
exports: (payouts.__interface__, seeds.__interface__)


event Staked:
    staker: indexed(address)
    stake: uint256


event Retired:
    staker: indexed(address)
    election: indexed(uint256)
    amount: uint256


event Elected:
    election: indexed(uint256)
    leader: indexed(address)
    reward: uint256


# Pays the rewards, and is paid any damages.
sponsor: public(immutable(address))
maxReward: public(immutable(uint256))
officeWorth: public(immutable(uint256))
termSeconds: public(immutable(uint256))

# The coming election, from 1, and what its winner will be paid.
election: public(uint256)
reward: public(uint256)
stakeOf: public(HashMap[address, uint256])
# Staker => election => what it took out of that election, and has not yet been paid.
retired: public(HashMap[address, HashMap[uint256, uint256]])

elected: address
stakers: HashMap[uint256, address]
# A staker's position in `weights`, plus 1.
places: HashMap[address, uint256]


@deploy
def __init__(
    settings: seeds.Settings, maxReward_: uint256, officeWorth_: uint256, termSeconds_: uint256
):
    """
    @param officeWorth_ The most that a leader can gain from one term, besides the reward.
    """
    seeds.__init__(settings, maxReward_ + officeWorth_)
    seeds.schedule(1, termSeconds_)
    self.election = 1
    sponsor = msg.sender
    maxReward = maxReward_
    officeWorth = officeWorth_
    termSeconds = termSeconds_


@external
@payable
def fund():
    """
    @notice Adds the value sent to the coming election's reward.
    """
    assert msg.sender == sponsor, "leader: not the sponsor"
    assert seeds.is_open(self.election), "leader: election under way"
    assert self.reward + msg.value <= maxReward, "leader: reward too large"
    self.reward += msg.value


@external
@payable
def stake():
    """
    @notice Adds the value sent to the caller's stake.
    """
    assert msg.value != 0, "leader: no stake"
    self._set_stake(self.stakeOf[msg.sender] + msg.value)


@external
def unstake(amount: uint256, recipient: address):
    """
    @notice Pays back some or all of the caller's stake, in a term that has no leader.
    """
    self._lower_stake(amount)
    assert self.elected == empty(address), "leader: stake bonded for the term"
    payouts.pay(recipient, amount)


@external
def retire(amount: uint256):
    """
    @notice Takes some or all of the caller's stake out of the coming election, for
            `release` to pay once this term is over.
    """
    self._lower_stake(amount)
    self.retired[msg.sender][self.election] += amount
    log Retired(staker=msg.sender, election=self.election, amount=amount)


@external
def release(election: uint256, recipient: address):
    """
    @notice Pays what the caller retired from `election`, whether or not that is ever drawn.
    """
    assert not seeds.is_open(election), "leader: stake bonded for the term"
    amount: uint256 = self.retired[msg.sender][election]
    self.retired[msg.sender][election] = 0
    payouts.pay(recipient, amount)


@external
@payable
def draw():
    """
    @notice Requests the seed, once the term is over. Anyone may. The value sent is the fee.
    """
    assert weights.total != 0, "leader: no stake"
    seeds.request(self.election, self.reward + officeWorth)


@external
def settle():
    """
    @notice Starts the next term, or allows another attempt. Anyone may. If no seed
            comes, the term has no leader and the reward goes back to the sponsor.
    """
    decision: seeds.Decision = seeds.settle(self.election)
    if decision.state == seeds.WAITING:
        return
    if decision.state == seeds.DRAWN:
        self.elected = self.stakers[weights.choice(decision.seed, 0)]
        payouts.credit(self.elected, self.reward)
        log Elected(election=self.election, leader=self.elected, reward=self.reward)
    else:
        self.elected = empty(address)
        payouts.credit(sponsor, self.reward)
    payouts.credit(sponsor, decision.damages)
    self.reward = 0
    self.election += 1
    seeds.schedule(self.election, termSeconds)


@external
@view
def leader() -> address:
    """
    @notice Who holds office now, or zero. Stalling an election lengthens nobody's term.
    """
    return self.elected if seeds.is_open(self.election) else empty(address)


@internal
def _lower_stake(amount: uint256):
    assert amount != 0 and amount <= self.stakeOf[msg.sender], "leader: no such stake"
    self._set_stake(self.stakeOf[msg.sender] - amount)


@internal
def _set_stake(amount: uint256):
    assert seeds.is_open(self.election), "leader: election under way"
    if self.places[msg.sender] == 0:
        position: uint256 = weights.append(amount)
        self.stakers[position] = msg.sender
        self.places[msg.sender] = position + 1
    else:
        weights.update(self.places[msg.sender] - 1, amount)
    self.stakeOf[msg.sender] = amount
    log Staked(staker=msg.sender, stake=amount)

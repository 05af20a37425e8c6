# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Members' seats and stakes
@license MIT
@notice A member that any round needs always has twice the panel's cover staked: one to pay its
        requests, and one to burn. A seated member also has a whole late fee, and the sum is the
        least stake. A late fee is taken at once. If that leaves less than the least stake, the
        member is dropped from later rounds. If it leaves under twice the cover, the member forfeits
        its part in waiting rounds too.
@dev What is burned stays in the contract, where no function can pay it out.
"""

from . import commitments
from . import errors
from . import operators
from . import payments
from . import queue
from . import terms

uses: commitments
uses: operators
uses: queue
uses: terms


event Committed:
    member: indexed(uint256)
    epoch: uint256
    link: uint192
    length: uint256


event Unseated:
    member: indexed(uint256)
    standing: uint256


event Staked:
    member: indexed(uint256)
    amount: uint256


event LateFeeCharged:
    member: indexed(uint256)
    amount: uint256


event Forfeited:
    member: indexed(uint256)
    damages: uint256


event MemberPaid:
    member: indexed(uint256)
    stake: uint256
    earnings: uint256


struct Account:
    seating: uint256
    stake: uint256
    epoch: uint256  # how many chains it has committed to; the newest is number `epoch % 2`
    lengths: uint256[2]  # of its two chains
    since: uint256  # the first place of its newest chain
    until: uint256  # once it has no seat, the first place that does not name it
    late_rounds: uint256
    burned: uint256


# A seating is 0 until the member first joins.
SEATED: constant(uint256) = 1
LEFT: constant(uint256) = 2
DROPPED: constant(uint256) = 3  # its stake fell under the least, or its chain ended
FORFEITED: constant(uint256) = 4

MIN_CHAIN: constant(uint256) = 1024
MAX_CHAIN: constant(uint256) = 2**20

members: HashMap[uint256, Account]
# Those whose seating is `FORFEITED`. The queue takes a copy when the round in play ends.
forfeited_mask: uint256


# What only the member does


@external
def nameOperator(operator: address):
    """
    @notice Dismisses the caller's operator, and names another unless `operator` is zero. The seat
            is out of later rounds until it joins again. Queued rounds still need the old secrets.
    """
    member: uint256 = operators.index_of(msg.sender)
    queue.require_unlocked()
    operators.replace(member, operator)
    if self.members[member].seating == SEATED:
        self._unseat(member, LEFT)


@external
def withdrawStake(amount: uint256, recipient: address):
    """
    @notice Pays out the caller's stake: all of it once no round needs it, and until then what
            is above the least.
    """
    member: uint256 = operators.index_of(msg.sender)
    queue.require_unlocked()
    free: uint256 = self.members[member].stake
    seating: uint256 = self.members[member].seating
    if seating == SEATED or (seating != FORFEITED and queue.head() < self.members[member].until):
        free -= min(self._least_stake(), free)
    if amount > free:
        errors.refuse_with("stake is needed, wei free", free)
    self.members[member].stake -= amount
    log MemberPaid(member=member, stake=amount, earnings=0)
    payments.pay(recipient, amount)


# What the operator does, or a member that has none


@external
@payable
def join(epoch: uint256, link: uint192, length: uint256):
    """
    @notice Takes the seat, in rounds that open from now on. The value sent is added to the
            stake, which must reach 2 * cover + late fee.
    @param epoch One more than the member's last, so that no old chain comes back.
    @param link The first commitment of a chain of `length` secrets.
    """
    member: uint256 = operators.keeper_of_secrets()
    errors.require(self.members[member].seating != SEATED, "already seated")
    if self.members[member].seating == FORFEITED:
        errors.require(queue.head() >= self.members[member].until, "old rounds still name it")
        self.forfeited_mask &= ~(1 << member)
        queue.set_forfeited(queue.forfeited() & ~(1 << member))
    self._add(member, msg.value)
    if self.members[member].stake < self._least_stake():
        errors.refuse_with("stake too small, wei needed", self._least_stake())
    self.members[member].seating = SEATED
    self._commit(member, epoch, link, length)


@external
def renewChain(epoch: uint256, link: uint192, length: uint256):
    """
    @notice Starts a new chain, in rounds that open from now on.
    """
    member: uint256 = operators.keeper_of_secrets()
    self._require_seated(member)
    self._commit(member, epoch, link, length)


# What the member or its operator does


@external
def leave():
    """
    @notice Gives up the seat. The member must still serve the rounds that are queued.
    """
    member: uint256 = operators.member_or_operator()
    queue.require_unlocked()
    self._require_seated(member)
    self._unseat(member, LEFT)


@external
def withdrawEarnings(recipient: address):
    """
    @notice Pays out the member's fees and bounties, which are never at stake.
    """
    member: uint256 = operators.member_or_operator()
    amount: uint256 = commitments.take_earnings(member)
    log MemberPaid(member=member, stake=0, earnings=amount)
    payments.pay(recipient, amount)


# What anyone does


@external
@payable
def topUp(account: address):
    """
    @notice Adds the value sent to a member's stake. It seats nobody.
    """
    self._add(operators.index_of(account), msg.value)


@external
def review():
    """
    @notice Drops each seated member whose chain has no commitment for the next request.
    """
    queue.require_unlocked()
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if self.members[member].seating == SEATED and queue.tail() >= self._end_of_chain(member):
            self._unseat(member, DROPPED)


# What a round does to a member


@internal
def fine(member: uint256, demanded_at: uint256):
    """
    @dev Takes the late fee for a member's last openings of the round in play, which so needs its
         stake no more. The fee is 0 within the grace, and grows in proportion to the window's end.
    """
    delay: uint256 = min(block.timestamp - demanded_at, terms.fixed.window)
    if delay <= terms.fixed.grace:
        return
    # The grace is under the window, which is under 2**25 seconds, and the fee is under 2**88.
    span: uint256 = unsafe_sub(terms.fixed.window, terms.fixed.grace)
    scaled: uint256 = unsafe_mul(terms.fixed.lateFee, unsafe_sub(delay, terms.fixed.grace))
    self._burn_late_fee(member, unsafe_div(scaled - 1, span) + 1)
    stake: uint256 = self.members[member].stake
    if stake < terms.fixed.cover << 1:
        self.forfeit(member, 0)
    elif stake < self._least_stake() and self.members[member].seating == SEATED:
        self._unseat(member, DROPPED)


@internal
def punish_absence(member: uint256, damages: uint256):
    """
    @dev `damages` is at most the panel's cover. It stays here for the delivery to pay.
    """
    self.members[member].stake -= 2 * damages
    self.members[member].burned += damages
    self._burn_late_fee(member, terms.fixed.lateFee)
    self.forfeit(member, damages)


@internal
def forfeit(member: uint256, damages: uint256):
    log Forfeited(member=member, damages=damages)
    self.forfeited_mask |= 1 << member
    self._unseat(member, FORFEITED)


# Seats


@internal
def _commit(member: uint256, epoch: uint256, commitment: uint192, length: uint256):
    queue.require_unlocked()
    errors.require(epoch == self.members[member].epoch + 1, "wrong epoch")
    errors.require(length >= MIN_CHAIN and length <= MAX_CHAIN, "bad chain length")
    # The new chain takes the slot of the one before last.
    errors.require(queue.head() >= self.members[member].since, "both chains are in use")
    self.members[member].epoch = epoch
    self.members[member].lengths[epoch & 1] = length
    self.members[member].since = queue.tail()
    commitments.start(member, epoch & 1, commitment)
    log Committed(member=member, epoch=epoch, link=commitment, length=length)
    self._refresh_gate()


@internal
def _unseat(member: uint256, seating: uint256):
    self.members[member].seating = seating
    self.members[member].until = queue.tail()
    log Unseated(member=member, standing=seating)
    self._refresh_gate()


@internal
def _refresh_gate():
    lineup: uint256 = 0
    limit: uint256 = 2**64
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if self.members[member].seating == SEATED:
            lineup |= (1 | ((self.members[member].epoch & 1) << queue.CHAINS_AT)) << member
            limit = min(limit, self._end_of_chain(member))
    queue.set_gate(lineup, limit if terms.is_quorate(lineup & queue.MEMBERS) else 0)


@internal
@view
def _end_of_chain(member: uint256) -> uint256:
    """
    @dev The first place that its newest chain cannot serve. A place uses at most one commitment.
    """
    return self.members[member].since + self.members[member].lengths[self.members[member].epoch & 1]


@internal
@view
def _require_seated(member: uint256):
    errors.require(self.members[member].seating == SEATED, "not seated")


# Money


@internal
def _add(member: uint256, amount: uint256):
    self.members[member].stake += amount
    log Staked(member=member, amount=amount)


@internal
def _burn_late_fee(member: uint256, fee: uint256):
    amount: uint256 = min(fee, self.members[member].stake)
    self.members[member].stake -= amount
    self.members[member].burned += amount
    self.members[member].late_rounds += 1
    log LateFeeCharged(member=member, amount=amount)


@internal
@view
def _least_stake() -> uint256:
    return (terms.fixed.cover << 1) + terms.fixed.lateFee

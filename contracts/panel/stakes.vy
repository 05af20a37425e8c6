# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Members' seats and stakes
@license MIT
@notice A member that any round needs always has twice the panel's cover staked:
        one to pay its requests, and one to burn. A late fee that would eat
        into that becomes a debt, which is taken once it no longer would. A debt of
        a whole late fee forfeits the seat, so delay never becomes free.

        A seated member is short when a late fee has left it under the least stake, or
        when a review has found it out of links. Requests are then refused until it
        mends that, or is dropped after a window.
@dev What is burned stays in the contract, where no function can pay it out.
"""

from ..service import accounts
from . import links
from . import queue
from . import terms

uses: links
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


struct Member:
    standing: uint256
    stake: uint256
    debt: uint256  # late fees not yet taken
    epoch: uint256  # how many chains it has committed to; the newest is number `epoch % 2`
    lengths: uint256[2]  # of its two chains
    since: uint256  # the first place of its newest chain
    until: uint256  # once it has no seat, the first place that does not name it
    shortSince: uint256  # when it was found short of stake or links, or 0
    poor: bool  # whether a late fee is why
    lateRounds: uint256
    burned: uint256


# A standing is 0 until the member first joins.
SEATED: constant(uint256) = 1
LEFT: constant(uint256) = 2
DROPPED: constant(uint256) = 3  # it stayed short for a whole window
FORFEITED: constant(uint256) = 4

MIN_LINKS: constant(uint256) = 1024
MAX_LINKS: constant(uint256) = 2**20

members: Member[terms.MAX_MEMBERS]


# What a member does


@external
@payable
def join(epoch: uint256, link: uint192, length: uint256):
    """
    @notice Takes the caller's seat, in rounds that open from now on. The value
            sent is added to its stake, which must reach 2 * cover + late fee.
    @param epoch One more than the member's last, so that no old chain comes back.
    @param link The first of a chain of `length` secrets.
    """
    member: uint256 = self._member(msg.sender)
    q: queue.Queue = queue.load_unlocked()
    standing: uint256 = self.members[member].standing
    assert standing != SEATED, "panel: already seated"
    if standing == FORFEITED:
        assert q.head >= self.members[member].until, "panel: old rounds still name it"
        q.struck &= ~(1 << member)
        queue.store(q)
    self.members[member].standing = SEATED
    self._add(member, msg.value)
    assert self._is_funded(member, 0), "panel: stake too small"
    self._commit(member, epoch, link, length, q)


@external
def renewChain(epoch: uint256, link: uint192, length: uint256):
    """
    @notice Starts a new chain, in rounds that open from now on.
    """
    member: uint256 = self._seated_caller()
    self._commit(member, epoch, link, length, queue.load_unlocked())


@external
@payable
def topUp(account: address):
    """
    @notice Adds the value sent to a member's stake. Anyone may.
    """
    member: uint256 = self._member(account)
    q: queue.Queue = queue.load_unlocked()
    self._add(member, msg.value)
    self._mend(member, q.tail)
    self._refresh()


@external
def leave():
    """
    @notice Gives up the caller's seat. It must still serve the rounds that are queued.
    """
    self._unseat(self._seated_caller(), LEFT, queue.load_unlocked().tail)
    self._refresh()


@external
def withdrawStake(amount: uint256, recipient: address):
    """
    @notice Pays out stake: all of it once no round needs it, and until then what
            is above the least.
    """
    member: uint256 = self._member(msg.sender)
    needed: bool = self._is_needed(member, queue.load_unlocked().head)
    self._collect(member, needed)
    kept: uint256 = self._least() if needed else 0
    assert amount + kept <= self.members[member].stake, "panel: stake is needed"
    # Or a short member could take back what is meant for its coming fee.
    assert self.members[member].shortSince == 0, "panel: stake is needed"
    self.members[member].stake -= amount
    log MemberPaid(member=member, stake=amount, earnings=0)
    accounts.pay(recipient, amount)


@external
def withdrawEarnings(recipient: address):
    """
    @notice Pays out the caller's fees and bounties, which are never at stake.
    """
    member: uint256 = self._member(msg.sender)
    amount: uint256 = links.take_earnings(member)
    log MemberPaid(member=member, stake=0, earnings=amount)
    accounts.pay(recipient, amount)


@external
def review():
    """
    @notice Starts the window of a member that is short of links, and drops any
            member that has been short for a whole window. Anyone may.
    """
    tail: uint256 = queue.load_unlocked().tail
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        short_since: uint256 = self.members[member].shortSince
        if short_since != 0:
            if block.timestamp > short_since + terms.fixed.window:
                self._unseat(member, DROPPED, tail)
        elif self.members[member].standing == SEATED and self._lacks_links(member, tail):
            self.members[member].shortSince = block.timestamp
    self._refresh()


# What a round does to a member


@internal
def fine(member: uint256, demanded_at: uint256):
    """
    @dev For a member's last openings of the round in play, which so needs its stake no more.
         This may close the newest round, so the caller must read the queue's room again.
    """
    if self._charge(member, self._late_fee(demanded_at)) == 0:
        return
    self.members[member].lateRounds += 1
    self._collect(member, True)
    if self.members[member].debt >= terms.fixed.lateFee:
        self._strike(member, 0)
    elif self.members[member].standing == SEATED and not self._is_funded(member, 0):
        if not self.members[member].poor:
            self.members[member].poor = True
            self.members[member].shortSince = block.timestamp
            self._refresh()


@internal
def forfeit(member: uint256, damages: uint256):
    """
    @dev `damages` is at most the panel's cover. It stays here for the delivery to pay.
    """
    self.members[member].stake -= 2 * damages
    self.members[member].burned += damages
    self.members[member].lateRounds += 1
    self._charge(member, terms.fixed.lateFee)
    self._strike(member, damages)


@internal
@view
def forfeited() -> uint256:
    mask: uint256 = 0
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if self.members[member].standing == FORFEITED:
            mask |= 1 << member
    return mask


# Seats


@internal
def _commit(member: uint256, epoch: uint256, link: uint192, length: uint256, q: queue.Queue):
    assert epoch == self.members[member].epoch + 1, "panel: wrong epoch"
    assert length >= MIN_LINKS and length <= MAX_LINKS, "panel: bad chain length"
    # The new chain takes the slot of the one before last.
    assert q.head >= self.members[member].since, "panel: both chains are in use"
    self.members[member].epoch = epoch
    self.members[member].lengths[epoch % 2] = length
    self.members[member].since = q.tail
    links.start(member, epoch % 2, link)
    log Committed(member=member, epoch=epoch, link=link, length=length)
    self._mend(member, q.tail)
    self._refresh()


@internal
def _mend(member: uint256, tail: uint256):
    if self.members[member].shortSince == 0 or self._lacks_links(member, tail):
        return
    if self._is_funded(member, self._fee_for_shortness(member)):
        self._end_shortness(member)
        self._collect(member, True)


@internal
def _strike(member: uint256, damages: uint256):
    log Forfeited(member=member, damages=damages)
    self._unseat(member, FORFEITED, queue.load().tail)
    self._collect(member, False)
    self._refresh()


@internal
def _unseat(member: uint256, standing: uint256, tail: uint256):
    self._end_shortness(member)
    self.members[member].standing = standing
    self.members[member].until = tail
    log Unseated(member=member, standing=standing)


@internal
def _end_shortness(member: uint256):
    self._charge(member, self._fee_for_shortness(member))
    self.members[member].shortSince = 0
    self.members[member].poor = False


@internal
def _refresh():
    """
    @dev Works out what later rounds get. Any change closes the newest round, so
         that a request gets the roster that it could see, and so does refusing requests.
    """
    gate: queue.Gate = queue.Gate(lineup=0, limit=2**64)
    for member: uint256 in range(terms.size, bound=terms.MAX_MEMBERS):
        if self.members[member].standing == SEATED:
            chain_: uint256 = self.members[member].epoch % 2
            gate.lineup |= (1 | (chain_ << queue.CHAINS_AT)) << member
            is_short: bool = self.members[member].shortSince != 0
            gate.limit = min(gate.limit, 0 if is_short else self._end_of_chain(member))
    if not terms.is_quorate(gate.lineup & queue.MEMBERS):
        gate.limit = 0
    before: queue.Gate = queue.gate()
    queue.set_gate(gate)
    if gate.lineup != before.lineup or gate.limit == 0:
        q: queue.Queue = queue.load()
        q.room = 0
        queue.store(q)


# Money


@internal
def _add(member: uint256, amount: uint256):
    self.members[member].stake += amount
    log Staked(member=member, amount=amount)
    self._collect(member, True)


@internal
def _charge(member: uint256, amount: uint256) -> uint256:
    if amount != 0:
        self.members[member].debt += amount
        log LateFeeCharged(member=member, amount=amount)
    return amount


@internal
def _collect(member: uint256, needed: bool):
    stake: uint256 = self.members[member].stake
    kept: uint256 = min(2 * terms.fixed.cover, stake) if needed else 0
    amount: uint256 = min(self.members[member].debt, stake - kept)
    if amount != 0:
        self.members[member].stake = stake - amount
        self.members[member].debt -= amount
        self.members[member].burned += amount


@internal
@view
def _late_fee(since: uint256) -> uint256:
    """
    @dev Nothing within the grace, and from there in proportion, up to the whole fee.
    """
    delay: uint256 = min(block.timestamp - since, terms.fixed.window)
    late: uint256 = max(delay, terms.fixed.grace) - terms.fixed.grace
    span: uint256 = terms.fixed.window - terms.fixed.grace
    return (terms.fixed.lateFee * late + span - 1) // span


@internal
@view
def _fee_for_shortness(member: uint256) -> uint256:
    """
    @dev Requests are refused meanwhile, so without this a second of lateness would buy a
         window's delay. A lack of links is free, since a stake depends only on its posts.
    """
    return self._late_fee(self.members[member].shortSince) if self.members[member].poor else 0


@internal
@view
def _is_funded(member: uint256, fee: uint256) -> bool:
    return self.members[member].stake >= self._least() + self.members[member].debt + fee


@internal
@view
def _least() -> uint256:
    return 2 * terms.fixed.cover + terms.fixed.lateFee


@internal
@view
def _is_needed(member: uint256, head: uint256) -> bool:
    standing: uint256 = self.members[member].standing
    return standing == SEATED or (standing != FORFEITED and head < self.members[member].until)


@internal
@view
def _lacks_links(member: uint256, tail: uint256) -> bool:
    return tail + terms.MAX_ROUND > self._end_of_chain(member)


@internal
@view
def _end_of_chain(member: uint256) -> uint256:
    """
    @dev A place uses at most one link.
    """
    return self.members[member].since + self.members[member].lengths[self.members[member].epoch % 2]


@internal
@view
def _member(account: address) -> uint256:
    member: uint256 = terms.place_of(account)
    assert member != terms.MAX_MEMBERS, "panel: not a member"
    return member


@internal
@view
def _seated_caller() -> uint256:
    member: uint256 = self._member(msg.sender)
    assert self.members[member].standing == SEATED, "panel: not seated"
    return member

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Who acts for a seat
@license MIT
@notice A member may name an operator: a key that runs its node, and can never withdraw its stake.
        An address becomes an operator only by accepting. It serves one seat, and is no member.
"""

from . import errors
from . import terms

uses: terms


event OperatorNamed:
    member: indexed(uint256)
    operator: indexed(address)


event OperatorAccepted:
    member: indexed(uint256)
    operator: indexed(address)


# Whom each member has named, or zero.
named: address[terms.MAX_MEMBERS]
# For an operator that has accepted, one more than its member's index. Otherwise zero.
served: HashMap[address, uint256]


@external
def acceptOperator(account: address):
    """
    @notice Makes the caller the operator of the member that has named it.
    @param account That member, so that no other can take the caller's work by naming it too.
    """
    member: uint256 = self.index_of(account)
    errors.require(self.named[member] == msg.sender, "not named as its operator")
    errors.require(self.served[msg.sender] == 0, "already an operator")
    self.served[msg.sender] = member + 1
    log OperatorAccepted(member=member, operator=msg.sender)


@external
@view
def operatorOf(account: address) -> (address, bool):
    """
    @notice Whom a member has named as its operator, or zero, and whether that has accepted.
    """
    member: uint256 = self.index_of(account)
    return self.named[member], self._has_accepted(member)


@internal
def replace(member: uint256, operator: address):
    """
    @dev Dismisses the member's operator, and names another unless that is zero.
    """
    errors.require(operator != self.named[member], "operator is unchanged")
    errors.require(terms.index_of(operator) == terms.NOBODY, "a member cannot be an operator")
    if self._has_accepted(member):
        self.served[self.named[member]] = 0
    self.named[member] = operator
    log OperatorNamed(member=member, operator=operator)


@internal
@view
def caller() -> uint256:
    """
    @dev The member that the caller is, or operates for. `terms.NOBODY` for a stranger.
    """
    served: uint256 = self.served[msg.sender]
    return terms.index_of(msg.sender) if served == 0 else unsafe_sub(served, 1)


@internal
@view
def member_or_operator() -> uint256:
    member: uint256 = self.caller()
    errors.require(member != terms.NOBODY, "not a member or an operator")
    return member


@internal
@view
def keeper_of_secrets() -> uint256:
    """
    @dev For calls that commit to secrets. A member may make them only while it names no operator.
    """
    member: uint256 = self.member_or_operator()
    is_free: bool = self.named[member] == empty(address)
    errors.require(is_free or self.named[member] == msg.sender, "only its operator may")
    return member


@internal
@view
def index_of(account: address) -> uint256:
    member: uint256 = terms.index_of(account)
    errors.require(member != terms.NOBODY, "not a member")
    return member


@internal
@view
def _has_accepted(member: uint256) -> bool:
    return self.served[self.named[member]] == member + 1

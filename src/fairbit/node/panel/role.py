"""Which seat a node serves, and whether its key may act for that seat."""

from enum import Enum, auto

from fairbit.bindings.panel import Operator, PanelContract, Seat, Snapshot
from fairbit.errors import FairbitError
from fairbit.node.policy import Policy
from fairbit.protocol.panel.members import Seating


class Role(Enum):
    MEMBER = auto()
    """It has the member's own key, and the member names no operator."""
    OPERATOR = auto()
    NAMED = auto()
    """The member has named it as its operator, and it has yet to accept."""
    OUTSIDER = auto()
    """Another key acts for the seat, or is to. Queued rounds may still need this one's secrets."""

    @property
    def acts(self) -> bool:
        """Whether the panel takes its calls as the seat's."""
        return self in (Role.MEMBER, Role.OPERATOR)


def member_served(panel: PanelContract, address: str, policy: Policy) -> int:
    """A node serves only the seat that it is told to, or else any member could take its work by
    naming it. `address` is the node's own, or for a standby its primary's."""
    members = panel.terms.members
    if policy.member is None and address not in members:
        as_operator = "name the member that it operates for with --member, "
        raise FairbitError(
            f"{address} is not a member of the panel at {panel.address}: "
            f"{as_operator if panel.version.has_operators else ''}use a member's key, or leave"
            " out --panel"
        )
    member = policy.member or address
    if member not in members:
        raise FairbitError(f"--member {member} is not a member of the panel at {panel.address}")
    if member != address and not panel.version.has_operators:
        raise FairbitError(
            f"the panel at {panel.address} is of the first version, which has no operators: run"
            " the node with the member's own key, and leave out --member"
        )
    if member != address and address in members:
        raise FairbitError(
            f"{address} is a member itself, and so cannot be an operator: use another key"
        )
    return members.index(member)


def role_of(address: str, member: str, operator: Operator | None) -> Role:
    if operator is None:
        return Role.MEMBER if address == member else Role.OUTSIDER
    if operator.address != address:
        return Role.OUTSIDER
    return Role.OPERATOR if operator.has_accepted else Role.NAMED


def explain_outsider(address: str, member: str, operator: Operator | None) -> str:
    if operator is not None and address == member:
        return (
            f"this member has named {operator.address} as its operator: run the node with that"
            f" key and --member {member}"
        )
    named = "no operator" if operator is None else f"{operator.address} as its operator"
    return (
        f"{member} has named {named}. If this key is to serve the seat, run `fairbit panel operator"
        f" {address}` with the member's key"
    )


class RoleTracker:
    def __init__(self, panel: PanelContract, member: int, address: str) -> None:
        self._panel = panel
        self._member = member
        self._addresses = address, panel.terms.members[member]
        self._operator: Operator | None = None
        self._seated_epoch: int | None = None

    @property
    def role(self) -> Role:
        return role_of(*self._addresses, self._operator)

    @property
    def obstacle(self) -> str | None:
        """Why this key cannot take the seat."""
        is_outsider = self.role is Role.OUTSIDER
        return explain_outsider(*self._addresses, self._operator) if is_outsider else None

    def note(self, state: Snapshot, block: int) -> None:
        """Naming an operator ends a seat, so there is nothing new to read while one lasts."""
        epoch = _seated_epoch(state.seats[self._member])
        if epoch is None or epoch != self._seated_epoch:
            self._operator = self._panel.operator_of(self._member, block)
        self._seated_epoch = epoch

    def note_reorg(self) -> None:
        self._seated_epoch = None


def _seated_epoch(seat: Seat) -> int | None:
    return seat.epoch if seat.seating is Seating.SEATED else None

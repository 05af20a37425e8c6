"""Who may act for a seat. A caller is an address, and a member is an index."""

from collections.abc import Sequence

from fairbit.protocol.panel import refusals
from fairbit.protocol.panel.members import Member


class Operators:
    def __init__(self, addresses: Sequence[str], members: Sequence[Member]) -> None:
        self._addresses = addresses
        self._members = members

    def name(self, member: int, operator: str | None) -> None:
        """Dismisses the member's operator. The new one serves only once it has accepted."""
        if operator == self._members[member].operator:
            raise refusals.OperatorIsUnchanged(operator)
        if operator in self._addresses:
            raise refusals.MemberAsOperator(operator)
        self._members[member].operator, self._members[member].has_accepted = operator, False

    def accept(self, caller: str, member: int) -> None:
        if self._members[member].operator != caller:
            raise refusals.NotNamed(caller)
        if self.seat_of(caller) is not None:
            raise refusals.AlreadyAnOperator(caller)
        self._members[member].has_accepted = True

    def seat_of(self, caller: str) -> int | None:
        """The member that the caller is, or operates for."""
        for index, member in enumerate(self._members):
            is_operator = member.has_accepted and member.operator == caller
            if is_operator or self._addresses[index] == caller:
                return index
        return None

    def require_member(self, caller: str) -> int:
        """For withdrawing the stake, and for naming an operator."""
        if caller not in self._addresses:
            raise refusals.NotAMember(caller)
        return self._addresses.index(caller)

    def require_member_or_operator(self, caller: str) -> int:
        """For leaving, and for taking the earnings."""
        if (member := self.seat_of(caller)) is None:
            raise refusals.NotAMemberOrOperator(caller)
        return member

    def require_keeper_of_secrets(self, caller: str) -> int:
        """For joining and renewing, which a member may do only while it names no operator."""
        member = self.require_member_or_operator(caller)
        if self._members[member].operator not in (None, caller):
            raise refusals.OnlyItsOperatorMay(caller)
        return member

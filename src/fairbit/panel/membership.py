"""What a member, or its operator, does about its seat without a node.

Each method checks the seat and returns the calls to make. It sends nothing, so that the calls can
be signed here, or by a Safe or a hardware wallet.
"""

from dataclasses import dataclass

from fairbit.amounts import format_amount
from fairbit.bindings.panel import PanelContract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.rpc import Call
from fairbit.errors import FairbitError
from fairbit.panel import outlook
from fairbit.protocol.panel.members import Seating


@dataclass(frozen=True)
class SeatCall:
    does: str
    call: Call


@dataclass(frozen=True)
class Payout:
    """Amounts are wei."""

    calls: list[SeatCall]
    earnings: int
    stake: int
    kept: int
    """The stake that stays in the panel."""
    reason: str | None


class SeatKeeper:
    def __init__(self, panel: PanelContract, address: str) -> None:
        if (member := panel.seat_of(address)) is None:
            raise FairbitError(
                f"{address} is not a member of the panel at {panel.address}: use a member's key"
            )
        self.member = member
        self.address = panel.terms.members[member]
        self._panel = panel
        self._is_operator = address != self.address

    def leave(self) -> SeatCall:
        seating = self._panel.snapshot().seats[self.member].seating
        if seating is not Seating.SEATED:
            raise FairbitError(f"{self.address} has no seat to leave ({seating.word})")
        return SeatCall("leaves the seat", self._panel.prepare("leave"))

    def stake(self, amount: int) -> SeatCall:
        if self._is_operator:
            raise FairbitError(f"a stake belongs to the member: use {self.address}'s key")
        if amount <= 0:
            raise FairbitError("the amount to stake must be more than 0")
        call = self._panel.prepare("topUp", self.address, value=amount)
        return SeatCall(f"adds {format_amount(amount)} to the stake", call)

    def name_operator(self, operator: str | None) -> SeatCall | None:
        """None if that is already so. An `operator` of None dismisses the present one."""
        panel = self._panel
        if not panel.version.has_operators:
            raise FairbitError(
                f"the panel at {panel.address} is of the first version, which has no operators:"
                " its nodes run with their members' own keys"
            )
        if self._is_operator:
            raise FairbitError(f"only the member can name its operator: use {self.address}'s key")
        if operator in panel.terms.members:
            raise FairbitError(
                f"{operator} is a member, and so cannot be an operator: name a new key, or `none`"
            )
        if operator is not None and panel.seat_of(operator) not in (None, self.member):
            raise FairbitError(f"{operator} operates for another member: name a new key")
        present = panel.operator_of(self.member)
        if operator == (present.address if present else None):
            return None
        does = f"names {operator} as the operator" if operator else "dismisses the operator"
        return SeatCall(does, panel.prepare("nameOperator", operator or ZERO_ADDRESS))

    def withdraw(self, recipient: str) -> Payout:
        """Its earnings, and for the member itself the stake, if no round needs that."""
        state, prepare = self._panel.snapshot(), self._panel.prepare
        seat, reason, calls = state.seats[self.member], outlook.why_staked(state, self.member), []
        if self._is_operator:
            reason = f"only the member can withdraw it, with {self.address}'s key"
        if seat.earnings:
            calls.append(SeatCall("withdraws the earnings", prepare("withdrawEarnings", recipient)))
        if reason is not None:
            return Payout(calls, seat.earnings, 0, seat.stake, reason)
        # The contract takes any debt first.
        if stake := max(seat.stake - seat.debt, 0):
            call = prepare("withdrawStake", stake, recipient)
            calls.append(SeatCall(f"withdraws the stake of {format_amount(stake)}", call))
        return Payout(calls, seat.earnings, stake, 0, None)

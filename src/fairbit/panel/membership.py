"""What a member can do without its node."""

from dataclasses import dataclass

from fairbit.bindings.panel import PanelContract
from fairbit.chain.wallet import Wallet
from fairbit.errors import FairbitError
from fairbit.panel import outlook
from fairbit.protocol.panel.members import Seating


@dataclass(frozen=True)
class Payout:
    earnings: int
    stake: int
    kept: int
    """The stake that stays in the panel."""
    reason: str | None


class Member:
    def __init__(self, panel: PanelContract, wallet: Wallet) -> None:
        if wallet.address not in panel.terms.members:
            raise FairbitError(
                f"{wallet.address} is not a member of the panel at {panel.address}: use a"
                " member's key"
            )
        self.place = panel.terms.members.index(wallet.address)
        self._panel = panel
        self._wallet = wallet

    def leave(self) -> None:
        seating = self._panel.snapshot().seats[self.place].seating
        if seating is not Seating.SEATED:
            raise FairbitError(f"{self._wallet.address} has no seat to leave ({seating.word})")
        self._wallet.transact(self._panel.prepare("leave"))

    def withdraw(self, recipient: str) -> Payout:
        """Its earnings, and its stake if no round needs that."""
        state = self._panel.snapshot()
        seat, reason = state.seats[self.place], outlook.why_staked(state, self.place)
        earnings = 0
        if seat.earnings:
            logs = self._wallet.transact(self._panel.prepare("withdrawEarnings", recipient)).logs
            earnings = self._panel.events("MemberPaid", logs)[0]["earnings"]
        if reason is not None:
            return Payout(earnings, 0, seat.stake, reason)
        # The contract takes any debt first.
        if stake := max(seat.stake - seat.debt, 0):
            self._wallet.transact(self._panel.prepare("withdrawStake", stake, recipient))
        return Payout(earnings, stake, 0, None)

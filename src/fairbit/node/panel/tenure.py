"""Follows one member's seat from block to block: what it gains and loses, and what it wants."""

from collections import deque

from fairbit.bindings.panel import Seat, Snapshot
from fairbit.node.duty import Setup
from fairbit.node.log import log, warn
from fairbit.node.panel.role import Role
from fairbit.node.panel.secrets import NEW_SEED, OLD_SEED_NEEDED, STANDBY_SEED, Chains
from fairbit.node.panel.upkeep import Wishes
from fairbit.protocol.panel.members import Seating

_DAY = 86400
_REMEMBERED_LOOKS = 16


class Tenure:
    def __init__(self, setup: Setup, panel: str, member: int, chains: Chains) -> None:
        self._member = member
        self._setup = setup
        self._panel = panel
        self._chains = chains
        self._seat: Seat | None = None
        self._first_seated: int | None = None
        """The first epoch in which this process saw it seated."""
        self._forfeits: dict[int, float] = {}
        """When each epoch ended in one."""
        self._role = Role.MEMBER
        self._is_foreign = False
        self._late_fees = self._added = 0
        """In wei: the late fees that this process saw taken, and what it has added to the stake."""
        self._checked_round: int | None = None
        self._earnings: deque[tuple[int, int]] = deque(maxlen=_REMEMBERED_LOOKS)
        """For each of the last few blocks that were read, what was earned since the one before."""
        self.joining: int | None = None
        """The epoch of a join that has been signed, and so may land at any time."""

    def note(self, state: Snapshot, block: int, role: Role) -> None:
        seat = state.seats[self._member]
        last, self._seat = self._seat, seat
        if role is not self._role:
            log("panel_role", role=role.name.lower())
            self._role = role
        if not role.acts:
            self._first_seated = self.joining = None
        if self.joining is not None and seat.epoch >= self.joining:
            self.joining = None
        is_new = last is None or (last.epoch, last.seating) != (seat.epoch, seat.seating)
        if is_new and seat.seating is Seating.SEATED and role.acts:
            self._note_seated(seat)
        elif is_new and seat.seating not in (Seating.NEW, Seating.SEATED):
            log("unseated", standing=seat.seating.word)
        if not role.acts:
            return
        if last is not None:
            self._count(last, seat, block)
            most = state.terms.late_fee * (seat.late_rounds - last.late_rounds)
            self._late_fees += min(seat.burned - last.burned, most)
        if state.in_play and state.round_start != self._checked_round:
            self._checked_round = state.round_start
            if not self._chains.can_serve(state):
                warn("wrong_seed", epoch=seat.epoch, remedy=OLD_SEED_NEEDED)

    def note_added(self, amount: int) -> None:
        self._added += amount

    def take_earned(self, block: int) -> int:
        """What the member earned in that block, or between the two looks that it fell between.
        Only the first of the member's transactions there is told it."""
        for n, (seen_at, earned) in enumerate(self._earnings):
            if seen_at >= block:
                self._earnings[n] = seen_at, 0
                return earned
        return 0

    def wishes(self, stopping: bool) -> Wishes:
        policy = self._setup.policy
        cap = policy.max_daily_loss
        return Wishes(
            seat=self.joining is not None or not (stopping or self.reason_to_stay_out()),
            leave=stopping and not policy.panel_stay,
            new_chain=self._is_foreign,
            may_stake=cap is None or self._setup.totals.daily_fines(self._panel) <= cap,
            is_payee=self._setup.payee == self._setup.address,
            role=self._role,
            unreplaced_fees=self._late_fees - self._added,
        )

    def reason_to_stay_out(self) -> str | None:
        seat, now = self._seat, self._setup.chain.transport.monotonic()
        if seat is None or seat.seating is Seating.SEATED:
            return None
        # Whoever can cut a member off once could otherwise do so until its funds are gone.
        if sum(now - at < _DAY for at in self._forfeits.values()) > 1:
            return "it has forfeited twice in a day: find out why, then restart it"
        was_seated = self._first_seated is not None and seat.epoch >= self._first_seated
        if seat.seating is Seating.LEFT and was_seated:
            return "it has left: restart it to join again"
        return None

    def _note_seated(self, seat: Seat) -> None:
        if self._first_seated is None:
            self._first_seated = seat.epoch
        self._is_foreign = not self._chains.made(seat)
        if self._is_foreign and self._setup.policy.standby_for is not None:
            warn("wrong_seed", epoch=seat.epoch, remedy=STANDBY_SEED)
        elif self._is_foreign:
            warn("new_seed", epoch=seat.epoch, reason=NEW_SEED)
        else:
            log("panel_seated", epoch=seat.epoch, stake=seat.stake)

    def _count(self, last: Seat, seat: Seat, block: int) -> None:
        totals, earned = self._setup.totals, max(seat.earnings - last.earnings, 0)
        totals.settle(self._panel, earned, 0)
        self._earnings.append((block, earned))
        burned = (seat.burned + seat.debt) - (last.burned + last.debt)
        has_forfeited = seat.seating is Seating.FORFEITED and last.seating is not Seating.FORFEITED
        if has_forfeited and burned > 0 and seat.epoch not in self._forfeits:
            self._forfeits[seat.epoch] = self._setup.chain.transport.monotonic()
            lost = max((last.stake - last.debt) - (seat.stake - seat.debt), burned)
            totals.forfeit(self._panel, lost)
            warn("forfeited", epoch=seat.epoch, deposit=lost)
        elif burned > 0:
            totals.fine(self._panel, burned)
            warn("late", late_fee=burned)

"""The part of the judge that follows seats: their stakes, their keys and the rounds they play."""

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.protocol.panel.members import Seating
from tests.adversary.violations import DELAY, KEYS, ONE_VALUE, STAKE

# An honest seat starts with this many late fees above the least stake.
_SPARE_FEES = 2
# One block to see that a chain has ended, and one for the review to land.
_REVIEW_BLOCKS = 2


class SeatJudge:
    def __init__(self, arena, require, seen):
        self._arena = arena
        self._terms = arena.terms
        self._version = arena.shape.version
        self._require = require
        self._seen = seen
        self._spare_fees = dict.fromkeys(arena.shape.honest, _SPARE_FEES)
        self._paid_halts = set()
        self._named, self._accepted = {}, {}
        self._loot_left = {}
        """For each robbed member, what the thief could still gain from its stake."""
        self._lineups = {}
        """For each queued place, who must play it."""
        self._refusals = {}
        """For the place at which a chain has ended, the blocks that began with that so."""

    def acts(self, sender):
        """Whether the panel takes that address for a member or an operator."""
        return sender in (*self._accepted.values(), *map(str.lower, self._terms.members))

    def check_step(self, step, now):
        for member in self._arena.honest:
            self._check_loss(step, member, now)
        if self._version.has_operators:
            self._check_keys(step)
            for member in self._arena.robbed:
                self._check_loot(step, member)
        if not self._version.has_debts:
            self._check_roster(step)

    def check_head(self, state):
        """Until the chain has halted, no honest member is fined even in a block that is undone."""
        for member in () if self._arena.halts else self._arena.honest:
            seat = state.seats[member]
            is_whole = seat.burned + seat.debt == 0 and seat.seating is not Seating.FORFEITED
            self._require(is_whole, STAKE, f"member {member} is now {seat}")

    def check_intake(self, state, block):
        """`state` is the panel before that block."""
        if state.takes_requests or not self._terms.is_quorate(state.seated):
            self._refusals.clear()
            return
        self._require(state.short, DELAY, "it refuses requests")
        if not self._version.has_debts:
            self._seen["ended chain"] += 1
            blocks = self._refusals.setdefault(state.tail, [])
            blocks.append(block)
            waited = len(blocks) - self._arena.setback_since(blocks[0])
            detail = f"an ended chain has had requests refused for {waited} blocks"
            self._require(waited <= _REVIEW_BLOCKS, DELAY, detail)

    def _check_loss(self, step, member, now):
        """A halt under a demand may cost a late fee. With no last notice, it may cost a forfeit."""
        before, after = step.before.seats[member], step.after.seats[member]
        lost = (after.burned + after.debt) - (before.burned + before.debt)
        seating = after.seating if after.seating is not before.seating else None
        if any(e["stake"] for e in self._events("MemberPaid", step) if e["member"] == member):
            self._spare_fees[member] = 0
        if lost <= 0 and seating not in (Seating.FORFEITED, Seating.DROPPED):
            return
        story, demanded_at = f"member {member} is now {after}", step.before.demanded_at
        halts = {h for h in self._arena.halts if 0 < demanded_at < h.end and h.start < now}
        if not self._version.has_last_notice:
            self._seen["loss in a halt"] += 1
            is_aftermath = lost <= 0 and (member, None) in self._paid_halts
            self._require(halts or is_aftermath, STAKE, story)
            self._paid_halts.add((member, None))
            return
        unpaid = {(member, halt) for halt in halts} - self._paid_halts
        self._require(unpaid, STAKE, story)
        self._paid_halts |= unpaid
        self._seen["loss in a halt"] += 1
        self._spare_fees[member] -= 1
        is_seated = seating is not Seating.DROPPED or self._spare_fees[member] < 0
        is_fee = lost <= self._terms.late_fee and seating is not Seating.FORFEITED
        self._require(is_fee and is_seated, STAKE, f"after a halt, {story}")

    def _check_keys(self, step):
        arena, sender = self._arena, step.executed.sender

        def require(event, is_allowed, deed):
            self._require(is_allowed, KEYS, f"{sender} {deed} member {event['member']}")

        def is_member(event):
            return sender == self._terms.members[event["member"]].lower()

        def is_operator(event):
            return self._accepted.get(event["member"]) == sender

        for event in self._events("OperatorNamed", step):
            require(event, is_member(event), "named an operator for")
            self._named[event["member"]] = event["operator"].lower()
            self._accepted.pop(event["member"], None)
        for event in self._events("OperatorAccepted", step):
            member = event["member"]
            served = arena.nodes.seats.get(sender, member)
            is_free = sender not in self._accepted.values()
            require(event, self._named[member] == sender and is_free, "became the operator of")
            require(event, served == member or not step.executed.is_signed, "left its seat for")
            self._accepted[member] = sender
            self._seen["honest operator" if step.executed.is_signed else "cheating operator"] += 1
        for event in self._events("Committed", step):
            is_alone = self._named.get(event["member"], ZERO_ADDRESS) == ZERO_ADDRESS
            require(event, is_member(event) if is_alone else is_operator(event), "committed for")
        for event in self._events("Unseated", step):
            if event["standing"] == Seating.LEFT:
                require(event, is_member(event) or is_operator(event), "unseated")
        for event in self._events("MemberPaid", step):
            is_allowed = is_member(event) or (is_operator(event) and not event["stake"])
            require(event, is_allowed, "took money from")

    def _check_loot(self, step, member):
        """A forfeit burns as much as it pays, and a late fee. So a thief's best is a small forfeit
        that leaves the least stake, and then one of a whole cover."""
        terms, before, after = self._terms, step.before.seats[member], step.after.seats[member]

        def total(name, field):
            return sum(e[field] for e in self._events(name, step) if e["member"] == member)

        added, damages = total("Staked", "amount"), total("Forfeited", "damages")
        gone = before.stake + added - after.stake - (after.burned - before.burned)
        withdrawn = total("MemberPaid", "stake")
        self._require(gone == damages + withdrawn, KEYS, f"{gone} wei left a stake unexplained")
        spare = max(before.stake - terms.least_stake - terms.late_fee, 0)
        left = self._loot_left.get(member, terms.cover + spare // 2) + added - damages
        self._loot_left[member] = left
        self._seen["loot"] += damages > 0
        self._require(left >= 0, KEYS, f"a thief has taken {-left} wei too much")

    def _check_roster(self, step):
        """Only a forfeit takes a member off a queued round. One that is dropped still plays."""
        before, after, terms = step.before, step.after, self._terms
        self._lineups |= dict.fromkeys(range(before.tail, after.tail), after.seated)
        for event in self._events("Forfeited", step):
            member = event["member"]
            is_due = member in after.absent or after.seats[member].stake < 2 * terms.cover
            self._require(is_due, STAKE, f"member {member} forfeited with enough at stake")
            for place in range(before.round_end, after.tail):
                self._lineups[place] = tuple(m for m in self._lineups[place] if m != member)
        if after.in_play and (not before.in_play or after.round_start != before.round_start):
            lineup = self._lineups[after.head]
            roster = lineup if terms.is_quorate(lineup) else ()
            detail = f"round {after.head} has the roster {after.roster}, and not {roster}"
            self._require(after.roster == roster, ONE_VALUE, detail)
            dropped = (after.seats[m].seating is Seating.DROPPED for m in roster)
            self._seen["dropped member plays"] += any(dropped)

    def _events(self, name, step):
        return self._arena.panel.events(name, step.executed.logs)

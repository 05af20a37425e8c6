"""The six properties of a panel and its nodes, judged from the chain after every block.

They are those of `docs/threat-model.md`. What a reorg could still undo is judged once it is final.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor

from fairbit.bindings.panel import members_in
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.chain.failures import Reverted
from fairbit.node.sending.retries import DAILY_GAS
from fairbit.protocol import Status
from fairbit.protocol.words import hash_pair
from tests.adversary.chain import BASE_FEE
from tests.adversary.cheats import FUNDS, STRANGER
from tests.adversary.leaks import Request
from tests.adversary.seat_properties import SeatJudge
from tests.adversary.violations import DELAY, MONEY, ONE_VALUE, SECRETS, WORK, Violation

# The gas that an honest member may spend unpaid, apart from its work on failed requests.
_UNPAID_A_ROUND = 400_000
_UNPAID_A_SECRET = 30_000
_UNPAID_A_FORFEIT = 120_000
_MOST_FOR_A_REVERT = 400_000
# Change is sent at a fixed charge. This is its cost if the owner is warm and uses none of its gas.
_LEAST_FOR_CHANGE = 9_000 - 2_300
# A second clearing in one block is not repaid its transaction, or a new slot for its earnings.
_UNPAID_A_CLEARING = 60_000


@dataclass
class _Round:
    start: int
    first_block: int
    paid_seconds: int = 0
    """For how long a member has kept it waiting past the grace."""
    fees: int = 0
    pieces: int = 0
    """How many deliveries cheats have made of it."""


class Judge:
    def __init__(self, arena):
        self._arena = arena
        self._panel = arena.panel
        self._terms = arena.terms
        self._version = arena.shape.version
        self._judged = arena.final
        self._round = _Round(0, 0)
        self._covers = {}
        self._played = {}
        self._used_secrets = set()
        self._requeued = set()
        self._failed_with = []
        self._returns_change = set()
        self._trials = 0
        self._tried_at = None
        self.state = arena.panel.snapshot()
        """The panel at the newest final block."""
        self.set_aside = {}
        """For each callback that waits, the block that set it aside."""
        self.unpaid_gas = Counter()
        """By honest member, apart from `recovery_gas`."""
        self.recovery_gas = Counter()
        """By honest member: what it spent on clearing failed rounds and on requeuing."""
        self.recovery_repaid = Counter()
        """By honest member: for how much of that gas it was repaid."""
        self.retries = Counter()
        self.longest_free_delay = 0
        self.wanted = ""
        """A pattern for the violations to raise, so that a common one need not hide a rare one."""
        self.seen = Counter()
        self._seats = SeatJudge(arena, self._require, self.seen)

    def request(self, id):
        made = (e for block in reversed(self._arena.chain.blocks) for e in block.executed)
        return next(Request(id, e.hash) for e in made if any(self._asks(g, id) for g in e.logs))

    def check(self):
        while self._judged < self._arena.final:
            self._judged += 1
            if not self._is_halted(self._judged):
                self._seats.check_intake(self.state, self._judged)
                self._check_delay()
            for step in self._arena.steps[self._judged]:
                self._seats.check_step(step, self._time(self._judged))
                self._check_secrets(step)
                self._check_values(step)
                self._follow_round(step)
                self._check_work(step)
                self.state = step.after
        self._seats.check_head(self._arena.state())
        self._check_money()

    def check_that_all_can_withdraw(self):
        arena, send = self._arena, self._arena.cheats.call
        with arena.block():
            for member in arena.state().seated:
                send(self._terms.members[member], "leave", gas=500_000)
        for sender, call in self._withdrawals(arena.state()):
            arena.chain.begin_block(arena.now + BLOCK_TIME)
            refusal = arena.chain.send(sender, call, 500_000).refusal
            self._require(refusal is None, MONEY, f"{sender} cannot withdraw: {refusal}")
        left = [(seat.stake, seat.earnings) for seat in arena.state().seats]
        self._require(not any(map(any, left)), MONEY, f"members were left with {left}")

    def _require(self, holds, broken, detail):
        if not holds and re.search(self.wanted, f"{broken}: {detail}"):
            raise Violation(broken, detail)

    def _events(self, name, step):
        return self._panel.events(name, step.executed.logs)

    def _asks(self, log, id):
        """Whether it is the log of that request's making."""
        native, subscribed = self._request_topics
        if log.topics[0] == subscribed:
            return log.data[:32] == id.to_bytes(32)
        return log.topics[:2] == (native, id.to_bytes(32))

    @cached_property
    def _request_topics(self):
        names = "RandomnessRequested", "RandomWordsRequested"
        return [bytes.fromhex(self._panel.topic(name)[2:]) for name in names]

    def _check_secrets(self, step):
        before, leaks = step.before, self._arena.leaks
        for member in set(before.roster) & set(self._arena.honest):
            link, chain = before.link_of(member), before.chain_of(member)
            is_renewed = step.after.seats[member].epoch != before.seats[member].epoch
            place = before.first_unopened(member)
            while link != step.after.seats[member].links[chain] and not is_renewed:
                opening, played_in = leaks.openings[link], self._arena.request_at(place)
                opened_for = leaks.opened_for[opening.secret]
                detail = f"member {member} opened for {opened_for}, and played in {played_in}"
                self._require(opened_for == played_in, SECRETS, detail)
                self._require(opening.secret not in self._used_secrets, SECRETS, f"{detail} again")
                self._used_secrets.add(opening.secret)
                link, place = opening.next, place + 1

    def _check_values(self, step):
        self._played |= {event["requestId"]: event for event in self._events("Played", step)}
        ends = [
            (e["requestId"], e["outputSeed"]) for e in self._events("RandomWordsFulfilled", step)
        ]
        ends += [(event["requestId"], None) for event in self._events("RequestFailed", step)]
        for id, seed in ends:
            self.seen["failure" if seed is None else "answer"] += 1
            self.set_aside.pop(id, None)
            for secrets in self._arena.leaks.known.get(self.request(id), ()):
                if seed != hash_pair(reduce(xor, map(int.from_bytes, secrets.values())), id):
                    self._check_compensation(id, seed, secrets, step)
        for event in self._events("CallbackSetAside", step):
            self.seen["set aside"] += 1
            self.set_aside[event["requestId"]] = self._judged

    def _check_compensation(self, id, seed, secrets, step):
        """For a request that did not get an output that could be known."""
        self.seen["withheld"] += 1
        standing = self._panel.standing(id, self._judged)
        damages = self._panel.read("damagesOf", id, block=self._judged)
        status = Status.FAILURE if seed is None else standing.status
        story = f"request {id} lost its known output, and has {status.word} and {damages} wei"
        self._require(status is not Status.SUCCESS, ONE_VALUE, story)
        self._require(damages >= standing.entry.cover, ONE_VALUE, story)
        self._covers[id] = damages
        burned = sum(seat.burned for seat in step.after.seats)
        self._require(
            burned >= sum(self._covers.values()), ONE_VALUE, f"{story}, but too little burned"
        )
        if seed is None:
            self._failed_with.append(secrets)
        elif secrets not in self._failed_with:  # after a failure, it is played afresh
            played = self._played[id]
            for seat, member in enumerate(members_in(played["roster"])):
                is_same = played["secrets"][seat].to_bytes(32) == secrets.get(member)
                self._require(
                    is_same or played["absent"] >> seat & 1, ONE_VALUE, f"{story}: chosen"
                )

    def _check_delay(self):
        """Of what was still waiting when the block that is being judged was made."""
        state, terms, now = self.state, self._terms, self._time(self._judged)
        for id, block in self.set_aside.items():
            waited = now - self._time(block) - self._excused(block)
            most = terms.patience + 3 * BLOCK_TIME
            self._require(waited <= most, DELAY, f"callback {id} was left aside for {waited} s")
        if not state.in_play or not (state.roster or self._has_allowance()):
            return
        round_ = self._round
        if state.demanded_at and state.awaited:
            notice = terms.grace + 2 * BLOCK_TIME if self._version.has_last_notice else 0
            late = min(now - state.demanded_at, terms.window + 2 * BLOCK_TIME + notice)
            round_.paid_seconds = max(late - terms.grace, 0)
        free = now - state.since - round_.paid_seconds - self._excused(round_.first_block)
        self.longest_free_delay = max(self.longest_free_delay, free)
        detail = f"round {round_.start} took {free} s unpaid, with {round_.pieces} pieces delivered"
        self._require(free <= terms.patience + terms.grace + 2 * BLOCK_TIME, DELAY, detail)

    def _follow_round(self, step):
        round_, before, after = self._round, step.before, step.after
        round_.fees += sum(event["amount"] for event in self._events("LateFeeCharged", step))
        round_.pieces += after.head > before.head and not step.executed.is_signed
        for name in ("Demanded", "LateFeeCharged", "Forfeited", "RequestRenewed"):
            self.seen[name] += len(self._events(name, step))
        if before.in_play and after.head == before.round_end:
            self.seen["round"] += 1
            due = self._terms.fee_for(self._terms.grace + round_.paid_seconds)
            self._require(
                round_.fees >= due, DELAY, f"round {round_.start} was held up for too little"
            )
        if after.in_play and after.round_start != round_.start:
            self._round = _Round(after.round_start, self._judged)

    def _check_work(self, step):
        executed, rates = step.executed, self._panel.rates
        function = self._function(executed.transaction.data)
        pays = function in ("deliver", "callBack", "callBackBatch") and not executed.refusal
        bounty = int.from_bytes(executed.output) if pays else 0
        is_recovery = function == "requeue" or (function == "deliver" and not step.before.roster)
        if is_recovery:
            bounty = _earnings(step.after) - _earnings(step.before)
        repaid = bounty // rates.price(BASE_FEE)
        ended = ["RandomWordsFulfilled", "CallbackSetAside"]
        ended += ["RequestFailed", "RequestRenewed"] if self._version.repays_failures else []
        rewards = rates.request_gas * sum(len(self._events(name, step)) for name in ended)
        if not self._version.repays_failures:
            # It repays the write of each member's earnings, even for one that has forfeited.
            rewards += rates.secret_gas * len(step.before.absent)
        if function == "requestRandomness" and executed.transaction.data[-1]:
            self._returns_change.update(range(step.before.tail, step.after.tail))
        charged = (e["requestId"] for name in ended[:2] for e in self._events(name, step))
        changes = sum(id in self._returns_change for id in charged)
        rewards += changes * (rates.change_gas - _LEAST_FOR_CHANGE)
        took = executed.gas_before_refunds
        detail = f"{function} took {took} gas, and was repaid {repaid}"
        self._require(repaid <= took + rewards + rates.delivery_gas // 4, WORK, detail)
        if is_recovery:
            self._check_recovery(step, repaid, detail)
        member = self._arena.nodes.seats.get(executed.sender)
        if member not in self._arena.honest or not executed.is_signed:
            return
        if is_recovery:
            self.seen["repaid recovery"] += repaid > 0
            self.recovery_gas[member] += executed.gas_used
            self.recovery_repaid[member] += repaid
            return
        if function == "retry":
            self.retries[member] += executed.gas_used
            most = DAILY_GAS * self._arena.nodes.processes[member]
            self._require(self.retries[member] <= most, WORK, "retries have no bound")
            return
        if executed.refusal:
            detail = f"member {member} lost {executed.gas_used} gas to '{executed.refusal}'"
            self._require(executed.gas_used <= _MOST_FOR_A_REVERT, WORK, detail)
        self.unpaid_gas[member] += executed.gas_used - repaid
        occasions = 2 + self.seen["round"] + len(self._arena.setbacks) + self.seen["set aside"]
        occasions += len(self._arena.halts)
        most = _UNPAID_A_ROUND * occasions + _UNPAID_A_SECRET * step.after.tail
        most += _UNPAID_A_FORFEIT * self.seen["Forfeited"]
        detail = f"member {member} has spent {self.unpaid_gas[member]} gas unpaid"
        self._require(self.unpaid_gas[member] <= most, WORK, detail)

    def _check_recovery(self, step, repaid, detail):
        """A request's reserve may run out in a second failure, but must last for its first."""
        executed, before = step.executed, step.before
        requeued = {event["requestId"] for event in self._events("RequestRenewed", step)}
        cleared = before.in_play[: step.after.head - before.head]
        if not (self._version.repays_failures and self._seats.acts(executed.sender)):
            self._require(not repaid, WORK, f"for a stranger, {detail}")
        elif cleared and not any(entry.is_requeued for entry in cleared):
            self._require(executed.gas_used <= repaid + _UNPAID_A_CLEARING, WORK, detail)
        elif requeued - self._requeued:
            self._require(repaid, WORK, detail)
        self._requeued |= requeued

    def _check_money(self):
        """The panel holds what it owes, and one more party, in turn, could withdraw alone."""
        chain, state = self._panel.chain, self._arena.state()
        if self._tried_at == (root := self._arena.chain.head.state_root):
            return
        self._tried_at, self._trials = root, self._trials + 1
        owed = sum(seat.stake + seat.earnings + seat.burned for seat in state.seats)
        owed += sum(self._panel.read("getAccount", id)[0] for id in self._arena.cheats.accounts)
        self._require(
            chain.balance(self._panel.address) >= owed, MONEY, "the panel owes more than it has"
        )
        credit = self._panel.read("getAccount", int(STRANGER, 16))[0]
        self._require(
            chain.balance(STRANGER) + credit <= FUNDS, WORK, "a stranger has earned money"
        )
        withdrawals = self._withdrawals(state)
        sender, call = withdrawals[self._trials % len(withdrawals)]
        try:
            message = {"from": sender, "to": call.to, "data": call.data.hex()}
            chain.transport.request("eth_call", [message, "latest"])
        except Reverted as error:
            raise Violation(MONEY, f"{sender} cannot withdraw: {error.reason}") from None

    def _withdrawals(self, state):
        prepare, vault, calls = self._panel.prepare, "0x" + "77" * 20, []
        for member, (address, seat) in enumerate(
            zip(self._terms.members, state.seats, strict=True)
        ):
            calls.append((address, prepare("withdrawEarnings", vault)))
            if not state.is_needed(member):
                stake = max(seat.stake - seat.debt, 0)
                calls.append((address, prepare("withdrawStake", stake, vault)))
        for id, owner in self._arena.cheats.accounts.items():
            credit = self._panel.read("getAccount", id)[0]
            calls.append((owner, prepare("withdraw", id, credit, vault)))
        return calls

    def _function(self, data):
        return self._selectors.get(data[:4])

    @cached_property
    def _selectors(self):
        samples = {"deliver": (0, 0, 0), "callBack": (0,), "callBackBatch": ([],)}
        samples |= {
            "requeue": (0,),
            "retry": (0,),
            "requestRandomness": (0, 0, 0, 0, STRANGER, True),
        }
        return {self._panel.prepare(f, *a).data[:4]: f for f, a in samples.items()}

    def _has_allowance(self):
        """Whether honest nodes are far from the most that they spend on failed rounds in a day."""
        return max(self.recovery_gas.values(), default=0) < 10_000_000

    def _time(self, block):
        return self._arena.chain.blocks[block].header.timestamp

    def _is_halted(self, block):
        return any(halt.start < self._time(block) < halt.end for halt in self._arena.halts)

    def _excused(self, since):
        """The seconds for which honest transactions may have been kept out of blocks."""
        start, now = self._time(since), self._time(self._judged)
        halted = (h.end - h.start for h in self._arena.halts if start <= h.start < now)
        return BLOCK_TIME * self._arena.setback_since(since) + sum(halted)


def _earnings(state):
    return sum(seat.earnings for seat in state.seats)

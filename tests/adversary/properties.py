"""The six properties of a panel and its nodes, judged from the chain after every block.

They are those of `docs/threat-model.md`. What a reorg could still undo is judged once it is final.
"""

import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce
from operator import xor

from fairbit.bindings.panel import members_in
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.chain.failures import Reverted
from fairbit.node.sending.retries import DAILY_GAS
from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.words import hash_pair
from tests.adversary.chain import BASE_FEE
from tests.adversary.cheats import CONSUMERS, FUNDS, STRANGER
from tests.adversary.leaks import Request

ONE_VALUE = "one value"
SECRETS = "a secret is used where it was opened"
STAKE = "an honest member loses no stake"
DELAY = "delay has a price"
MONEY = "money comes out"
WORK = "work is repaid, and no more"

# The gas that an honest member may spend unpaid, apart from its work on failed requests.
_UNPAID_A_ROUND = 400_000
_UNPAID_A_SECRET = 30_000
_UNPAID_A_FORFEIT = 120_000
_MOST_FOR_A_REVERT = 400_000


class Violation(AssertionError):
    def __init__(self, broken, detail):
        super().__init__(f"{broken}: {detail}")
        self.broken = broken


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
        self._honest = {arena.members[m].address.lower(): m for m in arena.shape.honest}
        self._judged = arena.final
        self._round = _Round(0, 0)
        self._covers = {}
        self._played = {}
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
        self.retries = Counter()
        self.longest_free_delay = 0
        self.wanted = ""
        """A pattern for the violations to raise, so that a common one need not hide a rare one."""
        self.seen = Counter()

    def request(self, id):
        topic = bytes.fromhex(self._panel.topic("RandomnessRequested")[2:]), id.to_bytes(32)
        made = (e for block in reversed(self._arena.chain.blocks) for e in block.executed)
        return next(
            Request(id, e.hash) for e in made if topic in (log.topics[:2] for log in e.logs)
        )

    def check(self):
        while self._judged < self._arena.final:
            self._judged += 1
            self._check_delay()
            for step in self._arena.steps[self._judged]:
                self._check_secrets(step)
                self._check_values(step)
                self._follow_round(step)
                self._check_work(step)
                self.state = step.after
        self._check_stakes()
        self._check_money()

    def check_that_all_can_withdraw(self):
        arena, send = self._arena, self._arena.cheats.call
        with arena.block():
            for member in arena.state().seated:
                send(member, "leave", gas=500_000)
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

    def _check_secrets(self, step):
        before, leaks = step.before, self._arena.leaks
        for member in set(before.roster) & set(self._honest.values()):
            link, chain = before.link_of(member), before.chain_of(member)
            is_renewed = step.after.seats[member].epoch != before.seats[member].epoch
            place = before.first_unopened(member)
            while link != step.after.seats[member].links[chain] and not is_renewed:
                opening, played_in = leaks.openings[link], self._arena.request_at(place)
                opened_for = leaks.opened_for[opening.secret]
                detail = f"member {member} opened for {opened_for}, and played in {played_in}"
                self._require(opened_for == played_in, SECRETS, detail)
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
        if seed is not None:
            played = self._played[id]
            for seat, member in enumerate(members_in(played["roster"])):
                is_same = played["secrets"][seat].to_bytes(32) == secrets.get(member)
                self._require(
                    is_same or played["absent"] >> seat & 1, ONE_VALUE, f"{story}: chosen"
                )

    def _check_stakes(self):
        state = self._arena.state()
        for member in self._honest.values():
            seat = state.seats[member]
            is_whole = seat.burned + seat.debt == 0 and seat.seating is not Seating.FORFEITED
            self._require(is_whole, STAKE, f"member {member} is now {seat}")

    def _check_delay(self):
        """Of what was still waiting when the block that is being judged was made."""
        state, terms, now = self.state, self._terms, self._time(self._judged)
        is_quorate = terms.is_quorate(state.seated)
        self._require(
            state.takes_requests or state.short or not is_quorate, DELAY, "it refuses requests"
        )
        for id, block in self.set_aside.items():
            waited = now - self._time(block) - self._excused(block)
            most = terms.patience + 3 * BLOCK_TIME
            self._require(waited <= most, DELAY, f"callback {id} was left aside for {waited} s")
        if not state.in_play or not (state.roster or self._has_allowance()):
            return
        round_ = self._round
        if state.demanded_at and state.awaited:
            late = min(now - state.demanded_at, terms.window + 2 * BLOCK_TIME)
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
        repaid = int.from_bytes(executed.output) // rates.price(BASE_FEE) if pays else 0
        ended = ("RandomWordsFulfilled", "CallbackSetAside")
        rewards = rates.request_gas * sum(len(self._events(name, step)) for name in ended)
        # The panel repays the write of each member's earnings, even for one that has forfeited.
        rewards += rates.secret_gas * len(step.before.absent)
        took = executed.gas_before_refunds
        detail = f"{function} took {took} gas, and was repaid {repaid}"
        self._require(repaid <= took + rewards + rates.delivery_gas // 4, WORK, detail)
        if (member := self._honest.get(executed.sender)) is None or not executed.is_signed:
            return
        if function == "requeue" or (function == "deliver" and not step.before.roster):
            self.recovery_gas[member] += executed.gas_used
            return
        if function == "retry":
            self.retries[member] += executed.gas_used
            most = DAILY_GAS * self._arena.processes[member]
            self._require(self.retries[member] <= most, WORK, "retries have no bound")
            return
        if executed.refusal:
            detail = f"member {member} lost {executed.gas_used} gas to '{executed.refusal}'"
            self._require(executed.gas_used <= _MOST_FOR_A_REVERT, WORK, detail)
        self.unpaid_gas[member] += executed.gas_used - repaid
        occasions = 2 + self.seen["round"] + len(self._arena.setbacks) + self.seen["set aside"]
        most = _UNPAID_A_ROUND * occasions + _UNPAID_A_SECRET * step.after.tail
        most += _UNPAID_A_FORFEIT * self.seen["Forfeited"]
        detail = f"member {member} has spent {self.unpaid_gas[member]} gas unpaid"
        self._require(self.unpaid_gas[member] <= most, WORK, detail)

    def _check_money(self):
        """The panel holds what it owes, and one more party, in turn, could withdraw alone."""
        chain, state = self._panel.chain, self._arena.state()
        if self._tried_at == (root := self._arena.chain.head.state_root):
            return
        self._tried_at, self._trials = root, self._trials + 1
        owed = sum(seat.stake + seat.earnings + seat.burned for seat in state.seats)
        owed += sum(self._panel.read("getAccount", int(a, 16))[0] for a in CONSUMERS)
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
        for consumer in CONSUMERS:
            credit = self._panel.read("getAccount", int(consumer, 16))[0]
            calls.append((consumer, prepare("withdraw", int(consumer, 16), credit, vault)))
        return calls

    def _function(self, data):
        prepare = self._panel.prepare
        samples = {"deliver": (0, 0, 0), "callBack": (0,), "callBackBatch": ([],)}
        samples |= {"requeue": (0,), "retry": (0,)}
        return next((f for f, a in samples.items() if data[:4] == prepare(f, *a).data[:4]), None)

    def _has_allowance(self):
        """Whether honest nodes are far from the most that they spend on failed rounds in a day."""
        return max(self.recovery_gas.values(), default=0) < 10_000_000

    def _time(self, block):
        return self._arena.chain.blocks[block].header.timestamp

    def _excused(self, since):
        """The seconds for which the attacker may have kept honest transactions out of blocks."""
        return BLOCK_TIME * sum(cost for block, cost in self._arena.setbacks if block >= since - 1)

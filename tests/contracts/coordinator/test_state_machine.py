"""Random histories of the coordinator, held against a ledger after every step."""

from collections import Counter
from contextlib import ExitStack
from random import Random

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from fairbit.bindings.service import RoundStatus
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS
from tests.contracts.coordinator.audit import Audit
from tests.contracts.coordinator.ledger import Request
from tests.contracts.evm import ETHER
from tests.contracts.service import account_number
from tests.rigs.machines import run_machines

MOST_WAITING = 3

MUST_REACH = {
    *("SUCCESS", "PENALTY", "FAILURE", "VOID"),
    *("native", "subscription", "joined", "round of its own", "deep", "underfunded"),
    *("partial delivery", "delivered after carry", "delivered after renewal", "retried"),
    *("cancelled in FAILURE", "cancelled in VOID", "second value refused"),
    "withdrawn while pending",
}


class CoordinatorMachine(RuleBasedStateMachine):
    def __init__(self, service, seen):
        super().__init__()
        self.cleanup = ExitStack()
        self.cleanup.enter_context(service.evm.rolled_back())
        self.service, self.evm = service, service.evm
        self.random = Random(0)
        self.consumers = [service.consumer() for _ in range(2)]
        self.owner = self.evm.new_account()
        self.subscription = service.subscribe(self.owner, *self.consumers, funds=0)
        owners = {account_number(each): each for each in (*self.consumers, self.owner)}
        self.audit = Audit(service, owners | {self.subscription: self.owner}, seen)
        self.ledger = self.audit.ledger
        self.audit.fund(self.subscription, ETHER // 4)
        self.audit.set_code(self.consumers[0], ACCEPTS)
        self.audit.set_code(self.consumers[1], REVERTS)

    def teardown(self):
        self.cleanup.close()

    # One rule, because Hypothesis switches rules off at random for a whole history.
    @rule(entropy=st.integers(0, 2**64))
    def step(self, entropy):
        self.random = Random(entropy + self.random.getrandbits(64))
        weights = self._weights()
        [move] = self.random.choices(list(weights), list(weights.values()))
        note(f"{move.__name__} at {self.evm.time}")
        move()

    @invariant()
    def money_matches_the_ledger_and_all_of_it_can_be_got_out(self):
        self.audit.check_money()
        if self.ledger.requests:
            self.audit.check_views(self.random.choice(self.ledger.requests))
            self.audit.check_exits()

    def _weights(self):
        """Favours the moves that can succeed now."""
        if not self.ledger.requests:
            return {self._request: 1}
        waiting = sum(each.is_waiting for each in self.ledger.requests)
        stranded = self._rounds(RoundStatus.FAILURE, RoundStatus.VOID)
        return {
            self._request: 3 if waiting < MOST_WAITING else 0,
            self._play: 4 * bool(self._rounds(RoundStatus.PENDING)),
            self._deliver: 0.3 + 5 * bool(self._rounds(RoundStatus.SUCCESS, RoundStatus.PENALTY)),
            self._carry: 0.2 + 2 * bool(self._rounds(RoundStatus.FAILURE)),
            self._renew: 0.4 + 2 * bool(stranded),
            self._cancel: 0.4 + 2 * bool(stranded),
            self._retry: 0.2 + 2 * any(each.callback_failed for each in self.ledger.requests),
            self._move_money: 1,
            self._drift: 1.5,
        }

    def _request(self):
        pick = self.random.choice
        for _ in range(pick([1, 2, 3])):
            consumer = pick(self.consumers)
            cover = pick([0, 0, 1, ETHER // 100, ETHER // 7, 50 * ETHER + 1])
            words, gas = pick([0, 1, 3]), pick([0, 30_000, 30_000, 200_000])
            if self.random.random() < 0.4:
                owner, account, share = self.owner, self.subscription, None
            else:
                owner = pick([consumer, self.owner])
                account = account_number(owner)
                share = pick([1, 1, 1, 9])
            request = Request(consumer, owner, account, words, gas, cover)
            depth = pick([0, 1, 3, 3, 3, 5, 20])
            value = self.service.price_of(words, cover, gas, depth) // share if share else 0
            self.audit.request(request, depth, value)

    def _play(self):
        round = self.random.choice(self._rounds(RoundStatus.PENDING))
        revealed, withheld, witnessed = self.random.choice(
            [(2, 0, True)] * 3
            + [(1, 1, True), (1, 2, True), (0, 0, True), (0, 1, True), (1, 0, False), (1, 1, False)]
        )
        self.audit.play(round, revealed, withheld, witnessed)

    def _deliver(self):
        round = self._mostly(self._rounds(RoundStatus.SUCCESS, RoundStatus.PENALTY), "rounds")
        self.audit.deliver(round, self.random.choice([0, round.passed + 1, round.passed + 1, 999]))

    def _carry(self):
        round = self._mostly(self._rounds(RoundStatus.FAILURE), "rounds")
        self.audit.carry(round, self.random.choice([0, 12_345]))

    def _renew(self):
        self.audit.renew(self._stranded_request())

    def _cancel(self):
        self.audit.cancel(self._stranded_request())

    def _retry(self):
        request = self._mostly([r for r in self.ledger.requests if r.callback_failed], "requests")
        if self.random.random() < 0.6:
            self.audit.set_code(request.consumer, ACCEPTS)
        self.audit.retry(request)

    def _move_money(self):
        account = self.random.choice(list(self.audit.owners))
        free = self.ledger.free[account]
        self.audit.withdraw(account, self.random.choice([free // 3, free, free + 1]))
        self.audit.fund(self.subscription, self.random.choice([1, ETHER // 4]))

    def _drift(self):
        pick = self.random.choice
        self.evm.base_fee = self.evm.base_fee * pick([40, 85, 100, 120, 300]) // 100
        self.audit.wait(pick([0, 1, 24, 25, 200]))
        self.audit.set_code(pick(self.consumers), pick([ACCEPTS, REVERTS, BURNS_ITS_GAS]))

    def _rounds(self, *statuses):
        return [each for each in self.ledger.rounds if each.status in statuses and each.waiting]

    def _stranded_request(self):
        rounds = self._rounds(RoundStatus.FAILURE, RoundStatus.VOID)
        return self._mostly([request for each in rounds for request in each.waiting], "requests")

    def _mostly(self, fitting, kind):
        """One of `fitting`, or now and then any of the ledger's rounds or requests."""
        fits = fitting and self.random.random() < 0.85
        return self.random.choice(fitting if fits else getattr(self.ledger, kind))


def test_money_is_exact_and_one_request_has_one_value(witnessed):
    seen = Counter()

    def machine():
        return CoordinatorMachine(witnessed, seen)

    run_machines([machine], seen, MUST_REACH, histories=6, steps=36)

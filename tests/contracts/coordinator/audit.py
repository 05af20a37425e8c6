"""Makes each move on the coordinator and in the ledger, and holds the two against each other."""

from collections import Counter

from fairbit.bindings.service import RoundStatus
from fairbit.protocol.words import request_words
from tests.contracts.callees import ACCEPTS, callbacks
from tests.contracts.coordinator.ledger import Ledger
from tests.contracts.evm import refused, refused_with
from tests.contracts.service import RATES


class Audit:
    def __init__(self, service, owners, seen):
        """`owners` gives the owner of each account."""
        self.service, self.coordinator, self.evm = service, service.coordinator, service.evm
        self.owners = owners
        self.seen = seen
        self.ledger = Ledger()
        self.code = {}
        self._successes = Counter()

    def set_code(self, consumer, code):
        self.code[consumer] = code
        self.evm.set_code(consumer, code)

    def fund(self, subscription, amount):
        self.coordinator.fundSubscriptionWithNative(subscription, value=amount)
        self.ledger.free[subscription] += amount

    def request(self, request, confirmations, value):
        ledger, coordinator = self.ledger, self.coordinator

        def send():
            terms = (request.words, request.cover, request.gas, confirmations, request.owner)
            if request.is_native:
                return coordinator.requestRandomness(*terms, sender=request.consumer, value=value)
            coordinator.setSubscriptionCover(request.account, request.cover, sender=request.owner)
            return self.service.request_words(
                request.account, request.consumer, request.words, request.gas, confirmations
            )

        others = request.is_native and request.owner != request.consumer
        out_of_reach = ledger.free[request.account] if others else 0
        ledger.free[request.account] += value - out_of_reach
        if ledger.enter(request, confirmations, self.evm.time, self.evm.base_fee):
            assert send() == request.id
            self.seen["native" if request.is_native else "subscription"] += 1
            self.seen["joined"] += len(request.round.places) > 1
            self.seen["round of its own"] += request.units == 256
            self.seen["deep"] += confirmations > 5
        else:
            with refused_with("InsufficientBalance()"):
                send()
            ledger.free[request.account] -= value
            self.seen["underfunded"] += 1
        ledger.free[request.account] += out_of_reach

    def play(self, round, revealed, withheld, witnessed):
        """Other rounds whose registration this outlasts fail, as nobody has joined them."""
        output = self.service.play(round.number, revealed, withheld, witnessed)
        self.ledger.finish(round, output, revealed, withheld, not witnessed)
        self.seen[round.status.name] += 1
        self.wait(0)

    def wait(self, seconds):
        self.evm.time += seconds
        for round in self.ledger.rounds:
            if round.status is RoundStatus.PENDING and self.evm.time > round.closes:
                self.ledger.finish(round, 0, 0, 0, False)

    def deliver(self, round, up_to):
        if not round.status.has_output:
            with refused(self._why_not(round, "coordinator: round has no output")):
                self.service.deliver(round.number, up_to)
            return
        due = [each for each in round.places[round.passed : up_to] if each]
        before = self.evm.balance(self.service.courier)
        calls = self.service.deliver(round.number, up_to)
        logs = self.service.logged("RandomWordsFulfilled")
        assert [log["requestId"] for log in logs] == [each.id for each in due]
        assert [call.id for call in calls] == [each.id for each in due if each.gas]

        round.at_generator, bounties = 0, 0
        rate = RATES.bounty_rate(round.price, self.evm.base_fee)
        for log in logs:
            request, _, share = self.ledger.deliver_next(round, log["payment"])
            least = RATES.round_gas // len(round.places) + RATES.request_gas
            least += request.words * RATES.word_gas
            assert rate * least <= log["payment"] - share <= rate * (least + request.gas)
            bounties += log["payment"] - share
            assert not round.withheld or request.damages >= request.cover
            self.seen["delivered after renewal"] += request.id // 1000 != round.number
            self.seen["delivered after carry"] += round.carried
        self._check_callbacks(calls)
        assert self.evm.balance(self.service.courier) - before == bounties
        self.seen["partial delivery"] += bool(due and round.waiting)

    def carry(self, round, extra):
        if round.may_be_carried(self.evm.time):
            self.coordinator.carryOver(round.number, value=extra)
            self.ledger.carry(round, extra, self.evm.time)
            return
        early = round.status is RoundStatus.FAILURE and round.waiting
        rule = "owners may still leave" if early else "nothing to carry over"
        with refused(self._why_not(round, f"coordinator: {rule}")):
            self.coordinator.carryOver(round.number, value=extra)

    def renew(self, request):
        if self._cannot_leave(request, self.coordinator.renew):
            return
        if request.round.status is RoundStatus.VOID:
            if request.void_renewals == 2:
                with refused("coordinator: void too often"):
                    self.coordinator.renew(request.id, sender=request.owner)
                return
            request.void_renewals += 1
        self.ledger.leave(request)
        quote = self.coordinator.quote(request.words, request.cover, request.gas)
        self.ledger.free[request.account] += quote
        assert self.ledger.enter(request, 3, self.evm.time, self.evm.base_fee)
        self.coordinator.renew(request.id, sender=request.owner, value=quote)

    def cancel(self, request):
        if self._cannot_leave(request, self.coordinator.cancel):
            return
        self.coordinator.cancel(request.id, sender=request.owner)
        self.ledger.leave(request)
        request.cancelled = True
        calls = callbacks(self.evm)
        assert len(calls) == (request.is_native and request.gas > 0)
        self._check_callbacks(calls)
        self.seen[f"cancelled in {request.round.status.name}"] += 1

    def retry(self, request):
        if request.callback_failed and self.code[request.consumer] == ACCEPTS:
            self.coordinator.retry(request.id)
            [call] = callbacks(self.evm)
            self._check_callbacks([call])
            self.seen["retried"] += 1
            return
        rule = "callback failed" if request.callback_failed else "callback has not failed"
        with refused(f"coordinator: {rule}"):
            self.coordinator.retry(request.id)

    def withdraw(self, account, amount):
        recipient = self.evm.new_account()
        if amount > self.ledger.free[account]:
            with refused_with("InsufficientBalance()"):
                self.coordinator.withdraw(account, amount, recipient, sender=self.owners[account])
            return
        self.coordinator.withdraw(account, amount, recipient, sender=self.owners[account])
        self.ledger.free[account] -= amount
        assert self.evm.profit(recipient) == amount
        self.seen["withdrawn while pending"] += amount > 0 and self.ledger.pending(account) > 0

    def check_money(self):
        assert self.evm.balance(self.coordinator.address) == self.ledger.balance
        for account in self.owners:
            expected = (self.ledger.free[account], self.ledger.pending(account))
            assert self.coordinator.getAccount(account)[:2] == expected

    def check_views(self, request):
        round, found = request.round, self.coordinator.getRequest(request.id)
        assert (found.round, found.cover) == (round.number, request.units * round.unit)
        assert found.status == (RoundStatus.FAILURE if request.cancelled else round.status)
        assert found.delivered == (not request.is_waiting and not request.cancelled)
        assert self.coordinator.voidRenewals(request.id) == request.void_renewals
        assert found.callbackFailed == request.callback_failed
        if round.status.has_output and not request.cancelled:
            assert self.coordinator.getWords(request.id) == self._words(request)
        else:
            with refused("coordinator: request has no words"):
                self.coordinator.getWords(request.id)

    def check_exits(self):
        """With no participant's help, everyone takes out everything, and not a wei is left."""
        with self.evm.rolled_back():
            self.evm.time += 10_000
            for round in self.ledger.rounds:
                if not round.status.has_output:
                    for request in round.waiting:
                        self.coordinator.cancel(request.id, sender=request.owner)
                elif round.waiting:
                    self.coordinator.deliver(round.number, 256, self.service.courier)
            for account, owner in self.owners.items():
                free, pending, _ = self.coordinator.getAccount(account)
                assert pending == 0
                if free:
                    self.coordinator.withdraw(account, free, self.service.courier, sender=owner)
            assert self.evm.balance(self.coordinator.address) == 0

    def _check_callbacks(self, calls):
        """A round's output is set once and never for a void round, so these words are the only."""
        for call in calls:
            [request] = [each for each in self.ledger.requests if each.id == call.id]
            assert call.consumer == request.consumer
            assert call.words == ([] if request.cancelled else self._words(request))
            status = RoundStatus.FAILURE if request.cancelled else request.round.status
            expected = (status, request.damages) if request.is_native else (None, None)
            assert (call.status, call.damages) == expected
            assert call.succeeded == (self.code[request.consumer] == ACCEPTS)
            assert self._successes[call.id] == 0
            self._successes[call.id] += call.succeeded
            request.callback_failed = not call.succeeded

    def _cannot_leave(self, request, function):
        if request.cancelled:
            rule = "coordinator: already cancelled"
        elif request.round.status in (RoundStatus.FAILURE, RoundStatus.VOID):
            return False
        else:
            rule = self._why_not(request.round, "coordinator: round has an output")
        with refused(rule):
            function(request.id, sender=request.owner)
        self.seen["second value refused"] += request.round.status.has_output
        return True

    @staticmethod
    def _why_not(round, rule):
        return "coordinator: round is not final" if round.status is RoundStatus.PENDING else rule

    @staticmethod
    def _words(request):
        return request_words(request.round.output, request.id, request.words)

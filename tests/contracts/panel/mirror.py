"""Makes each move on a real panel and in `fairbit.protocol.panel`, and holds the two together."""

import re
from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field

from fairbit.protocol import Status
from fairbit.protocol.panel.links import LINK_BYTES
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.refusals import RefusalWithAmount
from fairbit.protocol.panel.requests import Requests
from fairbit.protocol.panel.rounds import Rounds
from fairbit.protocol.panel.terms import Order
from fairbit.protocol.refusals import Refusal
from fairbit.protocol.words import hash_pair, request_words
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, callbacks
from tests.contracts.evm import ETHER, FUNDS, ZERO_ADDRESS, RevertedError
from tests.contracts.panel.rig import JUNK
from tests.contracts.puppet import Puppet
from tests.contracts.service import account_number

CALLDATA_GAS = 16
MEMORY_GAS = 12_000
# What the puppet asks for from inside a callback.
NESTED = Order(words=1, cover=0, callback_gas=0)
EMPTY_ACCOUNT = "0x" + "77" * 20


@dataclass
class Books:
    """All that a rollback must undo outside the EVM."""

    spec: Requests
    funded: Counter = field(default_factory=Counter)
    """What was paid into each account, less what was withdrawn or sent as change."""
    change: int = 0
    """All that has been sent to the one owner that takes change."""
    returning: set = field(default_factory=set)
    """Requests that return change."""
    values: dict = field(default_factory=dict)
    """The seed of each request that has shown one."""
    taken: set = field(default_factory=set)
    """Requests whose callback has succeeded."""
    failed_callbacks: set = field(default_factory=set)
    armed: str | None = None
    """What the puppet calls in its next callback."""


class Mirror:
    """A `caller` is an address, and a `member` an index."""

    def __init__(self, panel, seen):
        self.panel, self.evm, self.contract, self.seen = panel, panel.evm, panel.contract, seen
        rounds = Rounds(panel.terms, panel.address, self.evm.block.chain_id)
        self.books = Books(Requests(rounds, panel.rates))
        self.puppet = Puppet(self.evm)
        self.consumers = [panel.consumer(), panel.consumer(), self.puppet.address]
        self.keys = [self.evm.new_account(), self.evm.new_account(), panel.consumer()]
        """Strangers, until they are operators. The last has code."""
        self.owner = self.evm.new_account()
        self.owners = [self.owner, panel.consumer(BURNS_ITS_GAS), EMPTY_ACCOUNT]
        """Only the first takes change."""
        self.subscription = panel.subscribe(self.owner, *self.consumers, funds=10**6 * ETHER)
        self.evm.fund(self.owner)
        self.accounts = {account_number(owner): owner for owner in self.owners}
        self.accounts[self.subscription] = self.owner
        self.books.funded[self.subscription] = 10**6 * ETHER

    @property
    def spec(self):
        return self.books.spec

    @property
    def rounds(self):
        return self.books.spec.rounds

    @property
    def operators(self):
        return self.books.spec.rounds.operators

    def key(self, member):
        """Who may join for it, once any operator that it has named accepts."""
        return self.rounds.members[member].operator or self.panel.members[member]

    # Seats

    def name_operator(self, caller, operator):
        member = self.operators.seat_of(caller)
        was_served = member is not None and self.rounds.members[member].has_accepted
        self._both(
            lambda: self.contract.nameOperator(operator or ZERO_ADDRESS, sender=caller),
            lambda: self.rounds.name_operator(self.operators.require_member(caller), operator),
            "operator dismissed" if was_served else None,
        )

    def accept_operator(self, caller, member):
        self._both(
            lambda: self.contract.acceptOperator(self.panel.members[member], sender=caller),
            lambda: self.operators.accept(caller, member),
        )

    def join(self, caller, epoch, length, value):
        link, keeper = self._link(caller, epoch), self.operators.require_keeper_of_secrets
        self._both(
            lambda: self.contract.join(
                epoch, int.from_bytes(link), length, sender=caller, value=value
            ),
            lambda: self.rounds.join(keeper(caller), epoch, link, length, value),
            "operator joined" if caller in self.keys else None,
        )

    def renew_chain(self, caller, epoch, length):
        link, keeper = self._link(caller, epoch), self.operators.require_keeper_of_secrets
        self._both(
            lambda: self.contract.renewChain(epoch, int.from_bytes(link), length, sender=caller),
            lambda: self.rounds.renew_chain(keeper(caller), epoch, link, length),
            "renewed with a queue" if self.rounds.queue else None,
        )

    def top_up(self, member, value):
        self.panel.top_up(member, value)
        self.rounds.members[member].stake += value

    def leave(self, caller):
        self._both(
            lambda: self.contract.leave(sender=caller),
            lambda: self.rounds.leave(self.operators.require_member_or_operator(caller)),
            "left with a queue" if self.rounds.queue else None,
        )

    def review(self):
        seated = len(self.rounds.roster)
        self.contract.review()
        self.rounds.review()
        self.seen["dropped by a review"] += seated - len(self.rounds.roster)

    def withdraw_stake(self, caller, amount):
        recipient = self.evm.new_account()

        def specified():
            member = self.rounds.members[self.operators.require_member(caller)]
            member.withdraw(amount, self.rounds.head)

        done = self._both(
            lambda: self.contract.withdrawStake(amount, recipient, sender=caller), specified
        )
        assert self.evm.profit(recipient) == amount * done
        return done

    def withdraw_earnings(self, caller):
        recipient = self.evm.new_account()

        def specified():
            member = self.rounds.members[self.operators.require_member_or_operator(caller)]
            assert self.evm.profit(recipient) == member.earnings
            member.earnings = 0

        self._both(lambda: self.contract.withdrawEarnings(recipient, sender=caller), specified)

    def skip_places(self, count):
        """As if so many had been answered. The queue must be empty."""
        self.panel.fast_forward(head=count)
        self.rounds.head = self.rounds.tail = self.rounds.tail + count

    # Requests

    def request_natively(self, consumer, owner, order, value, returns_change):
        """The consumer is the transaction's origin too."""
        account, books = account_number(owner), self.books
        credit = self.free(account) if consumer == owner else 0
        args = (order.words, order.cover, order.callback_gas, 3, owner, returns_change)
        before = self.spec.credit[account]
        if not self._both(
            lambda: self._paying(consumer, value, self.contract.requestRandomness, *args),
            lambda: self._request(account, order, value, value + credit),
        ):
            return
        books.funded[account] += value
        due = before - self.spec.credit[account]
        self.seen["credit spent"] += due > value
        if returns_change:
            books.returning.add(self.rounds.tail - 1)
            self._offer(account, value - due + credit if value >= due else 0)

    def request_by_subscription(self, consumer, order, most=0):
        """At a fixed price it sends `most`."""
        id, words, gas = self.subscription, order.words, order.callback_gas

        def real():
            self.contract.setSubscriptionCover(id, order.cover, sender=self.owner)
            if order.is_fixed_price:
                return self.panel.request_at_fixed_price(id, consumer, words, gas, most)
            return self.panel.request_words(id, consumer, words, gas)

        if self._both(real, lambda: self._request(id, order, most, self.free(id) + most)):
            self.books.funded[id] += most
            price = self.spec.requests[self.rounds.tail - 1].price
            self.seen["fixed price paid short"] += price < self.panel.price

    def arm(self, function, *args):
        value = ETHER if function == "requestRandomness" else 0
        self.puppet.reenter_when_paid(self.contract, function, *args, value=value)
        self.books.armed = function

    def withdraw(self, account, amount):
        recipient = self.evm.new_account()
        self.contract.withdraw(account, amount, recipient, sender=self.accounts[account])
        assert self.evm.profit(recipient) == amount
        self.books.funded[account] -= amount

    def free(self, account):
        return self.books.funded[account] + self.spec.credit[account]

    def requeue(self, id, caller):
        member = self.operators.seat_of(caller)

        def specified():
            gas, bounty = self.evm.last_call.get_gas_used(), self._earned_by(member)
            self.spec.requeue(id, member, bounty, self.evm.time)
            self._check_bounty(bounty, gas + self._transaction_gas(caller), [id])
            self.seen["requeue repaid"] += bounty > 0

        self._both(lambda: self.contract.requeue(id, sender=caller), specified, "requeued")

    def renew(self, id):
        value = 10**3 * ETHER
        if self._both(
            lambda: self._paying(self._owner_of(id), value, self.contract.renew, id),
            lambda: self.spec.renew(id, self.evm.base_fee, self.evm.time, value),
            "renewed",
        ):
            self.books.funded[self.spec.requests[id].account] += value

    def cancel(self, id):
        if self._both(
            lambda: self.contract.cancel(id, sender=self._owner_of(id)),
            lambda: self.spec.cancel(id),
            "cancelled",
        ):
            self._after_callbacks()

    def call_back(self, id, caller):
        member, request = self.operators.seat_of(caller), self.spec.requests.get(id)
        bounty, refusal = _outcome(lambda: self.contract.callBack(id, sender=caller))
        self.seen[refusal or "called back later"] += 1
        made = callbacks(self.evm)
        if self._has_code(caller) and not all(each.succeeded for each in made):
            assert (refusal, request.set_aside) == ("panel: callback failed under a contract", True)
            return
        held = request.held if request else 0
        assert refusal == _outcome(lambda: self.spec.call_back(id, member, bounty))[1]
        if refusal is None:
            assert bool(bounty) == (member is not None)
            gas = self.evm.last_call.get_gas_used() + self._transaction_gas(caller)
            self._check_bounty(bounty, gas + self.panel.rates.secret_gas + MEMORY_GAS, [id])
            self._return_change(id, held - bounty)
            self._after_callbacks()

    def retry(self, id):
        refusal = _outcome(lambda: self.contract.retry(id, gas=4_000_000))[1]
        if id not in self.books.failed_callbacks:
            assert refusal == "panel: callback has not failed"
        elif refusal is None:
            self.books.failed_callbacks.remove(id)
            self.seen["retried"] += 1
            self._after_callbacks()
        else:
            assert refusal == "panel: callback failed"

    # Rounds

    def post(self, member, first, openings):
        self._both(
            lambda: self.panel.send(self.panel.binding.post(member, first, openings)) or None,
            lambda: self.rounds.post(member, first, _run(openings), self.evm.time),
        )

    def demand(self):
        self._both(self.contract.demand, lambda: self.rounds.demand(self.evm.time))

    def settle(self):
        self._both(self.contract.settle, lambda: self.rounds.settle(self.evm.time))

    def deliver(self, caller, first, count, runs, gas=None, padding=b""):
        """`runs` has the whole span's openings of each who plays."""
        call = self.panel.binding.delivery(first, count, runs, runs.values())
        owed = self._owed_for_posts(first + count)
        if len(owed) > 1 and self._hides_bounties(call, caller, owed):
            count = self.rounds.head + 1 - first
            runs = {member: openings[:count] for member, openings in runs.items()}
            self.deliver(caller, first, count, runs, gas, padding)
            return

        output, refusal = _outcome(lambda: self.panel.send(call, caller, gas, padding))
        if gas is not None and refusal is not None and _is_for_gas(refusal):
            self.seen["too little gas"] += 1
            return
        member, made = self.operators.seat_of(caller), callbacks(self.evm)
        used, logs = self.evm.last_call.get_gas_used(), [] if refusal else self.contract.events()
        payments = _payments(logs)
        bounties = {} if refusal else self._bounties(int.from_bytes(output), logs, owed)
        held = {id: self.spec.requests[id].held for id in payments}
        spoiled = {each.id for each in made if self._has_code(caller) and not each.succeeded}

        def gas_cost(id):
            self._replay_puppet([each for each in made if each.id == id])
            return bounties[id]

        plain = {member: _run(openings) for member, openings in runs.items()}
        fee, now = self.evm.base_fee, self.evm.time
        ids, expected = _outcome(
            lambda: self.spec.deliver(member, first, count, plain, fee, now, gas_cost, spoiled)
        )
        assert refusal == expected
        self.seen[refusal] += 1
        if refusal is None:
            for id, payment in payments.items():
                assert bounties[id] > 0 or held[id] == payment + self.spec.requests[id].held
                self._return_change(id, held[id] - payment - self.spec.requests[id].held)
            rates = self.panel.rates
            used += len(runs) * (32 * len(ids) + LINK_BYTES) * CALLDATA_GAS + rates.base_gas
            used += len(runs) * rates.secret_gas if owed else 0
            assert int.from_bytes(output) == sum(bounties.values())
            self._check_bounty(int.from_bytes(output), used, ids)
            self.seen["forfeit by a late fee"] += any(name == "Forfeited" for name, _ in logs)
            self.seen["spoiled"] += len(spoiled)
            tried = [each for each in made if each.id not in spoiled]
            self._check_answers(ids, tried, has_players=bool(runs))

    # Bounties. They depend on gas, so the specification is told each, and only bounds it.

    def _owed_for_posts(self, end):
        """By id, for those before `end` that have any posts."""
        rates, owed = self.panel.rates, {}
        for round_ in self.rounds.queue[:1]:
            posts = Counter(place for _, place in round_.landed if self.rounds.head <= place < end)
            for place, count in posts.items():
                id = self.spec.ids[place]
                gas = rates.post_gas if place == round_.first else rates.secret_gas
                owed[id] = count * gas * self.spec.requests[id].price
        return owed

    def _hides_bounties(self, call, caller, owed):
        """A payment that takes its whole budget does not show how much of it was for posts. The
        delivery's total makes up for one such, but not for two."""
        with self.evm.rolled_back():
            refusal = _outcome(lambda: self.panel.send(call, caller))[1]
            return refusal is None and len(self._exhausted(self.contract.events(), owed)) > 1

    def _exhausted(self, logs, owed):
        ids = []
        for name, args in logs:
            if "payment" in args and (id := args["requestId"]) in owed:
                kept = self._reserve(id).callback if name == "CallbackSetAside" else 0
                ids += [id] if args["payment"] + kept >= self.spec.requests[id].held else []
        return ids

    def _bounties(self, total, logs, owed):
        bounties = {
            id: payment - self._reserve(id).fee - owed.get(id, 0)
            for id, payment in _payments(logs).items()
        }
        for id in (args["requestId"] for name, args in logs if name == "RequestFailed"):
            bounties[id] = self.spec.requests[id].held - self._refund_of(id)
            self.seen["clearing repaid"] += bounties[id] > 0
        for id in self._exhausted(logs, owed):
            bounties[id] += total - sum(bounties.values())
            self.seen["posts paid short"] += 1
        return bounties

    def _refund_of(self, id):
        """What cancelling that failed request would credit."""
        account, last_call = self.spec.requests[id].account, self.evm.last_call
        with self.evm.rolled_back():
            self.evm.set_code(self.puppet.address, ACCEPTS)
            before = self.panel.free(account)
            self.contract.cancel(id, sender=self._owner_of(id))
            refund = self.panel.free(account) - before
        self.evm.last_call = last_call
        return refund

    def _earned_by(self, member):
        """Since the specification last agreed."""
        if member is None:
            return 0
        return self.panel.seat(member).earnings - self.rounds.members[member].earnings

    def _transaction_gas(self, caller):
        rates = self.panel.rates
        return 0 if self._has_code(caller) else rates.base_gas + 2 * rates.secret_gas

    def _check_bounty(self, bounty, gas, ids):
        rates = self.panel.rates
        for id in ids:
            limit = self.spec.requests[id].order.callback_gas
            sent = (limit * 64 // 63 + rates.delivery_gas * 3 // 2) * 9 // 8 if limit else 0
            gas += rates.request_gas + sent * rates.limit_percent // 100
            gas += rates.change_gas if id in self.books.returning else 0
        assert 0 <= bounty <= gas * self.panel.price

    # Checks

    def check(self):
        self._check_queue_and_seats()
        requests, returning = self.spec.requests, self.books.returning
        pending = Counter(r.account for id, r in requests.items() if r.held and id not in returning)
        for account in self.accounts:
            assert self.contract.getAccount(account)[:2] == (self.free(account), pending[account])
        balances = [FUNDS + self.books.change, FUNDS, 0]
        assert [self.evm.balance(owner) for owner in self.owners] == balances
        debts = sum(member.stake + member.earnings for member in self.rounds.members)
        debts += sum(map(self.free, self.accounts)) + self._unpaid_damages()
        debts += sum(request.held for request in requests.values())
        assert self.evm.balance(self.panel.address) == debts + self._burned()

    def check_operator(self, member):
        named = self.rounds.members[member]
        real = self.contract.operatorOf(self.panel.members[member])
        assert real == (named.operator or ZERO_ADDRESS, named.has_accepted)

    def check_request(self, id):
        request, real = self.spec.requests[id], self.panel.standing(id)
        assert (real.status, real.set_aside, real.cancelled, real.callback_failed) == (
            request.status,
            request.set_aside,
            request.cancelled,
            id in self.books.failed_callbacks,
        )
        assert self.contract.damagesOf(id) == request.damages
        if real.entry is not None:
            assert (real.entry.price, real.entry.cover) == (request.price, request.order.cover)
            assert request.status is Status.PENDING or set(real.roster) == request.members
        words, refusal = _outcome(lambda: self.contract.getWords(id))
        if request.output is None:
            assert refusal == "panel: request has no words"
        elif refusal is None:
            assert words == request_words(request.output, id, request.order.words)
        else:
            assert (refusal, id in self.books.taken) == ("panel: words are only in the logs", True)

    def check_exits(self):
        """Plays everything out and withdraws everything, and then undoes that."""
        books, seen = self.books, self.seen
        self.books, self.seen = deepcopy(books), Counter()
        with self.evm.rolled_back():
            self._play_out()
            self._withdraw_everything()
            assert self.evm.balance(self.panel.address) == self._burned()
        self.books, self.seen = books, seen

    def _play_out(self):
        while True:
            while self.rounds.queue:
                if (self.panel.now.cutoff or self.evm.time) < self.evm.time:
                    self.settle()
                now = self.panel.now
                runs = {m: self.span(m, now.head, now.round_end, now) for m in now.roster}
                self.deliver(self.panel.stranger, now.head, len(now.in_play), runs)
                assert self.rounds.head > now.head
            for id, request in list(self.spec.requests.items()):
                if request.set_aside:
                    self.call_back(id, self.panel.stranger)
                elif request.status is Status.FAILURE and not request.cancelled:
                    self.cancel(id)
            if not self.rounds.queue:
                return

    def _withdraw_everything(self):
        for caller, member in zip(self.panel.members, self.rounds.members, strict=True):
            if member.seating is Seating.SEATED:
                self.leave(caller)
            assert self.withdraw_stake(caller, member.stake)
            self.withdraw_earnings(caller)
        for account in self.accounts:
            self.withdraw(account, self.free(account))

    def span(self, member, first, end, now):
        """A member's openings for these places. Junk stands for those that have landed."""
        fresh = self.panel.openings(member, end, now)
        return [JUNK] * (end - first - len(fresh)) + fresh

    def _check_queue_and_seats(self):
        now, rounds, terms = self.panel.now, self.rounds, self.panel.terms
        assert (now.head, now.tail, now.rounds) == (rounds.head, rounds.tail, len(rounds.queue))
        assert now.seated == tuple(rounds.roster)
        if rounds.queue:
            round_ = rounds.queue[0]
            players = tuple(sorted(round_.roster)) if terms.is_quorate(round_.roster) else ()
            assert (now.roster, now.since, now.round_end) == (players, round_.since, round_.end)
            assert (now.demanded_at, set(now.absent)) == (round_.demanded_at or 0, round_.absent)
            assert now.last_notice_at == (round_.last_notice_at or 0)
            assert all(now.link_of(m) == round_.roster[m].link for m in players)
        for n, (seat, member) in enumerate(zip(now.seats, rounds.members, strict=True)):
            for name in ("seating", "stake", "burned", "earnings", "epoch"):
                assert getattr(seat, name) == getattr(member, name), (n, name)
            assert (seat.debt, seat.short_since, seat.poor) == (0, 0, False)
            assert seat.seating is not Seating.SEATED or seat.stake >= terms.least_stake
            assert not member.is_needed(rounds.head) or seat.stake >= 2 * terms.cover
            self.seen[member.seating.name] += 1

    def _check_answers(self, ids, made, has_players):
        requests = {id: self.spec.requests[id] for id in ids}
        called = [
            id
            for id, each in requests.items()
            if each.output is not None and each.order.callback_gas and not each.set_aside
        ]
        assert [(each.id, each.gas) for each in made] == [
            (id, requests[id].order.callback_gas) for id in called
        ]
        self._check_values(made)
        for request in requests.values():
            self.seen[request.status.name if has_players else "dead round"] += 1
            self.seen["set aside"] += request.set_aside
        self.seen["split delivery"] += bool(
            ids and self.rounds.queue and self.rounds.queue[0].first < self.rounds.head
        )

    def _check_values(self, made):
        """Whatever shows a request's value shows the specification's, and always the same."""
        for log in self.panel.logged("RandomWordsFulfilled"):
            id, seed = log["requestId"], log["outputSeed"]
            assert seed == hash_pair(self.spec.requests[id].output, id)
            assert self.books.values.setdefault(id, seed) == seed
        for each in made:
            request = self.spec.requests[each.id]
            count = 0 if request.cancelled else request.order.words
            assert each.words == request_words(request.output or 0, each.id, count)
            assert (each.status, each.damages) in [(None, None), (request.status, request.damages)]
            assert each.id not in self.books.taken
            if request.order.is_fixed_price:
                self.seen["relay took its words" if each.succeeded else "relay declined"] += 1
            (self.books.taken if each.succeeded else self.books.failed_callbacks).add(each.id)

    def _after_callbacks(self):
        made = callbacks(self.evm)
        self._replay_puppet(made)
        self._check_values(made)

    def _replay_puppet(self, made):
        """Repeats in the specification what the puppet did inside one of these callbacks."""
        if not self.books.armed or self.puppet.address not in [each.consumer for each in made]:
            return
        function, self.books.armed = self.books.armed, None
        expected = "panel: inside a callback"
        if function == "requestRandomness":
            account = account_number(self.owner)
            expected = _outcome(lambda: self._request(account, NESTED, ETHER, ETHER))[1]
            self.books.funded[account] += ETHER if expected is None else 0
        assert self.puppet.reentries() == [expected]
        self.seen[expected or "request from a callback"] += 1

    def _request(self, account, order, sent, funds):
        burned = self.spec.burned
        id = self.spec.request(account, order, self.evm.base_fee, self.evm.time, sent, funds)
        if self.spec.burned > burned:
            self.seen["fixed price with a surcharge" if order.is_fixed_price else "surcharge"] += 1
        return id

    def _return_change(self, id, amount):
        if id in self.books.returning:
            self._offer(self.spec.requests[id].account, amount)

    def _offer(self, account, amount):
        """The specification has credited it, which stands unless its owner takes change."""
        owner = self.owners.index(self.accounts[account])
        self.seen[("change sent", "change refused", "change for an empty account")[owner]] += 1
        if owner == 0:
            self.books.funded[account] -= amount
            self.books.change += amount

    def _paying(self, caller, value, function, *args):
        """Lends the caller the value, so that an owner's balance shows only its change."""
        balance = self.evm.balance(caller)
        self.evm.env.set_balance(caller, balance + value)
        try:
            return function(*args, sender=caller, value=value)
        except RevertedError:
            self.evm.env.set_balance(caller, balance)
            raise

    def _both(self, real, specified, label=None):
        """Returns whether the move was taken."""
        outcome = _outcome(real)
        assert outcome == _outcome(specified)
        self.seen[re.sub(r": \d+$", "", outcome[1]) if outcome[1] else label] += 1
        return outcome[1] is None

    def _unpaid_damages(self):
        """Taken from stakes, for places that are not yet delivered."""
        return sum(
            cover
            for round_ in self.rounds.queue[:1]
            for member in round_.absent
            for place, cover in round_.covers.items()
            if place >= self.rounds.head and (member, place) not in round_.landed
        )

    def _burned(self):
        return self.spec.burned + sum(member.burned for member in self.rounds.members)

    def _reserve(self, id):
        request = self.spec.requests[id]
        return self.panel.rates.reserve(self.panel.terms, request.price, request.order)

    def _owner_of(self, id):
        request = self.spec.requests.get(id)
        return self.accounts[request.account] if request else self.owner

    def _link(self, caller, epoch):
        return self.panel.chain(self.operators.seat_of(caller) or 0, epoch)

    def _has_code(self, caller):
        return bool(self.evm.env.get_code(caller))


def _outcome(move):
    """Its result, and the text of its refusal."""
    try:
        return move(), None
    except RevertedError as error:
        return None, error.reason
    except RefusalWithAmount as refusal:
        return None, f"{refusal.rule}: {refusal.offending}"
    except Refusal as refusal:
        return None, refusal.rule


def _run(openings):
    return [opening.secret for opening in openings], openings[-1].next if openings else b""


def _payments(logs):
    return {args["requestId"]: args["payment"] for _, args in logs if "payment" in args}


def _is_for_gas(refusal):
    return refusal == "" or refusal.startswith("panel: too little gas")

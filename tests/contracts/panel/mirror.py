"""Makes each move on a real panel and in `fairbit.protocol.panel`, and holds the two together."""

from collections import Counter
from copy import deepcopy
from dataclasses import dataclass, field

from fairbit.protocol import Status
from fairbit.protocol.panel.links import LINK_BYTES
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.requests import Requests
from fairbit.protocol.panel.rounds import Rounds
from fairbit.protocol.refusals import Refusal
from fairbit.protocol.words import hash_pair, request_words
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, RevertedError
from tests.contracts.panel.rig import JUNK
from tests.contracts.puppet import Puppet
from tests.contracts.service import account_number

CALLDATA_GAS = 16
# What the puppet asks for from inside a callback: words, cover and gas.
NESTED = (1, 0, 0)


@dataclass
class Books:
    """All that a rollback must undo outside the EVM."""

    spec: Requests
    funded: Counter = field(default_factory=Counter)
    """What was paid into each account, less what was withdrawn."""
    values: dict = field(default_factory=dict)
    """The seed of each request that has shown one."""
    taken: set = field(default_factory=set)
    """Requests whose callback has succeeded."""
    failed_callbacks: set = field(default_factory=set)
    armed: str | None = None
    """What the puppet calls in its next callback."""


class Mirror:
    def __init__(self, panel, seen):
        self.panel, self.evm, self.contract, self.seen = panel, panel.evm, panel.contract, seen
        rounds = Rounds(panel.terms, panel.address, self.evm.block.chain_id)
        self.books = Books(Requests(rounds, panel.rates))
        self.puppet = Puppet(self.evm)
        self.consumers = [panel.consumer(), panel.consumer(), self.puppet.address]
        self.owner = self.evm.new_account()
        self.subscription = panel.subscribe(self.owner, *self.consumers, funds=10**6 * ETHER)
        self.accounts = (account_number(self.owner), self.subscription)
        self.books.funded[self.subscription] = 10**6 * ETHER

    @property
    def spec(self):
        return self.books.spec

    @property
    def rounds(self):
        return self.books.spec.rounds

    # Seats

    def join(self, member, epoch, length, value):
        link = self.panel.chain(member, epoch)
        self._both(
            lambda: self.panel.join(member, value, epoch, length),
            lambda: self.rounds.join(member, epoch, link, length, value),
        )

    def renew_chain(self, member, epoch, length):
        link = self.panel.chain(member, epoch)
        self._both(
            lambda: self.panel.renew_chain(member, epoch, length),
            lambda: self.rounds.renew_chain(member, epoch, link, length, self.evm.time),
            "renewed with a queue" if self.rounds.queue else None,
        )

    def top_up(self, member, value):
        was_short = self.rounds.members[member].short_since
        self.panel.top_up(member, value)
        self.rounds.top_up(member, value, self.evm.time)
        self.seen["mended"] += was_short != self.rounds.members[member].short_since

    def leave(self, member):
        self._both(
            lambda: self.panel.leave(member),
            lambda: self.rounds.leave(member, self.evm.time),
            "left with a queue" if self.rounds.queue else None,
        )

    def review(self):
        self.contract.review()
        self.rounds.review(self.evm.time)

    def withdraw_stake(self, member, amount):
        before = self.evm.balance(self.panel.members[member])
        done = self._both(
            lambda: self.panel.withdraw_stake(member, amount),
            lambda: self.rounds.members[member].withdraw(amount, self.rounds.head),
        )
        assert self.evm.balance(self.panel.members[member]) - before == amount * done
        return done

    def withdraw_earnings(self, member):
        recipient = self.evm.new_account()
        self.panel.act(member, "withdrawEarnings", recipient)
        assert self.evm.profit(recipient) == self.rounds.members[member].earnings
        self.rounds.members[member].earnings = 0

    def skip_places(self, count):
        """As if so many had been answered. The queue must be empty."""
        self.panel.fast_forward(head=count)
        self.rounds.head = self.rounds.tail = self.rounds.tail + count

    # Requests

    def request(self, consumer, words, cover, gas, subscribed):
        account = self.accounts[subscribed]
        value = 0
        if subscribed:
            self.contract.setSubscriptionCover(account, cover, sender=self.owner)
        else:
            value = self.contract.quote(words, min(cover, self.panel.terms.cover), gas)

        def real():
            if subscribed:
                return self.panel.request_words(account, consumer, words, gas)
            return self.contract.requestRandomness(
                words, cover, gas, 3, self.owner, sender=consumer, value=value
            )

        burned = self.spec.burned
        if self._both(real, lambda: self._request(account, words, cover, gas, value)):
            self.books.funded[account] += value
            self.seen["surcharge"] += self.spec.burned > burned

    def arm(self, function, *args):
        value = ETHER if function == "requestRandomness" else 0
        self.puppet.reenter_when_paid(self.contract, function, *args, value=value)
        self.books.armed = function

    def withdraw(self, account, amount):
        recipient = self.evm.new_account()
        self.contract.withdraw(account, amount, recipient, sender=self.owner)
        assert self.evm.profit(recipient) == amount
        self.books.funded[account] -= amount

    def free(self, account):
        return self.books.funded[account] + self.spec.credit[account]

    def requeue(self, id):
        self._both(
            lambda: self.contract.requeue(id),
            lambda: self.spec.requeue(id, self.evm.time),
            "requeued",
        )

    def renew(self, id):
        if self._both(
            lambda: self.contract.renew(id, sender=self.owner, value=10**3 * ETHER),
            lambda: self.spec.renew(id, self.evm.base_fee, self.evm.time, 10**3 * ETHER),
            "renewed",
        ):
            self.books.funded[self.spec.requests[id].account] += 10**3 * ETHER

    def cancel(self, id):
        if self._both(
            lambda: self.contract.cancel(id, sender=self.owner),
            lambda: self.spec.cancel(id),
            "cancelled",
        ):
            self._after_callbacks()

    def call_back(self, id, sender):
        bounty = []
        if self._both(
            lambda: bounty.append(self.contract.callBack(id, sender=self._address(sender))),
            lambda: self.spec.call_back(id, sender, sum(bounty)),
            "called back later",
        ):
            assert bool(bounty[0]) == (sender is not None)
            self._after_callbacks()

    def retry(self, id):
        refusal = _outcome(lambda: self.contract.retry(id, gas=4_000_000))[1]
        if id not in self.books.failed_callbacks:
            assert refusal == "coordinator: callback has not failed"
        elif refusal is None:
            self.books.failed_callbacks.remove(id)
            self.seen["retried"] += 1
            self._after_callbacks()
        else:
            assert refusal == "coordinator: callback failed"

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

    def deliver(self, sender, first, count, runs, gas=None, padding=b""):
        """`runs` has the whole span's openings of each who plays."""
        call = self.panel.binding.delivery(first, count, runs, runs.values())
        was_troubled = any(each.landed or each.absent for each in self.rounds.queue[:1])
        output, refusal = _outcome(
            lambda: self.panel.send(call, self._address(sender), gas, padding)
        )
        if gas is not None and refusal in ("", "coordinator: too little gas"):
            self.seen["too little gas"] += 1
            return
        spent, made = self.evm.last_call.get_gas_used(), callbacks(self.evm)
        logs = self.contract.events() if refusal is None else []
        payments = {args["requestId"]: args["payment"] for _, args in logs if "payment" in args}
        held = {id: request.held for id, request in self.spec.requests.items()}
        bounties = []
        has_code = bool(self.evm.env.get_code(self._address(sender)))
        spoiled = {each.id for each in made if has_code and not each.succeeded}

        def gas_cost(id):
            bounties.append(payments[id] - (held[id] - self.spec.requests[id].held))
            self._replay_puppet([each for each in made if each.id == id])
            return bounties[-1]

        plain = {member: _run(openings) for member, openings in runs.items()}
        fee, now = self.evm.base_fee, self.evm.time
        ids, expected = _outcome(
            lambda: self.spec.deliver(sender, first, count, plain, fee, now, gas_cost, spoiled)
        )
        assert refusal == expected
        self.seen[refusal] += 1
        self.seen["forfeit for debt"] += any(name == "Forfeited" for name, _ in logs)
        if refusal is None:
            rates = self.panel.rates
            data = len(runs) * (32 * len(ids) + LINK_BYTES) * CALLDATA_GAS
            most = spent + data + rates.base_gas + len(ids) * rates.request_gas
            most += len(runs) * rates.secret_gas * was_troubled
            assert int.from_bytes(output) == sum(bounties) <= most * rates.price(fee)
            assert all(bounty > 0 for bounty in bounties)
            self._check_answers(
                ids, [each for each in made if each.id not in spoiled], has_players=bool(runs)
            )

    # Checks

    def check(self):
        self._check_queue_and_seats()
        for account in self.accounts:
            mine = [each for each in self.spec.requests.values() if each.account == account]
            pending = sum(each.held > 0 for each in mine)
            assert self.contract.getAccount(account)[:2] == (self.free(account), pending)
        debts = sum(member.stake + member.earnings for member in self.rounds.members)
        debts += sum(map(self.free, self.accounts)) + self._unpaid_damages()
        debts += sum(request.held for request in self.spec.requests.values())
        assert self.evm.balance(self.panel.address) == debts + self._burned()

    def check_request(self, id):
        request, real = self.spec.requests[id], self.panel.standing(id)
        assert (real.status, real.set_aside, real.cancelled, real.callback_failed) == (
            request.status,
            request.set_aside,
            request.cancelled,
            id in self.books.failed_callbacks,
        )
        assert self.contract.damagesOf(id) == request.damages
        if request.status is Status.FAILURE:
            assert set(real.roster) == request.survivors
        words, refusal = _outcome(lambda: self.contract.getWords(id))
        if request.output is None:
            assert refusal == "coordinator: request has no words"
        elif refusal is None:
            assert words == request_words(request.output, id, request.words)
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
                self.settle()
                now = self.panel.now
                runs = {m: self.span(m, now.head, now.round_end, now) for m in now.roster}
                self.deliver(None, now.head, len(now.in_play), runs)
                assert self.rounds.head == now.round_end
            for id, request in list(self.spec.requests.items()):
                if request.set_aside:
                    self.call_back(id, None)
                elif request.status is Status.FAILURE and not request.cancelled:
                    self.cancel(id)
            if not self.rounds.queue:
                return

    def _withdraw_everything(self):
        for n, member in enumerate(self.rounds.members):
            if member.seating is Seating.SEATED:
                self.leave(n)
            assert self.withdraw_stake(n, max(member.stake - member.debt, 0))
            self.withdraw_earnings(n)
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
            assert all(now.link_of(m) == round_.roster[m].link for m in players)
        for n, (seat, member) in enumerate(zip(now.seats, rounds.members, strict=True)):
            for name in ("seating", "stake", "debt", "burned", "earnings", "epoch", "poor"):
                assert getattr(seat, name) == getattr(member, name), (n, name)
            assert seat.short_since == (member.short_since or 0)
            assert not member.is_needed(rounds.head) or seat.stake >= 2 * terms.cover
            self.seen[member.seating.name] += 1
            self.seen["debt"] += member.debt > 0
            self.seen["short of stake"] += member.poor
            self.seen["short of links"] += member.short_since is not None and not member.poor

    def _check_answers(self, ids, made, has_players):
        requests = {id: self.spec.requests[id] for id in ids}
        called = [
            id
            for id, each in requests.items()
            if each.output is not None and each.callback_gas and not each.set_aside
        ]
        assert [(each.id, each.gas) for each in made] == [
            (id, requests[id].callback_gas) for id in called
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
            count = 0 if request.cancelled else request.words
            assert each.words == request_words(request.output or 0, each.id, count)
            assert (each.status, each.damages) in [(None, None), (request.status, request.damages)]
            assert each.id not in self.books.taken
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
            expected = _outcome(lambda: self._request(self.accounts[0], *NESTED, ETHER))[1]
            self.books.funded[self.accounts[0]] += ETHER * (expected is None)
        assert self.puppet.reentries() == [expected]
        self.seen[expected or "request from a callback"] += 1

    def _request(self, account, words, cover, gas, sent):
        fee, now = self.evm.base_fee, self.evm.time
        return self.spec.request(account, words, cover, gas, fee, now, sent)

    def _both(self, real, specified, label=None):
        """Returns whether the move was taken."""
        outcome = _outcome(real)
        assert outcome == _outcome(specified)
        self.seen[outcome[1] or label] += 1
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

    def _address(self, member):
        return self.panel.stranger if member is None else self.panel.members[member]


def _outcome(move):
    """Its result, and the text of its refusal."""
    try:
        return move(), None
    except RevertedError as error:
        return None, error.reason
    except Refusal as refusal:
        return None, refusal.rule


def _run(openings):
    return [opening.secret for opening in openings], openings[-1].next if openings else b""

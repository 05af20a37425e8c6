"""Random histories of a panel among hostile parties, held to the specification after every step."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import replace
from random import Random

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import HEAVY_GAS, MAX_ROUND, MIN_LINKS
from tests.contracts import callees
from tests.contracts.evm import ETHER
from tests.contracts.panel.mirror import NESTED, Mirror
from tests.contracts.panel.rig import JUNK, Panel
from tests.contracts.service import BASE_FEE
from tests.rigs.machines import run_machines

MOST_WAITING = 7
PUPPET_GAS = 400_000
SHAPES = [
    {"size": 4},
    {"size": 3, "witness": 1, "confirmations": 0},
    {"size": 2, "quorum": 1, "late_fee": 3 * ETHER + 1},
    {"size": 5, "quorum": 4, "confirmations": 0},
]
CODES = [
    *(callees.ACCEPTS, callees.ACCEPTS, callees.REVERTS, callees.BURNS_ITS_GAS),
    *(callees.RETURNS_A_PAYLOAD, callees.REVERTS_WITH_A_PAYLOAD),
]

MUST_REACH = {
    *("SUCCESS", "PENALTY", "FAILURE", "dead round", "requeued", "renewed", "cancelled"),
    *("FORFEITED", "DROPPED", "debt", "forfeit for debt", "short of stake", "short of links"),
    *("mended", "left with a queue", "renewed with a queue", "surcharge", "split delivery"),
    *("set aside", "called back later", "retried", "too little gas", "request from a callback"),
    *("panel: inside a callback", "panel: wrong opening", "panel: window has ended"),
    *("panel: not in play", "panel: not taking requests", "panel: stake is needed"),
}


class PanelMachine(RuleBasedStateMachine):
    def __init__(self, evm, shape, seen):
        super().__init__()
        self.cleanup = ExitStack()
        self.cleanup.enter_context(evm.rolled_back())
        self.evm, self.random = evm, Random(shape["size"])
        self.panel = Panel(evm, cover=ETHER + 77, links=150, **shape)
        self.terms = self.panel.terms
        self.mirror = Mirror(self.panel, seen)
        for member in range(shape["size"]):
            self._join(member)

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
    def money_matches_the_specification(self):
        self.mirror.check()
        if self.mirror.spec.requests:
            self.mirror.check_request(self._pick(*list(self.mirror.spec.requests)[-12:]))

    @invariant()
    def everyone_can_get_everything_out(self):
        if self._chance(0.06):
            self.mirror.check_exits()

    def _weights(self):
        """Favours the moves that can succeed now."""
        rounds = self.mirror.rounds
        busy = bool(rounds.queue)
        demanded = busy and rounds.queue[0].demanded_at is not None
        shut = bool(self._short()) or not self.terms.is_quorate(rounds.roster)
        return {
            self._request: (0.5 if shut else 3 if busy else 9)
            * (rounds.tail - rounds.head < MOST_WAITING),
            self._deliver: 0.2 + 4 * busy,
            self._post: 0.1 + 1.5 * busy + 2 * demanded,
            self._demand: 0.2 + 2 * (busy and not demanded),
            self._stall: 0.5 * busy + 2 * (busy and bool(self._short())),
            self._wait: 0.7 + 2 * demanded,
            self._settle: 0.1 + 2 * demanded,
            self._join: 0.2 + 2 * len(self._unseated()),
            self._leave: 0.4,
            self._renew_chain: 0.5 + 3 * bool(self._lacking()),
            self._top_up: 0.2 + 2 * bool(self._short()),
            self._review: 0.2 + 2 * bool(self._short() or self._lacking()),
            self._use_up_links: 0.6 * (not busy and not shut),
            self._recover: 0.2 + 3 * bool(self._failed()),
            self._call_again: 0.2 + 2 * bool(self._set_aside() or self._unheard()),
            self._withdraw: 0.8,
            self._drift: 1.2,
        }

    # Members

    def _join(self, member=None):
        member = self._mostly(self._unseated()) if member is None else member
        state = self.mirror.rounds.members[member]
        due = max(self.terms.least_stake + state.debt - state.stake, 0)
        spare = self._pick(0, 0, self.terms.late_fee // 2, 3 * self.terms.late_fee)
        value = max(due - 1, 0) if self._chance(0.07) else due + spare
        self.mirror.join(member, *self._chain_terms(state), value)

    def _renew_chain(self):
        member = self._mostly(self._lacking())
        self.mirror.renew_chain(member, *self._chain_terms(self.mirror.rounds.members[member]))

    def _chain_terms(self, state):
        epoch = state.epoch + (self._pick(0, 2) if self._chance(0.06) else 1)
        return epoch, MIN_LINKS + (-1 if self._chance(0.04) else self._pick(0, 3, 5000))

    def _leave(self):
        self.mirror.leave(self._mostly([]))

    def _top_up(self):
        member = self._mostly(self._short())
        state = self.mirror.rounds.members[member]
        due = self.terms.least_stake + state.debt + state.fee_for_shortness(self.evm.time)
        self.mirror.top_up(member, max(due - state.stake - self._pick(0, 0, 1), 0))

    def _review(self):
        for member in self._short()[:1]:
            since = self.mirror.rounds.members[member].short_since
            self._not_before(since + self.terms.window + self._pick(-500, 0, 1, 1))
        self.mirror.review()

    def _use_up_links(self):
        rounds = self.mirror.rounds
        end = min(chain.since + chain.length for chain in rounds.roster.values())
        self.mirror.skip_places(max(end - MAX_ROUND - rounds.tail + self._pick(0, 1), 0))

    def _withdraw(self):
        member = self._mostly([])
        stake = self.mirror.rounds.members[member].stake
        spare = max(stake - self.terms.least_stake, 0)
        self.mirror.withdraw_stake(member, self._pick(spare, spare + 1, stake))
        self.mirror.withdraw_earnings(self._mostly([]))
        account = self.mirror.accounts[0]
        self.mirror.withdraw(account, self.mirror.free(account) // self._pick(1, 3))

    # Rounds

    def _post(self):
        now = self.panel.now
        for member in {self._mostly(now.awaited) for _ in range(self._pick(1, 2, 4))}:
            first, end = self._span(now.first_unopened(member), now)
            self.mirror.post(member, first, self._openings(member, first, end, now))

    def _deliver(self):
        now = self.panel.now
        first, end = self._span(now.head, now)
        self.mirror.deliver(
            self._pick(None, self._mostly([])),
            first,
            end - first,
            {member: self._openings(member, first, end, now) for member in now.roster},
            gas=self._pick(60_000, 150_000, 450_000) if self._chance(0.15) else None,
            padding=self._pick(b"", b"", b"\xff" * 4000),
        )

    def _span(self, start, now):
        """Mostly a span that may land, which may overlap what has."""
        first = max(start - self._pick(0, 0, 0, 1, 2), 0) + self._chance(0.04)
        end = self._pick(now.round_end, min(start + 1, now.round_end)) + self._chance(0.04)
        return first, max(first, end)

    def _openings(self, member, first, end, now):
        openings = self.mirror.span(member, first, end, now)[: end - first]
        if openings and self._chance(0.03):
            wrong = self._pick({"secret": JUNK.secret}, {"next": JUNK.next})
            openings[-1] = replace(openings[-1], **wrong)
        return openings

    def _demand(self):
        self._not_before(self.panel.now.overdue_after + self._pick(0, 1, 1, 1, 1))
        self.mirror.demand()

    def _stall(self):
        """Whoever has not posted lands in the window's last second."""
        self._demand()
        self._not_before(self.panel.now.deadline or 0)
        self._deliver()

    def _wait(self):
        grace, window = self.terms.grace, self.terms.window
        if demanded_at := self.panel.now.demanded_at:
            delay = self._pick(grace, grace + 1, window // 2, window, window, window + 1)
            self._not_before(demanded_at + delay)
        else:
            self.evm.time += self._pick(1, 12, grace + 7)

    def _settle(self):
        self._not_before((self.panel.now.deadline or 0) + self._pick(0, 1, 1, 1))
        self.mirror.settle()

    # Consumers

    def _request(self):
        most = self.terms.cover
        covers = self._pick([0, 1, most // 5], [most // 2, most // 2 + 1], [most, most, most + 1])
        for _ in range(self._pick(1, 2, 3, 4)):
            consumer = self._pick(*self.mirror.consumers)
            gas = self._pick(0, 30_000, 30_000, HEAVY_GAS, HEAVY_GAS + 1)
            if consumer == self.mirror.puppet.address:
                gas = PUPPET_GAS
            words = self._pick(0, 1, 1, 1, 2, 2, 32, 33)
            self.mirror.request(consumer, words, self._pick(*covers), gas, self._chance(0.4))

    def _recover(self):
        move = self._pick(*[self.mirror.requeue] * 2, self.mirror.renew, self.mirror.cancel)
        move(self._some_request(self._failed()))

    def _call_again(self):
        self.mirror.call_back(self._some_request(self._set_aside()), self._pick(None, 0, 1))
        if self._chance(0.5):
            self.evm.set_code(self._pick(*self.mirror.consumers[:2]), callees.ACCEPTS)
        self.mirror.retry(self._some_request(self._unheard()))

    def _drift(self):
        self.evm.base_fee = BASE_FEE * self._pick(40, 100, 100, 120, 300) // 100
        self.evm.set_code(self._pick(*self.mirror.consumers[:2]), self._pick(*CODES))
        head = self.mirror.rounds.head
        locked = [("deliver", head, 1, 0), ("post", 0, head, 1), ("settle",), ("cancel", 1)]
        request = ("requestRandomness", *NESTED, 3, self.mirror.owner)
        self.mirror.arm(*self._pick(request, self._pick(*locked)))

    # Choosing

    def _members(self, test):
        return [n for n, member in enumerate(self.mirror.rounds.members) if test(member)]

    def _unseated(self):
        return self._members(lambda member: member.seating is not Seating.SEATED)

    def _short(self):
        return self._members(lambda member: member.short_since is not None)

    def _lacking(self):
        tail = self.mirror.rounds.tail
        return self._members(lambda m: m.seating is Seating.SEATED and m.lacks_links(tail))

    def _failed(self):
        requests = self.mirror.spec.requests.items()
        return [id for id, r in requests if r.status is Status.FAILURE and not r.cancelled]

    def _set_aside(self):
        return [id for id, request in self.mirror.spec.requests.items() if request.set_aside]

    def _unheard(self):
        return sorted(self.mirror.books.failed_callbacks)

    def _mostly(self, fitting):
        """One of these members, or now and then any."""
        fits = fitting and self._chance(0.9)
        return self.random.choice(fitting if fits else range(len(self.terms.members)))

    def _some_request(self, fitting):
        fits = fitting and self._chance(0.9)
        return self.random.choice(fitting if fits else [0, *self.mirror.spec.requests])

    def _not_before(self, time):
        self.evm.time = max(self.evm.time, time)

    def _pick(self, *choices):
        return self.random.choice(choices)

    def _chance(self, probability):
        return self.random.random() < probability


def test_the_contract_follows_the_specification_to_the_wei(evm):
    seen = Counter()

    makers = [lambda shape=shape: PanelMachine(evm, shape, seen) for shape in SHAPES]
    run_machines(makers, seen, MUST_REACH, histories=2, steps=90)

"""Random histories of a panel among hostile parties, held to the specification after every step."""

from collections import Counter
from contextlib import ExitStack
from dataclasses import astuple, replace
from random import Random

from hypothesis import note
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from fairbit.protocol import Status
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import (
    FEW_WORDS,
    HEAVY_GAS,
    MAX_CALLBACK_GAS,
    MIN_LINKS,
    USUAL_ROUNDS,
    Order,
)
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
    {"size": 3, "witness": 1, "confirmations": 0, "rates": {"margin_gas": 20_000}},
    {"size": 2, "quorum": 1, "late_fee": 3 * ETHER + 1, "rates": {"limit_percent": 100}},
    {"size": 5, "quorum": 4, "confirmations": 0, "rates": {"limit_percent": 50}},
]
CODES = [
    *(callees.ACCEPTS, callees.REVERTS, callees.BURNS_ITS_GAS),
    *(callees.ANSWERS_TRUE, callees.ANSWERS_TRUE, callees.ANSWERS_FALSE),
    *(callees.RETURNS_A_PAYLOAD, callees.REVERTS_WITH_A_PAYLOAD),
]

MUST_REACH = {
    *("SUCCESS", "PENALTY", "FAILURE", "dead round", "requeued", "renewed", "cancelled"),
    *("FORFEITED", "DROPPED", "forfeit by a late fee", "dropped by a review"),
    *("left with a queue", "renewed with a queue", "surcharge", "split delivery"),
    *("set aside", "called back later", "retried", "too little gas", "request from a callback"),
    *("operator joined", "operator dismissed", "spoiled", "clearing repaid", "requeue repaid"),
    *("change sent", "change refused", "change for an empty account", "credit spent"),
    *("fixed price paid short", "fixed price with a surcharge", "posts paid short"),
    *("relay took its words", "relay declined"),
    *("panel: inside a callback", "panel: wrong opening", "panel: window has ended"),
    *("panel: not in play", "panel: stake is needed, wei free", "panel: last notice has not ended"),
    *("panel: not a member", "panel: not a member or an operator", "panel: only its operator may"),
    "panel: not taking requests without a quorum or its witness",
    "panel: not taking requests until review(): a member's chain has ended",
    "panel: too little for the request's reserve, wei needed",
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
        self._drift()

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
        shut = bool(self._lacking()) or not self.terms.is_quorate(rounds.roster)
        return {
            self._request: (0.5 if shut else 3 if busy else 9)
            * (rounds.tail - rounds.head < MOST_WAITING),
            self._deliver: 0.2 + 4 * busy,
            self._post: 0.1 + 1.5 * busy + 2 * demanded,
            self._demand: 0.2 + 2 * (busy and not demanded),
            self._stall: 0.8 * busy + 2 * (busy and bool(self._poor())),
            self._wait: 0.7 + 2 * demanded,
            self._settle: 0.1 + 2 * demanded,
            self._join: 0.2 + 2 * len(self._unseated()),
            self._leave: 0.3 + 0.3 * busy,
            self._name_operator: 0.6,
            self._renew_chain: 0.5 + bool(self._lacking()),
            self._top_up: 0.3,
            self._review: 0.2 + 4 * bool(self._lacking()),
            self._use_up_links: 1.5 * (not busy and not shut),
            self._recover: 0.2 + (1 if shut else 9) * bool(self._failed()),
            self._call_again: 0.2 + 2 * bool(self._set_aside() or self._unheard()),
            self._withdraw: 0.8,
            self._drift: 1.2,
        }

    # Members

    def _name_operator(self):
        member = self._mostly([])
        operator = self._pick(*self.mirror.keys * 2, None, self.panel.members[0])
        self.mirror.name_operator(self._caller(self.panel.members[member]), operator)
        if self._chance(0.7):
            self._accept(member)
        if self._chance(0.3):
            terms = self._chain_terms(self.mirror.rounds.members[member])
            self.mirror.renew_chain(self.panel.members[member], *terms)

    def _accept(self, member):
        self.mirror.accept_operator(self._caller(self.mirror.key(member)), member)
        self.mirror.check_operator(member)

    def _join(self, member=None):
        member = self._mostly(self._unseated()) if member is None else member
        state = self.mirror.rounds.members[member]
        if state.operator and not state.has_accepted:
            self._accept(member)
            if not state.has_accepted:
                self.mirror.name_operator(self.panel.members[member], None)
        due = max(self.terms.least_stake - state.stake, 0)
        spare = self._pick(0, 0, self.terms.late_fee // 2, 3 * self.terms.late_fee)
        value = max(due - 1, 0) if self._chance(0.07) else due + spare
        self.mirror.join(self._acting_for(member), *self._chain_terms(state), value)

    def _renew_chain(self):
        member = self._mostly(self._lacking())
        terms = self._chain_terms(self.mirror.rounds.members[member])
        self.mirror.renew_chain(self._acting_for(member), *terms)

    def _chain_terms(self, state):
        epoch = state.epoch + (self._pick(0, 2) if self._chance(0.06) else 1)
        return epoch, MIN_LINKS + (-1 if self._chance(0.04) else self._pick(0, 3, 5000))

    def _leave(self):
        self.mirror.leave(self._acting_for(self._mostly([])))

    def _top_up(self):
        self.mirror.top_up(self._mostly(self._unseated()), self._pick(1, self.terms.least_stake))

    def _review(self):
        self.mirror.review()

    def _use_up_links(self):
        rounds = self.mirror.rounds
        end = min(chain.since + chain.length for chain in rounds.roster.values())
        self.mirror.skip_places(max(end - rounds.tail - self._pick(0, 1, 2), 0))
        self._request()

    def _withdraw(self):
        member = self._mostly([])
        stake = self.mirror.rounds.members[member].stake
        spare = max(stake - self.terms.least_stake, 0)
        caller = self._pick(self.panel.members[member], self._acting_for(member))
        self.mirror.withdraw_stake(caller, self._pick(spare, spare + 1, stake))
        self.mirror.withdraw_earnings(self._acting_for(self._mostly([])))
        account = self._pick(*list(self.mirror.accounts)[:-1])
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
            self._anyone(),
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
        """Whoever has not posted lands as the window ends, or after a halt."""
        self._demand()
        self._not_before((self.panel.now.deadline or 0) + self._pick(0, 10**6))
        self._deliver()

    def _wait(self):
        grace, window = self.terms.grace, self.terms.window
        if demanded_at := self.panel.now.demanded_at:
            delay = self._pick(grace, grace + 1, window // 2, window, window, window + 1)
            self._not_before(demanded_at + delay)
        else:
            self.evm.time += self._pick(1, 12, grace + 7)

    def _settle(self):
        for _ in range(self._pick(1, 2, 2)):
            self._not_before((self.panel.now.deadline or 0) + self._pick(0, 1, 1, 1, 1))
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
            order = Order(words, self._pick(*covers), gas)
            way_in = self._pick(*[self._natively] * 3, *[self._at_fixed_price] * 2, None)
            (way_in or self.mirror.request_by_subscription)(consumer, order)

    def _natively(self, consumer, order):
        owner = self._pick(self.mirror.owner, *self.mirror.owners)
        consumer = owner if owner == self.mirror.owner and self._chance(0.5) else consumer
        cover = min(order.cover, self.terms.cover)
        quote = self.panel.contract.quote(order.words, cover, order.callback_gas)
        value = quote // 2 if self._chance(0.5 if consumer == owner else 0.1) else quote
        self.mirror.request_natively(consumer, owner, order, value, self._chance(0.6))

    def _at_fixed_price(self, consumer, order):
        is_huge = order.words <= FEW_WORDS and self._chance(0.1)
        gas = MAX_CALLBACK_GAS + 1 if is_huge else order.callback_gas
        price = self.panel.reserve(order.words, order.cover, gas, is_fixed_price=True).total
        most = price * self._pick(88, 89, 95, 100, 100, 130) // 100
        if len(self.mirror.rounds.queue) > USUAL_ROUNDS and self._chance(0.6):
            most *= 1000  # for a surcharge
        order = replace(order, callback_gas=gas, is_fixed_price=True)
        self.mirror.request_by_subscription(consumer, order, most)

    def _recover(self):
        id = self._some_request(self._failed())
        if self._chance(0.45):
            self.mirror.requeue(id, self._anyone())
        else:
            self._pick(self.mirror.renew, self.mirror.renew, self.mirror.cancel)(id)

    def _call_again(self):
        self.mirror.call_back(self._some_request(self._set_aside()), self._anyone())
        if self._chance(0.5):
            self.evm.set_code(self._pick(*self.mirror.consumers[:2]), callees.ANSWERS_TRUE)
        self.mirror.retry(self._some_request(self._unheard()))

    def _drift(self):
        self.evm.base_fee = BASE_FEE * self._pick(40, 100, 100, 120, 300) // 100
        self.evm.set_code(self._pick(*self.mirror.consumers[:2]), self._pick(*CODES))
        head = self.mirror.rounds.head
        locked = [("deliver", head, 1, 0), ("post", 0, head, 1), ("settle",), ("cancel", 1)]
        request = ("requestRandomness", *astuple(NESTED)[:3], 3, self.mirror.owner)
        self.mirror.arm(*self._pick(request, self._pick(*locked)))

    # Choosing

    def _members(self, test):
        return [n for n, member in enumerate(self.mirror.rounds.members) if test(member)]

    def _unseated(self):
        return self._members(lambda member: member.seating is not Seating.SEATED)

    def _poor(self):
        """Those whom one more late fee would take off waiting rounds."""
        head, least = self.mirror.rounds.head, self.terms.least_stake
        return self._members(lambda member: member.is_needed(head) and member.stake < least)

    def _lacking(self):
        tail = self.mirror.rounds.tail
        return self._members(lambda m: m.seating is Seating.SEATED and not m.has_link_for(tail))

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

    def _anyone(self):
        return self._pick(*self.panel.members, *self.mirror.keys)

    def _caller(self, rightful):
        return rightful if self._chance(0.9) else self._anyone()

    def _acting_for(self, member):
        """Mostly its operator, if it has one."""
        own = self.panel.members[member]
        return own if self._chance(0.15) else self._caller(self.mirror.key(member))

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

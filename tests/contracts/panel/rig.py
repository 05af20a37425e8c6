"""A panel whose members are seated, and the steps that tests take with it."""

from dataclasses import replace
from functools import reduce
from itertools import count as count_from
from operator import xor

from eth_utils import keccak

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.panel import PanelContract, annex_arguments
from fairbit.bindings.panel_gas import choose_panel_rates
from fairbit.bindings.panel_versions import CURRENT
from fairbit.deployment.panel_terms import choose_terms
from fairbit.protocol.panel.links import Opening
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MIN_LINKS, Order
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, ZERO_ADDRESS
from tests.contracts.service import BASE_FEE, BLOCK_SECONDS, CALLBACK_GAS, TARIFF, Frontage

COVER = 256 * ETHER
JUNK = Opening(b"j" * 32, b"k" * 24)
NO_SUCH_FUNCTION = (
    "panel: no such function. Use VRF 2.5, not VRF V2, and pay in the native coin, not LINK"
)
# Where `contracts/panel/queue.vy` packs these.
_HEAD_AT, _LENGTH_AT, _HEAD_SLOT_AT = 0, 40, 52


def deploy_annex(evm, terms, rates):
    return evm.deploy(load_artifact("panel_annex"), *annex_arguments(terms, rates, CURRENT))


class _Views:
    """As much of a chain as the bindings need in order to read."""

    def __init__(self, evm):
        self._evm = evm
        self.id = evm.block.chain_id

    def call(self, call, _block):
        last_call = self._evm.last_call
        try:
            return self._evm.execute(call.to, call.data, is_view=True)
        finally:
            self._evm.last_call = last_call

    def code(self, address):
        return self._evm.env.get_code(address)


class Panel(Frontage):
    """A member is known by its place. Only the first `links` of each chain exist."""

    def __init__(
        self, evm, size=4, *, cover=COVER, witness=None, links=40, rates=(), members=(), **terms
    ):
        self.evm = evm
        evm.base_fee = BASE_FEE
        self.members = [*members, *(evm.new_account() for _ in range(size - len(members)))]
        self.stranger = evm.new_account()
        witness = None if witness is None else self.members[witness]
        self.terms = choose_terms(self.members, cover, BLOCK_SECONDS, witness=witness, **terms)
        self.rates = replace(choose_panel_rates(TARIFF, self.terms, None), **dict(rates))
        self.annex = deploy_annex(evm, self.terms, self.rates)
        self.contract = self.coordinator = evm.deploy(load_artifact("panel"), self.annex.address)
        self.address = self.contract.address
        self.binding = PanelContract(_Views(evm), self.address)
        self._queue_slot = next(n for n in count_from() if evm.env.get_storage(self.address, n))
        self._links = links
        self._runs = {}
        self._has_named = False
        self._snapshot = self._read_at = None

    def seated(self, stake=None):
        """Everyone who has no seat joins."""
        for member, seat in enumerate(self.now.seats):
            if seat.seating is not Seating.SEATED:
                self.join(member, stake, seat.epoch + 1)
        return self

    # Reading

    @property
    def now(self):
        if self._read_at != self.evm.revision:
            self._snapshot, self._read_at = self.binding.snapshot(), self.evm.revision
        return self._snapshot

    def seat(self, member):
        return self.now.seats[member]

    def earnings(self):
        return [seat.earnings for seat in self.now.seats]

    @property
    def price(self):
        return self.rates.price(self.evm.base_fee)

    def reserve(self, words=1, cover=0, gas=CALLBACK_GAS, *, is_fixed_price=False):
        """Of a request that is made now."""
        order = Order(words, max(cover, self.terms.least_cover), gas, is_fixed_price)
        return self.rates.reserve(self.terms, self.price, order)

    def standing(self, id):
        return self.binding.standing(id)

    def chain(self, member, epoch):
        """The first link of a member's chain."""
        secrets = [keccak(text=f"{member} {epoch} {n}") for n in range(self._links)]
        first, openings = self.binding.linker(member).chain(secrets, bytes(24))
        for n, link in enumerate([first, *(opening.next for opening in openings[:-1])]):
            self._runs[link] = openings, n
        return first

    def openings(self, member, end=None, now=None):
        """A member's own, from the first that has not landed to `end`, or the round's."""
        now = now or self.now
        openings, at = self._runs.get(now.link_of(member), ([], 0))
        return openings[at : at + max((end or now.round_end) - now.first_unopened(member), 0)]

    def output(self, members=None):
        """What these members' next secrets give."""
        now = self.now
        firsts = (self.openings(m, now=now)[0] for m in members or now.roster)
        return reduce(xor, (int.from_bytes(opening.secret) for opening in firsts))

    # Seats

    def join(self, member, value=None, epoch=None, length=MIN_LINKS):
        epoch = self.seat(member).epoch + 1 if epoch is None else epoch
        value = self.terms.least_stake + self.terms.late_fee if value is None else value
        self.act(member, "join", epoch, self.link(member, epoch), length, value=value)

    def renew_chain(self, member, epoch=None, length=MIN_LINKS):
        epoch = self.seat(member).epoch + 1 if epoch is None else epoch
        self.act(member, "renewChain", epoch, self.link(member, epoch), length)

    def leave(self, member):
        self.act(member, "leave")

    def top_up(self, member, value):
        self.contract.topUp(self.members[member], value=value)

    def withdraw_stake(self, member, amount):
        self.contract.withdrawStake(amount, self.members[member], sender=self.members[member])

    def link(self, member, epoch):
        return int.from_bytes(self.chain(member, epoch))

    def act(self, member, function, *args, value=0):
        return getattr(self.contract, function)(*args, sender=self.key(member), value=value)

    def key(self, member):
        """Its operator, or itself if it has none."""
        operator = self.binding.operator_of(member) if self._has_named else None
        return operator.address if operator and operator.has_accepted else self.members[member]

    def name_operator(self, member, operator):
        self._has_named = True
        self.contract.nameOperator(operator or ZERO_ADDRESS, sender=self.members[member])

    def hire(self, member, operator=None):
        """Names an operator, which accepts, and from then on acts for the member."""
        operator = operator or self.evm.new_account()
        self.name_operator(member, operator)
        self.contract.acceptOperator(self.members[member], sender=operator)
        return operator

    # Rounds

    def send(self, call, sender=None, gas=None, padding=b""):
        return self.evm.execute(call.to, call.data + padding, sender or self.stranger, gas=gas)

    def post(self, *members, end=None):
        for member in members:
            now = self.now
            openings = self.openings(member, end, now)
            self.send(self.binding.post(member, now.first_unopened(member), openings))

    def delivery(self, count=None):
        now = self.now
        count = len(now.in_play) if count is None else count
        runs = [] if now.absent else [self.openings(m, now.head + count, now) for m in now.roster]
        return self.binding.delivery(now.head, count, now.roster, runs)

    def deliver(self, count=None, sender=None, gas=None):
        """Returns the callbacks that were made."""
        self.send(self.delivery(count), sender, gas)
        return callbacks(self.evm)

    def demand(self):
        """As soon as the round is overdue."""
        self.evm.time = max(self.evm.time, self.now.overdue_after + 1)
        self.contract.demand()

    def give_notice(self):
        """As soon as the window has ended."""
        self._settle_once()

    def settle(self):
        """Gives the last notice, if nobody has, and settles as soon as that has ended."""
        if not self.now.last_notice_at:
            self.give_notice()
        self._settle_once()

    def _settle_once(self):
        self.evm.time = max(self.evm.time, self.now.deadline + 1)
        self.contract.settle()

    def withhold(self, *absent):
        """The others post, and these forfeit."""
        self.post(*(member for member in self.now.roster if member not in absent))
        self.demand()
        self.settle()

    def deliver_late(self, member, delay):
        """The others post, and this one's openings land `delay` after a demand."""
        self.post(*(other for other in self.now.roster if other != member))
        self.demand()
        self.evm.time += delay
        return self.deliver()

    def request_for(self, owner, consumer=None, *, words=1, cover=0, gas=CALLBACK_GAS, value=None):
        """A native request that returns change. By default it sends its quote."""
        value = self.contract.quote(words, cover, gas) if value is None else value
        return self.contract.requestRandomness(
            words, cover, gas, 3, owner, True, sender=consumer or self.consumer(), value=value
        )

    def fixed_price(self, subscription, words=1, gas=CALLBACK_GAS):
        return self.contract.fixedPrice(subscription, words, gas, self.evm.base_fee)

    def request_at_fixed_price(self, subscription, relay, words=1, gas=CALLBACK_GAS, most=None):
        """It sends `most`, which by default is the price."""
        most = self.fixed_price(subscription, words, gas) if most is None else most
        return self.contract.requestAtFixedPrice(
            subscription, words, gas, 3, most, sender=relay, value=most
        )

    def set_price(self, price):
        self.evm.base_fee = price - self.rates.tip

    def queue_rounds(self, rounds, cover=None, **request):
        """One request for each."""
        return [self.request(cover=cover or self.terms.cover, **request) for _ in range(rounds)]

    def fast_forward(self, *, head=0, length=0, offset=0):
        """Adds to the queue's counters, where thousands of real requests would take minutes."""
        word = self.evm.env.get_storage(self.address, self._queue_slot)
        word += (head << _HEAD_AT) + (length << _LENGTH_AT) + (offset << _HEAD_SLOT_AT)
        self.evm.env.set_storage(self.address, self._queue_slot, word)
        self.evm.revision += 1

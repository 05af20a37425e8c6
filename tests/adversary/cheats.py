"""What the attacker can do: it has every member that is not honest, consumers and a stranger.

Each move goes into the block that is being built, and does nothing if it cannot apply.
"""

from eth_utils import keccak

from fairbit.bindings.panel_gas import whole_delivery_work
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.fees import Tariff
from fairbit.node.panel.pool import encode
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MIN_LINKS
from tests.adversary.leaks import MOST_SECRETS
from tests.rigs.testnet import ETHER

STRANGER = "0x" + "55" * 20
PLAIN, BURNER, TWO_FACED, RELAY = ("0x" + digit * 40 for digit in "abcd")
CONSUMERS = {
    PLAIN: b"",
    BURNER: b"\xfe",
    # Uses all its gas only if the transaction has a tip, which an estimate has not.
    TWO_FACED: bytes.fromhex("3a4814600757fe5b00"),
    # Answers true, as a consumer at a fixed price must.
    RELAY: bytes.fromhex("60015f5260205ff3"),
}
# The ways to pay for a request. The first version has only the first.
CREDIT, CHANGE, FIXED_PRICE = "leaves credit", "returns change", "fixed price"
FUNDS = 10_000 * ETHER
# No other number that a panel stores is this one.
_MARKED_LENGTH = 987_654


class Cheats:
    def __init__(self, arena):
        self._arena = arena
        self._panel = arena.panel
        self._leaks = arena.leaks
        self._chains = 0
        self._stolen = {}
        self._has_named = set()
        self.operators = ["0x" + f"e{n}" * 20 for n in range(2)]
        """Keys that they may name as operators."""
        self.accounts = {}
        """Those in the panel that their consumers have used, each with its owner."""
        self._subscription = None
        self.members = [m for m in range(arena.shape.members) if m not in arena.shape.honest]
        for member in self.members:
            arena.chain.set_account(self.address(member), FUNDS)
        for address in self.operators:
            arena.chain.set_account(address, FUNDS)
        for address, code in {STRANGER: b"", **CONSUMERS}.items():
            arena.chain.set_account(address, FUNDS, code)

    def address(self, member):
        """The key with which they act for that member."""
        operator = self._panel.operator_of(member) if member in self._has_named else None
        if operator and operator.has_accepted and operator.address.lower() in self.operators:
            return operator.address
        return self.best_key(member)

    def best_key(self, member):
        """The member's own, unless they have only stolen its operator's."""
        return self._stolen.get(member) or self._arena.members[member].address

    def take_over(self, member, operator):
        self._stolen[member] = operator
        self.members.append(member)
        self.operators.append(operator.lower())

    def name_operator(self, member, operator=ZERO_ADDRESS):
        """One of their own keys accepts at once."""
        if member not in self._stolen:
            self._has_named.add(member)
        self.call(self.best_key(member), "nameOperator", operator)
        if operator.lower() in self.operators:
            self.call(operator, "acceptOperator", self._arena.members[member].address)

    def subscribe(self):
        """Opens the subscription that pays for requests at a fixed price."""
        if self._arena.shape.version.has_more_rates:
            self._subscription = int.from_bytes(self.call(PLAIN, "createSubscription").output)
            for consumer in (BURNER, TWO_FACED, RELAY):
                self.call(PLAIN, "addConsumer", self._subscription, consumer)

    def call(self, sender, function, *arguments, value=0, gas=3_000_000):
        """`sender` is a member's number or an address."""
        address = self.address(sender) if isinstance(sender, int) else sender
        return self._arena.send(
            address, self._panel.prepare(function, *arguments, value=value), gas
        )

    def request(self, count=1, cover=0, gas=0, words=1, consumer=PLAIN, way=CREDIT):
        """Returns the id that the last one got, if it was taken."""
        call = "requestRandomness", words, cover, gas
        account = int(consumer, 16), consumer
        if way == CHANGE:
            call = *call, 0, consumer, True
        elif way == FIXED_PRICE:
            self.call(PLAIN, "setSubscriptionCover", self._subscription, cover)
            call = "requestAtFixedPrice", self._subscription, words, gas, 0, ETHER
            account = self._subscription, PLAIN
            consumer = RELAY if consumer == PLAIN else consumer
        self.accounts.update([account])
        self._arena.send(consumer, self._panel.prepare(*call, value=ETHER), 500_000, times=count)
        return self._arena.state().tail - 1

    def join(self, member, first_secret=None, spare=ETHER, links=None):
        """With `spare` more than the least stake, and if `links` is given, a chain that short."""
        state = self._arena.state()
        seat = state.seats[member]
        if seat.seating is not Seating.SEATED:
            if member in self._has_named and self.address(member) == self.best_key(member):
                self.name_operator(member)
            value = max(state.terms.least_stake + spare + seat.debt - seat.stake, 0)
            self._commit(member, "join", value, first_secret, links)

    def renew(self, member, links=None):
        self._commit(member, "renewChain", links=links)

    def keep_least_stake(self, member):
        """So that the next late fee drops it, or on the first version leaves it short."""
        state = self._arena.state()
        spare = state.seats[member].stake - state.terms.least_stake
        if spare > 0:
            self.call(self.best_key(member), "withdrawStake", spare, self.best_key(member))

    def share(self, members, count=256):
        """Passes those members' openings for the round in play to the honest nodes."""
        state = self._arena.state()
        for member in set(members) & set(state.roster):
            if run := self._next(state, member, count):
                self._arena.nodes.tell(encode(member, state.link_of(member), run))

    def post(self, member, count=256):
        """It can post for an honest member too, as far as that member's secrets are out."""
        state = self._arena.state()
        if member in state.roster and (run := self._next(state, member, count)):
            call = self._panel.post(member, state.first_unopened(member), run)
            self._arena.send(STRANGER, call, 500_000 + 30_000 * len(run))

    def deliver(self, sender, count=256):
        state = self._arena.state()
        ends = (state.first_unopened(m) + len(self._next(state, m, count)) for m in state.roster)
        end = state.round_end if state.absent else min(ends, default=state.round_end)
        if (count := min(count, end - state.head, 16)) <= 0:
            return
        unposted = {m: 0 if state.absent else end - state.first_unopened(m) for m in state.roster}
        later = end - state.head - count
        runs = [self._next(state, m, n - later) for m, n in unposted.items()]
        work = whole_delivery_work(state.in_play[:count], len(state.roster), demanded=True)
        address = self.address(sender) if isinstance(sender, int) else sender
        call = self._panel.delivery(state.head, count, state.roster, runs)
        self._arena.send(address, call, Tariff(None, 0).gas(work))

    def _next(self, state, member, count):
        most = min(count, state.round_end - state.first_unopened(member))
        return [*filter(self._leaks.is_public, self._leaks.run(state, member, most))]

    def _commit(self, member, function, value=0, first_secret=None, links=None):
        """No history is long enough to use up the shortest chain that a panel allows. So for a
        chain of only `links`, the chain stores that length in place of the one that is sent."""
        self._chains += 1
        secrets = [keccak(self._chains << 32 | k) for k in range(MOST_SECRETS)]
        secrets[0] = first_secret or secrets[0]
        link, openings = self._panel.linker(member).chain(secrets, bytes(24))
        self._leaks.openings |= zip([link, *(o.next for o in openings)], openings, strict=False)
        epoch = self._arena.state().seats[member].epoch + 1
        length = MIN_LINKS if links is None else _MARKED_LENGTH
        self._arena.chain.rewrites = {} if links is None else {_MARKED_LENGTH: links}
        self.call(member, function, epoch, int.from_bytes(link), length, value=value)
        self._arena.chain.rewrites = {}

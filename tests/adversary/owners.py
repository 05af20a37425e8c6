"""What honest members do with their own keys, as `fairbit panel operator` and `stake` would."""

from functools import cache

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.node.panel.upkeep import usual_stake
from fairbit.node.seed import seed_of
from fairbit.protocol.panel.members import Seating
from tests.rigs.testnet import ETHER, Account

account = cache(Account)

# A new operator's node does nothing for the seat until its acceptance has landed.
_HANDOVER_BLOCKS = 2


class Owner:
    """It starts its seat's first node. Then it does nothing until it is told to."""

    def __init__(self, arena, member):
        self._arena = arena
        self._member = member
        self._address = arena.members[member].address
        self._operators = 0
        self._waits = False
        self._named_in = None
        self._retiring = {}
        """For each old key whose node still runs, the first place that does not need it."""
        self.key = None
        """That of the node which serves the seat, if any does."""
        self._wanted = None
        self.is_changing = False
        """Whether the panel has yet to name the key that it wants in a final block."""

        stake, shape = usual_stake(arena.terms), arena.shape
        if shape.has_operators:
            arena.chain.set_account(self._address, stake + ETHER)
            self._wanted = self.next_key
            self._name()
            self.call("topUp", self._address, value=stake)
        else:
            arena.chain.set_account(self._address, stake + shape.gas_money)
            self._start(arena.members[member])

    @property
    def next_key(self):
        """Cheats know its address before the member names it."""
        return account(f"operator {self._operators} of member {self._member}")

    @property
    def is_settled(self):
        return not (self.is_changing or self._retiring)

    def replace_operator(self, forced):
        """Unless `forced`, it leaves first, and names the new key once no round needs the old."""
        self._wanted, self._waits, self.is_changing = self.next_key, not forced, True

    def dismiss_operator(self):
        self._wanted, self._waits, self.is_changing = None, False, True

    def call(self, function, *arguments, value=0):
        arena = self._arena
        return arena.send(self._address, arena.panel.prepare(function, *arguments, value=value))

    def act(self):
        """In each block that takes honest transactions. It repeats what a reorg has undone."""
        arena, member = self._arena, self._member
        if not self.is_changing:
            for key, until in [*self._retiring.items()]:
                if arena.judge.state.head >= until:
                    arena.nodes.stop(key)
                    del self._retiring[key]
            return
        named, state = arena.panel.operator_of(member), arena.state()
        if (named and named.address) == (self._wanted and self._wanted.address):
            self.is_changing = arena.final < self._named_in
        elif not (self._waits and state.is_needed(member)):
            self._name()
        elif state.seats[member].seating is Seating.SEATED:
            self.call("leave")

    def _name(self):
        arena, wanted = self._arena, self._wanted
        if self.call("nameOperator", wanted.address if wanted else ZERO_ADDRESS) is None:
            return
        self._named_in, state = arena.height, arena.state()
        if self.key not in (None, wanted):
            self._retiring[self.key] = 0
            arena.note_setback(_HANDOVER_BLOCKS)
        if state.is_needed(self._member):
            self._retiring = dict.fromkeys(self._retiring, state.seats[self._member].until)
        if wanted is None:
            self.key = None
            return
        if not arena.panel.chain.balance(wanted.address):
            arena.chain.set_account(wanted.address, arena.shape.gas_money)
        if self.key is not wanted:
            self._operators += 1
            self._start(wanted)

    def _start(self, key):
        self.key = key
        self._arena.leaks.follow(self._member, seed_of(key.key))
        self._arena.nodes.start(self._member, key)

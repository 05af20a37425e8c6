"""A panel whose honest members run real nodes, on a chain and a bus that the caller controls."""

from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import pairwise

from fairbit.bindings.panel import Snapshot
from fairbit.bindings.panel_versions import CURRENT, Version
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import add_panel, deploy_contracts
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.seed import seed_of
from fairbit.protocol.panel.members import Seating
from tests.adversary.chain import Executed, ForkingChain
from tests.adversary.cheats import Cheats
from tests.adversary.leaks import Leaks
from tests.adversary.nodes import Nodes
from tests.adversary.owners import Owner, account
from tests.adversary.properties import Judge
from tests.rigs.testnet import ETHER

COVER = ETHER
# Nodes run for this long at each end of a halt. Between the two, only their clocks move.
_WATCHED_SECONDS = 3 * BLOCK_TIME
_MOST_EMPTY_BLOCKS = 100


@dataclass(frozen=True)
class Shape:
    members: int = 4
    honest: tuple[int, ...] = (0,)
    quorum: int | None = None
    confirmations: int = 3
    gas_money: int = 100 * ETHER
    """What each honest node holds besides its stake."""
    version: Version = CURRENT
    cold_keys: bool = True
    """Whether honest members leave their nodes to operators, where the version has those."""

    @property
    def has_operators(self):
        return self.cold_keys and self.version.has_operators


@dataclass(frozen=True)
class Halt:
    """No transaction could land after `start` and before `end`."""

    start: int
    end: int


@dataclass(frozen=True)
class Step:
    """A transaction, and the panel on either side of it."""

    executed: Executed
    before: Snapshot
    after: Snapshot


@cache
def _chain_with_contracts():
    chain, deployer = ForkingChain(), account("deployer")
    chain.set_account(deployer.address, 100 * ETHER)
    return chain, deploy_contracts(Chain(chain), deployer.key, block_time=BLOCK_TIME)


@cache
def _chain_with_panel(terms, version):
    base, deployment = _chain_with_contracts()
    chain, key = base.fork(), account("deployer").key
    return chain, add_panel(Chain(chain), key, deployment, terms, version=version)


class Arena:
    """It starts with every member seated. A `Violation` is raised as soon as a property fails."""

    def __init__(self, shape):
        self.shape = shape
        self.members = [account(f"member {n}") for n in range(shape.members)]
        self.honest = [*shape.honest]
        self.robbed = []
        """Members that were honest, until cheats got their operators' keys."""
        self._deploy()
        self.leaks = Leaks(self)
        self.nodes = Nodes(self)
        self.cheats = Cheats(self)
        self.steps = {}
        """Those of each block, by its number."""
        self.final = self.height
        """The newest block that no reorg may replace."""
        self.setbacks = []
        """For each thing done to honest nodes: its block, and how many blocks it may cost them."""
        self.halts = []
        self.bus_works = True
        self.owners = {}
        self._slots = []
        self._snapshot = lru_cache(16)(lambda root: self.panel.snapshot())
        self.judge = Judge(self)

        with self.block():
            self.owners = {member: Owner(self, member) for member in shape.honest}
            self.cheats.subscribe()
            for member in self.cheats.members:
                self.cheats.join(member)
        self.run_until(lambda: len(self.state().seated) == shape.members)
        self.run(shape.confirmations)

    @property
    def height(self):
        return self.chain.head.block_number

    @property
    def now(self):
        return self.chain.head.timestamp

    @property
    def is_next_time_fixed(self):
        """Whether a reorg or a halt has set the time of the next block."""
        return bool(self._slots)

    def node_of(self, member):
        return self.nodes.running[self.owners[member].key]

    def state(self):
        return self._snapshot(self.chain.head.state_root)

    def request_at(self, place):
        return self.judge.request(self.panel.read("idsAt", place, 1)[0])

    @contextmanager
    def block(self, seconds=BLOCK_TIME, hold=False):
        """Lets the nodes work until the next block is due, and then builds it: first what the body
        sends, and then what is left in the pool, unless that is held back."""
        timestamp = self._slots.pop(0) if self._slots else self.now + seconds
        self.chain.time = max(self.chain.time, timestamp - BLOCK_TIME)
        self.nodes.work(timestamp)
        self.chain.begin_block(timestamp)
        self.steps[self.height] = []
        yield
        if not hold:
            self.include_honest()
        elif self.chain.pool or any(owner.is_changing for owner in self.owners.values()):
            self.note_setback(1)
        self.final = max(self.final, self.height - self.terms.confirmations)
        self.judge.check()

    def send(self, sender, call, gas=1_000_000, times=1):
        """Into the block that is being built. The judge sees repeats as one step, with the last
        one's logs, which saves reading the panel between them."""

        def execute():
            sent = [self.chain.send(sender, call, gas) for _ in range(times)]
            return next((e for e in reversed(sent) if e and not e.refusal), sent[0])

        return self._record(execute)

    def include_honest(self):
        for key in sorted(self.chain.pool):
            self._record(lambda key=key: self.chain.include(key))
        for owner in self.owners.values():
            owner.act()

    def halt(self, seconds, catches_up=False):
        """The next block that can take a transaction comes that much after the last. If the chain
        `catches_up`, it first makes empty blocks for the time between, all at once."""
        assert not self._slots
        chain, start, end = self.chain, self.now, self.now + seconds
        self.nodes.work(min(start + _WATCHED_SECONDS, end))
        chain.time = max(chain.time, end - _WATCHED_SECONDS)
        self.nodes.work(end - 1)
        times = range(start + BLOCK_TIME, end, BLOCK_TIME)[-_MOST_EMPTY_BLOCKS:]
        self.halts.append(Halt(start, end))
        for timestamp in times if catches_up else ():
            chain.begin_block(timestamp)
            self.steps[self.height] = []
        self._slots.append(end)
        self.judge.seen["halt"] += 1

    def steal_operator_key(self, member, stops_node=False):
        """The cheats get its seed too."""
        key = self.owners[member].key
        self.honest.remove(member)
        self.robbed.append(member)
        self.leaks.steal(seed_of(key.key))
        self.cheats.take_over(member, key.address)
        if stops_node:
            self.nodes.stop(key)
        self.judge.seen["theft"] += 1

    def reorg(self, depth):
        """The next blocks take the times of those removed, so nodes see no shorter chain."""
        assert 0 < depth <= self.height - self.final
        self.note_setback(depth + 1)
        times = [block.header.timestamp for block in self.chain.roll_back(depth)]
        self._slots[:0] = times
        # Time was skipped because nothing could happen in it, which may no longer be so.
        for last, time in pairwise(times):
            if time - last > BLOCK_TIME and all(halt.end != time for halt in self.halts):
                self.note_setback((time - last) // BLOCK_TIME)

    def lose_pool(self):
        if self.chain.pool:
            self.note_setback(2)
        self.chain.pool.clear()

    def restart(self, member, **policy):
        """Kills a node, and starts another with no memory."""
        self.note_setback(1)
        return self.nodes.start(member, self.owners[member].key, **policy)

    def note_setback(self, blocks):
        self.setbacks.append((self.height + len(self._slots), blocks))

    def setback_since(self, block):
        """For how many blocks the attacker may have kept honest transactions out."""
        return sum(cost for at, cost in self.setbacks if at >= block - 1)

    def run(self, blocks):
        for _ in range(blocks):
            with self.block():
                pass

    def run_until(self, done, each=lambda: None, most=200):
        """`each` is called before every block."""
        for _ in range(most):
            if done():
                return
            each()
            with self.block(self.idle_seconds()):
                pass
        raise AssertionError(f"it did not happen in {most} blocks: {self.state()}")

    def idle_seconds(self):
        """To the next block in which anything can happen if no cheat acts, which skips most of a
        window in which every honest member's post is final."""
        state, deep = self.state(), self.judge.state
        is_waiting = state.demanded_at and deep.demanded_at == state.demanded_at and state.awaited
        has_posted = not {*state.awaited, *deep.awaited} & set(self.honest)
        has_work = self.chain.pool or self.judge.set_aside or state.head != deep.head
        has_work = has_work or self._has_seat_work(state)
        if has_work or not (is_waiting and has_posted):
            return BLOCK_TIME
        return max(state.deadline - self.now - BLOCK_TIME, BLOCK_TIME)

    def finish(self):
        """Lets the queue empty with no more help from cheats, and has everyone withdraw."""
        self.bus_works = True
        for member in self.robbed:
            if self.owners[member].key is not None:
                self.owners[member].dismiss_operator()
        self.run_until(self._is_done)
        self.nodes.running.clear()
        self.chain.pool.clear()
        self.run(self.terms.confirmations)
        self.judge.check_that_all_can_withdraw()

    def _is_done(self):
        state = self.state()
        is_busy = state.in_play or self.judge.set_aside or self._slots
        return not (is_busy or self._has_seat_work(state))

    def _has_seat_work(self, state):
        """Whether a review is due, an operator is being replaced, or a new one could join."""
        if state.version.has_debts:
            return False
        seats = (state.seats[member] for member in self.honest)
        may_join = any(seat.seating is Seating.LEFT and state.head >= seat.since for seat in seats)
        return state.short or may_join or any(o.is_changing for o in self.owners.values())

    def _deploy(self):
        shape = self.shape
        terms = choose_terms(
            [member.address for member in self.members],
            COVER,
            BLOCK_TIME,
            quorum=shape.quorum,
            confirmations=shape.confirmations,
        )
        deployed, self.deployment = _chain_with_panel(terms, shape.version)
        self.chain = deployed.fork()
        self.panel = Contracts(Chain(self.chain), self.deployment).panel
        self.terms = self.panel.terms

    def _record(self, execute):
        before = self.state()
        if (executed := execute()) is not None:
            after = before if executed.refusal else self.state()
            self.steps[self.height].append(Step(executed, before, after))
        return executed

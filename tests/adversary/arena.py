"""A panel whose honest members run real nodes, on a chain and a bus that the caller controls."""

from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from unittest.mock import patch

from fairbit.bindings.panel import Snapshot
from fairbit.chain.embedded import BLOCK_TIME
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.create import add_panel, deploy_contracts
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus, subject_of
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.upkeep import usual_stake
from fairbit.node.policy import Policy
from fairbit.node.seed import seed_of
from tests.adversary.chain import Executed, ForkingChain
from tests.adversary.cheats import Cheats
from tests.adversary.leaks import Leaks
from tests.adversary.properties import Judge
from tests.rigs.testnet import ETHER, Account

COVER = ETHER

_account = cache(Account)
_derive_links = Chains._derive_links
_derived = {}


def _derive_once(chains, epoch, length):
    """A restart would otherwise spend most of a history's time on the same hashes."""
    key = (chains._seed, chains._linker, epoch, length)
    if key not in _derived:
        _derived[key] = _derive_links(chains, epoch, length)
    return _derived[key]


@dataclass(frozen=True)
class Shape:
    members: int = 4
    honest: tuple[int, ...] = (0,)
    quorum: int | None = None
    confirmations: int = 3
    gas_money: int = 100 * ETHER
    """What each honest member holds besides its stake."""


@dataclass(frozen=True)
class Step:
    """A transaction, and the panel on either side of it."""

    executed: Executed
    before: Snapshot
    after: Snapshot


class _Bus(MemoryBus):
    """One node's connection."""

    def __init__(self, arena):
        super().__init__()
        self._arena = arena

    def publish(self, subject, message):
        self._arena.leaks.watch(message)
        if self._arena.bus_works:
            self._arena.tell(message)


class _Endpoint:
    """The chain as honest nodes reach it. All that they send through it is watched."""

    def __init__(self, arena):
        self._arena = arena

    def __getattr__(self, name):
        return getattr(self._arena.chain, name)

    def request(self, method, params, *, retry=True):
        if method in ("eth_call", "eth_estimateGas") and len(params[0]["data"]) > 64:
            self._arena.leaks.watch(bytes.fromhex(params[0]["data"][2:]))
        return self._arena.chain.request(method, params)

    def broadcast(self, raw):
        self._arena.leaks.watch(raw)
        self._arena.chain.broadcast(raw)


class Arena:
    """It starts with every member seated. A `Violation` is raised as soon as a property fails."""

    def __init__(self, shape):
        self.shape = shape
        self.chain = ForkingChain()
        self.members = [_account(f"member {n}") for n in range(shape.members)]
        self._deploy()
        self.leaks = Leaks(self, {m: seed_of(self.members[m].key) for m in shape.honest})
        self.cheats = Cheats(self)
        self.steps = {}
        """Those of each block, by its number."""
        self.final = self.height
        """The newest block that no reorg may replace."""
        self.setbacks = []
        """For each thing done to honest nodes: its block, and how many blocks it may cost them."""
        self.bus_works = True
        self.nodes = {}
        self.processes = dict.fromkeys(shape.honest, 1)
        """How many each honest member has had. Each starts with new allowances."""
        self._buses, self._due, self._slots = {}, {}, []
        self._snapshot = lru_cache(16)(lambda root: self.panel.snapshot())
        self.judge = Judge(self)

        for member in shape.honest:
            funds = usual_stake(self.terms) + shape.gas_money
            self.chain.set_account(self.members[member].address, funds)
            self._start(member)
        with self.block():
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
        self.work(timestamp)
        self.chain.begin_block(timestamp)
        self.steps[self.height] = []
        yield
        if not hold:
            self.include_honest()
        elif self.chain.pool:
            self.note_setback(1)
        self.final = max(self.final, self.height - self.terms.confirmations)
        self.judge.check()

    def work(self, until):
        """Runs each node at the pace that it asks for, or sooner when the bus wakes it."""
        chain = self.chain
        while self.nodes and chain.time < until:
            for member, node in self.nodes.items():
                if node._setup.alarm.is_set() or self._due[member] <= chain.time:
                    node._setup.alarm.clear()
                    self._due[member] = chain.time + node.wake()
            if not any(node._setup.alarm.is_set() for node in self.nodes.values()):
                chain.time = min(*self._due.values(), until)

    def send(self, sender, call, gas=1_000_000):
        """Into the block that is being built."""
        return self._record(lambda: self.chain.send(sender, call, gas))

    def include_honest(self):
        for key in sorted(self.chain.pool):
            self._record(lambda key=key: self.chain.include(key))

    def tell(self, message):
        """Puts a message on the bus."""
        for bus in self._buses.values():
            MemoryBus.publish(bus, subject_of(self.panel.chain.id, self.panel.address), message)

    def reorg(self, depth):
        """The next blocks take the times of those removed, so nodes see no shorter chain."""
        assert 0 < depth <= self.height - self.final
        self.note_setback(depth + 1)
        self._slots[:0] = [block.header.timestamp for block in self.chain.roll_back(depth)]

    def lose_pool(self):
        if self.chain.pool:
            self.note_setback(2)
        self.chain.pool.clear()

    def restart(self, member, **policy):
        """Kills a node, and starts another with no memory."""
        self.note_setback(1)
        self.processes[member] += 1
        return self._start(member, **policy)

    def note_setback(self, blocks):
        self.setbacks.append((self.height + len(self._slots), blocks))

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
        has_posted = not {*state.awaited, *deep.awaited} & set(self.shape.honest)
        has_work = self.chain.pool or self.judge.set_aside or state.head != deep.head
        if has_work or not (is_waiting and has_posted):
            return BLOCK_TIME
        return max(state.deadline - self.now - BLOCK_TIME, BLOCK_TIME)

    def finish(self):
        """Lets the queue empty with no more help from cheats, and has everyone withdraw."""
        self.bus_works = True
        self.run_until(self._is_done)
        self.nodes.clear()
        self.chain.pool.clear()
        self.run(self.terms.confirmations)
        self.judge.check_that_all_can_withdraw()

    def _is_done(self):
        return not (self.state().in_play or self.judge.set_aside or self._slots)

    def _deploy(self):
        deployer, shape, chain = _account("deployer"), self.shape, Chain(self.chain)
        self.chain.set_account(deployer.address, 100 * ETHER)
        terms = choose_terms(
            [member.address for member in self.members],
            COVER,
            BLOCK_TIME,
            quorum=shape.quorum,
            confirmations=shape.confirmations,
        )
        deployment = deploy_contracts(chain, deployer.key, block_time=BLOCK_TIME)
        self.deployment = add_panel(chain, deployer.key, deployment, terms)
        self.panel = Contracts(chain, self.deployment).panel
        self.terms = self.panel.terms

    def _start(self, member, **policy):
        self._buses[member], self._due[member] = _Bus(self), self.chain.time
        with patch.object(Chains, "_derive_links", _derive_once):
            self.nodes[member] = build_node(
                Chain(_Endpoint(self)),
                replace(self.deployment, coordinator=None),
                self.members[member].key,
                Policy(panel=True, **policy),
                bus=self._buses[member],
            )
        return self.nodes[member]

    def _record(self, execute):
        before = self.state()
        if (executed := execute()) is not None:
            after = before if executed.refusal else self.state()
            self.steps[self.height].append(Step(executed, before, after))
        return executed

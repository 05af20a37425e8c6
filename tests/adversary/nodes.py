"""The real nodes of an arena, each known by its key. All that they send is watched."""

from collections import Counter
from dataclasses import replace

from fairbit.chain.rpc import Chain
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus, subject_of
from fairbit.node.policy import Policy
from tests.adversary.hash_cache import remembered_chains


class _Bus(MemoryBus):
    """One node's connection."""

    def __init__(self, arena):
        super().__init__()
        self._arena = arena

    def publish(self, subject, message):
        self._arena.leaks.watch(message)
        if self._arena.bus_works:
            self._arena.nodes.tell(message)


class _Endpoint:
    """The chain as honest nodes reach it."""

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


class Nodes:
    def __init__(self, arena):
        self._arena = arena
        self._buses, self._due = {}, {}
        self.running = {}
        """By key."""
        self.seats = {}
        """For the address of each key that has ever run a node, the member that it served."""
        self.processes = Counter()
        """How many each member has had. Each starts with new allowances."""

    def start(self, member, key, **policy):
        """It has no memory, and replaces any node that has this key."""
        arena = self._arena
        own = arena.members[member]
        self._buses[key], self._due[key] = _Bus(arena), arena.chain.time
        self.seats[key.address.lower()] = member
        self.processes[member] += 1
        with remembered_chains():
            self.running[key] = build_node(
                Chain(_Endpoint(arena)),
                replace(arena.deployment, coordinator=None),
                key.key,
                Policy(panel=True, member=None if key is own else own.address, **policy),
                bus=self._buses[key],
            )
        return self.running[key]

    def stop(self, key):
        self.running.pop(key, None)
        self._buses.pop(key, None)
        self._due.pop(key, None)

    def work(self, until):
        """Runs each node at the pace that it asks for, or sooner when the bus wakes it."""
        chain = self._arena.chain
        while self.running and chain.time < until:
            for key, node in self.running.items():
                if node._setup.alarm.is_set() or self._due[key] <= chain.time:
                    node._setup.alarm.clear()
                    self._due[key] = chain.time + node.wake()
            if not any(node._setup.alarm.is_set() for node in self.running.values()):
                chain.time = min(*self._due.values(), until)

    def tell(self, message):
        """Puts a message on the bus."""
        panel = self._arena.panel
        for bus in self._buses.values():
            MemoryBus.publish(bus, subject_of(panel.chain.id, panel.address), message)

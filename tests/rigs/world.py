"""A chain that makes its own blocks, with default nodes on it, in a time that runs fast.

The nodes keep their own pace: each is called again only after the pause that it asked for.
"""

import threading
import time

from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Chain
from fairbit.chain.transport import HttpTransport
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.policy import Policy
from tests.rigs.proxy import Proxy

_HISTORY = 100
# So that a command, which runs in real time, sees a few blocks pass and not thousands.
_REAL_SECONDS_A_SECOND = 0.02


class SteppedTransport(HttpTransport):
    """Its clock is the `time` of its owner, and only that moves it."""

    def __init__(self, url, owner):
        super().__init__([url], timeout=120)
        self._owner = owner

    def monotonic(self):
        return self._owner.time

    def sleep(self, seconds):
        pass


class World:
    def __init__(self, net, profile):
        self.net, self.profile = net, profile
        self.proxy = Proxy(net.url)
        self.nodes = []
        self.time = float(net.now() + 1)
        self._due = {}
        self._failure = None
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        self.net.mine_by_hand()
        for _ in range(_HISTORY):
            self._next_block(always=True)
        self.profile.imitate(self.proxy)
        self._thread.start()
        return self

    def __exit__(self, failure, *_):
        self._ended.set()
        self._thread.join()
        self.proxy.__exit__()
        if self._failure is not None:
            raise self._failure

    def run(self, *arguments, account="client"):
        outcome = self.net.run(
            *arguments, "--json", account=account, env={"FAIRBIT_RPC_URL": self.proxy.url}
        )
        assert outcome.code == 0, outcome.err
        return outcome.json

    def start_nodes(self, accounts):
        bus, policy = MemoryBus(), Policy(panel=True)
        for account in accounts:
            chain = Chain(SteppedTransport(self.proxy.url, self))
            node = build_node(chain, self.net.deployment, account.key, policy, bus=bus)
            self.nodes = [*self.nodes, node]

    def _run(self):
        try:
            while not self._ended.is_set():
                self._next_block()
                time.sleep(self.profile.block_time * _REAL_SECONDS_A_SECOND)
        except Exception as error:
            self._failure = error

    def _next_block(self, always=False):
        end = self.time + self.profile.block_time
        while self.nodes:
            node = min(self.nodes, key=lambda node: self._due.get(node, 0))
            if (due := self._due.get(node, 0)) > end:
                break
            self.time = max(self.time, due)
            try:
                pause = node.cycle()
            except RpcError:
                pause = 0
            self._due[node] = self.time + max(pause, 0.1)
        self.time = end
        is_wanted = always or not self.profile.only_on_traffic
        if is_wanted or int(self.net.rpc("txpool_status")["pending"], 16):
            self.net.rpc("anvil_setNextBlockBaseFeePerGas", hex(self.profile.base_fee))
            self.net.rpc("evm_setNextBlockTimestamp", int(self.time))
            self.net.rpc("evm_mine")

"""Real nodes in this process, each at its own pace, on an anvil that runs in a counted time."""

from contextlib import ExitStack, contextmanager

from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Chain
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.policy import Policy
from tests.rigs.council import ClockedTransport
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import ETHER, GWEI

_RETRY_SECONDS = 1


class Timeline(ExitStack):
    def __init__(self, net):
        super().__init__()
        self.net, self.time = net, float(net.now() + 1)
        self.bus = MemoryBus()
        self.base_fee = GWEI
        self.is_halted = False
        self.only_on_traffic = False
        self.proxies = {}
        self._due = {}
        self._next_block = self.time
        net.mine_by_hand()
        net.rpc("anvil_autoImpersonateAccount", True)

    def start(self, account="node", spares=(), **policy):
        """`spares` are proxies to use after the node's own."""
        proxy = self.add_proxy()
        urls = [proxy.url, *(spare.url for spare in spares)]
        node = build_node(
            Chain(ClockedTransport(urls, self, self.net.deployment.block_time)),
            self.net.deployment,
            self.net.account(account).key,
            Policy(**{"censorship_cost": 1000 * ETHER} | policy),
            bus=self.bus,
        )
        self.proxies[node], self._due[node] = proxy, self.time + 0.7 * len(self._due)
        return node

    def add_proxy(self):
        return self.enter_context(Proxy(self.net.url))

    def stop(self, node):
        del self._due[node]

    def catch_up(self):
        """With blocks that were mined apart from it."""
        self._next_block = max(self._next_block, self.net.now() + 1)

    def sent(self, node):
        return [call.transaction for call in self.proxies[node].traffic if call.method == SEND]

    def send(self, call, gas=600_000):
        """Leaves a client's call in the pool."""
        message = {"from": self.net.account("client").address, "to": call.to}
        message |= {"data": "0x" + call.data.hex(), "value": hex(call.value), "gas": hex(gas)}
        fees = {"maxPriorityFeePerGas": hex(GWEI), "maxFeePerGas": hex(10 * GWEI)}
        self.net.rpc("eth_sendTransaction", message | fees)

    def request(self, cover=ETHER // 100, fee=ETHER // 10):
        """In the least windows. Returns its id and terms, once it is mined."""
        generator = self.net.contracts.generator
        id, windows = generator.read("requestCount") + 1, generator.least_windows
        self.send(generator.prepare("requestRandomBits", 256, cover, cover, *windows, value=fee))
        self.run_until(lambda: generator.read("requestCount") >= id)
        return id, self.position(id).terms

    def position(self, id, account="node"):
        address = self.net.account(account).address
        return self.net.contracts.generator.snapshot(address, [id])[1][id]

    def run(self, seconds):
        end = self.time + seconds
        while True:
            # The bus rings an alarm, which `Node.run` would be waiting on.
            self._due |= {node: self.time for node in self._due if node._setup.alarm.is_set()}
            node = min(self._due, key=self._due.get, default=None)
            soonest = min(self._due.get(node, self._next_block), self._next_block)
            self.time = max(self.time, min(soonest, end))
            if soonest > end:
                return
            self._mine() if soonest == self._next_block else self._wake(node)

    def run_until(self, done, most=300):
        step = max(self.net.deployment.block_time, 1)
        for _ in range(int(most / step)):
            if done():
                return
            self.run(step)
        raise AssertionError(f"it did not happen in {most} s")

    @contextmanager
    def counting_calls(self):
        """Fills the list that it yields with each node's calls a second."""
        start, rates = self.time, []
        before = {proxy: len(proxy.traffic) for proxy in self.proxies.values()}
        yield rates
        rates += [(len(proxy.traffic) - n) / (self.time - start) for proxy, n in before.items()]

    def _mine(self):
        self._next_block += self.net.deployment.block_time
        is_idle = self.only_on_traffic and not int(self.net.rpc("txpool_status")["pending"], 16)
        if not (self.is_halted or is_idle):
            self.net.rpc("anvil_setNextBlockBaseFeePerGas", hex(self.base_fee))
            self.net.mine(at=int(self.time))

    def _wake(self, node):
        node._setup.alarm.clear()
        try:
            self._due[node] = self.time + node.wake()
        except RpcError:
            self._due[node] = self.time + _RETRY_SECONDS


def gauge(node, name):
    return next(each.level for each in node.vitals.gauges if each.name == name)


def logged(caplog, event):
    return [r.fields for r in caplog.records if r.msg == event]

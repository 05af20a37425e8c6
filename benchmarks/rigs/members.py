"""A default panel, its members' processes and their brokers, on a chain mined in real time."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.rigs.callback_systems import new_consumer
from benchmarks.rigs.fleet import NODES, Fleet
from benchmarks.rigs.table import Table, address_of
from fairbit.bindings.panel import PanelContract
from fairbit.chain.rpc import Call
from fairbit.deployment.create import add_panel
from fairbit.deployment.panel_terms import choose_terms
from fairbit.node.panel.upkeep import usual_stake
from tests.rigs.broker import Broker
from tests.rigs.testnet import ETHER, GWEI, Testnet

COVER = ETHER
CALLBACK_GAS = 200_000
BLOCK_GAS = 30_000_000
# What the panel's prices allow, and what anvil suggests to the nodes.
TIP: int = GWEI
USER = address_of("user")
_REQUEST_GAS = 450_000
_LONGEST_WAIT = 120


@dataclass(frozen=True)
class Answer:
    requested: int
    """The block, as is `answered`."""
    answered: int
    payment: int


class Members(Fleet):
    undone: Mapping[str, str] = {
        "RandomWordsRequested": "Request id freed by a reorg",
        "RandomWordsFulfilled": "Delivery removed by a reorg",
    }

    def __init__(
        self, net: Any, block_time: float, size: int, brokers: Sequence[Any], **terms: Any
    ) -> None:
        self.names = [*NODES, *(f"member {n}" for n in range(len(NODES), size))][:size]
        self.brokers = brokers
        self.flags = ["--panel", *(part for broker in brokers for part in ("--bus", broker.url))]
        net.deploy(None, None, block_time)
        bench = Table(net)
        addresses = [address_of(f"the member of {name}") for name in self.names]
        chosen = choose_terms(addresses, COVER, block_time, **terms)
        key = net.account("deployer").key
        net.deployment = add_panel(bench.chain, key, net.deployment, chosen)
        net.deployment.save(net.deployment_file)
        self.panel: PanelContract = net.contracts.panel
        for name, member in zip(self.names, addresses, strict=True):
            operator = net.account(name).address
            bench.send("set-up", member, self.panel.prepare("nameOperator", operator))
            bench.send(
                "set-up", member, self.panel.prepare("topUp", member, value=usual_stake(chosen))
            )
        self.bench = bench
        self.consumer = new_consumer(bench, self.panel, CALLBACK_GAS)
        net.rpc("anvil_impersonateAccount", USER)
        net.rpc("anvil_setBalance", USER, hex(10**6 * ETHER))
        super().__init__(net, block_time)
        self.contract = self.panel

    def start(self, name: str, urls: Sequence[str]) -> None:
        member = self.panel.terms.members[self.names.index(name)]
        flags = (*self.flags, "--member", member)
        self.nodes[name] = self.net.start("node", *flags, account=name, url=",".join(urls))

    def seat(self) -> None:
        """Starts whoever is not running, and mines until all have joined."""
        for name in self.names:
            if name not in self.nodes:
                self.start(name, [self.net.url])
        self.await_start()
        for _ in range(_LONGEST_WAIT):
            if len(self.panel.snapshot().seated) == len(self.names):
                return
            self.tick()
        raise AssertionError("not every member joined")

    def request(self, count: int) -> None:
        self.send([self.consumer.prepare("request")] * count)

    def send(self, calls: Sequence[Call], sender: str = USER) -> None:
        """They tip less than the nodes, so that they are what waits when a block is full."""
        numbers = {"gas": _REQUEST_GAS, "maxPriorityFeePerGas": TIP // 2}
        numbers["maxFeePerGas"] = self.base_fee + TIP // 2  # anvil orders by this
        for call in calls:
            message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
            fields = {name: hex(n) for name, n in (numbers | {"value": call.value}).items()}
            self.net.rpc("eth_sendTransaction", message | fields)

    def drain(self) -> None:
        """Mines until the queue is empty, and once more for whatever a member still sends."""
        for _ in range(_LONGEST_WAIT):
            state = self.panel.snapshot()
            self.tick()
            if state.head == state.tail:
                return
        raise AssertionError("the queue did not empty")

    def height(self) -> int:
        return self.chain.block().number

    def events(self, name: str, since: int = 0) -> list[dict[str, Any]]:
        topics = [self.panel.topic(name)]
        logs = self.chain.logs(self.panel.address, topics, since, self.height())
        return self.panel.events(name, logs)

    def answers(self, since: int) -> list[Answer]:
        """Of every request from that block on, each of which must have been called back."""
        done = {
            e["requestId"]: e for e in self.events("RandomWordsFulfilled", since) if e["success"]
        }
        return [
            Answer(e["block"], done[e["requestId"]]["block"], done[e["requestId"]]["payment"])
            for e in self.events("RandomWordsRequested", since)
        ]

    def receipts(self, blocks: range) -> list[dict[str, Any]]:
        return [r for n in blocks for r in self.net.rpc("eth_getBlockReceipts", hex(n))]


@contextmanager
def open_members(
    block_time: float, size: int = len(NODES), brokers: int = 1, *flags: object, **terms: Any
) -> Iterator[Members]:
    """No member is started yet."""
    with ExitStack() as stack:
        servers = [stack.enter_context(Broker()) for _ in range(brokers)]
        folder = stack.enter_context(TemporaryDirectory())
        flags = ("--gas-limit", BLOCK_GAS, "--prune-history", 64, *flags)
        yield Members(
            stack.enter_context(Testnet(folder, *flags)), block_time, size, servers, **terms
        )

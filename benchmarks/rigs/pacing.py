"""Node processes on a chain whose clock runs as fast as they can follow it."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

import requests

from benchmarks.rigs.fleet import NODES
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.rpc import Call, Chain
from tests.rigs.testnet import ETHER, GWEI, Testnet, wait_until

BLOCK_GAS = 30_000_000
BASE_FEE = GWEI
FLAGS = ("--censorship-cost", "1ether", "--metrics-port", 0)
# Under the nodes' tip, so that a full block makes clients wait first.
_CLIENT_TIP = GWEI // 2
# The rest allows for this process waking late.
_LONGEST_TURN = 0.9
_PAUSE = 0.03


class PacedChain:
    """Mines once every node has finished a cycle on the head, or its time is up."""

    def __init__(self, net: Any, block_time: float) -> None:
        self.net = net
        self.block_time = block_time
        self.chain = Chain.connect(net.url)
        self.generator = GeneratorContract(self.chain, net.deployment.generator)
        self.participants = [net.account(name).address for name in NODES]
        self.times: dict[int, int] = {}
        """Each block's timestamp, by its number."""
        self.gas_used: dict[int, int] = {}
        self.turns: dict[int, float] = {}
        """The real seconds from mining a block's parent to mining it."""
        self._nonces: dict[str, int] = {}

        net.mine_by_hand()
        net.rpc("anvil_autoImpersonateAccount", True)
        nodes = [net.start("node", *FLAGS, account=name) for name in NODES]
        wait_until(lambda: all(node.events("serving") for node in nodes), "nodes start")
        self._ports = [node.events("serving")[0]["port"] for node in nodes]
        head = self.chain.block()
        self.head, self._origin = head.number, head
        self.times[head.number] = head.timestamp
        wait_until(lambda: all(map(self._has_acted, self._ports)), "nodes read the chain")
        self._mined_at = time.monotonic()

    @property
    def next_time(self) -> int:
        blocks = self.head + 1 - self._origin.number
        return self._origin.timestamp + round(blocks * self.block_time)

    def send(self, sender: str, call: Call, gas: int) -> None:
        """Leaves a client's transaction in the pool."""
        if sender not in self._nonces:
            self.net.rpc("anvil_setBalance", sender, hex(10**6 * ETHER))
            self._nonces[sender] = self.chain.nonce(sender)
        numbers = {
            "nonce": self._nonces[sender],
            "value": call.value,
            "gas": gas,
            "maxPriorityFeePerGas": _CLIENT_TIP,
            "maxFeePerGas": BASE_FEE + _CLIENT_TIP,
        }
        message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
        self.net.rpc("eth_sendTransaction", message | {k: hex(v) for k, v in numbers.items()})
        self._nonces[sender] += 1

    def mine(self) -> None:
        give_up = self._mined_at + _LONGEST_TURN * self.block_time
        for port in self._ports:
            while time.monotonic() < give_up and not self._has_acted(port):
                time.sleep(_PAUSE)
        timestamp = self.next_time
        self.net.rpc("evm_setNextBlockTimestamp", timestamp)
        now = time.monotonic()
        self.net.mine()
        self.net.rpc("anvil_setNextBlockBaseFeePerGas", hex(BASE_FEE))
        self.head += 1
        block = self.net.rpc("eth_getBlockByNumber", hex(self.head), False)
        self.times[self.head] = int(block["timestamp"], 16)
        self.gas_used[self.head] = int(block["gasUsed"], 16)
        self.turns[self.head], self._mined_at = now - self._mined_at, now

    def _has_acted(self, port: int) -> bool:
        metrics = requests.get(f"http://127.0.0.1:{port}/metrics", timeout=60).text
        return f"\nfairbit_block {self.head}.0\n" in metrics


@contextmanager
def open_testnet(block_time: float, *, default_windows: bool) -> Iterator[Any]:
    """The windows are otherwise 3 and 7 blocks, however few seconds that is."""
    windows = [None if default_windows else math.ceil(n * block_time) for n in (3, 7)]
    flags = ("--gas-limit", BLOCK_GAS, "--prune-history", 16)
    with TemporaryDirectory() as folder, Testnet(folder, *flags) as net:
        net.deploy(*windows, block_time)
        net.rpc("anvil_setNextBlockBaseFeePerGas", hex(BASE_FEE))
        net.mine()
        yield net

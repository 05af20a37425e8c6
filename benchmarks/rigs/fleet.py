"""Node processes on a chain that a benchmark mines in real time, judged by that chain."""

import os
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from fairbit.bindings.abi import Contract
from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.rpc import Chain
from tests.rigs.crowd import send_requests
from tests.rigs.testnet import ETHER, GWEI, Testnet, wait_until

NODES = ("first", "second", "third", "fourth")
REGISTRATION, REVEAL = 12, 28
BLOCK_GAS = 150_000_000
_FEE = _COVER = ETHER // 20
_FLAGS = ("--censorship-cost", "100ether")
_LONGEST_DRAIN = 3 * (REGISTRATION + REVEAL)


@dataclass(frozen=True)
class Verdict:
    requests: int
    seats: int
    lost: int
    unclaimed: int


class Fleet:
    flags: Sequence[object] = _FLAGS
    undone: Mapping[str, str] = {
        "Registered": "Registration removed by a reorg",
        "Revealed": "Reveal removed by a reorg",
        "Requested": "Request id freed by a reorg",
    }
    """The events of `contract` whose loss in a reorg is worth counting."""

    def __init__(self, net: Any, block_time: float) -> None:
        self.net = net
        net.mine_by_hand()
        self.chain = Chain.connect(net.url)
        self.generator = GeneratorContract(self.chain, net.deployment.generator)
        self.contract: Contract = self.generator
        self.nodes: dict[str, Any] = {}
        self.base_fee: int = GWEI
        self._block_time = block_time
        self._offset: float = net.now() - time.monotonic()
        self._due = 0.0

    def start(self, name: str, urls: Sequence[str]) -> None:
        self.nodes[name] = self.net.start("node", *self.flags, account=name, url=",".join(urls))

    def await_start(self) -> None:
        wait_until(lambda: all(n.events("started") for n in self.nodes.values()), "nodes start")
        self._due = time.monotonic()

    def tick(self, requests: int = 0, *, only_on_traffic: bool = False) -> None:
        """Waits for the next block's time, and mines it. Its timestamp follows the real clock."""
        self._due += self._block_time
        time.sleep(max(self._due - time.monotonic(), 0))
        self.net.rpc("anvil_setNextBlockBaseFeePerGas", hex(self.base_fee))
        if requests:
            self.request(requests)
        if int(self.net.rpc("txpool_status")["pending"], 16) or not only_on_traffic:
            self.net.mine(at=max(round(time.monotonic() + self._offset), self.net.now()))

    def request(self, count: int) -> None:
        send_requests(self.net, count, _FEE, _COVER, REGISTRATION, REVEAL)

    def draining(self) -> Iterator[None]:
        """Yields once a block until the generator holds under one fee, or time is up."""
        for _ in range(int(_LONGEST_DRAIN / self._block_time)):
            if self.chain.balance(self.generator.address) < _FEE:
                return
            yield

    def judge(self) -> Verdict:
        count = self.generator.read("requestCount")
        seats = [
            position.seat
            for name in self.nodes
            for position in self.generator.snapshot(
                self.net.account(name).address, range(1, count + 1)
            )[1].values()
            if position.seat.taken
        ]
        lost = sum(not seat.revealed for seat in seats)
        return Verdict(count, len(seats), lost, sum(not seat.settled for seat in seats) - lost)


@contextmanager
def open_fleet(block_time: int, *anvil_flags: object) -> Iterator[Fleet]:
    flags = ("--gas-limit", BLOCK_GAS, "--prune-history", 64, *anvil_flags)
    with TemporaryDirectory() as folder, Testnet(folder, *flags) as net:
        yield Fleet(net.deploy(REGISTRATION, REVEAL, block_time), block_time)


def megabytes(process: Any, field: str = "VmRSS") -> float:
    """Resident now, or at its peak with `VmHWM`. A process that has exited has none."""
    status = Path(f"/proc/{process.pid}/status").read_text() if process.running else ""
    kilobytes, *_ = status.partition(f"{field}:")[2].split() or ["0"]
    return int(kilobytes) * 1024 / 10**6


def processor_seconds(process: Any) -> float:
    fields = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

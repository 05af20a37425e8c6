"""A client that keeps requesting 256 bits, and what the chain says came of each request."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

from benchmarks.rigs.pacing import BASE_FEE, PacedChain
from benchmarks.rigs.table import address_of
from fairbit.bindings.gas import default_fee
from fairbit.chain.fees import Tariff
from fairbit.protocol import Status
from tests.rigs.testnet import GWEI

BITS = 256
PAPER_BLOCK_TIME, PAPER_THROUGHPUT = 14.133, 176.8
FEE = default_fee(Tariff(BASE_FEE, GWEI))
_CLIENT = address_of("client")
# One limit for both calls: anvil drops a transaction that fits a block when its forerunner did not.
_GAS = 120_000


@dataclass(frozen=True)
class Served:
    """A success for which every node revealed and was paid, and which the client collected."""

    asked_at: int
    """The second at which the client wanted it. The other fields are block numbers."""
    requested: int
    final: int
    collected: int
    settled: int
    """The block of its last transaction."""


class Workload:
    def __init__(self, paced: PacedChain) -> None:
        self._paced = paced
        self._asked_at: list[int] = []
        self._first = self._next = paced.generator.read("requestCount") + 1
        self._pending: list[int] = []

    @property
    def asked(self) -> int:
        return len(self._asked_at)

    def play_block(self, seconds: Iterable[int] = ()) -> None:
        """Collects what is final, makes a request for each of `seconds`, and mines."""
        paced, generator = self._paced, self._paced.generator
        count = generator.read("requestCount")
        ids, self._next = [*self._pending, *range(self._next, count + 1)], count + 1
        self._pending = []
        for position in generator.snapshot(_CLIENT, ids)[1].values():
            if position.status is Status.PENDING:
                self._pending.append(position.id)
            else:
                paced.send(_CLIENT, generator.prepare("getOutput", position.id), _GAS)
        terms = (BITS, FEE // 2, FEE - FEE // 2, *generator.least_windows)
        request = generator.prepare("requestRandomBits", *terms, value=FEE)
        for second in seconds:
            self._asked_at.append(second)
            paced.send(_CLIENT, request, _GAS)
        paced.mine()

    def drain(self, most_blocks: int) -> None:
        """Until the generator holds under one reward, and no request is uncollected."""
        paced, generator = self._paced, self._paced.generator
        for _ in range(most_blocks):
            self.play_block()
            all_seen = self._next == self._first + self.asked and not self._pending
            pooled = int(paced.net.rpc("txpool_status")["pending"], 16)
            if all_seen and not pooled and paced.chain.balance(generator.address) < FEE // 100:
                return

    def judge(self) -> tuple[list[Served], int]:
        """Read from the chain's logs: the requests served, and the seats that never revealed."""
        paced, generator = self._paced, self._paced.generator
        logs = paced.chain.logs(generator.address, [], 0, paced.head)
        blocks: defaultdict[tuple[str, int], list[int]] = defaultdict(list)
        for name in ("Requested", "Registered", "Revealed", "Claimed", "Collected"):
            for event in generator.events(name, logs):
                if name != "Collected" or event["status"] == Status.SUCCESS:
                    blocks[name, event["id"]].append(event["block"])
        served, lost = [], 0
        for id, asked_at in enumerate(self._asked_at, self._first):
            reveals, claims = blocks["Revealed", id], blocks["Claimed", id]
            collected = blocks["Collected", id]
            lost += len(blocks["Registered", id]) - len(reveals)
            if collected and len(reveals) == len(claims) == len(paced.participants):
                requested, settled = blocks["Requested", id][0], max(claims + collected)
                served.append(Served(asked_at, requested, max(reveals), collected[0], settled))
        return served, lost


def throughput(paced: PacedChain, served: Iterable[Served], blocks: range) -> float:
    """Bits a second of chain time, of the requests whose last transaction is in `blocks`."""
    seconds = len(blocks) * paced.block_time
    return BITS * sum(request.settled in blocks for request in served) / seconds

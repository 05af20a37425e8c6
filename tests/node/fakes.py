"""A chain in memory whose time and blocks the test sets."""

from collections import deque

from fairbit.chain.rpc import Block, Chain


class FakeChain:
    """It is its own transport."""

    descends = Chain.descends  # the real rule, over these blocks

    id = 1

    def __init__(self):
        self.transport = self
        self.time = 0.0
        self.rotations = 0
        self.blocks = [Block(0, b"genesis", b"", 1000, 30_000_000, 1)]
        self.lag = 0
        self.broadcasts = []
        self.refusals = deque()
        self.receipts = {}
        self.estimate = 0

    def grow(self, blocks=1, fork="main"):
        for _ in range(blocks):
            last = self.blocks[-1]
            hash = f"{fork} {last.number + 1}".encode()
            self.blocks.append(Block(last.number + 1, hash, last.hash, last.timestamp + 12, 1, 1))

    def block(self, number=None):
        return self.blocks[-1 - self.lag if number is None else number]

    def estimate_gas(self, call, sender, block, retry):
        return _unless_error(self.estimate)

    def receipt(self, hash):
        return _unless_error(self.receipts.get(hash))

    def broadcast(self, raw):
        self.broadcasts.append(raw)
        if self.refusals:
            raise self.refusals.popleft()

    def monotonic(self):
        return self.time

    def rotate(self):
        self.rotations += 1


def _unless_error(answer):
    if isinstance(answer, Exception):
        raise answer
    return answer

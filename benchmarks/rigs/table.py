"""Scripted participants on anvil, whose every receipt is counted."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from tempfile import TemporaryDirectory
from typing import Any

from fairbit.bindings.generator import GeneratorContract, Position
from fairbit.chain.addresses import checksummed
from fairbit.chain.fees import MAX_TRANSACTION_GAS
from fairbit.chain.rpc import Call, Chain, Receipt
from fairbit.node.seats.secrets import Secrets
from tests.rigs.testnet import ETHER, GWEI, Testnet

WINDOW = 100_000
_GENESIS = 1_800_000_000


def address_of(name: str) -> str:
    return checksummed(hashlib.sha256(name.encode()).digest()[:20])


class Table:
    def __init__(self, net: Any) -> None:
        self.net = net
        self.chain = Chain.connect(net.url)
        self.generator = GeneratorContract(self.chain, net.deployment.generator)
        self.gas: defaultdict[str, list[int]] = defaultdict(list)
        self._funded: set[str] = set()

    def send(self, step: str, sender: str, call: Call) -> Receipt:
        if sender not in self._funded:
            self._funded.add(sender)
            self.net.rpc("anvil_impersonateAccount", sender)
            self.net.rpc("anvil_setBalance", sender, hex(10**6 * ETHER))
        message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
        # After Glamsterdam, a creation needs more than any call may use.
        gas = MAX_TRANSACTION_GAS if call.to else self.chain.block().gas_limit
        hash = self.net.transact(message | {"value": hex(call.value), "gas": hex(gas)})
        receipt = self.chain.receipt(bytes.fromhex(hash[2:]))
        if (
            receipt is None
            or not receipt.succeeded
            or self.generator.events("Skipped", receipt.logs)
        ):
            raise AssertionError(f"{step} failed")
        self.gas[step].append(receipt.gas_used)
        return receipt

    def total(self) -> int:
        return sum(map(sum, self.gas.values()))

    def request(self, client: str) -> int:
        call = self.generator.prepare(
            "requestRandomBits", 256, ETHER, ETHER, WINDOW, WINDOW, value=ETHER
        )
        receipt = self.send("request", client, call)
        return int(self.generator.events("Requested", receipt.logs)[0]["id"])

    def play(self, ids: Sequence[int], participants: int, *, batched: bool) -> None:
        """Each participant registers, reveals and claims in every request."""
        players = [
            Secrets(bytes(32), self.chain.id, self.generator.address, address_of(f"player {n}"))
            for n in range(participants)
        ]
        self.play_as(ids, players, ("register", "reveal", "claim"), batched=batched)

    def play_as(
        self, ids: Sequence[int], players: Sequence[Secrets], steps: Sequence[str], *, batched: bool
    ) -> None:
        positions = list(self.generator.snapshot(address_of(""), ids)[1].values())
        for step in steps:
            for player in players:
                for call in self._calls(step, player, positions, batched):
                    self.send(step, player.participant, call)
            if step == "register":
                self.net.mine(at=max(p.terms.registration_end for p in positions) + 1)

    def _calls(
        self, step: str, player: Secrets, positions: list[Position], batched: bool
    ) -> list[Call]:
        entries: list[tuple[Any, ...]] = []
        for p in positions:
            secret, nonce = player.secret(p.id, p.terms), player.nonce(p.id, p.terms)
            entries.append(
                {
                    "register": (p.id, player.commitment(p.id, p.terms), *[p.terms.hash] * batched),
                    "reveal": (p.id, *[player.participant] * batched, secret, nonce),
                    "claim": (p.id, secret),
                }[step]
            )
        values = [p.terms.deposit if step == "register" else 0 for p in positions]
        if batched:
            return [self.generator.prepare(f"{step}Batch", entries, value=sum(values))]
        pairs = zip(entries, values, strict=True)
        return [self.generator.prepare(step, *entry, value=value) for entry, value in pairs]


@contextmanager
def open_table() -> Iterator[Table]:
    with TemporaryDirectory() as folder, Testnet(folder, "--prune-history") as net:
        yield Table(net.deploy(registration=36, reveal=84, block_time=12))


@contextmanager
def open_repeatable_table() -> Iterator[Table]:
    """Its clock moves only when told to, and its addresses do not depend on the code, so secrets
    and gas are the same in every run."""
    flags = ("--prune-history", "--timestamp", _GENESIS)
    with TemporaryDirectory() as folder, Testnet(folder, *flags) as net:
        net.rpc("anvil_setBlockTimestampInterval", 0)
        yield Table(net.deploy(registration=36, reveal=84, block_time=12, tip=GWEI, direct=True))

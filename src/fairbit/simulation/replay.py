"""Plays the withholding attack on the real generator, to check the model against it."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import chain as concatenate
from itertools import combinations, islice
from operator import xor

from fairbit.chain.bids import Bid
from fairbit.chain.keys import Key
from fairbit.chain.rpc import Call
from fairbit.errors import FairbitError
from fairbit.protocol import commitment, uniform
from fairbit.rehearsal import Rehearsal
from fairbit.simulation.schemes import Lottery, fairbit

_TICKETS = 10**9
_GAS = 200_000
_BID = Bid(0, 10**10)
_MOST_SETS = 2**20


@dataclass(frozen=True)
class Run:
    """Gains are in wei."""

    withheld: int
    modelled: int
    on_chain: int


def replay(lottery: Lottery, runs: int, seed: int) -> Iterator[Run]:
    """One honest participant plays against the attacker, who is the client too. The fee is 0."""
    table = _Table(lottery)
    chance = random.Random(seed)
    for _ in range(runs):
        yield table.play([chance.getrandbits(256) for _ in range(lottery.seats + 1)])


def wins(lottery: Lottery, output: int) -> bool:
    return uniform(output, 0, _TICKETS) < lottery.tickets * _TICKETS


class _Table:
    def __init__(self, lottery: Lottery) -> None:
        self._lottery = lottery
        self._stage = Rehearsal(nodes=0, users=lottery.seats + 1)
        self._generator = self._stage.generator

    def play(self, secrets: list[int]) -> Run:
        lottery, stage, generator = self._lottery, self._stage, self._generator
        keys, client = stage.users, stage.users[1]
        before = self._attackers_funds()
        terms = (256, lottery.cover, lottery.burn, *generator.least_windows)
        gas = self._mine([(client, generator.prepare("requestRandomBits", *terms))])
        id = generator.read("requestCount")
        seats = list(zip(keys, secrets, strict=True))

        def sealed(key: Key, secret: int) -> Call:
            hash = commitment(secret, bytes(32), key.address, id, generator.address, stage.chain.id)
            return generator.prepare("register", id, hash, value=lottery.cover + lottery.burn)

        gas += self._mine([(key, sealed(key, secret)) for key, secret in seats])
        closes = stage.client.result(id).terms.registration_end
        stage.run_until(lambda: stage.chain.block().timestamp >= closes)
        withheld = self._cheapest_win(secrets)
        shown = [seat for number, seat in enumerate(seats) if number not in withheld]
        gas += self._mine([(k, generator.prepare("reveal", id, s, bytes(32))) for k, s in shown])
        stage.run_until(lambda: stage.client.result(id).status)
        gas += self._mine([(k, generator.prepare("claim", id, s)) for k, s in shown])
        gas += self._mine([(client, generator.prepare("getOutput", id))])

        output = generator.read("result", id)[1]
        steered = wins(lottery, output) - wins(lottery, reduce(xor, secrets))
        return Run(
            withheld=len(withheld),
            modelled=lottery.pot - len(withheld) * fairbit(lottery).price if withheld else 0,
            on_chain=steered * lottery.pot + self._attackers_funds() + gas - before,
        )

    def _cheapest_win(self, secrets: Sequence[int]) -> tuple[int, ...]:
        lottery, honest = self._lottery, reduce(xor, secrets)
        sizes = [0, *(k for k in range(1, len(secrets)) if fairbit(lottery).gain(lottery, k))]
        sets = concatenate.from_iterable(combinations(range(1, len(secrets)), k) for k in sizes)
        for seats in islice(sets, _MOST_SETS):
            if wins(lottery, reduce(xor, (secrets[seat] for seat in seats), honest)):
                return seats
        return ()

    def _attackers_funds(self) -> int:
        return sum(self._stage.chain.balance(key.address) for key in self._stage.users[1:])

    def _mine(self, calls: Sequence[tuple[Key, Call]]) -> int:
        """Puts the calls in one block, and returns what the attacker's cost in gas."""
        chain, sent = self._stage.chain, []
        for key, call in calls:
            hash, raw = key.sign(call, chain.id, chain.nonce(key.address), _GAS, _BID)
            chain.transport.broadcast(raw)
            sent.append((key, hash))
        self._stage.next_block()
        gas = 0
        for key, hash in sent:
            receipt = chain.receipt(hash)
            if receipt is None or not receipt.succeeded:
                raise FairbitError("the generator refused a step of the replay: lower the amounts")
            gas += 0 if key is self._stage.users[0] else receipt.cost
        return gas

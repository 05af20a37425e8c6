"""Deploys an example on the real generator, and plays its requests."""

from itertools import count
from pathlib import Path

from fairbit.artifacts.loader import load_artifact
from tests.contracts.evm import ETHER, compile_vyper
from tests.contracts.scenario import MIN_REGISTRATION, MIN_REVEAL, Scenario
from tests.rigs.solidity import compile_solidity

FEE = ETHER // 1000 + 1
PERIOD = 600
PATIENCE = 3600
WAITING, REQUESTED, DRAWN, ABANDONED = 1, 2, 3, 4


def first_seed(wanted):
    return next(seed for seed in count() if wanted(seed))


def artifact(name):
    if name.endswith(".sol"):
        return compile_solidity(f"fairbit/examples/{name}")[name.removesuffix(".sol")]
    return load_artifact(name)


class Venue:
    def __init__(self, generator):
        self.generator = generator
        self.evm = generator.evm
        self.owner = self.evm.env.eoa
        self.witness, self.payer = self.accounts(2)
        self._functions = {}
        self.settings = {
            "generator": generator.address,
            "witness": self.witness,
            "fee": FEE,
            "registration": MIN_REGISTRATION,
            "reveal": MIN_REVEAL,
            "patience": PATIENCE,
        }

    def accounts(self, number):
        return [self.evm.new_account() for _ in range(number)]

    def drop_the_burn(self):
        burnless = compile_vyper(Path(__file__).with_name("burnless.vy"))
        self.settings["generator"] = self.evm.deploy(burnless, self.generator.address).address

    def deploy(self, name, *arguments, **changes):
        settings = tuple((self.settings | changes).values())
        example = self.evm.deploy(artifact(name), settings, *arguments)
        self._functions[example.address] = {item.get("name") for item in artifact(name).abi}
        return example

    def close_inputs(self):
        self.evm.time += PERIOD + 1

    def lose_patience(self):
        self.evm.time += PERIOD + PATIENCE + 1

    def request(self, example, *key):
        """Pays the least fee."""
        example.draw(*key, sender=self.payer, value=self.least_fee(example, *key))
        return Scenario.adopt(self.generator, self.generator.requestCount())

    def least_fee(self, example, *key):
        numbered_by = {"election", "proposalCount"} & self._functions[example.address]
        (number,) = key or [getattr(example, name)() for name in numbered_by] or [1]
        return example.nextSeedAttempt(number)[0]

    def serve(self, example, *key, seed=1, withheld=0):
        """One attempt, settled, in which the witness reveals `seed` and others may withhold."""
        attempt = self.request(example, *key)
        witness = attempt.join(seed, self.witness)
        for _ in range(withheld):
            attempt.join(7)
        attempt.close_registration()
        attempt.reveal(witness)
        if withheld:
            attempt.pass_deadline()
        example.settle(*key)
        return attempt

    def spoil(self, example, *key, revealed=(), withheld=()):
        """One attempt, settled, that the witness misses."""
        attempt = self.request(example, *key)
        attempt.play(*revealed, withheld=withheld)
        example.settle(*key)
        return attempt

    def withhold_to_win(self, example, *key, honest, secrets, wins):
        """A cheat has a seat for each secret. It sees the witness reveal, and then withholds one
        if that turns a loss into a win. Returns its seats, and whether it withheld."""
        attempt = self.request(example, *key)
        witness = attempt.join(honest, self.witness)
        seats = [attempt.join(secret) for secret in secrets]
        attempt.close_registration()
        output = honest
        for secret in secrets:
            output ^= secret
        helpful = [] if wins(output) else [seat for seat in seats if wins(output ^ seat.secret)]
        revealing = [seat for seat in seats if seat not in helpful[:1]]
        attempt.reveal(witness, *revealing)
        attempt.pass_deadline()
        for seat in revealing:
            attempt.claim(seat)
        example.settle(*key)
        return [seat.address for seat in seats], bool(helpful)

    def holds(self, example):
        return self.evm.balance(example.address)

"""A draw as the chain has it."""

from dataclasses import dataclass

from fairbit.bindings.draws import Draw
from fairbit.client import Result, read_result
from fairbit.deployment.checked import Contracts
from fairbit.protocol import Status


@dataclass(frozen=True)
class Record:
    draw: Draw
    attempts: list[Result]

    @property
    def last(self) -> Result:
        """Only the last attempt can have an output: the contract allows none after one that has."""
        return self.attempts[-1]

    @property
    def needs_another_attempt(self) -> bool:
        return self.last.status is not Status.PENDING and self.last.output is None

    @property
    def burn(self) -> int:
        """The least that withholding has cost, or else what it would have."""
        cheated = [result for result in self.attempts if result.revealed < result.registered]
        return min(result.terms.burn for result in cheated or [self.last])

    @property
    def withheld(self) -> int:
        final = (result for result in self.attempts if result.status is not Status.PENDING)
        return sum(result.registered - result.revealed for result in final)


def read_record(contracts: Contracts, id: int) -> Record:
    draw = contracts.draws.draw(id)
    requests, head = contracts.draws.requests(draw), contracts.chain.block()
    return Record(draw, [read_result(contracts.generator, n, draw.witness, head) for n in requests])

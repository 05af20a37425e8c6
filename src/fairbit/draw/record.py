"""A draw as the chain has it."""

from dataclasses import dataclass

from fairbit.bindings.draws import MAX_SPOILED, Draw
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
    def earlier(self) -> list[Result]:
        """Each was void, or failed."""
        return self.attempts[:-1]

    @property
    def passed_over(self) -> list[Result]:
        """The earlier attempts that anyone joined. An empty one gave nobody a choice."""
        return [result for result in self.earlier if result.registered]

    @property
    def voided(self) -> list[Result]:
        """Those of them that had an output, which only the witness's absence set aside."""
        return [result for result in self.earlier if result.revealed]

    @property
    def warning(self) -> str | None:
        """Why the attempts that it passed over matter, if there are any."""
        if not self.passed_over:
            return None
        count, void = len(self.passed_over), len(self.voided)
        return (
            f"it passed over {count} attempt{'s' * (count > 1)} that others had joined"
            f" ({void} void, {count - void} failed): whoever can spoil attempts, as a witness can"
            " by staying out, can wait for one to itself and then choose the winners"
        )

    @property
    def needs_another_attempt(self) -> bool:
        return self.last.status is not Status.PENDING and self.last.output is None

    @property
    def is_spent(self) -> bool:
        joined = sum(1 for result in self.attempts if result.registered)
        return self.needs_another_attempt and joined >= MAX_SPOILED

    @property
    def least_retry_fee(self) -> int:
        """Twice the fee of the latest attempt that anyone joined, where the contract wants that."""
        fees = [result.terms.fee for result in self.attempts if result.registered]
        return 2 * fees[-1] if 0 < len(fees) < MAX_SPOILED else 0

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

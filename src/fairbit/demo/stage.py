"""An example contract and a cast of users, in a rehearsal."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from fairbit.amounts import format_amount
from fairbit.bindings.abi import Contract
from fairbit.chain.addresses import checksummed
from fairbit.chain.rpc import Receipt
from fairbit.client import Result
from fairbit.errors import FairbitError
from fairbit.rehearsal import Rehearsal

ETHER = 10**18
HOST = "Host"

_FEE = ETHER // 50
_PATIENCE = 86400


@dataclass(frozen=True)
class Draw:
    """The request that gave an example its seed."""

    result: Result
    receipt: Receipt
    """Of the example's `settle`."""

    def explain(self) -> str:
        terms = self.result.terms
        return (
            f"The host pays a fee of {format_amount(terms.fee)} to request a seed, as anyone"
            f" could. {self.result.registered} nodes commit to secrets, and"
            f" {self.result.revealed} reveal. One is the contract's [bold]witness[/bold], without"
            " which the result would not count. A node that withheld its secret, to steer the"
            f" result, would pay {format_amount(terms.cover)} in damages and see another"
            f" {format_amount(terms.burn)} destroyed: more than it could gain.\n\n"
            f"Seed  [bold]0x{self.result.output:064x}[/bold]"
        )

    def document(self) -> dict[str, Any]:
        result = self.result
        return {
            "id": result.id,
            "status": result.status.word,
            "output": str(result.output),
            "registered": result.registered,
            "revealed": result.revealed,
            **{name: str(getattr(result.terms, name)) for name in ("fee", "cover", "burn")},
        }


class Stage:
    """`HOST` deploys the example. Each transaction takes one block."""

    def __init__(self, example: type[Contract], cast: Sequence[str], *arguments: int) -> None:
        self.rehearsal = rehearsal = Rehearsal(users=len(cast) + 1)
        # Until there is a request, the nodes would only slow each block down.
        rehearsal.online = []
        keys = zip((HOST, *cast), rehearsal.users, strict=True)
        self._wallets = {name: rehearsal.contracts.wallet(key) for name, key in keys}
        self._witness = rehearsal.nodes[0].address
        generator = rehearsal.generator
        settings = (generator.address, self._witness, _FEE, *generator.least_windows, _PATIENCE)
        address = self._wallets[HOST].transact(example.creation(settings, *arguments)).contract
        if address is None:
            raise FairbitError(f"the {example.artifact} was not deployed")
        self.contract = example(rehearsal.chain, address)

    def address(self, name: str) -> str:
        return self._wallets[name].address

    def name(self, address: str) -> str:
        return next(name for name in self._wallets if self.address(name) == checksummed(address))

    def send(self, name: str, function: str, *arguments: Any, value: int = 0) -> Receipt:
        return self._wallets[name].transact(
            self.contract.prepare(function, *arguments, value=value)
        )

    def collect(self, name: str, function: str, *arguments: Any) -> int:
        """Calls a function whose last argument is a recipient, and returns what it paid."""
        receipt = self.send(name, function, *arguments, self.address(name))
        return sum(paid["amount"] for paid in self.contract.events("Paid", receipt.logs))

    def wait_past(self, timestamp: int) -> None:
        self.rehearsal.run_until(lambda: self.rehearsal.chain.block().timestamp >= timestamp)

    def draw(self, *arguments: int) -> Draw:
        """Waits for the first decision's inputs to close, then has it drawn and settled."""
        rehearsal = self.rehearsal
        self.wait_past(self.contract.read("decisions", 1)[1])
        receipt = self.send(HOST, "draw", *arguments, value=_FEE)
        id = self.contract.events("SeedRequested", receipt.logs)[0]["requestId"]
        rehearsal.online = list(rehearsal.nodes)
        result = rehearsal.client.wait(id, witness=self._witness)
        rehearsal.online = []
        if result.output is None:
            raise FairbitError(f"the demo got no seed: {result.explain()}")
        return Draw(result, self.send(HOST, "settle", *arguments))

"""Gas for choosing by weight from storage, in the examples, as the entrants multiply."""

from dataclasses import dataclass
from math import log2

from eth_abi.abi import encode

from benchmarks.report import Figure, Report, number, table
from benchmarks.rigs.table import WINDOW, Table, address_of, open_table
from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.abi import Contract
from fairbit.chain.rpc import Call
from fairbit.protocol import commitment
from tests.rigs.solidity import compile_solidity

METHOD = """
Receipts on anvil at `prague`, for whole transactions. Each entrant is an account of its own, with
one purchase or stake. `settle` also collects from the generator and records the result. The entry
measured is the last. `unstake` is the first staker's, which changes a node on every level of the
tree. The committee's growth includes a fresh slot for each different member drawn. A scan of 10,000
weights would take 21 million gas for its reads alone.
"""
SIZES = (10, 100, 1000, 10_000)
UNIT = 10**15
PERIOD = 10**6
HOST, FIRST, LAST, WITNESS = map(address_of, ("host", "first", "last", "witness"))
PER_TRANSACTION = 64
VOTES = 15
DRAWN = 3


class Lottery(Contract):
    artifact = "lottery"


class Election(Contract):
    artifact = "leader"


class Dao(Contract):
    artifact = "committee"


@dataclass(frozen=True)
class Example:
    label: str
    kind: type[Contract]
    arguments: tuple[int, ...]
    entry: str
    picks: int = 1
    in_solidity: bool = False


EXAMPLES = (
    Example("Lottery in Vyper", Lottery, (UNIT, max(SIZES), PERIOD), "buy"),
    Example("Lottery in Solidity", Lottery, (UNIT, max(SIZES), PERIOD), "buy", in_solidity=True),
    Example("Leader election", Election, (UNIT, UNIT, PERIOD), "stake"),
    Example(f"Committee of {VOTES}", Dao, (VOTES, UNIT, PERIOD), "join", VOTES),
)


def deploy(bench: Table, example: Example) -> Contract:
    settings = (bench.generator.address, WITNESS, UNIT, WINDOW, WINDOW, 10 * PERIOD)
    code = example.kind.creation(settings, *example.arguments).data
    if example.in_solidity:  # it has the same ABI
        arguments = code.removeprefix(load_artifact("lottery").init_code)
        code = compile_solidity("fairbit/examples/Lottery.sol")["Lottery"].init_code + arguments
    return example.kind(bench.chain, str(bench.send("deploy", HOST, Call(None, code)).contract))


def enter_many(bench: Table, entry: Call, entrants: int) -> None:
    code = compile_solidity("fairbit/benchmarks/rigs/Entrants.sol")["Entrants"].init_code
    for done in range(0, entrants, PER_TRANSACTION):
        count = min(PER_TRANSACTION, entrants - done)
        arguments = encode(["address", "bytes", "uint256"], [entry.to, entry.data, count])
        bench.send("fill", HOST, Call(None, code + arguments, count * entry.value))


def wait(bench: Table, seconds: int) -> None:
    bench.net.mine(at=bench.chain.block().timestamp + seconds + 1)


def serve(bench: Table) -> None:
    """The witness alone serves the latest request, always with the same secret."""
    generator = bench.generator
    id = generator.read("requestCount")
    deposit = generator.snapshot(WITNESS, [id])[1][id].terms.deposit
    sealed = commitment(1, bytes(32), WITNESS, id, generator.address, bench.chain.id)
    bench.send("register", WITNESS, generator.prepare("register", id, sealed, value=deposit))
    wait(bench, WINDOW)
    bench.send("reveal", WITNESS, generator.prepare("reveal", id, 1, bytes(32)))


def measure(bench: Table, example: Example, entrants: int) -> dict[str, int]:
    contract = deploy(bench, example)
    entry = contract.prepare(example.entry, value=UNIT)
    bench.send("enter", FIRST, entry)
    enter_many(bench, entry, entrants - 2)
    gas = {example.entry: bench.send("enter", LAST, entry).gas_used}
    if example.kind is Election:
        gas["unstake"] = bench.send(
            "unstake", FIRST, contract.prepare("unstake", 1, FIRST)
        ).gas_used
    if example.kind is Dao:
        wait(bench, PERIOD)
        bench.send("propose", FIRST, contract.prepare("propose", HOST, UNIT, value=UNIT))
    wait(bench, PERIOD)
    bench.send("draw", HOST, contract.prepare("draw", value=UNIT))
    serve(bench)
    receipt = bench.send("settle", HOST, contract.prepare("settle"))
    if contract.events("SeedSettled", receipt.logs)[0]["state"] != DRAWN:
        raise AssertionError(f"{example.label} got no seed")
    return gas | {"settle": receipt.gas_used}


def run() -> Report:
    figures, rows = [], []
    for example in EXAMPLES:
        with open_table() as bench:
            runs = [measure(bench, example, size) for size in SIZES]
        rows += [[example.label, f"`{s}`", *(number(gas[s]) for gas in runs)] for s in runs[0]]
        growth = (runs[-1]["settle"] - runs[0]["settle"]) / log2(SIZES[-1] / SIZES[0])
        name = f"{example.label}: what each doubling adds to a pick"
        figures.append(Figure(name, round(growth / example.picks), "gas", 3500))
    header = ["Example", "Call", *(f"{number(size)} entrants" for size in SIZES)]
    return Report("Gas for choosing by weight", METHOD, figures, [table(header, rows)])

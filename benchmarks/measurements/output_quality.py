"""NIST's battery on the generator's results, with one honest participant and with none."""

from dataclasses import dataclass

from eth_utils.crypto import keccak

from benchmarks.report import Figure, Report, table
from benchmarks.rigs import nist
from benchmarks.rigs.table import WINDOW, Table, address_of, open_repeatable_table
from fairbit.bindings.generator import MAX_BATCH
from fairbit.node.seats.secrets import Secrets
from fairbit.protocol import Status, Terms
from tests.rigs.crowd import send_requests

BITS, RESULTS, SEATS = 256, 4096, 4
SEED = bytes(32)
SIGNIFICANCE = 0.01
P_VALUES = sum(test.p_values for test in nist.TESTS)
THRESHOLD = SIGNIFICANCE / P_VALUES
METHOD = f"""
All {len(nist.TESTS)} tests of NIST SP 800-22 at NIST's default parameters, run by `sp80022suite`, a wrapper
of NIST's C code. The sequence is {RESULTS:,} results of {BITS} bits, read in order from the generator on
anvil. Three of its four participants each reveal one fixed word every time. The other derives its
secrets as a node does, from a seed of zeros. In the control, it too reveals a fixed word. The
chain's clock is fixed, so every run sees the same bits.

The rule was set before any result was seen: a sequence fails if any of its {P_VALUES} p-values is under
{SIGNIFICANCE} / {P_VALUES} = {THRESHOLD:.6f}, so a random one fails at most about one time in {1 / SIGNIFICANCE:.0f}. NIST applies the excursion
tests only to a walk with at least 500 cycles. The library is first checked against NIST's answers
for the digits of e. Passing shows that the bits have no pattern that these tests know. It cannot
show that nobody could predict them.
"""  # noqa: E501


@dataclass(frozen=True)
class _Constant(Secrets):
    def secret(self, id: int, terms: Terms) -> int:
        return int.from_bytes(keccak(text=self.participant))


def generate(bench: Table, honest: int) -> bytes:
    generator = bench.generator
    players = [
        (Secrets if seat < honest else _Constant)(
            SEED, bench.chain.id, generator.address, address_of(f"player {seat}")
        )
        for seat in range(SEATS)
    ]
    digits = []
    for _ in range(RESULTS // MAX_BATCH):
        first = generator.read("requestCount") + 1
        ids = range(first, first + MAX_BATCH)
        send_requests(bench.net, len(ids), registration=WINDOW, reveal=WINDOW)
        bench.net.mine()
        bench.play_as(ids, players, ("register", "reveal"), batched=True)
        for position in generator.snapshot(address_of(""), ids)[1].values():
            if position.status is not Status.SUCCESS or position.revealed != SEATS:
                raise AssertionError(f"request {position.id} was not played by all")
            digits.append(f"{position.output:0{BITS}b}")
    return nist.sequence_of("".join(digits))


def _fails(p: float | None) -> bool:
    return p is not None and not p >= THRESHOLD  # NaN fails too


def _cell(p: float | None) -> str:
    return "does not apply" if p is None else f"{p:.6f}" + ": fails" * _fails(p)


def run() -> Report:
    known = nist.count_known_answers()
    sequences = []
    for honest in (1, 0):
        with open_repeatable_table() as bench:
            sequences.append(generate(bench, honest))
    found, control = map(nist.battery, sequences)
    rows = [
        [test.name, str(test.p_values), _cell(found[test.name]), _cell(control[test.name])]
        for test in nist.TESTS
    ]
    return Report(
        "Output quality",
        METHOD,
        [
            Figure("NIST's known answers reproduced", known, "", at_least=len(nist.TESTS)),
            Figure("Length of each sequence", min(map(len, sequences)), "bits", at_least=10**6),
            Figure("Tests that apply, one honest", sum(p is not None for p in found.values()), ""),
            Figure("Tests failed, one honest", sum(map(_fails, found.values())), "", at_most=0),
            Figure("Tests failed, none honest", sum(map(_fails, control.values())), "", at_least=1),
        ],
        [table(["Test", "p-values", "The least, one honest", "The least, none honest"], rows)],
    )

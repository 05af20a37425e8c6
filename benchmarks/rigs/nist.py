"""NIST SP 800-22, through `sp80022suite`, which wraps NIST's own C code.

A sequence is one byte for each bit. A test with several p-values gives only its least.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import sp80022suite as suite

_TEMPLATE_BITS = 9
# The templates that cannot overlap themselves.
_TEMPLATES = [
    word
    for word in (f"{number:0{_TEMPLATE_BITS}b}" for number in range(2**_TEMPLATE_BITS))
    if not any(word.startswith(word[shift:]) for shift in range(1, _TEMPLATE_BITS))
]


@dataclass(frozen=True)
class Test:
    name: str
    run: Callable[[bytes], float]
    known_answer: float
    """NIST's, for the first million bits of e."""
    p_values: int = 1


TESTS = (
    Test("Frequency", suite.frequency, 0.953749),
    Test("Frequency in blocks", partial(suite.block_frequency, 128), 0.211072),
    Test("Runs", suite.runs, 0.561917),
    Test("Longest run of ones", suite.longest_run_of_ones, 0.718945),
    Test("Matrix rank", suite.rank, 0.306156),
    Test("Fourier transform", suite.discrete_fourier_transform, 0.847187),
    Test(
        "Non-overlapping templates",
        partial(suite.non_overlapping_template_matchings, _TEMPLATE_BITS),
        0.078790,  # for the first template alone
        len(_TEMPLATES),
    ),
    Test("Overlapping template", partial(suite.overlapping_template_matchings, 9), 0.110434),
    Test("Maurer's universal", suite.universal, 0.282568),
    Test("Linear complexity", partial(suite.linear_complexity, 500), 0.826335),
    Test("Serial", partial(suite.serial, 16), 0.462921, 2),
    Test("Approximate entropy", partial(suite.approximate_entropy, 10), 0.700073),
    Test("Cumulative sums", suite.cumulative_sums, 0.669887, 2),
    Test("Random excursions", suite.random_excursions, 0.007779, 8),
    Test("Random excursions variant", suite.random_excursions_variant, 0.137861, 18),
)


def sequence_of(digits: str) -> bytes:
    return bytes(map(int, digits))


def battery(sequence: bytes) -> dict[str, float | None]:
    """None where NIST does not apply a test: the walk returns to zero too seldom."""
    with _template_file(_TEMPLATES):
        return {test.name: _least_p(test, sequence) for test in TESTS}


def count_known_answers() -> int:
    """How many tests reproduce NIST's answer to six places."""
    e = sequence_of(_binary_e(10**6))
    with _template_file(_TEMPLATES[:1] * len(_TEMPLATES)):
        return sum(abs(test.run(e) - test.known_answer) < 1e-6 for test in TESTS)


def _least_p(test: Test, sequence: bytes) -> float | None:
    try:
        return test.run(sequence)
    except ValueError as error:
        if "Insufficient number of cycles" not in str(error):
            raise
        return None


@contextmanager
def _template_file(templates: Sequence[str]) -> Iterator[None]:
    """The library reads this file from the working directory, and does not ship it."""
    with TemporaryDirectory() as folder, chdir(folder):
        path = Path("templates", f"template{_TEMPLATE_BITS}")
        path.parent.mkdir()
        path.write_text("".join(" ".join(word) + "\n" for word in templates))
        yield


def _binary_e(bits: int) -> str:
    def series(low: int, high: int) -> tuple[int, int]:
        """The sum of low!/k! for low < k <= high, as a fraction."""
        if high - low == 1:
            return 1, high
        middle = (low + high) // 2
        (a, b), (c, d) = series(low, middle), series(middle, high)
        return a * d + c, b * d

    # At a million bits, each term adds over 14 of them.
    above, below = series(0, bits // 14)
    return f"{((above + below) << bits) // below:b}"[:bits]

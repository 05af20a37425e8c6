"""One way to break a contract, and where to look for the tests that must notice."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mutant:
    name: str
    original: str
    """Text that occurs exactly once in the source."""
    replacement: str
    caught_in: str = ""
    """The file among the target's tests that is tried first, without its `test_` and `.py`."""
    part: str = ""
    """The one part of a panel that is compiled for that first try."""


@dataclass(frozen=True)
class Target:
    source: str
    artifact: str
    """The contract that is compiled from the source, or that imports it."""
    tests: str
    mutants: list[Mutant]

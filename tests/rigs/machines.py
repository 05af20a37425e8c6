"""Runs state machines from a fixed seed, or from the one that `make fuzz` has drawn."""

import os
from unittest.mock import patch

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis.internal.conjecture import providers
from hypothesis.stateful import run_state_machine_as_test

FUZZ_SEED = int(os.environ["FUZZ_SEED"]) if "FUZZ_SEED" in os.environ else None
_FIXED_SEED = 2019


def report_histories(count):
    """`make fuzz` adds these lines up."""
    print(f"histories: {count}")


def run_machines(makers, seen, must_reach, *, histories, steps):
    """Plays that many histories of the machine that each of `makers` returns. From the fixed seed,
    they must between them put all of `must_reach` into `seen`."""
    chosen = settings(
        max_examples=histories,
        stateful_step_count=steps,
        database=None,
        deadline=None,
        # Shrinking would take minutes. The notes name every move of a history that fails.
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    first = _FIXED_SEED if FUZZ_SEED is None else FUZZ_SEED
    # Hypothesis mixes in constants from whatever modules are imported, so the histories would
    # otherwise depend on which other tests were collected.
    with patch.multiple(providers, _get_local_constants=providers.Constants, CONSTANTS_CACHE={}):
        for n, make in enumerate(makers):
            run_state_machine_as_test(seed(first + n)(make), settings=chosen)
    report_histories(histories * len(makers))
    assert FUZZ_SEED is not None or must_reach - set(+seen) == set()

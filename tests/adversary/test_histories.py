"""Real nodes against the generated attacker. `make fuzz` plays many more histories."""

from collections import Counter

import pytest

from fairbit.bindings.panel_versions import CURRENT, FIRST
from tests.adversary.adversary import play
from tests.adversary.flaws import open_early, wait_for_slow_deliveries
from tests.adversary.violations import Violation
from tests.rigs.machines import FUZZ_SEED, report_histories

SEEDS = {FIRST: (1,), CURRENT: (9,)}
_ON_BOTH = {"reorg", "restart", "halt", "Forfeited", "RequestRenewed", "withheld", "failure"}
MUST_REACH = {
    FIRST: {*_ON_BOTH, "set aside"},
    CURRENT: {*_ON_BOTH, "loss in a halt", "replacement", "cheating operator", "ended chain"},
}
# Each search starts at a seed that finds its flaw. It goes on in case a change has moved the find.
MOST_TRIES = 60


def test_no_history_breaks_a_property(version):
    seeds = SEEDS[version] if FUZZ_SEED is None else range(FUZZ_SEED, FUZZ_SEED + 2)
    seen = sum((play(seed, version) for seed in seeds), Counter())

    report_histories(len(seeds))
    assert FUZZ_SEED is not None or MUST_REACH[version] - set(seen) == set()


@pytest.mark.parametrize(
    ("flaw", "first_seed", "finding"),
    [
        (open_early, 111, "one value: .* has success and 0 wei"),
        (wait_for_slow_deliveries, 227, r"delay has a price: .* with \d\d pieces"),
    ],
)
def test_the_attacker_finds_a_flaw_by_itself(monkeypatch, flaw, first_seed, finding):
    flaw(monkeypatch)
    seeds = range(first_seed, first_seed + MOST_TRIES)
    with pytest.raises(Violation, match=finding):
        [play(seed, FIRST, wanted=finding) for seed in seeds]

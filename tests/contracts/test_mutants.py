from benchmarks.mutation.mutants import TARGETS
from tests.rigs.testnet import ROOT


def test_each_mutants_text_occurs_exactly_once_and_is_changed():
    stale = [
        (target.source, mutant.name)
        for target in TARGETS
        for mutant in target.mutants
        if (ROOT / target.source).read_text().count(mutant.original) != 1
        or mutant.replacement == mutant.original
    ]
    assert stale == []

import json
import shutil

import pytest

from fairbit.artifacts.compiler import SOURCES, compile_contract, source_digest
from fairbit.artifacts.loader import load_artifact
from tests.rigs.testnet import ROOT


@pytest.fixture
def checkout(tmp_path):
    for folder in {source.partition("/")[0] for source in SOURCES.values()}:
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


@pytest.mark.parametrize(
    ("edited", "stale"),
    [
        ("contracts/draws.vy", {"draws"}),
        ("contracts/generator/tally.vy", {"generator", "panel", "panel_annex"}),
        ("contracts/consumer.vy", set()),
        ("contracts/sampling.vy", {"lottery", "roulette", "leader", "committee"}),
        ("examples/lottery.vy", {"lottery"}),
    ],
)
def test_an_edit_invalidates_just_the_contracts_that_import_it(checkout, edited, stale):
    before = {name: source_digest(checkout, name) for name in SOURCES}
    with (checkout / edited).open("a") as source:
        source.write("# edited\n")

    assert {name for name in SOURCES if source_digest(checkout, name) != before[name]} == stale


def test_an_example_compiles_without_the_link_that_an_sdist_lacks(checkout):
    output = json.loads(compile_contract(checkout, "lottery"))

    assert bytes.fromhex(output["bytecode"][2:]) == load_artifact("lottery").init_code

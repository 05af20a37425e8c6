import json
import os
import subprocess
import sys
import zipfile

import pytest

from fairbit.artifacts.standard_json import standard_input
from tests.rigs.testnet import ROOT

# The compiler is installed here, so the test makes importing it fail.
WITHOUT_COMPILER = """
import sys
sys.modules["vyper"] = sys.modules["web3"] = sys.modules["matplotlib"] = None
import fairbit.cli.main
assert fairbit.__file__.startswith(sys.argv.pop(1))
fairbit.cli.main.main()
"""


@pytest.fixture
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = folder.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(folder / "site")
    return folder / "site"


def fairbit(site, *arguments, env=None):
    run = subprocess.run(
        [sys.executable, "-c", WITHOUT_COMPILER, site, *arguments],
        cwd=site.parent,
        env={"PYTHONPATH": os.fspath(site), "PATH": "", "COLUMNS": "100"} | (env or {}),
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    return run.stdout


def test_a_wheel_runs_the_demo_and_writes_sources_with_no_compiler(site, net):
    outcomes = fairbit(site, "demo")
    for told in (
        "Success",
        "Penalty",
        "withheld",
        "Failure",
        "refunded 0.004 ether",
        "1 transaction",
    ):
        assert told in outcomes
    assert "wins, and withdraws 1 ether" in fairbit(site, "demo", "lottery")
    shipped = {path.stem for path in (site / "fairbit/artifacts/compiled").iterdir()}
    assert shipped >= {"panel", "panel_annex", "lottery", "roulette", "leader", "committee"}

    fairbit(site, "sources", net.folder, env=net.add_panel().environment())
    for name in ("generator", "coordinator", "wrapper", "draws", "panel", "panel_annex"):
        assert json.loads((net.folder / f"{name}.input.json").read_text()) == standard_input(name)

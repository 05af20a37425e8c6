import os
import subprocess
import sys
import zipfile

from tests.rigs.testnet import ROOT

# The compiler is installed here, so the test makes importing it fail.
WITHOUT_COMPILER = """
import sys
sys.modules["vyper"] = sys.modules["web3"] = sys.modules["matplotlib"] = None
import fairbit.cli.main
assert fairbit.__file__.startswith(sys.argv.pop(1))
fairbit.cli.main.main()
"""


def test_the_demo_runs_from_a_wheel_with_no_compiler_and_no_node(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    zipfile.ZipFile(wheel).extractall(site)

    def demo(*arguments):
        run = subprocess.run(
            [sys.executable, "-c", WITHOUT_COMPILER, site, "demo", *arguments],
            cwd=tmp_path,
            env={"PYTHONPATH": os.fspath(site), "PATH": "", "COLUMNS": "100"},
            capture_output=True,
            text=True,
        )
        assert run.returncode == 0, run.stderr
        return run.stdout

    outcomes = demo()
    for told in (
        "Success",
        "Penalty",
        "withheld",
        "Failure",
        "refunded 0.004 ether",
        "1 transaction",
    ):
        assert told in outcomes
    assert "wins, and withdraws 1 ether" in demo("lottery")
    shipped = {path.stem for path in (site / "fairbit/artifacts/compiled").iterdir()}
    assert shipped >= {"panel", "panel_annex", "lottery", "roulette", "leader", "committee"}

"""Runs the named benchmarks, or all of them, and rewrites their sections of the benchmarks page."""

import importlib
import re
import sys
from pathlib import Path

from benchmarks.report import Report

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"
NAMES = (
    "paper_experiment",
    "full_blocks",
    "output_quality",
    "simulations",
    "generator_gas",
    "participant_gas",
    "callback_gas",
    "panel_gas",
    "ways_in",
    "panel_load",
    "panel_soak",
    "glamsterdam_gas",
    "entropy_gas",
    "selection_gas",
    "dev_latency",
    "draw_list",
    "explorer_speed",
    "node_entry",
    "node_load",
    "node_soak",
)


def publish(name: str, report: Report) -> None:
    section = f"<!-- {name} -->\n{report.markdown()}<!-- end -->\n"
    page = PAGE.read_text()
    old = re.search(f"<!-- {name} -->\n.*?<!-- end -->\n", page, re.DOTALL)
    PAGE.write_text(page.replace(old[0], section) if old else f"{page}\n{section}")


def main(names: list[str]) -> int:
    if unknown := set(names) - set(NAMES):
        sys.exit(f"no benchmark {', '.join(unknown)}: choose from {', '.join(NAMES)}")
    missed = 0
    for name in names or NAMES:
        report: Report = importlib.import_module(f"benchmarks.measurements.{name}").run()
        print(report.markdown(), flush=True)
        publish(name, report)
        missed += sum(not figure.met for figure in report.figures)
    print(f"{missed} targets missed")
    return 1 if missed else 0


sys.exit(main(sys.argv[1:]))

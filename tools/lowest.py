"""Prints what `make lowest` installs: python -m tools.lowest requirements|constraints.

The requirements are Fairbit's own dependencies, each at the lowest version that pyproject.toml
allows. The constraints keep every other package at its usual pin, but do not install it. A
dependency that fails to declare what it needs therefore fails here as it would for a user.
"""

import re
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
# Only `make bench` uses this extra.
_UNTESTED_EXTRAS = ("statistics",)
_BOUNDED = re.compile(r"([\w.-]+(?:\[[\w,-]+\])?)(?:>=|==)([\w.]+)(?:,<[\w.]+)?")


def lowest(requirement: str) -> str:
    if not (match := _BOUNDED.fullmatch(requirement.replace(" ", ""))):
        raise ValueError(f"{requirement} has no plain lowest version: write name>=1.2 or name==1.2")
    return f"{match[1]}=={match[2]}"


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    optional = [line for name in extras if name not in _UNTESTED_EXTRAS for line in extras[name]]
    return [lowest(line) for line in project["dependencies"] + optional]


def constraints() -> list[str]:
    lowered = {_name(line) for line in requirements()}
    files = (ROOT / "requirements" / name for name in ("run.txt", "test.txt"))
    lines = [line for file in files for line in file.read_text().splitlines()]
    return [line for line in lines if line[:1].isalnum() and _name(line) not in lowered]


def _name(pin: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[\[=]", pin)[0]).lower()


if __name__ == "__main__":
    print(*{"requirements": requirements, "constraints": constraints}[sys.argv[1]](), sep="\n")

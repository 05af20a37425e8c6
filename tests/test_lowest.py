"""The lower bounds in pyproject.toml, and what `make lowest` makes of them."""

import tomllib

import pytest
from packaging.requirements import Requirement

from tools.lowest import ROOT, constraints, lowest, requirements

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
DECLARED = {
    requirement.name: requirement
    for requirement in map(
        Requirement, PROJECT["dependencies"] + PROJECT["optional-dependencies"]["plot"]
    )
}


@pytest.mark.parametrize(
    ("name", "version"), [("nats-py", "2.16.0"), ("nkeys", "0.2.0"), ("urllib3", "2.5.0")]
)
def test_a_version_that_is_known_not_to_work_is_not_allowed(name, version):
    assert version not in DECLARED[name].specifier


def test_every_dependency_is_pinned_to_its_lower_bound_with_its_extras():
    pins = {pin.name: pin for pin in map(Requirement, requirements())}

    assert pins.keys() == DECLARED.keys()
    for name, declared in DECLARED.items():
        (bound,) = (part.version for part in declared.specifier if part.operator != "<")
        assert (pins[name].specifier, pins[name].extras) == (f"=={bound}", declared.extras)


def test_the_usual_pins_hold_the_test_tools_and_no_dependency():
    held = {Requirement(line).name for line in constraints()}
    lines = (ROOT / "requirements/lowest.txt").read_text().splitlines()

    assert not held & DECLARED.keys()
    assert held >= {line for line in lines if not line.startswith("#")}


@pytest.mark.parametrize("requirement", ["rich", "rich<15", "rich>14", "rich>=14; os_name=='nt'"])
def test_a_dependency_without_a_plain_lower_bound_is_refused(requirement):
    with pytest.raises(ValueError, match="no plain lowest version"):
        lowest(requirement)

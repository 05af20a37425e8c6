import re

import pytest
from eth_utils import collapse_if_tuple

from fairbit.artifacts.loader import load_artifact
from tests.rigs.testnet import ROOT
from tests.solidity.stand import built, signature

INTERFACES = {
    "generator": "IFairbitGenerator",
    "coordinator": "IFairbitCoordinator",
    "panel": "IFairbitPanel",
    "wrapper": "IFairbitWrapper",
}


def named(field):
    return field["name"], field["type"], field.get("indexed"), members(field)


def members(field):
    return [named(member) for member in field.get("components", ())]


def functions(abi):
    """Vyper names neither outputs nor a getter's inputs, so only structs' names are compared."""
    return {
        signature(entry): (
            entry["stateMutability"],
            [members(field) for field in entry["inputs"]],
            [(collapse_if_tuple(field), members(field)) for field in entry["outputs"]],
        )
        for entry in abi
        if entry["type"] == "function"
    }


def events(abi):
    return {e["name"]: [named(f) for f in e["inputs"]] for e in abi if e["type"] == "event"}


def raised_or_called():
    """The signatures that the two services spell out, since Vyper's ABI has no errors."""
    patterns = ("coordinator.vy", "service/*.vy", "panel/*.vy")
    sources = [path for pattern in patterns for path in (ROOT / "contracts").glob(pattern)]
    return {s for p in sources for s in re.findall(r'method_id\(\s*"(.+?)"', p.read_text())}


@pytest.mark.parametrize("part", [functions, events])
@pytest.mark.parametrize(("contract", "interface"), INTERFACES.items())
def test_an_interface_is_the_whole_of_its_contracts_abi(contract, interface, part):
    assert part(built()[interface].abi) == part(load_artifact(contract).abi)


@pytest.mark.parametrize("interface", ["IFairbitCoordinator", "IFairbitPanel"])
def test_the_declared_errors_are_those_that_are_raised(interface):
    declared = {signature(e) for e in built()[interface].abi if e["type"] == "error"}
    assert declared == {name for name in raised_or_called() if name[0].isupper()}


def test_the_declared_callback_is_the_one_that_the_coordinator_makes():
    (callback,) = functions(built()["IFairbitConsumer"].abi)
    assert callback in raised_or_called()

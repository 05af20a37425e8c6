"""The list of checks keeps up with the contracts."""

from eth_utils import abi_to_signature

from fairbit.artifacts.loader import load_artifact
from proofs import mutants
from proofs.build import ROOT
from proofs.catalogue import CHECKS, GENERATOR, PANEL
from proofs.faults import FAULTS


def writers(contract):
    return {
        abi_to_signature(item)
        for item in load_artifact(contract).abi
        if item.get("stateMutability") in ("payable", "nonpayable") and "name" in item
    }


def test_every_function_of_the_generator_that_writes_has_a_check():
    # An empty batch reaches none of its function's logic.
    checked = {check.signature for check in GENERATOR if check.entries != 0}
    assert checked - {"constructor", "result(uint256)"} == writers("generator")


def test_the_panel_has_every_function_that_is_checked():
    assert {check.signature for check in PANEL} <= writers("panel")


def test_the_panels_unchecked_functions_are_those_that_the_docs_name():
    unchecked = {s.partition("(")[0] for s in writers("panel")} - {c.function for c in PANEL}
    only_tested = (ROOT / "docs/proofs.md").read_text().partition("## Only tested")[2]
    assert {name for name in unchecked if f"`{name}`" not in only_tested} == set()


def test_each_fault_fits_its_contract_and_has_a_check():
    for fault in FAULTS:
        assert (ROOT / fault.target.source).read_text().count(fault.mutant.original) == 1
        assert fault.check in PANEL


def test_no_two_checks_share_a_name():
    assert len({check.name for check in CHECKS}) == len(CHECKS)


def test_a_mutant_meets_the_checks_that_reach_it():
    [(target, mutant)] = mutants.select(["withholder paid"])
    functions = {check.function for check in mutants.checks_for(target, mutant)}
    assert functions == {"returnDeposit", "requestReward", "claim", "claimBatch"}

"""The list of checks keeps up with the contracts."""

from eth_utils import abi_to_signature

from fairbit.artifacts.loader import load_artifact
from proofs import mutants
from proofs.catalogue import CHECKS, GENERATOR, PANEL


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


def test_no_two_checks_share_a_name():
    assert len({check.name for check in CHECKS}) == len(CHECKS)


def test_a_mutant_meets_the_checks_that_reach_it():
    [(target, mutant)] = mutants.select(["withholder paid"])
    functions = {check.function for check in mutants.checks_for(target, mutant)}
    assert functions == {"returnDeposit", "requestReward", "claim", "claimBatch"}

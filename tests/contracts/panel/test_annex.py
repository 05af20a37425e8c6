"""A panel runs its annex's code on its own storage."""

from pathlib import Path

import pytest
from eth_utils.abi import function_abi_to_4byte_selector
from vyper.compiler import compile_from_file_input
from vyper.compiler.input_bundle import FilesystemInputBundle
from vyper.evm.opcodes import OPCODES

import fairbit
from fairbit.artifacts.compiler import SOURCES
from fairbit.artifacts.loader import load_artifact
from fairbit.protocol.panel.terms import MIN_LINKS
from tests.contracts.evm import refused, refused_stating
from tests.contracts.panel.rig import NO_SUCH_FUNCTION, Panel

ROOT = Path(fairbit.__file__).parents[2]
MAX_CODE_BYTES = 24_576


def compiled(name, output):
    bundle = FilesystemInputBundle([ROOT])
    source = bundle.load_file(ROOT / SOURCES[name])
    return compile_from_file_input(source, input_bundle=bundle, output_formats=[output])[output]


def test_a_panel_and_its_annex_lay_out_storage_alike():
    panel, annex = (compiled(name, "layout")["storage_layout"] for name in ("panel", "panel_annex"))
    assert panel == annex
    assert {"queue", "stakes", "accounts"} <= panel.keys()


def test_each_part_leaves_500_bytes_free_with_its_immutables(evm):
    panel = Panel(evm, 16)
    sizes = [len(evm.env.get_code(each)) for each in (panel.address, panel.annex.address)]
    assert len(load_artifact("panel").runtime_code) < max(sizes) <= MAX_CODE_BYTES - 500


@pytest.mark.parametrize("part", ["panel", "panel_annex"])
def test_no_text_in_the_bytecode_says_coordinator(part):
    """The compiler stores texts in words of 32 bytes, and a refusal begins with the name."""
    code = load_artifact(part).init_code
    assert b"panel: " in code
    assert b"coordinator" not in code.lower()


def test_no_function_of_the_panel_hides_one_of_the_annex():
    functions = [item for item in load_artifact("panel").abi if item["type"] == "function"]
    assert len(set(map(function_abi_to_4byte_selector, functions))) == len(functions)


def test_calls_at_the_annexs_own_address_cannot_affect_a_panel(evm, panel):
    id = panel.request()
    before, balance = panel.now, evm.balance(panel.address)
    annex, member, stake = panel.annex, panel.members[0], panel.terms.least_stake
    with refused_stating("panel: stake is needed, wei free", 0):
        annex.withdrawStake(1, member, sender=member)
    with refused(NO_SUCH_FUNCTION):
        evm.execute(annex.address, panel.delivery().data)
    annex.join(1, 7, MIN_LINKS, sender=member, value=stake)
    annex.leave(sender=member)
    annex.withdrawStake(stake, member, sender=member)
    assert (panel.now, evm.balance(panel.address)) == (before, balance)
    assert [each.id for each in panel.deliver()] == [id]


@pytest.mark.parametrize("opcode", ["DELEGATECALL", "CALLCODE", "SELFDESTRUCT"])
def test_the_annex_cannot_be_destroyed_or_run_other_code(opcode):
    code, at, found = load_artifact("panel_annex").runtime_code, 0, set()
    # Its table of selectors follows the last instruction, which is the shared revert.
    end = code.rindex(bytes.fromhex("5b5f80fd"))
    while at < end:
        found.add(code[at])
        at += 1 + (code[at] - 0x5F if 0x60 <= code[at] <= 0x7F else 0)
    assert OPCODES["SSTORE"][0] in found
    assert OPCODES[opcode][0] not in found


def test_the_longest_answer_comes_back_whole(panel):
    assert panel.contract.idsAt(1, 1000) == list(range(1, 1001))

"""Draws that passed over attempts, in the commands and in the explorer."""

import json
from dataclasses import replace

import pytest
from eth_abi import encode
from eth_account.typed_transactions import TypedTransaction
from hexbytes import HexBytes

from fairbit.chain.rpc import Call
from fairbit.explorer.app import create_app
from tests.rigs.drawing import upload
from tests.rigs.player import play
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ROOT


def use_released_contract(net):
    """Deploys the draws contract that the recorded draw was made with."""
    raw = json.loads((ROOT / "tests/formats/draw-1/chain.json").read_text())[1]["raw"]
    code = bytes(TypedTransaction.from_bytes(HexBytes(raw)).as_dict()["data"])[:-32]
    creation = Call(None, code + encode(["address"], [net.deployment.generator]))
    address = net.contracts.wallet(net.account("deployer").key).transact(creation).contract
    net.deployment = replace(net.deployment, draws=address)
    net.deployment.save(net.deployment_file)
    del net.contracts


@pytest.fixture
def witness(drawing):
    return drawing.net.account("witness").address


@pytest.mark.parametrize(("released", "voids"), [(False, 2), (True, 4)])
def test_hole_3_a_witness_that_waited_to_be_alone_does_not_pass(drawing, witness, released, voids):
    net, honest = drawing.net, drawing.net.account("honest").address
    if released:
        use_released_contract(net)
    for _ in range(voids):
        play(net, drawing.begin(witness).last.id, reveals=["honest"])
    drawing.complete(reveals=["witness"])

    outcome = drawing.verify()

    assert outcome.code == 1
    assert f"passed over {voids} attempts that others had joined" in outcome.err
    assert outcome.out.count("VOID, with 1 registered") == outcome.out.count(honest) == voids
    assert drawing.verify("--trust", honest, "--accept-void").code == 1
    for waiver in (["--accept-void"], ["--trust", witness]):
        accepted = drawing.verify(*waiver)
        assert (accepted.code, "NOT AT THE FIRST TRY" in accepted.out) == (0, True)
    with Proxy(net.url) as proxy:
        proxy.inject(lambda *_: {"id": 1, "result": []}, "eth_getLogs")
        blind = drawing.verify("--json", url=proxy.url).json
    assert (blind["outcome"], blind["passed_over"]) == ("failed", voids)
    assert [attempt["participants"] for attempt in blind["earlier_attempts"]] == [None] * voids


def test_the_explorer_shows_each_earlier_attempt_and_who_was_in_it(drawing, witness):
    net = drawing.net
    honest, cheat = (net.account(name).address for name in ("honest", "cheat"))
    play(net, drawing.begin(witness).last.id, reveals=())
    play(net, drawing.begin().last.id, reveals=(), withholds=["cheat"])
    play(net, drawing.begin().last.id, reveals=["honest"])
    drawing.complete(reveals=["witness"])
    get = create_app(net.contracts).test_client().get

    assert [
        (attempt["status"], [seat["address"] for seat in attempt["participants"]])
        for attempt in get("/api/draws/1").json["earlier_attempts"]
    ] == [("failure", []), ("failure", [cheat]), ("void", [honest])]
    files = drawing.receipt, drawing.list
    assert upload(net, "/api/verify", *files, accept_withheld="on").json["outcome"] == "failed"
    verdict = upload(net, "/verify", *files, accept_withheld="on", accept_void="on").text
    assert "verifies, but not at the first try" in verdict
    for page in (verdict, get("/draws/1").text):
        assert all(shown in page for shown in ("3 earlier attempts", honest, cheat))
        assert "(1 void, 1 failed)" in page
        assert "success" not in page
    assert "passed over 2 attempts" in net.run("status", "--draw", 1).out


def test_an_attempt_that_nobody_joined_is_no_objection(drawing, witness):
    play(drawing.net, drawing.begin(witness).last.id, reveals=())
    drawing.complete(reveals=["witness"])

    verdict = drawing.verify("--json").json

    assert (verdict["verified"], verdict["passed_over"], verdict["warning"]) == (True, 0, None)


def test_the_fee_doubles_until_attempts_run_out_and_no_refund_is_left_behind(drawing, witness):
    net, fee = drawing.net, 10**17
    play(net, drawing.begin(witness, fee=fee).last.id)
    assert f"pay at least {2 * fee} wei" in drawing.draw("--fee", "0.1ether").error
    play(net, drawing.begin().last.id)
    play(net, drawing.begin().last.id, reveals=(), withholds=["cheat"])

    assert "can have no more" in drawing.draw().error
    results = [net.client().result(id) for id in (1, 2, 3)]
    assert [result.terms.fee for result in results] == [fee, 2 * fee, 4 * fee]
    assert results[2].collected

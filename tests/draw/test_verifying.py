import json
from dataclasses import replace

import pytest
from eth_abi import encode

from fairbit.artifacts.loader import load_artifact
from fairbit.chain.rpc import Call
from tests.rigs.drawing import NAMES, Drawing
from tests.rigs.player import play
from tests.rigs.proxy import Proxy, limit_log_range


def test_an_honest_draw_verifies_in_any_row_order_and_shows_what_to_weigh(drawing):
    net = drawing.net
    hidden = ("Spring \x1b[31mraffle", bytes(32), bytes(32), "0x" + "00" * 20, 0, 0, 1000, 1000)
    call = net.contracts.draws.prepare("request", *hidden)
    not_utf8 = Call(call.to, call.data.replace(b"raffle", b"raffl\xff"))
    net.contracts.wallet(net.account("client").key).transact(not_utf8)
    drawn = drawing.complete()
    drawing.list.write_text("\n".join(reversed(NAMES)))

    outcome = drawing.verify()

    assert outcome.code == 0
    player = net.account("player").address
    for shown in (
        *drawn["winners"],
        player,
        "draw 1: Spring",
        "could have held every seat",
        "burn",
    ):
        assert shown in outcome.out
    assert "\x1b" not in outcome.out
    assert "whom you trust" in drawing.verify("--trust", player).out
    distrusted = drawing.verify("--trust", net.account("stranger").address, "--json")
    assert (distrusted.code, distrusted.json["verified"]) == (1, False)
    assert "no participant that you trust" in distrusted.err


def test_nothing_in_the_receipt_is_believed(drawing):
    net = drawing.net
    other = Drawing(net, "Another raffle").complete(secret=7)
    drawing.receipt.unlink()
    drawing.complete()
    receipt = json.loads(drawing.receipt.read_text())
    winners, reserves = receipt["winners"], receipt["reserves"]
    loser = next(name for name in NAMES if name not in winners + reserves)
    forgeries = [
        ({"winners": [loser, *winners[1:]]}, "winners are not those"),
        ({"winners": winners[::-1]}, "winners are not those"),
        ({"reserves": reserves[::-1]}, "reserves are not those"),
        ({"winners": winners + reserves[:1], "reserves": reserves[1:]}, "numbers of winners"),
        ({k: other[k] for k in ("output", "winners", "reserves")}, "output is not the one"),
        ({"generator_id": other["generator_id"]}, "output is not the one"),
        ({"id": other["id"]}, "another title"),
        ({"id": 99}, "no draw 99"),
        ({"title": "Grand raffle"}, "another title"),
        ({"organiser": net.account("player").address}, "another organiser"),
        ({"salt": other["salt"]}, "not the one that was fixed"),
        ({"list_hash": "0x" + "00" * 32}, "not the one that was fixed"),
        ({"reading": {"exclude": [loser]}}, "not the one that was drawn from"),
        ({"entrant_count": 4000}, "miscounts"),
        ({"chain_id": 1}, "is for chain 1"),
        ({"draws": receipt["generator"]}, "is not Fairbit's draws"),
        ({"generator": "0x" + "12" * 20}, "no contract"),
        ({"version": 3}, "upgrade Fairbit"),
        ({"winners": "everyone"}, "wrong type"),
        ({"winners": [1, 2, 3]}, "list of texts"),
    ]
    for change, reason in forgeries:
        drawing.receipt.write_text(json.dumps(receipt | change))
        assert reason in drawing.verify().error

    drawing.receipt.write_text(json.dumps(receipt))
    assert drawing.verify().code == 0
    drawing.list.write_text("\n".join([*NAMES, "latecomer@example.org"]))
    assert "list of 41 entrants is not the one" in drawing.verify().error
    mismatch = drawing.verify("--json")
    assert (mismatch.code, mismatch.json["verified"]) == (1, False)
    assert "receipt comes first" in net.run("verify", drawing.list, drawing.receipt).error


@pytest.mark.parametrize("twin", ["Spring raffle\N{ZERO WIDTH SPACE}", "Spring  raffle"])
def test_a_second_draw_under_a_title_with_hidden_characters_fails(drawing, twin, monkeypatch):
    drawing.title = twin
    with monkeypatch.context() as cheating:
        cheating.setattr("fairbit.cli.draw.normal_title", str)
        drawing.complete()
    assert "title" in drawing.verify().error


def test_a_title_of_look_alike_letters_is_spelt_out_and_is_not_the_announced_one(drawing):
    drawing.title = "Spring r\N{CYRILLIC SMALL LETTER A}ffle"
    drawing.complete()
    assert "Spring r\\u0430ffle" in drawing.verify().out
    assert "another title" in drawing.verify("--title", "Spring raffle").error
    assert drawing.verify("--title", drawing.title).code == 0


def test_withholding_in_any_attempt_fails_it_unless_accepted(drawing):
    play(drawing.net, drawing.begin(worth=0).last.id, reveals=(), withholds=["cheat"])
    assert drawing.complete()["status"] == "success"

    outcome = drawing.verify()

    assert outcome.code == 1
    assert "1 of its participants withheld" in outcome.err
    accepted = drawing.verify("--accept-withheld", "--json")
    assert (accepted.code, accepted.json["burn"]) == (0, "0")


def test_the_right_code_from_another_constructor_is_not_the_real_contract(drawing):
    """Such a constructor could have stored a draw whose list was chosen after its output."""
    net = drawing.net
    tail = encode(["address", "uint256"], [net.deployment.generator, net.now() + 100])
    runtime = load_artifact("draws").runtime_code + tail
    copy_and_return = bytes.fromhex(f"61{len(runtime):04x}80600a5f395ff3")
    net.rpc("evm_setNextBlockTimestamp", net.now() + 100)
    wallet = net.contracts.wallet(net.account("forger").key)
    forged = wallet.transact(Call(None, copy_and_return + runtime)).contract
    net.deployment = replace(net.deployment, draws=forged)
    net.deployment.save(net.deployment_file)
    del net.contracts
    drawing.complete()

    assert "was not created by Fairbit's constructor" in drawing.verify().error


def test_it_copes_with_five_block_log_ranges_and_notices_empty_logs(drawing):
    id = drawing.begin().last.id
    drawing.net.rpc("anvil_mine", hex(40), hex(1))
    play(drawing.net, id)
    drawing.draw()

    with Proxy(drawing.net.url) as proxy:
        narrow = limit_log_range(proxy, 5)
        assert drawing.verify(url=proxy.url).code == 0
        assert narrow.struck
        proxy.inject(lambda *_: {"id": 1, "result": []}, "eth_getLogs")
        assert drawing.verify("--json", url=proxy.url).json["participants_from"] == "receipt"


def test_with_a_deployment_file_the_draw_must_be_in_that_deployment(drawing):
    drawing.complete()
    net, other = drawing.net, drawing.net.folder / "other.json"
    assert drawing.verify("--deployment", net.deployment_file).code == 0
    replace(net.deployment, draws=net.deployment.wrapper).save(other)
    assert "not in this deployment's" in drawing.verify("--deployment", other).error

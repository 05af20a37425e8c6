import json
from dataclasses import replace

import pytest

from fairbit import Deployment
from fairbit.deployment import provenance
from tests.explorer.test_routes import visitor
from tests.rigs.drawing import Drawing
from tests.rigs.exhibit import secret_of
from tests.rigs.factories import PROXY, deploy_through_proxy
from tests.rigs.player import play
from tests.rigs.proxy import Proxy
from tests.rigs.pruning import PRUNED, all_but_last, prune, prune_logs
from tests.rigs.testnet import Testnet


def aged(net, **players):
    drawing = Drawing(net)
    drawing.drawn = drawing.complete(reveals=("ann", "bob", "cy"), secret=secret_of, **players)
    drawing.original = json.loads(drawing.receipt.read_text())
    net.rpc("anvil_mine", hex(30), hex(12))
    return drawing


@pytest.fixture(scope="module")
def direct(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("direct")) as net:
        yield aged(net.deploy(registration=1000, reveal=1000, direct=True))


@pytest.fixture(scope="module")
def by_create2(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("create2")) as net:
        yield aged(deploy_through_proxy(net), withholds=["dee"])


def rewrite(drawing, **changes):
    drawing.receipt.write_text(json.dumps(drawing.original | changes))


def pruned(drawing, error=None):
    rewrite(drawing)
    proxy = Proxy(drawing.net.url)
    prune(proxy, all_but_last(proxy, 10)(), error)
    return proxy


def checks(entries):
    return [entry["check"] for entry in entries]


@pytest.mark.parametrize("error", [None, PRUNED])
def test_a_draw_in_create2_contracts_verifies_with_no_history(by_create2, error):
    flags = ("--json", "--accept-withheld", "--trust", by_create2.net.account("bob").address)
    with pruned(by_create2, error) as proxy:
        whole, bare = by_create2.verify(*flags), by_create2.verify(*flags, url=proxy.url)
        withholder = by_create2.net.account("dee").address
        assert by_create2.verify(*flags[:-1], withholder, url=proxy.url).code == 1
    assert (bare.code, bare.json["outcome"], bare.json["unchecked"]) == (0, "verified", [])
    unnumbered = [play | {"seat": None} for play in whole.json["participants"]]
    assert len(unnumbered) == 4
    assert bare.json == whole.json | {"participants": unnumbered, "participants_from": "receipt"}


@pytest.mark.parametrize("error", [None, PRUNED])
def test_a_default_deployment_is_proved_from_state_alone(bare_net, error, monkeypatch):
    net = bare_net
    assert net.run("deploy", account="deployer").code == 0
    net.deployment = Deployment.load(net.deployment_file)
    net.rpc("anvil_mine", hex(30), hex(12))
    drawing = Drawing(net)
    with Proxy(net.url) as proxy:
        prune(proxy, all_but_last(proxy, 1)(), error)
        play(net, drawing.begin().last.id, reveals=("ann", "bob"))
        drawn = drawing.draw("--rpc", proxy.url)
    assert (drawn.code, "lacks evidence" in drawn.err) == (0, False)
    drawing.original = json.loads(drawing.receipt.read_text())
    factories = {name: proof["factory"] for name, proof in drawing.original["create2"].items()}
    assert factories == {"generator": PROXY, "draws": PROXY}

    def verdict(**changes):
        rewrite(drawing, **changes)
        outcome = drawing.verify("--json", url=proxy.url)
        return outcome.code, outcome.json["outcome"], checks(outcome.json["unchecked"])

    net.rpc("anvil_mine", hex(30), hex(12))
    with Proxy(net.url) as proxy:
        prune(proxy, all_but_last(proxy, 1), error)
        assert verdict() == verdict(create2={}) == (0, "verified", [])
        later_release = replace(provenance.load_artifact("draws"), init_code=b"new")
        monkeypatch.setattr(provenance, "load_artifact", lambda name: later_release)
        assert verdict() == (0, "verified", [])
        assert verdict(create2={}) == (4, "inconclusive", ["generator", "draws"])


@pytest.mark.parametrize("error", [None, PRUNED])
def test_a_direct_creation_cannot_be_told_without_its_block_and_an_archive_settles_it(
    direct, error
):
    with pruned(direct, error) as proxy:
        unsure, text = direct.verify("--json", url=proxy.url), direct.verify(url=proxy.url)
        rewrite(direct, version=1)
        helped = direct.verify("--json", "--rpc", proxy.url, "--rpc", direct.net.url)
        rewrite(direct, winners=direct.original["winners"][::-1])
        false = direct.verify("--json", url=proxy.url)

    assert (unsure.code, unsure.json["verified"], unsure.json["outcome"]) == (
        4,
        None,
        "inconclusive",
    )
    assert checks(unsure.json["unchecked"]) == ["generator", "draws"]
    assert checks(unsure.json["checked"]) == ["code", "list", "winners", "reveals", "participants"]
    assert (text.code, "CANNOT TELL" in text.out, "verified" in text.out) == (4, True, False)
    assert text.err.endswith("it needs an endpoint that keeps old blocks\n")
    assert (helped.code, helped.json["participants_from"]) == (0, "logs")
    assert (false.code, false.json["verified"], false.json["outcome"]) == (1, False, "failed")


def test_a_version_1_receipt_verifies_without_logs_but_names_nobody(direct):
    rewrite(direct, version=1)
    ann = direct.net.account("ann").address
    with Proxy(direct.net.url) as proxy:
        prune_logs(proxy, all_but_last(proxy, 10))
        outcome = direct.verify("--json", "--trust", ann, url=proxy.url)
    assert (outcome.code, outcome.json["trusted"], outcome.json["participants"]) == (0, [ann], [])
    assert checks(outcome.json["unchecked"]) == ["participants"]


def test_none_of_the_evidence_is_believed(by_create2):
    ann, bob, cy, dee = by_create2.original["plays"]
    create2 = by_create2.original["create2"]
    stranger = by_create2.net.account("stranger").address
    false_plays = [
        [ann, bob, cy],
        [ann, bob, ann, dee],
        [bob, ann, cy, dee],
        [ann, bob, cy, dee | {"address": stranger}],
        [ann, bob, cy, dee | {"secret": "1"}],
        [ann | {"secret": None}, bob, cy, dee],
        [ann | {"secret": cy["secret"]}, bob, cy | {"secret": ann["secret"]}, dee],
    ]

    def with_draws(**changes):
        return {"create2": create2 | {"draws": create2["draws"] | changes}}

    forgeries = [
        *(({"plays": plays}, "plays are not those") for plays in false_plays),
        ({"plays": [ann | {"secret": str(2**256)}]}, "at most 256 bits"),
        ({"plays": [{}] * 10_001}, "at most 10,000"),
        ({"plays": [7]}, "objects"),
        (with_draws(factory=stranger), "do not give the draws address"),
        (with_draws(**create2["generator"]), "do not give the draws address"),
        (with_draws(init_code="0x123"), "in hex"),
        (with_draws(init_code="0x" + "00" * 2**18), "at most 131,072 bytes"),
        ({"create2": {"draws": []}}, "wrong type"),
    ]
    with pruned(by_create2) as proxy:
        for change, reason in forgeries:
            rewrite(by_create2, **change)
            assert reason in by_create2.verify("--accept-withheld", url=proxy.url).error
        rewrite(by_create2, create2={})
        assert by_create2.verify("--accept-withheld", url=proxy.url).code == 4
        assert by_create2.verify(url=proxy.url).code == 1


def test_draw_keeps_the_evidence_that_it_had_and_writes_a_receipt_without_any(by_create2):
    with pruned(by_create2) as proxy:
        again = by_create2.draw("--rpc", proxy.url)
        assert (again.json, "lacks evidence" in again.err) == (by_create2.drawn, False)
        by_create2.receipt.unlink()
        bare = by_create2.draw("--rpc", proxy.url)
    assert (bare.code, bare.err.count("lacks evidence")) == (0, 3)
    written = json.loads(by_create2.receipt.read_text())
    assert written == by_create2.original | {"plays": None, "create2": {}}
    assert by_create2.draw().json == by_create2.drawn


def test_the_explorer_too_says_that_it_cannot_tell(direct):
    def upload(path):
        with direct.receipt.open("rb") as receipt, direct.list.open("rb") as entrants:
            form = {"receipt": receipt, "list": entrants, "entrant": direct.drawn["winners"][0]}
            return visitor(direct.net, proxy.url).post(path, data=form)

    with pruned(direct) as proxy:
        answer, page = upload("/api/verify").json, upload("/verify").text
    assert (answer["verified"], answer["outcome"]) == (None, "inconclusive")
    for shown in ("cannot tell", "keeps old blocks", "You won, if the draw is genuine"):
        assert shown in page
    assert "does not verify" not in page

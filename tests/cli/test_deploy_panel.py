import json
from dataclasses import replace

import pytest

from fairbit import Deployment, FairbitError, deploy
from tests.rigs.testnet import ETHER, Account

A, B, C, STRANGER = (Account(name).address for name in ("a", "b", "c", "stranger"))
MEMBERS = ("--member", A, "--member", B, "--member", C)
PANEL = (*MEMBERS, "--panel-cover", "1ether")


def terms(net):
    return net.run("panel", "--json", account=None).json["terms"]


def test_a_panel_is_deployed_with_the_rest_and_its_terms_are_printed(bare_net):
    outcome = bare_net.run("deploy", *PANEL, "--witness", STRANGER)

    assert "at least 2.1 ether from each member" in outcome.out
    assert f"{STRANGER} is not a member, so the panel has no witness" in outcome.err
    deployment = Deployment.load(bare_net.deployment_file)
    assert (len(deployment.addresses), deployment.witness) == (7, STRANGER)
    defaults = {"quorum": 2, "witness": None, "confirmations": 3, "window": 900, "grace": 20}
    assert terms(bare_net).items() >= defaults.items()


def test_a_panel_joins_an_existing_file_which_loses_nothing(net):
    before = json.loads(net.deployment_file.read_text()) | {"note": ["für uns"], "dev": True}
    net.deployment_file.write_text(json.dumps(before))
    flags = ("--quorum", 3, "--late-fee", "5gwei", "--panel-confirmations", 0, "--witness", B)

    printed = net.run("deploy", *PANEL, *flags, "--panel-window", 80, "--json").json

    added = {name: printed[name] for name in ("panel", "panel_wrapper", "entropy")}
    assert json.loads(net.deployment_file.read_text()) == before | added
    asked = {"quorum": 3, "witness": B, "late_fee": "5000000000", "confirmations": 0, "window": 80}
    assert terms(net).items() >= asked.items()
    assert f"already has a panel, at {added['panel']}" in net.run("deploy", *PANEL).error


def test_mistakes_cost_nothing(net):
    before, fresh = net.deployment_file.read_text(), net.folder / "fresh.json"
    for flags, complaint in [
        (MEMBERS, "needs --panel-cover"),
        (("--quorum", 2), "pass --member"),
        (PANEL[4:], "2 to 16 members, not 1"),
        ((*PANEL, "--member", A.lower()), "named once"),
        ((*PANEL, "--member", "0x12"), "40 hexadecimal digits"),
        ((*MEMBERS, "--panel-cover", "0"), "cover must be from"),
        ((*PANEL, "--quorum", 4), "quorum must be"),
        ((*PANEL, "--late-fee", "0"), "late fee must be"),
        ((*PANEL, "--panel-confirmations", -1), "confirmations must be"),
        ((*PANEL, "--panel-window", 79), "must last from 80 s"),
        ((*PANEL, "--tip", "1ether"), "tip must be"),
    ]:
        for path in (net.deployment_file, fresh):
            assert complaint in net.run("deploy", *flags, "--deployment", path).error
    for flag, value in [
        ("--reveal", 100),
        ("--round-cover", "1ether"),
        ("--block-time", 7),
        ("--witness", STRANGER),
    ]:
        error = net.run("deploy", *PANEL, flag, value).error
        assert flag in error
        assert "cannot apply to a panel" in error
    assert (net.deployment_file.read_text(), fresh.exists()) == (before, False)

    for change, complaint in [({"chain_id": 5}, "chain"), ({"generator": A}, "no contract")]:
        fresh.write_text(json.dumps(json.loads(before) | change))
        assert complaint in net.run("deploy", *PANEL, "--deployment", fresh).error
    assert net.nonce(net.account("client").address) == 0


def test_funds_that_would_do_for_the_others_alone_deploy_nothing(bare_net):
    net, poor = bare_net, bare_net.account("poor", balance=1)
    needed = net.run("deploy", account="poor").error.split("needs about ")[1].split()[0]
    net.rpc("anvil_setBalance", poor.address, hex(int(float(needed) * 1.1 * ETHER)))

    assert "insufficient funds" in net.run("deploy", *PANEL, account="poor").error
    assert net.nonce(poor.address) == 0
    assert net.run("deploy", account="poor").code == 0


def test_python_deploys_a_panel_or_adds_one(net):
    key, order = net.account("deployer").private, {"members": [A.lower(), B], "panel_cover": ETHER}
    for wrong in ({"panel_cover": 1e18}, {"members": A}, {"quorum": True}, {"reveal": 9}):
        with pytest.raises(FairbitError):
            deploy(net.url, key, add_to=net.deployment, **order | wrong)

    added = deploy(net.url, key, add_to=net.deployment, late_fee=7, panel_window=99, **order)
    assert added.addresses.items() > replace(net.deployment, entropy=None).addresses.items()
    added.save(net.deployment_file)
    assert terms(net).items() >= {"late_fee": "7", "window": 99}.items()

    deploy(net.url, key, quorum=1, panel_confirmations=5, **order).save(net.deployment_file)
    assert terms(net).items() >= {"quorum": 1, "confirmations": 5}.items()

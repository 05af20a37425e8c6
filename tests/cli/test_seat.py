"""The commands with which a member looks after its seat, by its own key or through a Safe."""

from concurrent.futures import ThreadPoolExecutor

from fairbit.bindings.panel import Operator
from fairbit.bindings.panel_versions import FIRST
from tests.rigs.hand_panel import STAKE, HandPanel
from tests.rigs.safe import Safe
from tests.rigs.testnet import ETHER, wait_until


def test_a_safe_holds_a_seat_that_its_operator_serves(net):
    safe, operator, other = Safe(net), net.account("operator"), net.account("other")
    members = ("--member", safe.address, "--member", other.address, "--quorum", 1)
    made = net.run("deploy", *members, "--panel-cover", "1ether", "--json").json
    net.deployment = type(net.deployment).load(net.deployment_file)
    panel = net.contracts.panel
    net.rpc("anvil_setBalance", safe.address, hex(3 * ETHER))

    def as_safe(*command):
        printed = net.run("panel", *command, "--unsigned", safe.address, "--json", account=None)
        assert {each["to"] for each in printed.json["transactions"]} == {made["panel"]}
        safe.execute(printed.json)
        return printed.json

    as_safe("operator", operator.address)
    assert "add 0.3 ether more" in as_safe("stake", "2ether")["next"]
    assert as_safe("stake", "0.3ether")["next"] is None
    node = net.start("node", "--panel", "--member", safe.address, account="operator")
    wait_until(lambda: panel.snapshot().takes_requests, "the operator has joined")
    assert net.run("request", "--panel", "--json").json["status"] == "success"

    assert "run this command again" in as_safe("operator", "none")["next"]
    assert (panel.snapshot().seated, panel.operator_of(0).has_accepted) == ((), True)
    as_safe("operator", "none")
    earnings = panel.snapshot().seats[0].earnings
    as_safe("withdraw")
    assert net.balance(safe.address) == 3 * ETHER + earnings > 3 * ETHER
    node.send()
    assert node.finish().code == 0


def test_replacing_an_operator_waits_for_the_queued_rounds_unless_forced(bare_net):
    net, rig = bare_net, HandPanel(bare_net, quorum=1)
    first, second = (net.account(name).address for name in ("first", "second"))
    rig.client.request()

    with ThreadPoolExecutor() as pool:
        waiting = net.start("panel", "operator", first, account="member 1")
        finished = pool.submit(waiting.finish)
        wait_until(lambda: 1 not in rig.panel.snapshot().seated, "it has left")
        forced = net.run("panel", "operator", second, "--force", account="member 2")
        assert "keep the old node running" in forced.err
        assert [rig.panel.operator_of(m) for m in (1, 2)] == [None, Operator(second, False)]
        unsigned = net.run("panel", "operator", first, "--unsigned", rig.addresses[1], account=None)
        assert "must still serve 1 queued request: wait, or pass --force" in unsigned.error
        rig.deliver()
        outcome = finished.result()

    assert f"fairbit node --panel --member {rig.addresses[1]}" in outcome.out
    assert f"operator {first} (not yet accepted)" in net.run("panel").out
    member = net.run("panel", "--json").json["members"][1]
    assert (member["operator"], member["operator_accepted"]) == (first, False)


def test_an_operators_key_takes_earnings_and_no_stake_and_mistakes_are_named(bare_net):
    net, rig = bare_net, HandPanel(bare_net)
    operator, member = net.account("operator"), rig.addresses[0]
    rig.client.request()
    rig.deliver()

    def check(*flags, account="operator"):
        return net.run("node", "--check", "--panel", *flags, account=account)

    assert "name the member that it operates for with --member" in check().err
    assert f"run `fairbit panel operator {operator.address}`" in check("--member", member).err
    assert "is not a member" in check("--member", operator.address).err
    assert "is a member itself" in check("--member", member, account="member 1").err
    assert "add --panel" in net.run("node", "--member", member).error
    assert net.run("panel", "operator", operator.address, account="member 0").code == 0
    assert "the node will accept" in check("--member", member).out
    assert f"--member {member}" in check(account="member 0").err

    net.contracts.wallet(operator.key).transact(rig.panel.prepare("acceptOperator", member))
    paid = net.run("panel", "withdraw", "--json", account="operator").json
    assert (int(paid["earnings"]) > 0, paid["stake"], paid["kept"]) == (True, "0", str(STAKE))
    for command, account, complaint in (
        (("operator", "none"), "operator", "only the member can name"),
        (("operator", operator.address), "member 1", "operates for another member"),
        (("operator", member), "member 1", "is a member, and so cannot be"),
        (("operator", "0x12"), "member 1", "address"),
        (("stake", "1ether"), "operator", "belongs to the member"),
        (("stake", "0"), "member 1", "more than 0"),
        (("stake", "1ether"), "client", "not a member"),
        (("leave", "--unsigned", operator.address), None, "the member's own address"),
    ):
        assert complaint in net.run("panel", *command, account=account).error


def test_on_the_first_version_members_stake_and_are_told_that_it_has_no_operators(bare_net):
    net, rig = bare_net, HandPanel(bare_net, version=FIRST)
    staked = net.run("panel", "stake", "1ether", "--json", account="member 0").json
    assert (staked["stake"], staked["operator"]) == (str(STAKE + ETHER), None)
    assert net.run("panel", "--json").json["version"] == 1

    operator = net.account("operator").address
    assert "has no operators" in net.run("panel", "operator", operator, account="member 0").error
    flags = ("--check", "--panel", "--member", rig.addresses[0])
    assert "has no operators" in net.run("node", *flags, account="operator").err

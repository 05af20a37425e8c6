"""Payments that are refused, and what a node spends on finding that out."""

import pytest

from tests.node.timeline import logged
from tests.rigs import faults
from tests.rigs.stage import sending
from tests.rigs.testnet import ETHER

REFUSER, VAULT = "0x" + "de" * 20, "0x" + "77" * 20


def delegate_to_a_refuser(net, address):
    net.rpc("anvil_setCode", REFUSER, "0x5f5ffd")
    net.rpc("anvil_setCode", address, "0xef0100" + REFUSER[2:])


def refused(unfold, net, **policy):
    line = unfold(net.deploy(None, None, 12))
    node = line.start(**policy)
    delegate_to_a_refuser(net, node.address)
    return line, node, line.proxies[node]


def test_a_claim_that_would_revert_is_tried_ever_less_often_and_never_sent(
    unfold, bare_net, caplog
):
    line, node, proxy = refused(unfold, bare_net)
    id, _ = line.request()
    line.run(400)

    assert not any(map(sending("claim"), proxy.traffic))
    assert [rest["seconds"] for rest in logged(caplog, "backing_off")] == [18, 36, 72, 144, 288]
    assert "payment refused" in logged(caplog, "backing_off")[0]["reason"]

    bare_net.rpc("anvil_setCode", node.address, "0x")
    line.run_until(lambda: line.position(id).seat.settled)


def test_a_claim_that_reverts_only_in_a_block_backs_off_and_is_a_loss(unfold, bare_net, caplog):
    line, node, proxy = refused(unfold, bare_net)
    proxy.inject(faults.answer(faults.result(hex(50_000))), "eth_estimateGas")
    line.request()
    line.run(360)

    costs = [record["gas_cost"] for record in logged(caplog, "reverted")]
    assert len(costs) == sum(map(sending("claim"), proxy.traffic)) == 4
    node.totals.settle(bare_net.generator.address, ETHER, 0)
    assert node.totals.daily_loss() == sum(costs)


@pytest.mark.parametrize("limit", [None, ETHER])
def test_losses_elsewhere_stop_no_seat_and_no_delivery(unfold, bare_net, caplog, limit):
    line = unfold(bare_net.deploy(None, None, 12))
    node, coordinator = line.start(max_daily_loss=limit), bare_net.contracts.coordinator
    node.totals.waste(coordinator.address, 10**6 * ETHER)
    line.send(coordinator.prepare("requestRandomness", 1, 0, 0, 1, value=ETHER))

    line.run_until(lambda: {"claim", "deliver"} <= {r["step"] for r in logged(caplog, "sent")})

    assert len(logged(caplog, "routine_work_stopped")) == 1


def test_a_forfeit_does_not_keep_a_node_from_claiming_its_other_deposits(unfold, bare_net):
    line = unfold(bare_net.deploy(None, None, 12))
    node = line.start(max_daily_loss=ETHER)
    id, _ = line.request()
    line.run_until(lambda: line.position(id).seat.taken)
    node.totals.forfeit(bare_net.generator.address, 2 * ETHER)

    line.run(100)

    assert line.position(id).seat.settled


def test_claims_refunds_bounties_and_earnings_all_go_to_the_payee(unfold, bare_net, caplog):
    net = bare_net.deploy(None, None, 12).add_panel(2, cover=10 * ETHER, quorum=2)
    line, contracts = unfold(net), net.contracts
    node = line.start("member 0", panel=True, pay_to=VAULT)
    line.start("member 1", panel=True, max_deposit=0)
    delegate_to_a_refuser(net, node.address)
    line.run_until(lambda: len(contracts.panel.snapshot().seated) == 2)
    line.send(contracts.coordinator.prepare("requestRandomness", 1, 0, 0, 1, value=ETHER))
    line.send(contracts.panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
    line.run(120)
    line.base_fee = 0  # so that small earnings are worth taking
    line.proxies[node].inject(faults.answer(faults.result("0x1")), "eth_maxPriorityFeePerGas")
    line.proxies[node].inject(faults.answer(faults.result("0x1")), "eth_gasPrice")
    line.send(contracts.panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
    line.run(60)

    steps = {record["step"] for record in logged(caplog, "sent")}
    assert {"register", "claim", "deliver", "withdraw"} <= steps
    assert not logged(caplog, "backing_off")
    assert bytes.fromhex(VAULT[2:]) in next(
        call.transaction.data for call in line.proxies[node].traffic if sending("register")(call)
    )
    (claim,) = net.generator.events.Claimed.get_logs(from_block=0)
    assert net.balance(VAULT) == node.totals.earned + claim.args.deposit


def test_the_check_fails_for_a_payee_that_refuses_ether(net):
    def payee(*flags):
        outcome = net.run("node", "--check", "--json", *flags, account="node")
        (finding,) = (check for check in outcome.json["checks"] if check["check"] == "payee")
        assert outcome.code == (not finding["ok"])
        return finding

    delegate_to_a_refuser(net, net.account("node").address)
    net.rpc("anvil_setCode", VAULT, "0x00")

    assert "refuses ether" in payee()["detail"]
    assert not payee("--pay-to", REFUSER)["ok"]
    assert payee("--pay-to", VAULT)["ok"]

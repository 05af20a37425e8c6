"""What a node tells its operator of reorgs, its balance and its profit."""

import pytest

from tests.node.timeline import gauge, logged
from tests.rigs import faults
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ETHER, GWEI


@pytest.mark.parametrize("depth", [3, 4])
def test_a_reorg_is_logged_with_its_depth_and_counted_past_the_confirmations(
    unfold, bare_net, caplog, depth
):
    line = unfold(bare_net.deploy(None, None, 12).add_panel(2))
    node = line.start("member 0", panel=True)
    line.run(104)
    bare_net.rpc("anvil_rollback", depth)
    bare_net.rpc("anvil_mine", hex(depth), hex(1))
    line.run(24)

    assert [(r["depth"], r["past_confirmations"]) for r in logged(caplog, "reorg")] == [
        (depth, depth > 3)
    ]
    assert node.totals.deep_reorgs == (depth > 3)


def test_an_idle_nodes_balance_is_kept_current(unfold, bare_net):
    line = unfold(bare_net.deploy(None, None, 12))
    node = line.start()
    line.run(12)
    assert node.vitals.balance == bare_net.balance(node.address)
    bare_net.rpc("anvil_setBalance", node.address, hex(7))
    line.run(72)
    assert node.vitals.balance == 7


@pytest.mark.parametrize("tip", [GWEI, 25 * GWEI])
def test_a_member_counts_what_it_earns_and_warns_of_a_loss(unfold, bare_net, caplog, tip):
    def set_price(proxy):
        for method in ("eth_gasPrice", "eth_maxPriorityFeePerGas"):
            proxy.inject(faults.answer(faults.result(hex(tip))), method)

    net = bare_net.deploy(None, None, 12).add_panel(2, quorum=2)
    line, panel = unfold(net), net.contracts.panel
    line.base_fee = 0
    nodes = [line.start(f"member {n}", panel=True) for n in range(2)]
    for proxy in line.proxies.values():
        set_price(proxy)
    line.run_until(lambda: len(panel.snapshot().seated) == 2)
    line.run(12)
    joined = [net.balance(node.address) for node in nodes]
    for _ in range(2):
        line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
        line.run(72)
    with Proxy(net.url) as proxy:
        set_price(proxy)
        check = net.run("node", "--check", "--panel", "--rpc", proxy.url, account="member 0")

    profits = [
        net.balance(node.address) - before + seat.earnings
        for node, before, seat in zip(nodes, joined, panel.snapshot().seats, strict=True)
    ]
    loses = tip > GWEI
    assert [gauge(node, "panel_profit_wei") for node in nodes] == profits
    assert [profit < 0 for profit in profits] == [loses] * 2
    assert len(logged(caplog, "losing_money")) == 2 * loses
    assert all(record["earned"] > 50_000 * GWEI for record in logged(caplog, "mined")[2:])
    assert (check.code, "repays 4%" in check.out) == (loses, loses)

"""A chain that stops, an endpoint that freezes, and a chain that is merely idle."""

import pytest

from tests.node.timeline import gauge, logged
from tests.rigs import faults
from tests.rigs.testnet import ETHER, GWEI


def members(unfold, net):
    net.deploy(None, None, 12).add_panel(2, quorum=2)
    line, panel = unfold(net), net.contracts.panel
    nodes = [line.start(f"member {n}", panel=True) for n in range(2)]
    line.run_until(lambda: len(panel.snapshot().seated) == 2)
    line.run(24)
    return line, panel, nodes


def test_a_demanded_post_bids_no_more_for_a_halt(unfold, bare_net):
    line, panel, (_, late) = members(unfold, bare_net)
    outage = line.proxies[late].inject(faults.hang_up)
    line.send(panel.prepare("requestRandomness", 1, ETHER, 0, value=ETHER))
    line.run_until(lambda: panel.snapshot().demanded_at)
    line.is_halted = True
    before = len(line.sent(late))
    outage.stop()
    line.run(panel.terms.window - 36)
    line.is_halted = False
    line.run_until(lambda: not panel.snapshot().in_play)

    assert len(line.sent(late)) > before + 20
    assert max(transaction.cap for transaction in line.sent(late)) < 10 * GWEI
    assert len(panel.snapshot().seated) == 2


def test_a_reveal_bids_no_more_for_a_halt(unfold, bare_net):
    line = unfold(bare_net.deploy(None, None, 12))
    node = line.start(max_deposit=50 * ETHER)
    id, terms = line.request(cover=25 * ETHER)
    line.run(terms.registration_end + 13 - line.time)
    line.is_halted = True
    line.run(terms.deadline - 13 - line.time)
    assert "no block has come" in node.vitals.danger
    line.is_halted = False
    line.run(24)

    assert line.position(id).seat.revealed
    assert max(transaction.cap for transaction in line.sent(node)) < 10 * GWEI


@pytest.mark.parametrize("only_on_traffic", [False, True])
@pytest.mark.parametrize("fault", ["halt", "frozen endpoint"])
def test_an_idle_member_is_unhealthy_only_while_it_cannot_see_blocks(
    unfold, bare_net, caplog, fault, only_on_traffic
):
    line, panel, (node, other) = members(unfold, bare_net)
    line.stop(other)
    line.only_on_traffic = only_on_traffic
    line.run(700 if only_on_traffic else 120)
    pokes = [record for record in logged(caplog, "sent") if record["step"] == "poke"]
    assert (len(pokes), logged(caplog, "chain_stalled")) == (3 * only_on_traffic, [])

    line.is_halted = fault == "halt"
    frozen = faults.frozen(panel.chain.block().number)
    injection = line.proxies[node].inject(frozen, lambda call: not line.is_halted)
    line.run(350 if only_on_traffic else 115)
    assert (gauge(node, "chain_stalled"), len(logged(caplog, "chain_stalled"))) == (1, 1)
    assert "no block has come" in node.vitals.danger

    injection.stop()
    line.is_halted = False
    line.run(48)
    assert (gauge(node, "chain_stalled"), node.vitals.danger) == (0, None)


def test_a_node_with_nothing_at_risk_leaves_an_idle_chain_alone(unfold, bare_net):
    line = unfold(bare_net.deploy(None, None, 12))
    line.only_on_traffic = True
    node = line.start()
    line.run(400)

    assert (line.sent(node), node.vitals.danger) == ([], None)

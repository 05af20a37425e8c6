"""Endpoints that answer, and are behind, ahead, frozen, or deaf to the block of a call."""

import pytest

from fairbit import Client
from fairbit.protocol import Status
from tests.node.timeline import gauge, logged
from tests.rigs import faults
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ETHER

YEAR = 365 * 86400


class Pair:
    """A panel of two. The first member has a spare endpoint."""

    def __init__(self, unfold, net, fault=None, clock_error=0, history=0):
        net.deploy(None, None, 12).add_panel(2, quorum=2)
        net.rpc("anvil_mine", hex(history), hex(12))
        self.line, self.panel = unfold(net), net.contracts.panel
        self.spare = self.line.add_proxy()
        self.node = self.line.start("member 0", spares=[self.spare], panel=True)
        self.first = self.line.proxies[self.node]
        self.node._chain.transport.clock_error = clock_error
        self.injection = fault and self.first.inject(fault)
        self.line.start("member 1", panel=True)
        self.line.run_until(lambda: len(self.panel.snapshot().seated) == 2)

    def serve(self):
        """Returns how deep a request was when the first member opened it."""
        line, panel, depths = self.line, self.panel, []
        id, asked = panel.snapshot().tail, panel.chain.block().number + 1
        subject = self.node._duties[1]._subject

        def hear(message):
            if message[0] == 0:
                depths.append(panel.chain.block().number - asked)

        line.bus.listen(subject, hear)
        line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
        line.run_until(lambda: panel.snapshot().head > id)
        assert panel.standing(id).status is Status.SUCCESS
        assert panel.snapshot().demands == 0
        return depths[0]


@pytest.mark.parametrize("clock_error", [0, -125 * 12, YEAR])
def test_a_member_leaves_an_endpoint_that_is_behind_and_advancing(
    unfold, bare_net, caplog, clock_error
):
    pair = Pair(unfold, bare_net, faults.lagging(125), clock_error, history=130)

    assert pair.serve() == 3
    assert "behind another endpoint" in logged(caplog, "endpoint_unsound")[-1]["error"]
    assert gauge(pair.node, "endpoints_unsound") == 1
    assert pair.node.totals.deep_reorgs == 0

    pair.injection.stop()
    pair.line.run(48)
    assert gauge(pair.node, "endpoints_unsound") == 0


@pytest.mark.parametrize(
    ("when", "blocks", "seconds"),
    [("from the start", 4, 0), ("in use", 1000, 12_000), ("as the spare", 1000, 0)],
)
def test_an_endpoint_that_claims_to_be_ahead_makes_no_member_open_early(
    unfold, bare_net, when, blocks, seconds
):
    lie = faults.ahead(blocks, seconds)
    pair = Pair(unfold, bare_net, lie if when == "from the start" else None)
    if when == "in use":
        pair.first.inject(lie)
    elif when == "as the spare":
        pair.spare.inject(lie)
        pair.first.inject(faults.bad_gateway, lambda call: call.is_poll, times=4)

    assert pair.serve() >= 3


def test_an_endpoint_that_claims_a_later_time_draws_out_no_reveal(unfold, bare_net, caplog):
    line = unfold(bare_net.deploy(None, None, 12))
    node = line.start(spares=[line.add_proxy()])
    id, terms = line.request()
    line.run_until(lambda: node.totals.seats)
    line.proxies[node].inject(faults.ahead(0, 60))
    line.run(terms.registration_end - line.time)
    assert [record["step"] for record in logged(caplog, "sent")] == ["register"]

    line.run_until(lambda: line.position(id).seat.revealed)


def test_depth_is_judged_only_through_an_endpoint_that_heeds_the_block(unfold, bare_net):
    pair = Pair(unfold, bare_net, faults.ignoring_blocks)
    assert pair.serve() == 3

    pair.spare.inject(faults.hang_up)
    pair.line.send(pair.panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
    pair.line.run(84)
    assert pair.panel.snapshot().in_play


def test_a_lone_endpoint_that_is_behind_makes_a_member_unhealthy(unfold, bare_net):
    pair = Pair(unfold, bare_net, history=30)
    pair.line.run(120)
    assert pair.node.vitals.danger is None
    for proxy in (pair.first, pair.spare):
        proxy.inject(faults.lagging(10))
    pair.line.run(72)

    assert "old when it came" in pair.node.vitals.danger


def test_a_seat_is_revealed_and_a_round_delivered_past_an_endpoint_that_falls_behind(
    unfold, bare_net
):
    line = unfold(bare_net.deploy(None, None, 12))
    node, coordinator = line.start(spares=[line.add_proxy()]), bare_net.contracts.coordinator
    line.send(coordinator.prepare("requestRandomness", 1, 0, 0, 1, value=ETHER))
    line.run_until(lambda: node.totals.seats)
    line.proxies[node].inject(faults.lagging(8))

    line.run_until(lambda: coordinator.round(1).waiting == 0)
    assert node.totals.forfeits == 0


@pytest.mark.parametrize(
    ("fault", "complaint"),
    [
        (faults.lagging(125), "behind another endpoint"),
        (faults.ahead(1000, 12_000), "ahead of another endpoint"),
        (faults.ignoring_blocks, "with the latest state"),
    ],
)
def test_the_check_names_the_endpoint_that_is_wrong_and_commands_avoid_it(net, fault, complaint):
    net.rpc("anvil_mine", hex(130), hex(12))
    id = net.client().request()
    net.rpc("anvil_mine", hex(2), hex(1))
    with Proxy(net.url) as proxy:
        proxy.inject(fault)
        urls = f"{proxy.url},{net.url}"
        outcome = net.run("node", "--check", "--json", "--rpc", urls, account="node")
        result = Client(urls.split(","), net.deployment).result(id)

    wrong, sound, *_ = outcome.json["checks"]
    assert (outcome.code, wrong["ok"], sound["ok"]) == (1, False, True)
    assert complaint in wrong["detail"]
    assert result.id == id


@pytest.mark.parametrize("runs_constructors", [True, False])
def test_a_member_does_not_start_if_no_endpoint_can_show_depth(net, runs_constructors):
    net.add_panel()
    with Proxy(net.url) as proxy:
        if not runs_constructors:
            refusal = faults.answer(faults.error("contract creation is not allowed"))
            proxy.inject(refusal, lambda c: c.method == "eth_call" and not c.params[0]["to"])
        flags = ("node", "--panel", "--rpc", proxy.url)
        assert net.run(*flags, "--check", account="member 0").code == 0
        proxy.inject(faults.ignoring_blocks)

        assert "cannot show how deep" in net.run(*flags, account="member 0").error

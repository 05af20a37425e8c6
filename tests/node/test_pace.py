import math

import pytest

from fairbit.chain.clock import Moment
from fairbit.node.heads import choose_pause
from tests.node.timeline import logged
from tests.node.views import view
from tests.rigs.testnet import ETHER


def test_at_four_blocks_a_second_members_keep_to_their_quota_and_lose_nothing(
    unfold, bare_net, caplog
):
    net = bare_net.deploy(None, None, 0.25).add_panel(3)
    line, panel, coordinator = unfold(net), net.contracts.panel, net.contracts.coordinator
    nodes = [line.start(f"member {n}", panel=True) for n in range(3)]
    line.request(fee=0)  # one that is skipped makes idling dearer
    line.run(12)

    with line.counting_calls() as idle:
        line.run(18)
    with line.counting_calls() as busy:
        line.send(coordinator.prepare("requestRandomness", 1, 0, 0, 1, value=ETHER))
        for _ in range(9):
            line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
            line.run(5)
    line.run(6)

    assert max(idle) <= 2
    assert max(busy) <= 10
    assert [node.totals.seats for node in nodes] == [1, 1, 1]
    assert all(line.position(2, f"member {n}").seat.settled for n in range(3))
    assert coordinator.round(1).waiting == 0
    assert panel.snapshot().head == panel.snapshot().tail == 10
    assert not {"post", "demand"} & {record["step"] for record in logged(caplog, "sent")}


def test_a_chain_that_makes_blocks_between_looks_is_sent_no_empty_transaction(
    unfold, bare_net, caplog
):
    net = bare_net.deploy(None, None, 0.45).add_panel(4)
    line, panel = unfold(net), net.contracts.panel
    for n in range(4):
        line.start(f"member {n}", panel=True)
        line.run(0.4)  # so that the bus wakes each long after its own last look
    line.run_until(lambda: len(panel.snapshot().seated) == 4)
    for _ in range(10):
        line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
        line.run(1.7)
    line.run_until(lambda: panel.snapshot().head == 11)

    assert "poke" not in {record["step"] for record in logged(caplog, "sent")}


def test_at_four_blocks_a_second_a_demand_is_answered_within_the_grace(unfold, bare_net):
    net = bare_net.deploy(None, None, 0.25).add_panel(2, quorum=2)
    line, panel = unfold(net), net.contracts.panel
    nodes = [line.start(f"member {n}", panel=True) for n in range(2)]
    line.run_until(lambda: len(panel.snapshot().seated) == 2)
    outage = line.proxies[nodes[1]].inject(lambda *_: None)
    line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
    line.run_until(lambda: panel.snapshot().demanded_at)
    line.run(panel.terms.grace / 2)
    outage.stop()

    line.run_until(lambda: not panel.snapshot().in_play)

    assert [seat.burned for seat in panel.snapshot().seats] == [0, 0]


@pytest.mark.parametrize("confirmations", [0, 2])
def test_at_two_seconds_a_block_each_round_is_answered_as_soon_as_it_is_confirmed(
    unfold, bare_net, confirmations
):
    net = bare_net.deploy(None, None, 2).add_panel(2, quorum=2, confirmations=confirmations)
    line, panel = unfold(net), net.contracts.panel
    for n in range(2):
        line.start(f"member {n}", panel=True)
    line.run_until(lambda: len(panel.snapshot().seated) == 2)
    for _ in range(6):
        line.send(panel.prepare("requestRandomness", 1, 0, 0, value=ETHER))
        line.run(2)
    line.run(8)

    logs = panel.chain.logs(panel.address, [], 0, panel.chain.block().number)
    asked, answered = (
        [event["block"] for event in panel.events(name, logs)]
        for name in ("RandomnessRequested", "RandomWordsFulfilled")
    )
    a_round = confirmations + 1
    assert answered == [asked[0] + (1 + math.ceil(n / a_round)) * a_round for n in range(6)]


def test_a_chosen_poll_replaces_the_default_but_never_outlasts_a_window():
    moment = Moment(view().moment.head, interval=0.25)

    assert choose_pause(moment, 0.25, 9, None, busy=False) == 3
    assert choose_pause(moment, 0.25, 9, 0.1, busy=False) == 0.1
    assert choose_pause(moment, 0.25, 9, 60, busy=True) == 9
    assert choose_pause(moment, 0.25, 0.75, None, busy=True) < 0.25

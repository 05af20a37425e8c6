"""What `deploy` fixes on a chain whose contracts cannot see all that gas costs."""

import pytest

from fairbit import Deployment
from tests.node.charges import mined
from tests.node.timeline import Timeline
from tests.rigs import faults
from tests.rigs.testnet import ETHER, GWEI, Testnet

PANEL = ("--member", "0x" + "11" * 20, "--member", "0x" + "22" * 20, "--panel-cover", "1ether")


@pytest.fixture
def bnb(tmp_path):
    """Anvil suggests a tip of 1 gwei."""
    with Testnet(tmp_path, "--base-fee", 0) as net:
        yield net


def dry_run(net, *flags):
    outcome = net.run("deploy", *PANEL, *flags, "--dry-run", "--json")
    return [int(outcome.json[terms]["tip"]) for terms in ("terms", "panel_terms")], outcome.err


def test_the_default_tip_has_room_where_the_base_fee_is_0(bnb):
    tips, said = dry_run(bnb)

    assert tips == [10 * GWEI] * 2
    assert "base fee is 0" in said
    assert "10 gwei a gas" in said


def test_a_given_tip_is_kept(bnb):
    tips, said = dry_run(bnb, "--tip", "2gwei")

    assert (tips, "note:" in said) == ([2 * GWEI] * 2, False)


def test_the_tip_is_todays_where_there_is_a_base_fee(bare_net):
    tips, said = dry_run(bare_net)

    assert (tips, "note:" in said) == ([GWEI] * 2, False)


def test_it_says_that_bounties_allow_for_a_charged_half(tmp_path):
    with Testnet(tmp_path, "--chain-id", 43114) as net:
        assert "50% of a gas limit" in dry_run(net)[1]


def test_a_panel_and_the_coordinator_still_repay_gas_after_the_price_rises_ninefold(bnb, caplog):
    caplog.set_level("INFO", "fairbit.node")
    members = [flag for n in range(2) for flag in ("--member", bnb.account(f"member {n}").address)]
    assert bnb.run("deploy", "--block-time", 12).code == 0
    assert "base fee is 0" in bnb.run("deploy", *members, "--panel-cover", "1ether").err
    bnb.deployment = Deployment.load(bnb.deployment_file)
    panel, coordinator = bnb.contracts.panel, bnb.contracts.coordinator

    with Timeline(bnb) as line:
        line.base_fee = 0
        for n in range(2):
            proxy = line.proxies[line.start(f"member {n}", panel=True)]
            for method in ("eth_gasPrice", "eth_maxPriorityFeePerGas"):
                proxy.inject(faults.answer(faults.result(hex(9 * GWEI))), method)
        line.run_until(lambda: len(panel.snapshot().seated) == 2)
        line.send(panel.prepare("requestRandomness", 1, 0, 100_000, value=ETHER))
        line.send(coordinator.prepare("requestRandomness", 1, 0, 100_000, 1, value=ETHER))
        line.run(180)

    (answer,), (delivery,) = mined(caplog, "answer"), mined(caplog, "deliver")
    earned = sum(seat.earnings for seat in panel.snapshot().seats)
    assert 9 * GWEI * 21_000 < answer["gas_cost"] <= earned
    assert delivery["gas_cost"] <= delivery["earned"]

"""What a draw is worth, against default nodes at 1 gwei."""

import pytest

from fairbit.chain.rpc import Chain
from fairbit.chain.wallet import Wallet
from fairbit.node.assembly import build_node
from fairbit.node.policy import Policy
from tests.rigs.drawing import Drawing
from tests.rigs.profiles import Profile
from tests.rigs.testnet import ETHER, GWEI
from tests.rigs.world import SteppedTransport, World


def test_default_nodes_serve_a_draw_worth_an_ether_with_no_other_flag(bare_net):
    net = bare_net.deploy(registration=36, reveal=84, block_time=12)
    nodes = [net.account(f"node {n}", 100 * ETHER) for n in range(2)]
    net.account("client")
    drawing = Drawing(net)
    flags = ("--title", "Raffle", "--winners", 1, "--receipt", drawing.receipt, "--json")
    with World(net, Profile(31337, 12, 30_000_000, GWEI * 9 // 10, GWEI // 10)) as world:
        world.nodes = [
            build_node(
                Chain(SteppedTransport(world.proxy.url, world)), net.deployment, node.key, Policy()
            )
            for node in nodes
        ]
        env = {"FAIRBIT_RPC_URL": world.proxy.url}
        outcome = net.run("draw", drawing.list, *flags, "--worth", "1ether", env=env)

    assert (outcome.code, outcome.json["status"]) == (0, "success"), outcome.err
    assert "warning" not in outcome.err
    result = net.client().result(1)
    assert (result.terms.burn, result.revealed) == (ETHER, 2)


@pytest.mark.parametrize(
    "flags", [("--worth", "500ether"), ("--worth", "2ether", "--reveal", 6)], ids=["rich", "short"]
)
def test_a_worth_that_is_unlikely_to_be_served_is_said_to_be_before_paying(net, monkeypatch, flags):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(Wallet, "transact", interrupt)

    outcome = Drawing(net).draw(*flags)

    assert outcome.err.startswith("warning: ")
    assert f"burn of {flags[1].removesuffix('ether')} ether" in outcome.err.splitlines()[0]
    assert net.nonce(net.account("client").address) == 0

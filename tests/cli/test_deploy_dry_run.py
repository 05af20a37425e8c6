import pytest

from tests.rigs import faults
from tests.rigs.factories import PROXY
from tests.rigs.glamsterdam import Glamsterdam
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import GWEI, Account, Testnet

A, B = Account("a").address, Account("b").address
FLAGS = ("--member", A, "--member", B, "--panel-cover", "1ether", "--json")


def gas_used(net, blocks):
    return [int(net.rpc("eth_getBlockByNumber", hex(n), False)["gasUsed"], 16) for n in blocks]


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("chain", [Testnet, Glamsterdam])
def test_it_shows_what_each_contract_then_costs_and_changes_nothing(
    bare_net, tmp_path, chain, direct
):
    factory = "0x" if direct else bare_net.rpc("eth_getCode", PROXY, "latest")
    with chain(tmp_path) as net, Proxy(net.url) as proxy:
        net.rpc("anvil_setCode", PROXY, factory)
        env, before = {"FAIRBIT_RPC_URL": proxy.url}, set(tmp_path.iterdir())
        shown = net.run("deploy", *FLAGS, "--dry-run", env=env).json
        proxy.inject(
            faults.answer(faults.error("insufficient funds")),
            lambda call: call.method == "eth_estimateGas" and len(call.params[0]["data"]) > 1000,
        )
        modelled = net.run("deploy", *FLAGS, "--dry-run", env=env).json
        assert SEND not in {call.method for call in proxy.traffic}
        assert not {path for path in set(tmp_path.iterdir()) - before if "deploy" in path.name}

        net.rpc("anvil_setBalance", shown["account"], hex(int(shown["needed"])))
        assert net.run("deploy", *FLAGS).code == 0
        used = gas_used(net, range(1, 9))
        first = net.rpc("eth_getBlockByNumber", "0x1", True)["transactions"][0]
        terms = net.run("panel", "--json").json["terms"]

    assert first["to"] == (None if direct else PROXY.lower())
    assert [each["gas"] for each in shown["contracts"].values()] == pytest.approx(used, rel=0.02)
    assert modelled["gas"] == pytest.approx(sum(used), rel=0.05)
    assert int(shown["cost"]) == shown["gas"] * int(shown["gas_price"])
    assert shown["panel_terms"].items() >= (terms | {"members": [A, B]}).items()
    assert shown["affordable"]


def test_it_says_when_the_account_or_a_fee_cap_is_too_low(bare_net):
    net = bare_net
    net.account("poor", balance=0)
    net.rpc("anvil_setNextBlockBaseFeePerGas", hex(300 * GWEI))
    net.mine()

    outcome = net.run("deploy", "--dry-run", account="poor")

    assert "not enough, so fund it" in outcome.out
    assert "36 s to register, 84 s to reveal" in outcome.out
    assert "the coordinator and the entropy is over the 1 coin" in outcome.err
    assert not net.run("deploy", "--dry-run", "--json", account="poor").json["affordable"]
    assert "window must last" in net.run("deploy", "--dry-run", "--reveal", 0).error

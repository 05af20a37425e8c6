"""The whole product, with default flags, on an imitation of each chain and on Glamsterdam."""

import pytest

from fairbit import Deployment, Status
from fairbit.chain.rpc import Chain
from fairbit.deployment.checked import Contracts
from fairbit.deployment.plan import TIP_ROOM
from tests.rigs.drawing import NAMES
from tests.rigs.entropy import Minter
from tests.rigs.glamsterdam import Glamsterdam
from tests.rigs.listener import Listener
from tests.rigs.profiles import PROFILES, Profile
from tests.rigs.testnet import ETHER, GWEI, ROOT, Testnet, wait_until
from tests.rigs.world import World

# Two new words after Glamsterdam, and far more than it uses anywhere else.
CALLBACK_GAS = 900_000


def use_everything(net, profile, *, entropy=False):
    members = [net.account(f"member {n}", 10**5 * ETHER) for n in range(2)]
    for name in ("deployer", "client", "developer"):
        net.account(name, 10**5 * ETHER)
    entrants, receipt = net.folder / "entrants.txt", net.folder / "receipt.json"
    entrants.write_text("\n".join(NAMES))
    with World(net, profile) as world:
        panel = [flag for member in members for flag in ("--member", member.address)]
        world.run("deploy", *panel, "--panel-cover", "1ether", account="deployer")
        net.deployment = Deployment.load(net.deployment_file)
        world.start_nodes(members)
        contracts = Contracts(Chain.connect(world.proxy.url), net.deployment)
        wait_until(lambda: net.contracts.panel.snapshot().takes_requests, "members are seated")

        listeners = [
            Listener(contracts, net.account("developer").key, panel=p) for p in (False, True)
        ]
        ids = [listener.request(gas=CALLBACK_GAS) for listener in listeners]
        assert world.run("request")["status"] == "success"
        assert world.run("request", "--panel")["status"] == "success"
        drawn = world.run(
            "draw", entrants, "--title", "Raffle", "--winners", 1, "--receipt", receipt
        )
        verified = world.run("verify", receipt, entrants, account=None)
        assert (verified["verified"], verified["winners"]) == (True, drawn["winners"])
        for listener, id in zip(listeners, ids, strict=True):
            assert wait_until(lambda: listener.status(id), "a callback") == Status.SUCCESS  # noqa: B023
        if entropy:
            # With their count, as many new words as the default gas allows for.
            minter = Minter(contracts, net.account("developer").key, size=7)
            id = minter.mint()
            wait_until(lambda: net.contracts.panel.request(id).delivered, "Entropy's callback")
            assert any(minter.number(id))

    assert [node.totals.forfeits for node in world.nodes] == [0, 0]
    assert net.contracts.panel.snapshot().demands == 0
    assert_deliveries_paid(net, profile)


def assert_deliveries_paid(net, profile):
    """Each of the two callbacks brought at least what its transaction was charged."""
    for name in ("coordinator", "panel"):
        events = net.contract(name).events
        answer = events.RandomWordsFulfilled.get_logs(from_block=0)[0]
        bounties = events.BountyPaid.get_logs(from_block=0) if name == "coordinator" else []
        paid = bounties[0].args.amount if bounties else answer.args.payment
        sent = net.web3.eth.get_transaction(answer.transactionHash)
        used = net.web3.eth.get_transaction_receipt(answer.transactionHash).gasUsed
        gas = max(used, sent.gas * profile.limit_percent // 100)
        room = 1 if profile.base_fee else TIP_ROOM
        assert 1 <= paid / (gas * (profile.base_fee + room * profile.tip)) <= 3, name


@pytest.mark.parametrize("name", PROFILES)
def test_everything_works_on_an_imitation_of(name, tmp_path):
    profile = PROFILES[name]
    flags = ("--chain-id", profile.chain_id, "--gas-limit", profile.gas_limit)
    with Testnet(tmp_path, *flags, "--base-fee", profile.base_fee) as net:
        use_everything(net, profile)


def test_everything_works_after_glamsterdam(tmp_path):
    with Glamsterdam(tmp_path) as net:
        use_everything(net, Profile(31337, 12, 60_000_000, GWEI, GWEI), entropy=True)


def test_the_docs_have_a_row_for_each_imitation():
    rows = (ROOT / "docs/chains.md").read_text().splitlines()
    assert all(any(row.startswith(f"| {name} |") for row in rows) for name in PROFILES)

"""Gas on a panel, where only a real chain's cold slots and a real tool's estimates can show it."""

import shutil
from pathlib import Path

import pytest

from fairbit.artifacts.loader import load_artifact
from tests.rigs.solidity import PACKAGES
from tests.rigs.testnet import ETHER, GWEI
from tests.solidity.projects import forge
from tests.solidity.stand import OWNER, PLAYER, STRANGER, events

pytestmark = pytest.mark.parametrize("stand", ["panel"], indirect=True)

RING_SLOTS = 64
# Loops until it has under 100 gas, and leaves 256 bytes for `RETURN` or `REVERT`.
SPENDS_ALL = "0x5b60645a116000576101006000"
RETURN, REVERT = "f3", "fd"


@pytest.fixture
def adapter(stand):
    return stand.at(stand.panel.deployment.entropy, load_artifact("entropy").abi)


def test_forge_script_requests_in_every_way_with_its_default_flags(tmp_path, stand, adapter):
    shutil.copytree(Path(__file__).with_name("scripted"), tmp_path / "script")
    remappings = "".join(f"{name}={at.resolve()}/\n" for name, at in PACKAGES.items())
    (tmp_path / "remappings.txt").write_text(remappings)
    panel, calls = stand.coordinator, stand.coordinator.functions
    subscription = calls.createOwnSubscription().call({"from": OWNER})
    stand.send(calls.createOwnSubscription())
    stand.send(calls.fundSubscriptionWithNative(subscription), value=ETHER)
    arguments = (panel.address, str(subscription), stand.wrapper.address, adapter.address)
    script = ("script/Play.s.sol", "--sig", "run(address,uint256,address,address)", *arguments)
    chain = ("--rpc-url", stand.net.url, "--unlocked", "--sender", OWNER)

    def play():
        """Returns the requests that were answered."""
        stand.net.rpc("anvil_setNextBlockBaseFeePerGas", hex(10 * GWEI))
        stand.net.mine()
        forge(tmp_path, "script", *script, "--broadcast", *chain)
        return answered()

    def answered():
        receipt = stand.web3.eth.get_transaction_receipt(stand.panel.deliver()["transactionHash"])
        logs = events(panel, "RandomWordsFulfilled", receipt)
        return [log["requestId"] for log in logs if log["success"]]

    assert play() == [1, 2, 3, 4]
    asking, payment = adapter.functions.requestV2(), {"from": OWNER, "value": ETHER}
    in_new_slot = asking.estimate_gas(payment)
    stand.send(asking, value=ETHER)
    # These bring the adapter's next requests to the slots of its first two.
    for _ in range(RING_SLOTS - 5):
        stand.send(calls.requestRandomness(1, 0, 1), STRANGER, ETHER)
    assert len(answered()) == RING_SLOTS - 4
    assert play() == [RING_SLOTS + id for id in (1, 2, 3, 4)]
    assert asking.estimate_gas(payment) == pytest.approx(in_new_slot, abs=5_000)


@pytest.mark.parametrize("ending", [RETURN, REVERT])
def test_the_adapter_has_gas_for_its_logs_after_the_dearest_callback(stand, adapter, ending):
    """The smallest limit leaves it least, since a call keeps back a 64th."""
    stand.send(adapter.functions.setGasLimit(PLAYER, 1), PLAYER)
    stand.send(adapter.functions.requestWithCallback(STRANGER, b"\x07" * 32), PLAYER, ETHER)
    stand.net.rpc("anvil_setCode", PLAYER, SPENDS_ALL + ending)
    (revealed,) = events(adapter, "Revealed", stand.answer(1))
    assert revealed["callbackFailed"] == (ending == REVERT)
    assert revealed["callbackGasUsed"] > 9_900
    assert revealed["callbackReturnValue"] == bytes(256)

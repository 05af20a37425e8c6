from dataclasses import replace

import pytest
import requests

from fairbit import PanelClient, Status
from fairbit.bindings.panel_versions import FIRST
from fairbit.chain.failures import RpcError
from fairbit.chain.rpc import Chain
from fairbit.deployment import plan
from tests.rigs.dev import hardhat
from tests.rigs.glamsterdam import Glamsterdam
from tests.rigs.hand_panel import HandPanel
from tests.rigs.testnet import free_port


class Hardhat(Glamsterdam):
    """Hardhat 2, which the test has started."""

    def __init__(self, folder, port):
        self.folder, self.url = folder, f"http://127.0.0.1:{port}"
        self.deployment_file = folder / "deployment.json"
        self._session, self._funded = requests.Session(), {}

    def rpc(self, method, *params):
        is_anvils_alone = method == "anvil_setBlockTimestampInterval"
        return None if is_anvils_alone else super().rpc(method, *params)


def test_a_panel_request_goes_through_where_hardhat_cannot_estimate_it(tmp_path, monkeypatch):
    """A panel of the first version insists on gas that a request does not use."""
    chosen = plan.choose_panel_rates
    monkeypatch.setattr(
        plan, "choose_panel_rates", lambda *given: replace(chosen(*given), opening_gas=140_500)
    )
    port = free_port()
    with hardhat(tmp_path / "hardhat", port):
        net = Hardhat(tmp_path, port)
        rig, account = HandPanel(net, members=2, version=FIRST), net.account("client")
        client = PanelClient(net.url, net.deployment, account.private)
        client.request()
        rig.deliver()
        call = rig.panel.prepare("requestRandomness", 1, 0, 0, value=client.quote().price)
        with pytest.raises(RpcError, match="greater than the cap"):
            Chain.connect(net.url).estimate_gas(call, account.address, retry=False)

        assert client.result(client.request()).status is Status.PENDING

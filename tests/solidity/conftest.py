import pytest

from tests.rigs.testnet import Testnet
from tests.solidity.stand import WITNESS, PanelStand, Stand


@pytest.fixture(scope="session")
def shared_stands(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("solidity")) as net:
        net.deploy(registration=36, reveal=84, block_time=12, witness=WITNESS)
        yield {"coordinator": Stand(net), "panel": PanelStand(net)}


@pytest.fixture
def stand(shared_stands, request):
    """On the coordinator, unless the test is parametrised to name the panel."""
    stand = shared_stands[getattr(request, "param", "coordinator")]
    snapshot = stand.net.rpc("evm_snapshot")
    yield stand
    stand.net.rpc("evm_revert", snapshot)

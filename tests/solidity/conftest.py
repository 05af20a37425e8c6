import shutil

import pytest

from tests.rigs.testnet import ROOT, Testnet
from tests.solidity.projects import run
from tests.solidity.stand import WITNESS, MockStand, PanelStand, Stand


@pytest.fixture(scope="session")
def shared_stands(tmp_path_factory):
    with Testnet(tmp_path_factory.mktemp("solidity")) as net:
        net.deploy(registration=36, reveal=84, block_time=12, witness=WITNESS)
        real = {"coordinator": Stand(net), "panel": PanelStand(net)}
        yield real | {f"mock {name}": MockStand(stand) for name, stand in real.items()}


@pytest.fixture
def stand(shared_stands, request):
    """On the coordinator, unless the test is parametrised to name another."""
    stand = shared_stands[getattr(request, "param", "coordinator")]
    snapshot = stand.net.rpc("evm_snapshot")
    yield stand
    stand.net.rpc("evm_revert", snapshot)


@pytest.fixture
def mock(shared_stands, stand):
    """The stand whose mocks imitate `stand`, on the same chain."""
    return shared_stands["mock panel" if stand.on_panel else "mock coordinator"]


@pytest.fixture(scope="session")
def repository(tmp_path_factory):
    """The work tree as one commit."""
    folder = tmp_path_factory.mktemp("fairbit")
    for name in run(ROOT, "git", "ls-files", "-z", "-co", "--exclude-standard").split("\0"):
        if (ROOT / name).is_file():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    run(folder, "git", "init")
    run(folder, "git", "add", ".")
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    run(folder, "git", *identity, "-c", "commit.gpgsign=false", "commit", "-m", "Fairbit")
    return folder


@pytest.fixture(scope="session")
def tarball(tmp_path_factory, repository):
    folder = tmp_path_factory.mktemp("tarball")
    return folder / run(repository, "npm", "pack", "--pack-destination", folder).split()[-1]

import pytest

from fairbit.artifacts.loader import load_artifact
from tests.contracts.evm import Evm
from tests.contracts.panel.stand_in import PanelService
from tests.contracts.puppet import Puppet
from tests.contracts.scenario import MIN_REGISTRATION, MIN_REVEAL, Scenario
from tests.contracts.service import Service

pytest.register_assert_rewrite(
    "tests.contracts.generator.mirror",
    "tests.contracts.coordinator.audit",
    "tests.contracts.panel.mirror",
    "tests.rigs.machines",
)

START = 1_800_000_000


@pytest.fixture
def evm():
    evm = Evm()
    with evm.rolled_back():
        evm.time = START
        yield evm


@pytest.fixture
def generator(evm):
    return evm.deploy(load_artifact("generator"), MIN_REGISTRATION, MIN_REVEAL)


@pytest.fixture
def scenario(generator):
    """A request for 8 bits that has just been made."""
    return Scenario.request(generator)


@pytest.fixture
def puppet(evm):
    return Puppet(evm)


@pytest.fixture
def service(generator):
    """A coordinator with no witness."""
    return Service(generator)


@pytest.fixture
def witnessed(evm, generator):
    return Service(generator, witness=evm.new_account())


@pytest.fixture(params=["coordinator", "panel"])
def either(request, evm):
    """Each of the two contracts that consumers cannot tell apart."""
    return PanelService(evm) if request.param == "panel" else request.getfixturevalue("witnessed")

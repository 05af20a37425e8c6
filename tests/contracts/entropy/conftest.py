import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.entropy import default_callback_gas
from fairbit.bindings.rates import WRAPPING
from tests.contracts.evm import ETHER, Contract
from tests.contracts.service import TARIFF
from tests.rigs.entropy import built


@pytest.fixture
def service(either):
    return either


@pytest.fixture
def adapter(evm, service):
    gas = TARIFF.gas(WRAPPING), default_callback_gas(TARIFF)
    contract = service.coordinator
    return evm.deploy(load_artifact("entropy"), contract.address, *gas, contract.rates().tip)


@pytest.fixture
def pyth(evm, adapter):
    """The adapter, as Pyth's own interface sees it."""
    return Contract(evm, adapter.address, built()["IEntropy"].abi)


@pytest.fixture
def flipper(evm, adapter):
    """Its owner is the default sender, as the minter's is."""
    return evm.deploy(built()["CoinFlip"], adapter.address)


@pytest.fixture
def raffle(evm, adapter):
    return evm.deploy(built()["OldRaffle"], adapter.address)


@pytest.fixture
def minter(evm, adapter):
    minter = evm.deploy(built()["Minter"], adapter.address)
    minter.configure(1, 0, False, value=100 * ETHER)
    return minter

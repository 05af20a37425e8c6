import gc
import os

import pytest

# Several times as fast as the default, which the wheel's test runs on. The first hash reads this.
os.environ.setdefault("ETH_HASH_BACKEND", "pysha3")

from tests.rigs.testnet import Testnet

# Compilers and EVMs in Python make many objects and little garbage.
gc.set_threshold(100_000, 50, 100)
# These need promtool, so `make alerts` runs them.
collect_ignore = ["alerts"]
Testnet.forks = True


@pytest.fixture(scope="session", autouse=True)
def _evm_caches():
    # Imported here because it takes a second, which xdist's controller need not spend.
    from tests.rigs.evm_caches import evm_caches

    with evm_caches():
        yield


@pytest.fixture
def bare_net(tmp_path):
    """An anvil chain with nothing deployed."""
    with Testnet(tmp_path) as net:
        yield net


@pytest.fixture
def net(bare_net):
    return bare_net.deploy()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """Shows what a failed test's processes last said."""
    report = yield
    if report.failed:
        nets = [v for v in getattr(item, "funcargs", {}).values() if isinstance(v, Testnet)]
        for process in nets[0].processes if nets else ():
            report.sections.append((f"stderr of {process.folder.name}", process.err[-6000:]))
    return report

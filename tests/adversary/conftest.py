import pytest

from fairbit.bindings.panel_versions import CURRENT, VERSIONS
from tests.rigs.machines import FUZZ_SEED


@pytest.fixture(params=VERSIONS, ids="version {}".format)
def version(request):
    return VERSIONS[request.param]


@pytest.fixture(params=[CURRENT.number] if FUZZ_SEED is None else VERSIONS, ids="version {}".format)
def long_version(request):
    """For scripts that take long. Only `make fuzz` plays them on earlier versions too."""
    return VERSIONS[request.param]

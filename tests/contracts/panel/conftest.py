import pytest

from tests.contracts.panel.rig import Panel


@pytest.fixture
def panel(evm):
    """Four seated members, with a quorum of three and one late fee each to spare."""
    return Panel(evm).seated()

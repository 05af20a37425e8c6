import logging
from contextlib import ExitStack

import pytest

from tests.node.timeline import Timeline


@pytest.fixture
def unfold(caplog):
    """Starts the counted time on a deployed chain."""
    caplog.set_level(logging.INFO, "fairbit.node")
    with ExitStack() as stack:
        yield lambda net: stack.enter_context(Timeline(net))

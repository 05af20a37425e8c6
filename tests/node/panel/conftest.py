from contextlib import ExitStack

import pytest

from tests.rigs.council import Council


@pytest.fixture
def convene(bare_net):
    """Every test that takes it is also a test that no opening left a node early."""
    with ExitStack() as stack:
        yield lambda **terms: stack.enter_context(Council(bare_net, **terms))


@pytest.fixture
def council(convene):
    return convene()

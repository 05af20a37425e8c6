"""For tests of what nodes' transactions are charged."""

from fairbit.node.sending.setbacks import Setbacks
from tests.node.timeline import logged


def size_as_after_a_revert(monkeypatch):
    monkeypatch.setattr(Setbacks, "has_reverted", lambda self, job: True)


def mined(caplog, *steps):
    """The log's records of what those steps cost and earned."""
    hashes = {sent["transaction"] for sent in logged(caplog, "sent") if sent["step"] in steps}
    return [record for record in logged(caplog, "mined") if record["transaction"] in hashes]

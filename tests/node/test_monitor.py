import math
import time
from types import SimpleNamespace

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from fairbit.errors import FairbitError
from fairbit.node.loop import Vitals
from fairbit.node.monitor import serving_metrics
from fairbit.node.seats.duty import seat_gauges
from fairbit.node.totals import Totals

STALE_AFTER = 1000


@pytest.fixture
def node():
    node = SimpleNamespace(totals=Totals(time.monotonic), vitals=None)
    with serving_metrics(node, "127.0.0.1", 0, STALE_AFTER) as node.port:
        node.get = lambda path: requests.get(f"http://127.0.0.1:{node.port}{path}", timeout=60)
        yield node


def vitals(age):
    return Vitals(time.monotonic() - age, 9, None, seat_gauges([], 0))


def test_it_is_healthy_only_while_a_cycle_has_worked_lately(node):
    statuses = []
    for node.vitals in (None, vitals(0), vitals(STALE_AFTER + 1)):
        statuses.append(node.get("/health").status_code)

    assert statuses == [503, 200, 503]
    assert node.get("/other").status_code == 404


def test_forfeits_are_counted_and_no_deadline_is_an_infinite_time(node):
    node.totals.forfeit("generator", 5)
    node.vitals = vitals(0)

    families = text_string_to_metric_families(node.get("/metrics").text)
    values = {sample.name: sample.value for family in families for sample in family.samples}

    assert (values["fairbit_forfeits_total"], values["fairbit_forfeited_wei_total"]) == (1, 5)
    assert values["fairbit_least_time_to_deadline_seconds"] == math.inf


def test_a_port_in_use_is_one_plain_error(node):
    with (
        pytest.raises(FairbitError, match="try another port"),
        serving_metrics(node, "127.0.0.1", node.port, 1),
    ):
        pass

import math
import socket
import threading
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest
import requests
from prometheus_client.parser import text_string_to_metric_families

from fairbit.errors import FairbitError
from fairbit.node import monitor
from fairbit.node.loop import Vitals
from fairbit.node.monitor import serving_metrics
from fairbit.node.seats.duty import seat_gauges
from fairbit.node.totals import Totals
from tests.rigs.testnet import wait_until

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


def test_it_is_unhealthy_while_money_is_at_risk_on_a_chain_that_it_cannot_follow(node):
    node.vitals = replace(vitals(0), danger="no block has come")
    reply = node.get("/health")
    assert (reply.status_code, reply.text) == (503, "no block has come\n")


def test_a_scraper_that_hangs_up_leaves_no_traceback(node, capfd, monkeypatch):
    asked, gone = threading.Event(), threading.Event()

    def slowly(registry):
        asked.set()
        gone.wait(60)
        return bytes(10**7)

    monkeypatch.setattr(monitor, "generate_latest", slowly)
    threads = threading.active_count()
    with socket.create_connection(("127.0.0.1", node.port)) as scraper:
        scraper.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        assert asked.wait(60)
    gone.set()
    wait_until(lambda: threading.active_count() <= threads, "the scrape ends")

    assert capfd.readouterr().err == ""


def test_a_node_whose_cycles_have_never_worked_still_reports_their_age(node):
    assert "\nfairbit_cycle_age_seconds " in node.get("/metrics").text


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

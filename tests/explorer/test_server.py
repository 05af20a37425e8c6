"""The explorer behind its real HTTP server. It needs no browser, so `make lowest` can run it."""

import requests

from tests.rigs.exhibit import start_explorer


def test_the_explorer_serves_its_front_page_over_http(net):
    reply = requests.get(start_explorer(net), timeout=60)

    assert reply.status_code == 200
    assert net.deployment.generator in reply.text

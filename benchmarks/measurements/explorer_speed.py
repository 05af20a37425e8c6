"""How quickly the explorer answers on a large deployment."""

import time

import requests

from benchmarks.report import Figure, Report, table
from benchmarks.rigs.table import address_of, open_table
from tests.rigs.crowd import flood
from tests.rigs.exhibit import start_explorer
from tests.rigs.proxy import Proxy, limit_log_range

HISTORY = 100_000
CROWD = 1_000
_FLOOD = 10_000
METHOD = f"""
Seconds for the first view of each page, from a new `fairbit explorer` process on anvil. The chain
has {HISTORY:,} requests. The oldest has {CROWD:,} participants, each transaction in a block of its
own, and the newest 25 have four. The narrow provider is a proxy that allows 5 blocks of logs.
"""


def seconds(url: str) -> float:
    started = time.monotonic()
    requests.get(url, timeout=120).raise_for_status()
    return round(time.monotonic() - started, 2)


def run() -> Report:
    with open_table() as bench:
        net, client = bench.net, address_of("client")
        bench.play([bench.request(client)], CROWD, batched=False)
        net.mine_by_hand()
        for made in range(1, HISTORY - 25, _FLOOD):
            flood(net, min(_FLOOD, HISTORY - 25 - made))
        net.rpc("evm_setAutomine", True)
        bench.play([bench.request(client) for _ in range(25)], 4, batched=True)
        pages = {
            "Home": "/",
            "An old page of requests": f"/?before={HISTORY // 2}",
            "A request with 4 participants": f"/requests/{HISTORY}",
            f"The request with {CROWD:,}": "/requests/1",
            "An address with one old seat": f"/addresses/{address_of('player 999')}",
        }
        with Proxy(net.url) as proxy:
            limit_log_range(proxy, 5)
            sites = start_explorer(net), start_explorer(net, proxy.url)
            times = {name: [seconds(site + path) for site in sites] for name, path in pages.items()}
    rows = [[name, *map(str, pair)] for name, pair in times.items()]
    slowest = Figure("Slowest page, with wide logs", max(t[0] for t in times.values()), "s")
    return Report("The explorer", METHOD, [slowest], [table(["Page", "Wide logs", "Narrow"], rows)])

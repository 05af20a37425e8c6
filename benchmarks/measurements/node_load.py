"""What a node costs when it is busy, idle and flooded."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.report import Figure, Report
from benchmarks.rigs.fleet import (
    BLOCK_GAS,
    NODES,
    REGISTRATION,
    REVEAL,
    Fleet,
    megabytes,
    open_fleet,
    processor_seconds,
)
from fairbit.chain.rpc import Call, Chain
from fairbit.node.assembly import build_node
from fairbit.node.policy import Policy
from tests.rigs.broker import Broker
from tests.rigs.crowd import flood, send_requests
from tests.rigs.proxy import Proxy
from tests.rigs.stage import Stage
from tests.rigs.testnet import ETHER, Testnet, wait_until

BLOCK_TIME, BLOCKS, REQUESTS_A_BLOCK = 4, 20, 50
IDLE_BLOCKS = 30
FAST_BLOCK, FAST_SECONDS, PANEL_GAP = 0.25, 30, 5
FLOOD, HISTORY = 10_000, 100_000
CYCLES, RESTARTS = 60, 5
METHOD = f"""
**Busy:** four `fairbit node` processes and anvil share the machine for {BLOCKS} blocks of
{BLOCK_TIME} s, each with {REQUESTS_A_BLOCK} requests that have {REGISTRATION} s to register and
{REVEAL} s to reveal. That needs large blocks: they hold {BLOCK_GAS // 10**6} million gas.
These nodes and the idle one have `--censorship-cost 100ether`.
**Idle:** calls counted at a proxy over {IDLE_BLOCKS} blocks of 1 s, while a request that the node
has skipped is still open, which is the dearer case.
**Four blocks a second:** calls counted at a proxy over {FAST_SECONDS} s, with default settings
and windows, for a plain node and for one of a panel's three members. They are idle with a skipped
request open. Then they hold a seat in a coordinator's round, while the panel has a request every
{PANEL_GAP} s.
**Flooded:** a node holds one seat. The flood arrives in one block after that seat, and the history
ends a day before it. Cycles are timed over {CYCLES} blocks, anvil's time included. A restart runs
from starting the process to its reveal reaching the pool, as the median of {RESTARTS}.
"""


def measure_busy() -> list[Figure]:
    with open_fleet(BLOCK_TIME) as fleet:
        for name in NODES:
            fleet.start(name, [fleet.net.url])
        fleet.await_start()
        nodes, generator = fleet.nodes.values(), fleet.generator
        before = sum(map(processor_seconds, nodes))
        for _ in range(BLOCKS):
            fleet.tick(REQUESTS_A_BLOCK)
        share = (sum(map(processor_seconds, nodes)) - before) / len(NODES) / BLOCKS / BLOCK_TIME
        for _ in fleet.draining():
            fleet.tick()
        verdict = fleet.judge()
        peak = max(megabytes(node, "VmHWM") for node in nodes)

        head = fleet.chain.block().number
        logs = fleet.chain.logs(generator.address, [], 0, head)
        times = [fleet.chain.block(number).timestamp for number in range(head + 1)]
        closes = {e["id"]: e["registrationEnd"] for e in generator.events("Requested", logs)}
        slowest = max(
            sum(closes[reveal["id"]] < time for time in times[: reveal["block"]])
            for reveal in generator.events("Revealed", logs)
        )
    offered = len(NODES) * BLOCKS * REQUESTS_A_BLOCK
    return [
        Figure("Busy: seats taken", verdict.seats, "", at_least=offered),
        Figure("Busy: seats lost or unclaimed", verdict.lost + verdict.unclaimed, "", at_most=0),
        Figure("Busy: slowest reveal, from the block that closes", slowest, "blocks", at_most=2),
        Figure("Busy: processor for one node", round(100 * share, 1), "% of a core"),
        Figure("Busy: peak memory", round(peak), "MB", at_most=200),
    ]


def measure_idle() -> Figure:
    with open_fleet(1) as fleet, Proxy(fleet.net.url) as proxy:
        fleet.start(NODES[0], [proxy.url])
        fleet.await_start()
        send_requests(fleet.net, 1)
        for _ in range(5):
            fleet.tick()
        before = len(proxy.traffic)
        for _ in range(IDLE_BLOCKS):
            fleet.tick()
        calls = (len(proxy.traffic) - before) / IDLE_BLOCKS
    return Figure("Idle: RPC calls", round(calls, 2), "a block", at_most=4)


def measure_fast_chain() -> list[Figure]:
    with TemporaryDirectory() as folder, Testnet(folder) as net, ExitStack() as stack:
        fleet = Fleet(net.deploy(None, None, FAST_BLOCK).add_panel(3), FAST_BLOCK)
        broker = stack.enter_context(Broker())
        plain, member = (stack.enter_context(Proxy(net.url)) for _ in range(2))
        fleet.flags = ()
        fleet.start("node", [plain.url])
        fleet.flags = ("--panel", "--bus", broker.url)
        for n, url in enumerate((member.url, net.url, net.url)):
            fleet.start(f"member {n}", [url])
        fleet.await_start()
        panel, coordinator = net.contracts.panel, net.contracts.coordinator
        client = net.account("client").address
        net.rpc("anvil_impersonateAccount", client)

        def ask(call: Call) -> None:
            message = {"from": client, "to": call.to, "data": "0x" + call.data.hex()}
            net.rpc("eth_sendTransaction", message | {"value": hex(ETHER), "gas": hex(600_000)})

        def rates(seconds: int, gap: int = 0) -> list[float]:
            before, started = [len(p.traffic) for p in (plain, member)], time.monotonic()
            for block in range(int(seconds / FAST_BLOCK)):
                if gap and block * FAST_BLOCK % gap == 0:
                    ask(panel.prepare("requestRandomness", 1, 0, 0))
                fleet.tick()
            took = time.monotonic() - started
            return [
                (len(p.traffic) - n) / took for p, n in zip((plain, member), before, strict=True)
            ]

        send_requests(net, 1)
        rates(12)
        idle = rates(FAST_SECONDS)
        ask(coordinator.prepare("requestRandomness", 1, 0, 0, 1))
        busy = rates(FAST_SECONDS, PANEL_GAP)
        rates(20)
        verdict, state = fleet.judge(), panel.snapshot()
        if (verdict.seats, verdict.lost, state.head) != (4, 0, 1 + FAST_SECONDS // PANEL_GAP):
            raise AssertionError(f"the nodes left work undone: {verdict}, panel at {state.head}")
    return [
        Figure(
            f"Four blocks a second: {who}, {how}", round(rate, 1), "calls a second", at_most=most
        )
        for how, measured, most in (("idle", idle, 2), ("busy", busy, 10))
        for who, rate in zip(("a node", "a member"), measured, strict=True)
    ]


@contextmanager
def open_stage() -> Iterator[Any]:
    with (
        TemporaryDirectory() as folder,
        Testnet(folder, "--prune-history", 8) as net,
        Stage(net) as stage,
    ):
        yield stage


def time_node(history: int, worthless: int) -> tuple[list[float], float]:
    """The seconds of each cycle, and of a restart."""
    with open_stage() as stage:
        net = stage.net
        for _ in range(history // FLOOD):
            flood(net, FLOOD)
        net.mine(at=net.now() + 86400)
        request = stage.request()
        node = build_node(Chain.connect(net.url), net.deployment, stage.account.key, Policy())
        while not stage.seat(request).taken:
            node.cycle()
            net.mine()
        if worthless:
            flood(net, worthless, registration=1500)
        cycles = []
        for _ in range(CYCLES):
            net.mine()
            started = time.perf_counter()
            node.cycle()
            cycles.append(time.perf_counter() - started)
        if node.totals.skipped != worthless:
            raise AssertionError("the cycles did not get through the flood")

        stage.close(request)
        restarts = []
        for _ in range(RESTARTS):
            started = time.perf_counter()
            process = net.start("node", account="node")
            wait_until(lambda p=process: stage.pool() or not p.running, "it reveals", pause=0.01)
            if not process.running:
                raise AssertionError(process.err)
            restarts.append(time.perf_counter() - started)
            stage.await_pool("reveal")
            process.kill()
            net.rpc("anvil_dropAllTransactions")
    return cycles, median(restarts)


def measure_floods() -> list[Figure]:
    figures = []
    baseline: float | None = None
    for name, history, worthless in (
        ("Empty history", 0, 0),
        (f"Flood of {FLOOD:,}", 0, FLOOD),
        (f"History of {HISTORY:,}", HISTORY, 0),
    ):
        cycles, restart = time_node(history, worthless)
        limit = None if baseline is None else round(baseline + 1, 2)
        baseline = baseline or restart
        figures += [
            Figure(f"{name}: median cycle", round(1000 * median(cycles)), "ms", at_most=250),
            Figure(f"{name}: longest cycle", round(1000 * max(cycles)), "ms", at_most=1000),
            Figure(f"{name}: restart to first reveal", round(restart, 2), "s", at_most=limit),
        ]
    return figures


def run() -> Report:
    figures = [*measure_busy(), measure_idle(), *measure_fast_chain(), *measure_floods()]
    return Report("A node under load", METHOD, figures)

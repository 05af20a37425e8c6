"""Every fault at once, for a fleet of nodes: endpoints, crashes, reorgs and the price of gas."""

import random
import sys
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import Any

from benchmarks.rigs.fleet import NODES, Fleet
from tests.rigs import faults
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import GWEI

# Each fault, the calls that it can strike, and how often it does.
CHANCES: dict[str, tuple[Any, Callable[[Any], bool], float]] = {
    "Rate limit, HTTP 429": (faults.too_many_requests, lambda call: True, 0.03),
    "Rate limit inside HTTP 200": (faults.limit_reached, lambda call: True, 0.03),
    "5xx page": (faults.bad_gateway, lambda call: True, 0.03),
    "Time-out": (faults.hang(3), lambda call: True, 0.003),
    "Send dropped silently": (faults.drop, lambda call: call.method == SEND, 0.25),
    "Send failed yet passed on": (
        faults.landing(faults.internal_error),
        lambda call: call.method == SEND,
        0.15,
    ),
    "Long `extraData`": (faults.long_extra_data, lambda call: call.is_poll, 1),
    "Head went backwards": (faults.behind(2), lambda call: call.is_poll, 0.1),
    "Empty logs": (faults.empty_logs, faults.has_logs, 0.1),
}

# The chain keeps the state of 64 blocks.
_STALE_BLOCKS = 50


class Weather:
    """Makes the faults, and counts them."""

    def __init__(self, fleet: Fleet, servers: ExitStack) -> None:
        self.counts: Counter[str] = Counter()
        self._fleet = fleet
        self._random = random.Random(1)
        self._injections: list[tuple[str, Any]] = []
        self._outages: list[Any] = []
        self._gaps: set[tuple[str, int]] = set()
        self._fragile = [servers.enter_context(Proxy(fleet.net.url)) for _ in NODES]
        self._urls: dict[str, list[str]] = {}
        self._proxies = list(self._fragile)
        for name, fragile in zip(NODES, self._fragile, strict=True):
            self._proxies.append(other := servers.enter_context(Proxy(fleet.net.url)))
            for proxy in (fragile, other):
                self._spoil(proxy, legacy=name == NODES[-1])
            self._urls[name] = [fragile.url, other.url]
            fleet.start(name, self._urls[name])

    def blow(self, second: int) -> None:
        fleet = self._fleet
        self._restart_failed_starts()
        if second % 11 == 10:
            name = self._random.choice(NODES[1:])
            fleet.nodes[name].kill()
            pooled = fleet.net.rpc("txpool_content")["pending"]
            is_pooled = fleet.net.account(name).address.lower() in map(str.lower, pooled)
            self.counts["`kill -9`"] += 1
            self.counts["`kill -9` with its transactions in the pool"] += is_pooled
            fleet.start(name, self._urls[name])
        if second % 13 == 12:
            self._reorganise()
        if second % 10 == 5:
            self._change_outage()
        fleet.base_fee = GWEI * (20 if second % 30 >= 22 else 1)
        self.counts["Base fee jumped 20-fold"] += second % 30 == 22
        for sender, queued in fleet.net.rpc("txpool_content")["queued"].items():
            mined = fleet.net.nonce(sender)
            if max(map(int, queued)) > mined:  # anvil also keeps those whose nonce is used
                self._gaps.add((sender, mined))

    def tally(self) -> Counter[str]:
        counts = self.counts.copy()
        counts["Nonce gap"] = len(self._gaps)
        for name, injection in self._injections:
            counts[name] += len(injection.struck)
        calls = (call for proxy in self._proxies for call in proxy.traffic)
        pokes = {
            call.params[0] for call in calls if call.method == SEND and not call.transaction.data
        }
        counts["Empty transaction to cause a block"] = len(pokes)
        return counts

    def _restart_failed_starts(self) -> None:
        """As systemd would. A node may give up while it starts, but never once it has."""
        for name, node in list(self._fleet.nodes.items()):
            if not node.running:
                if node.events("started"):
                    raise AssertionError(f"a running node has exited: {node.err[-2000:]}")
                print(f"restarting {name}: {node.err.strip()}", file=sys.stderr)
                self.counts["Gave up while starting, and was started again"] += 1
                self._fleet.start(name, self._urls[name])

    def _spoil(self, proxy: Any, legacy: bool) -> None:
        if legacy:
            self._injections.append(
                ("Call without EIP-1559", proxy.inject(faults.without_eip_1559))
            )
        for name, (fault, applies, chance) in CHANCES.items():
            self._injections.append((name, proxy.inject(fault, self._sometimes(applies, chance))))

    def _sometimes(self, applies: Callable[[Any], bool], chance: float) -> Callable[[Any], bool]:
        dice = random.Random(self._random.random())
        return lambda call: applies(call) and dice.random() < chance

    def _change_outage(self) -> None:
        for outage in self._outages:
            outage.stop()
        self._outages = []
        frozen = faults.frozen(self._fleet.chain.block().number)
        fates = [("Endpoint died", faults.hang_up), ("Endpoint froze", frozen)]
        fates.append(("Endpoint fell behind, and still advanced", faults.lagging(_STALE_BLOCKS)))
        for proxy in self._random.sample(self._fragile, 2):
            name, fault = self._random.choice(fates)
            self._outages.append(proxy.inject(fault, outermost=True))
            self.counts[name] += 1

    def _reorganise(self) -> None:
        fleet, depth = self._fleet, self._random.randint(1, 3)
        net, contract, head = fleet.net, fleet.contract, fleet.chain.block().number
        first = head - depth + 1
        logs = fleet.chain.logs(contract.address, [], first, head)
        self.counts["Reorg"] += 1
        for event, name in fleet.undone.items():
            self.counts[name] += len(contract.events(event, logs))
        blocks = (net.rpc("eth_getBlockByNumber", hex(n), True) for n in range(first, head + 1))
        orphans = [
            net.rpc("eth_getRawTransactionByHash", transaction["hash"])
            for block in blocks
            for transaction in block["transactions"]
            if transaction["to"] == contract.address.lower()
        ]
        net.rpc("anvil_rollback", depth)
        for raw in orphans if self.counts["Reorg"] % 2 else ():
            with suppress(AssertionError):  # the pool may refuse it, as a real one may
                net.rpc(SEND, raw)
        for _ in range(depth):
            net.mine()

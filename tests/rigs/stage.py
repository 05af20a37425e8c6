"""A real node behind the proxy, on a chain that moves only when the test says so.

Windows are far longer than any test runs, so a slow machine cannot cause a forfeit.
"""

import json
from contextlib import ExitStack
from dataclasses import dataclass

from fairbit.bindings.generator import GeneratorContract
from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.node.seats.secrets import Secrets
from fairbit.node.seed import seed_of
from fairbit.protocol import Terms
from tests.rigs.proxy import SEND, Call, Proxy
from tests.rigs.testnet import ETHER, GWEI, wait_until

FEE = ETHER // 10
COVER = ETHER // 10
_CARRIERS = (SEND, "eth_call", "eth_estimateGas")
_STEPS = {
    GeneratorContract(None, None).prepare(f"{step}Batch", [], *payee).data[:4]: step
    for step, payee in (("register", [ZERO_ADDRESS]), ("reveal", []), ("claim", [ZERO_ADDRESS]))
}


def step_of(call):
    """What a call that sends a transaction does. None for any other call."""
    return _STEPS.get(call.transaction.data[:4], "poke") if call.method == SEND else None


def sending(step):
    return lambda call: step_of(call) == step


@dataclass(frozen=True)
class Request:
    id: int
    terms: Terms


class Stage:
    def __init__(self, net):
        self.net = net.deploy(block_time=0.25)
        net.mine_by_hand()
        net.rpc("anvil_autoImpersonateAccount", True)
        self.account = net.account("node")
        self.address = self.account.address
        self.seed = seed_of(self.account.key)
        deployment = net.deployment
        self.secrets = Secrets(self.seed, deployment.chain_id, deployment.generator, self.address)
        self.confirmations = 1
        self.traffic = []
        self.requests = []
        self.node = None
        self._proxies = ExitStack()
        self.proxy = self.add_proxy()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        with self._proxies:
            for process in self.net.processes:
                process.kill()
        if failure is None:
            self._check_secrecy()

    def add_proxy(self):
        proxy = Proxy(self.net.url, self.traffic, lambda call: self._safe_time(proxy, call))
        return self._proxies.enter_context(proxy)

    def start(self, *flags, proxies=None, account="node", env=None):
        """Starts a node in an empty folder, and waits until it works."""
        urls = ",".join(proxy.url for proxy in proxies or [self.proxy])
        usual = ("--rpc-timeout", 120, "--confirmations", self.confirmations)
        flags = (*usual, "--poll", 0.05, "--json", *flags)
        self.node = node = self.net.start("node", *flags, account=account, url=urls, env=env)
        wait_until(lambda: node.events("started") or not node.running, "the node starts")
        assert node.running, node.err
        return node

    def restart(self, *flags):
        self.node.kill()
        assert not any(self.node.folder.iterdir())
        return self.start(*flags)

    def transact(self, sender, function, *arguments, value=0, tip=GWEI):
        """Leaves a call to the generator in the pool."""
        self.net.rpc("anvil_setBalance", sender, hex(10**6 * ETHER))
        data = self.net.generator.encode_abi(function, arguments)
        message = {"from": sender, "to": self.net.deployment.generator, "data": data}
        gas = 3_000_000 if function.endswith("Batch") else 200_000
        numbers = {"value": value, "gas": gas, "maxPriorityFeePerGas": tip}
        numbers["maxFeePerGas"] = tip + 1000 * GWEI
        self.net.rpc("eth_sendTransaction", message | {k: hex(n) for k, n in numbers.items()})

    def request(self, fee=FEE, cover=COVER, registration=1000, at=None):
        client, views = self.net.account("client").address, self.net.generator.functions
        self.transact(client, "requestRandomBits", 256, cover, cover, registration, 2000, value=fee)
        self.net.mine(at)
        id = views.requestCount().call()
        self.requests.append(Request(id, Terms(*views.getRequest(id).call().terms)))
        return self.requests[-1]

    def seat(self, request):
        return self.net.generator.functions.getSeat(request.id, self.address).call()

    def seated(self, **terms):
        """A new request, which the node has joined and knows that it has."""
        known = len(self.node.events("seated"))
        request = self.request(**terms)
        self.mine_until(lambda: self.seat(request).taken, "the node registers")
        wait_until(lambda: len(self.node.events("seated")) > known, "the node sees its seat")
        return request

    def close(self, request):
        """Mines the blocks that close registration and confirm it."""
        self.net.mine(at=max(request.terms.registration_end, self.net.now()) + 1)
        for _ in range(self.confirmations - 1):
            self.net.mine()

    def roll_back(self, height):
        """Removes the blocks above `height`. Their transactions are gone with them."""
        self.net.rpc("anvil_rollback", self.height() - height)

    def height(self):
        return int(self.net.rpc("eth_blockNumber"), 16)

    def pool(self, part="pending"):
        return int(self.net.rpc("txpool_status")[part], 16)

    def sent(self, step):
        return [call for call in self.traffic if step_of(call) == step]

    def await_pool(self, step):
        """Waits until the pool holds a transaction of this step."""

        def steps():
            senders = self.net.rpc("txpool_content")["pending"].values()
            inputs = [pending["input"] for sender in senders for pending in sender.values()]
            return [_STEPS.get(bytes.fromhex(data[2:10])) for data in inputs]

        wait_until(lambda: step in steps(), f"the pool holds a {step}")

    def await_cycles(self, cycles=3):
        start = len(self.traffic)
        wait_until(lambda: sum(c.is_poll for c in self.traffic[start:]) > cycles, "the node polls")

    def await_event(self, name, **fields):
        def matches():
            return [e for e in self.node.events(name) if fields.items() <= e.items()]

        return wait_until(matches, f"the node logs {name}")[0]

    def mine_until(self, condition, what):
        """Mines a block whenever a transaction waits."""

        def step():
            if not (done := condition()) and self.pool():
                self.net.mine()
            return done

        wait_until(step, what)

    def play(self, request):
        """Takes a request from wherever it stands to the node's claim."""
        self.mine_until(lambda: self.seat(request).taken, "the node registers")
        if self.net.now() <= request.terms.registration_end:
            self.close(request)
        self.mine_until(lambda: self.seat(request).revealed, "the node reveals")
        self.mine_until(lambda: self.seat(request).rewardPaid, "the node claims")

    def finish(self, *requests):
        """Plays `requests` out and stops the node. By the chain's account, it has been paid for
        every seat that it ever took."""
        for request in requests:
            self.play(request)
        self.node.send()
        self.await_exit()

    def await_exit(self):
        self.mine_until(lambda: not self.node.running, "the node stops")
        outcome = self.node.finish()
        assert (outcome.code, outcome.json["forfeits"]) == (0, 0)
        events, mine = self.net.generator.events, {"participant": self.address}
        seats = events.Registered.get_logs(from_block=0, argument_filters=mine)
        claims = events.Claimed.get_logs(from_block=0, argument_filters=mine)
        assert seats
        assert sorted(c.args.id for c in claims) == sorted(s.args.id for s in seats)
        assert all(claim.args.deposit and claim.args.reward for claim in claims)
        for claim in claims:  # so the check of secrecy looks for the right thing
            assert any(self.disclosures(r) for r in self.requests if r.id == claim.args.id)

    def private_words(self, request):
        secret = self.secrets.secret(request.id, request.terms)
        return f"{secret:064x}", self.secrets.nonce(request.id, request.terms).hex()

    def disclosures(self, request):
        """The calls that carried the request's secret or its nonce."""
        words = self.private_words(request)
        return [c for c in self.traffic if any(w in json.dumps(c.params) for w in words)]

    def _safe_time(self, proxy, call):
        """The timestamp of the newest block that truly has its confirmations."""
        if call.method not in _CARRIERS:
            return 0
        head = proxy.forward(Call("eth_getBlockByNumber", ["latest", False]))["result"]
        if head and self.confirmations > 1:
            number = max(int(head["number"], 16) - self.confirmations + 1, 0)
            head = proxy.forward(Call("eth_getBlockByNumber", [hex(number), False]))["result"]
        return int(head["timestamp"], 16) if head else 0

    def _check_secrecy(self):
        private = [self.account.private[2:], self.seed.hex()]
        traffic = json.dumps([call.params for call in self.traffic])
        assert not any(word in traffic for word in private)
        for request in self.requests:
            for first in self.disclosures(request)[:1]:
                assert first.note > request.terms.registration_end, f"early {first.method}"
            private += [*self.private_words(request), str(int(self.private_words(request)[0], 16))]
        for process in self.net.processes:
            told = process.err + process.out
            assert not any(word in told for word in private)
            # A cycle may fail for an endpoint's fault, but never for an exception of its own.
            assert not [e for e in process.events("cycle_failed") if ", line " in e["error"]]

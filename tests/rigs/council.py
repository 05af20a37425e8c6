"""Members' real nodes in this process, on an anvil whose blocks and clock move only when told to.

Everything that they send, on the bus or through their proxy, is watched for secrets. The first
sight of each is judged from the chain's logs, not by the node's own rule.
"""

from collections import Counter
from dataclasses import replace
from functools import cache

from fairbit.chain.rpc import Chain
from fairbit.chain.transport import HttpTransport
from fairbit.node.assembly import build_node
from fairbit.node.panel.bus import MemoryBus
from fairbit.node.panel.secrets import Chains
from fairbit.node.panel.upkeep import LINKS
from fairbit.node.policy import Policy
from fairbit.node.seed import seed_of
from tests.rigs.proxy import Proxy
from tests.rigs.testnet import ETHER, GWEI

BLOCK_TIME = 12
_EPOCHS = (1, 2, 3)
_WATCHED = 300


@cache
def _chains(seed, linker):
    return Chains(seed, linker)


class ClockedTransport(HttpTransport):
    """Its clock is the `time` of its owner."""

    def __init__(self, urls, owner, block_time=BLOCK_TIME):
        super().__init__(urls, timeout=120, block_time=block_time)
        self._owner = owner
        self.clock_error = 0

    def wall_clock(self):
        return self._owner.time + self.clock_error

    def monotonic(self):
        return self._owner.time

    def sleep(self, seconds):
        """Only blocks move this clock."""


class Bus(MemoryBus):
    def __init__(self, watch):
        super().__init__()
        self._watch = watch
        self.cut_off = set()
        """Members whose messages are lost."""
        self.messages = []

    def publish(self, subject, message):
        self._watch(message.hex())
        self.messages.append(message)
        if message[0] not in self.cut_off:
            super().publish(subject, message)


class Council:
    def __init__(self, net, members=3, honest=None, links=LINKS, **terms):
        """Members past the first `honest` are the test's to play."""
        self.net = net.deploy(None, None, BLOCK_TIME).add_panel(members, **terms)
        net.rpc("anvil_autoImpersonateAccount", True)
        self.panel = net.contracts.panel
        self.terms = self.panel.terms
        self.accounts = [net.account(f"member {n}") for n in range(members)]
        self._chains = [
            _chains(seed_of(account.key), self.panel.linker(n))
            for n, account in enumerate(self.accounts)
        ]
        self.client = net.account("client").address
        self.honest = range(members if honest is None else honest)
        self.time = net.now()
        self.disclosed = Counter()
        """How many secrets have been seen of each member's each epoch."""
        self.early = []
        self.bus = Bus(self._watch)
        self.proxy = Proxy(net.url, annotate=lambda call: self._watch(str(call.params)))
        net.mine_by_hand()
        for member in range(len(self.honest), members):
            self.commit(member, "join", 1, links, value=10 * ETHER)
        self.nodes = {}
        for member in self.honest:
            self.start(member)
        self.run_until(lambda: len(self.state().seated) == members)
        self.act()

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.proxy.__exit__()
        if failure is None:
            assert self.early == []
            traffic = str([call.params for call in self.proxy.traffic])
            traffic += b"".join(self.bus.messages).hex()
            for member in self.honest:
                for epoch in _EPOCHS:
                    start = self.disclosed[member, epoch]
                    later = (self._secret(member, epoch, k) for k in range(start, start + 8))
                    assert not any(secret in traffic for secret in later)

    def operate(self, member, name, **policy):
        """Starts a node with the key and the seed of that account, for the member's seat."""
        seed, address = seed_of(self.net.account(name).key), self.accounts[member].address
        return self._launch(name, name, Policy(panel=True, member=address, **policy), seed, True)

    def start(self, member, *, bus=True, account=None, seed=None, **policy):
        """A node with no memory. With `account`, a standby for the member."""
        own = self.accounts[member]
        policy = Policy(panel=True, standby_for=account and own.address, **policy)
        key = account or f"member {member}"
        return self._launch(account or member, key, policy, seed or seed_of(own.key), bus)

    def _launch(self, name, account, policy, seed, bus):
        self.nodes[name] = build_node(
            Chain(ClockedTransport([self.proxy.url], self)),
            replace(self.net.deployment, coordinator=None),
            self.net.account(account).key,
            policy,
            seed=seed,
            bus=self.bus if bus else None,
        )
        return self.nodes[name]

    def state(self):
        return self.panel.snapshot()

    def height(self):
        return int(self.net.rpc("eth_blockNumber"), 16)

    def send(self, sender, call, gas=1_500_000, tip=50 * GWEI):
        """Leaves it in the pool, by default ahead of the nodes' transactions."""
        numbers = {"value": call.value, "gas": gas, "maxPriorityFeePerGas": tip}
        numbers["maxFeePerGas"] = 20 * tip + self.panel.chain.block().base_fee  # anvil's order
        message = {"from": sender, "to": call.to, "data": "0x" + call.data.hex()}
        self.net.rpc("eth_sendTransaction", message | {k: hex(n) for k, n in numbers.items()})

    def call(self, sender, function, *arguments, value=0):
        address = self.accounts[sender].address if isinstance(sender, int) else sender
        self.send(address, self.panel.prepare(function, *arguments, value=value))

    def request(self, count=1, cover=0, words=1, gas=0):
        """Mines them in one block, and returns the first's id."""
        id = self.state().tail
        for _ in range(count):
            call = self.panel.prepare("requestRandomness", words, cover, gas, value=ETHER // 10)
            self.send(self.client, call, 400_000)
        self.mine()
        assert self.state().tail == id + count
        return id

    def chains(self, member):
        return self._chains[member]

    def commit(self, member, function, epoch, links=LINKS, value=0):
        link = int.from_bytes(self.chains(member).first_link(epoch, links))
        self.call(member, function, epoch, link, links, value=value)

    def openings(self, member, count):
        """The member's next, in the round in play."""
        state = self.state()
        seat, chain = state.seats[member], state.chain_of(member)
        epoch, length = seat.epoch_of(chain), seat.lengths[chain]
        return self.chains(member).openings(epoch, length, state.link_of(member), count)

    def post(self, member, count=1, sender=None):
        call = self.panel.post(
            member, self.state().first_unopened(member), self.openings(member, count)
        )
        self.send(sender or self.accounts[member].address, call, 400_000 + 30_000 * count)

    def deliver(self, sender, count=1):
        state = self.state()
        unposted = {m: max(state.head + count - state.first_unopened(m), 0) for m in state.roster}
        runs = [self.openings(m, n) for m, n in unposted.items()]
        self.send(
            self.accounts[sender].address,
            self.panel.delivery(state.head, count, state.roster, runs),
        )

    def act(self):
        """Twice, so that each can use what a later one has sent it."""
        for node in [*self.nodes.values()] * 2:
            node.cycle()

    def mine(self, seconds=BLOCK_TIME):
        self.time += seconds
        self.net.mine(at=self.time)

    def step(self, blocks=1, seconds=BLOCK_TIME):
        for _ in range(blocks):
            self.act()
            self.mine(seconds)

    def run_until(self, done, seconds=BLOCK_TIME, most=40):
        for _ in range(most):
            if done():
                return
            self.step(seconds=seconds)
        raise AssertionError(self.state())

    def answered(self, id, **pace):
        """Runs until the request has an output, and returns its status."""
        self.run_until(lambda: self.panel.request(id).status.has_output, **pace)
        return self.panel.request(id).status

    def roll_back(self, blocks):
        """Their transactions are gone with them, and so is the pool."""
        self.net.rpc("anvil_rollback", blocks)
        self.net.rpc("anvil_dropAllTransactions")

    def events(self, *names):
        """In the chain's order."""
        logs = self.panel.chain.logs(self.panel.address, [], 0, self.height())
        return [e | {"name": n} for log in logs for n in names for e in self.panel.events(n, [log])]

    def assert_no_loss(self, *members):
        seats = self.state().seats
        assert [(seats[m].burned, seats[m].debt) for m in members] == [(0, 0)] * len(members)

    def _secret(self, member, epoch, k):
        return self.chains(member)._secret(epoch, LINKS, k).hex()

    def _watch(self, text):
        for member in self.honest:
            for epoch in _EPOCHS:
                before = self.disclosed[member, epoch]
                while self._secret(member, epoch, self.disclosed[member, epoch]) in text:
                    self.disclosed[member, epoch] += 1
                if self.disclosed[member, epoch] > before:
                    self.early += self._objections(member, epoch, self.disclosed[member, epoch])

    def _objections(self, member, epoch, count):
        """To the member's first `count` secrets of this epoch being out now."""
        state, deep = self.state(), self.height() - self.terms.confirmations
        if (
            member not in state.roster
            or state.seats[member].epoch_of(state.chain_of(member)) != epoch
        ):
            return [f"member {member} opened a chain that is not in play"]
        secrets = [self._secret(member, epoch, k) for k in range(count + _WATCHED)]
        landed = secrets.index(self.openings(member, 1)[0].secret.hex())
        place = state.first_unopened(member) + count - 1 - landed
        entered = self.events("RandomnessRequested", "RandomWordsRequested", "RequestRenewed")
        ended = self.events("RandomWordsFulfilled", "RequestFailed", "CallbackSetAside")
        ends_late = state.round_start > 1 and ended[state.round_start - 2]["block"] > deep
        checks = {
            "its round was not in play": place >= state.round_end,
            "it was not deep": place > len(entered) or entered[place - 1]["block"] > deep,
            "the end of the round before was not deep": ends_late,
        }
        return [f"member {member} opened {place}, but {why}" for why, so in checks.items() if so]

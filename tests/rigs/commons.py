"""Nodes in this process on a default deployment, with 12-second blocks that the test mines."""

from fairbit.chain.rpc import Chain
from fairbit.node.assembly import build_node
from fairbit.node.policy import Policy
from tests.rigs.testnet import ETHER, GWEI

_BLOCK_TIME = 12


class Commons:
    """Gas costs 1 gwei: anvil suggests that tip, and the base fee is held at nothing."""

    def __init__(self, net, nodes, funds=25 * ETHER):
        net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
        net.mine()
        self.net = net.deploy(None, None, _BLOCK_TIME, tip=GWEI)
        self.contracts, self.client = net.contracts, net.client()
        self.nodes = []
        net.mine_by_hand()
        net.rpc("anvil_autoImpersonateAccount", True)
        self.mine()
        for _ in range(nodes):
            self.add_node(Policy(), funds)

    def add_node(self, policy, funds=25 * ETHER):
        key = self.net.account(f"node {len(self.nodes)}", funds).key
        self.nodes.append(build_node(Chain.connect(self.net.url), self.net.deployment, key, policy))
        return self.nodes[-1]

    def send(self, call, account="client"):
        """Leaves it in the pool."""
        message = {"from": self.net.account(account).address, "to": call.to, "gas": hex(10**6)}
        message |= {"data": "0x" + call.data.hex(), "value": hex(call.value)}
        self.net.rpc("eth_sendTransaction", message | {"gasPrice": hex(GWEI)})

    def request(self, quote, count=1):
        """The ids, once they are mined and before any node has seen them."""
        generator = self.contracts.generator
        first = generator.read("requestCount") + 1
        terms = (quote.bits, quote.cover, quote.burn, quote.registration, quote.reveal)
        for _ in range(count):
            self.send(generator.prepare("requestRandomBits", *terms, value=quote.fee))
        self.mine()
        return list(range(first, first + count))

    def mine(self):
        self.net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
        self.net.mine(at=self.net.now() + _BLOCK_TIME)

    def run(self, blocks):
        for _ in range(blocks):
            for node in self.nodes:
                node.cycle()
            self.mine()

    def seats(self, node, ids):
        """Those of the requests in which it has a seat."""
        positions = self.contracts.generator.snapshot(node.address, ids)[1]
        return [id for id in ids if positions[id].seat.taken]

"""A panel on anvil, whose members are unlocked accounts and whose clock moves only when told to."""

from eth_utils import keccak, to_checksum_address

from fairbit.bindings.panel import PanelContract
from fairbit.bindings.panel_versions import CURRENT
from fairbit.chain.fees import MAX_TRANSACTION_GAS
from fairbit.chain.rpc import Chain
from fairbit.deployment.create import add_panel
from fairbit.deployment.panel_terms import choose_terms
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MIN_LINKS
from tests.rigs.testnet import ETHER, GWEI


def _hashed(member, epoch, n):
    return keccak(text=f"{member} {epoch} {n}")


class ScriptedPanel:
    """Only the first `links` of each chain exist. Whatever sends returns the receipt."""

    def __init__(self, net, size, cover, *, links=80, secret=_hashed, version=CURRENT, **terms):
        self.net = net
        net.rpc("anvil_autoImpersonateAccount", True)
        net.rpc("anvil_setBlockTimestampInterval", 0)
        self.chain = Chain.connect(net.url)
        self.members = [self.account(f"member {n}") for n in range(size)]
        self.terms = choose_terms(self.members, cover, 12, **terms)
        key = net.account("deployer").key
        self.deployment = add_panel(self.chain, key, net.deployment, self.terms, GWEI, version)
        self.contract = PanelContract(self.chain, self.deployment.panel)
        self._links, self._secret, self._runs = links, secret, {}

    @property
    def now(self):
        return self.contract.snapshot()

    def account(self, name):
        address = to_checksum_address(keccak(text=name)[:20])
        self.net.rpc("anvil_setBalance", address, hex(10**6 * ETHER))
        return address

    def message(self, sender, call):
        data = "0x" + call.data.hex()
        return {"from": sender, "to": call.to, "data": data, "value": hex(call.value)}

    def send(self, sender, call, gas=MAX_TRANSACTION_GAS):
        message = self.message(sender, call) | {"gas": hex(gas)}
        receipt = self.net.rpc("eth_sendTransactionSync", message)
        assert receipt["status"] == "0x1", f"failed after {int(receipt['gasUsed'], 16)} of {gas}"
        return receipt

    def act(self, member, function, *args, value=0):
        return self.send(self.members[member], self.contract.prepare(function, *args, value=value))

    def commitment(self, member, function="join", value=0):
        """The call that starts a member's next chain."""
        epoch = self.now.seats[member].epoch + 1
        secrets = [self._secret(member, epoch, n) for n in range(self._links)]
        first, openings = self.contract.linker(member).chain(secrets, b"\xee" * 24)
        for n, link in enumerate([first, *(opening.next for opening in openings[:-1])]):
            self._runs[link] = openings, n
        return self.contract.prepare(function, epoch, int.from_bytes(first), MIN_LINKS, value=value)

    def seat(self, *members):
        """With the least stake. By default, all who have no seat."""
        for member, seat in enumerate(self.now.seats):
            if member in members or not (members or seat.seating is Seating.SEATED):
                due = self.terms.least_stake + seat.debt - seat.stake
                self.send(self.members[member], self.commitment(member, value=due))
        return self

    def posting(self, member, count=None):
        now = self.now
        first = now.first_unopened(member)
        return self.contract.post(member, first, self._openings(now, member, count))

    def post(self, *members):
        for member in members:
            self.send(self.members[member], self.posting(member))

    def delivery(self, count=None):
        now = self.now
        runs = [] if now.absent else [self._openings(now, m, count) for m in now.roster]
        return self.contract.delivery(now.head, count or len(now.in_play), now.roster, runs)

    def deliver(self):
        return self.send(self.members[0], self.delivery())

    def make_overdue(self):
        self.net.mine(at=max(self.now.overdue_after, self.net.now()) + 1)

    def demand(self, delay):
        """And then lets `delay` pass."""
        self.make_overdue()
        self.act(0, "demand")
        self.net.mine(at=self.now.demanded_at + delay)

    def withhold(self, *absent):
        """The others post, and these forfeit."""
        self.post(*(member for member in self.now.roster if member not in absent))
        self.demand(self.terms.window + 1)
        if self.contract.version.has_last_notice:
            self.act(0, "settle")
            self.net.mine(at=self.now.deadline + 1)
        return self.act(0, "settle")

    def _openings(self, now, member, count):
        end = now.head + (count or len(now.in_play))
        openings, at = self._runs.get(now.link_of(member), ([], 0))
        return openings[at : at + max(end - now.first_unopened(member), 0)]

"""A panel on anvil whose members the test plays by hand, with secrets that it knows."""

from functools import reduce
from operator import xor

from eth_utils import keccak

from fairbit import PanelClient
from fairbit.protocol import request_words
from fairbit.protocol.panel.links import LINK_BYTES
from tests.rigs.listener import Listener
from tests.rigs.testnet import ETHER

LINKS = 1024
STAKE = 3 * ETHER


class HandPanel:
    """Each block is a second after the last, unless the test moves the time."""

    def __init__(self, net, members=3, seated=None, confirmations=0, **terms):
        net.rpc("anvil_setBlockTimestampInterval", 1)
        self.net = net.deploy(block_time=0.1)
        net.add_panel(members, confirmations=confirmations, **terms)
        self.panel = net.contracts.panel
        self.addresses = list(self.panel.terms.members)
        self.client = PanelClient(net.url, net.deployment, net.account("client").private)
        self._openings = {}
        self._played = {}
        for member in range(members if seated is None else seated):
            self.join(member)

    def listener(self):
        return Listener(self.net.contracts, self.net.account("client").key, panel=True)

    def send(self, member, call, gas=0):
        key = self.net.account(f"member {member}").key
        return self.net.contracts.wallet(key).transact(call, gas)

    def join(self, member, stake=STAKE):
        epoch = self.panel.snapshot().seats[member].epoch + 1
        secrets = [keccak(text=f"{member} {epoch} {k}") for k in range(LINKS)]
        link, self._openings[member] = self.panel.linker(member).chain(secrets, bytes(LINK_BYTES))
        call = self.panel.prepare("join", epoch, int.from_bytes(link), LINKS, value=stake)
        self.send(member, call)

    def post(self, *members):
        """All that is left of the round in play."""
        state = self.panel.snapshot()
        for member in members:
            self.send(member, self.panel.post(member, state.head, self._open(member, state)))

    def delivery(self):
        state = self.panel.snapshot()
        runs = [self._open(member, state) for member in state.roster]
        return self.panel.delivery(state.head, len(state.in_play), state.roster, runs)

    def deliver(self):
        """The usual way: the whole round, with nothing posted."""
        return self.send(0, self.delivery(), 3_000_000)

    def pass_time(self, seconds):
        self.net.mine(at=self.net.now() + seconds)

    def demand(self):
        self.pass_time(self.panel.terms.patience + 1)
        self.send(0, self.panel.prepare("demand"))

    def settle(self):
        """Those who have not posted forfeit."""
        self.demand()
        while not (state := self.panel.snapshot()).absent:
            self.net.mine(at=state.deadline + 1)
            self.send(0, self.panel.prepare("settle"))

    def secrets(self, place):
        return self._played[place]

    def words(self, id, count=1, place=None):
        return request_words(reduce(xor, self.secrets(place or id).values()), id, count)

    def status(self, id):
        return self.net.run("status", "--panel", id, "--json", account=None).json

    def _open(self, member, state):
        count = len(state.in_play)
        run, self._openings[member] = self._openings[member][:count], self._openings[member][count:]
        for place, opening in enumerate(run, state.head):
            self._played.setdefault(place, {})[member] = int.from_bytes(opening.secret)
        return run

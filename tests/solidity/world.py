"""A consumer on a stand, with a record of all that can be seen of the two but prices."""

import re

from eth_utils import event_abi_to_log_topic

from tests.rigs.testnet import ETHER
from tests.solidity.stand import CHEAT, OWNER, STRANGER, built, events

# Too large to share, and a multiple of 256: the real coordinator then gives it a round of its own,
# as the mock does, and pays exactly this in damages.
COVER = 256 * ETHER
GAS = 600_000
_PRICED = {"payment", "price", "amount", "oldNativeBalance", "newNativeBalance", "amountNative"}
# The real contracts log it only before logs of their rounds, which the mock has none of.
_UNSHARED = {"RequestAccepted"}
_PRICED_REFUSAL = re.compile(r"((?<=wei needed)|(?<=wei free)): \d+$")


class World:
    """The consumer is built on the kit, and uses the native interface."""

    def __init__(self, stand):
        self.stand = stand
        self.id, self.next_id = (1, 2) if stand.on_panel else (1001, 2001)
        shared = built()["IFairbitNative"].abi + built()["IFairbitSubscriptions"].abi
        self.service = stand.at(stand.coordinator.address, shared)
        self.calls = self.service.functions
        self.consumer = self.deploy()
        self.account = int(self.consumer.address, 16)
        self.record = []
        self.heard = []
        self._events = {
            (contract.address, event_abi_to_log_topic(entry)): contract.events[entry["name"]]
            for contract in (self.service, self.consumer, stand.wrapper)
            for entry in contract.abi
            if entry["type"] == "event" and entry["name"] not in _UNSHARED
        }

    def deploy(self):
        artifact = built()["NativeConsumer"]
        return self.stand.deploy(artifact, self.service.address, value=100 * ETHER)

    def request(self, words=2, gas=GAS, owner=None):
        self.do("request", words, COVER, gas, owner or self.consumer.address)

    def do(self, function, *args, value=0):
        self.send(self.consumer.functions[function](*args), value=value)

    def send(self, call, sender=OWNER, value=0):
        self.note(self.stand.send(call, sender, value))

    def succeed(self, id=None):
        self.note(self.stand.answer(id or self.id))

    def penalize(self):
        self.note(self.stand.answer(self.id, withholds=[CHEAT]))

    def fail(self, withheld=False):
        """Returns the damages. On a panel a request fails only if both members withhold."""
        withholders = 2 if self.stand.on_panel else int(withheld)
        self.stand.fail(self.id, withholders)
        self.stand.recover()
        return COVER * withholders

    def carry_over(self):
        self.send(self.stand.carrying(self.id), STRANGER)

    def hold_the_base_fee(self):
        """At 0, where it then stays, so that a price is the same in every block."""
        self.stand.net.rpc("anvil_setNextBlockBaseFeePerGas", "0x0")
        self.stand.net.mine()

    def wait(self, days):
        self.stand.net.mine(at=self.stand.net.now() + days * 86400)

    def note(self, receipt):
        """Records a transaction's logs, in their order, and where the first request then stands."""
        for log in receipt.logs:
            if event := self._events.get((log.address, log.topics[0])):
                name, fields = event.event_name, event.process_log(log).args
                self.see(name, *(value for key, value in fields.items() if key not in _PRICED))
                if name == "Heard":
                    self.heard.append(tuple(fields.values()))
        if self.calls.getAccount(self.account).call()[1] or self.heard:
            self.see(*self.calls.getRequest(self.id).call(), self.calls.damagesOf(self.id).call())
        self.see(*self.calls.getAccount(self.account).call()[1:])

    def see(self, *values):
        # A subscription's id depends on the address of the contract that gave it.
        self.record.append(["account" if value == self.account else value for value in values])

    def refused(self, call, sender=OWNER, value=0):
        reason = self.stand.refusal(call, self.consumer.abi + self.service.abi, sender, value)
        self.see(*([_PRICED_REFUSAL.sub("", reason)] if isinstance(reason, str) else reason))
        return reason

    def credit(self, owner=None):
        return self.calls.getAccount(int(owner, 16) if owner else self.account).call()[0]


class SubscribedWorld(World):
    """The consumer is built on Chainlink's base. `OWNER` owns it, and a funded subscription."""

    def __init__(self, stand):
        super().__init__(stand)
        receipt = stand.send(self.calls.createSubscription())
        self.account = events(self.service, "SubscriptionCreated", receipt)[0]["subId"]
        stand.send(self.calls.addConsumer(self.account, self.consumer.address))
        stand.send(self.calls.setSubscriptionCover(self.account, COVER))
        stand.send(self.calls.fundSubscriptionWithNative(self.account), value=100 * ETHER)

    def deploy(self):
        return self.stand.deploy(built()["Subscriber"], self.service.address, value=ETHER)

    def asking(self, gas=GAS, subscription=None):
        terms = (bytes(32), subscription or self.account, 3, gas, 2, b"")
        return self.calls.requestRandomWords(terms)

    def request(self, **terms):
        self.send(self.as_consumer(self.asking(**terms)))

    def as_consumer(self, call):
        return self.consumer.functions.act(self._encoded(call))

    def in_callback(self, call):
        self.do("actInCallback", self._encoded(call) if call else b"")

    def hand_over(self):
        """The consumer becomes the subscription's owner."""
        self.send(self.calls.requestSubscriptionOwnerTransfer(self.account, self.consumer.address))
        self.send(self.as_consumer(self.calls.acceptSubscriptionOwnerTransfer(self.account)))

    def _encoded(self, call):
        return self.service.encode_abi(call.abi_element_identifier, call.args)


class DirectWorld(World):
    """The consumer is built on Chainlink's base for direct funding, and `OWNER` owns it."""

    def __init__(self, stand):
        super().__init__(stand)
        self.wrapper = stand.at(stand.wrapper.address, built()["IFairbitWrapper"].abi).functions
        stand.send(self.wrapper.setCover(self.consumer.address, COVER))
        self.account = self.wrapper.subscriptionOf(self.consumer.address).call()

    def deploy(self):
        artifact = built()["DirectConsumer"]
        return self.stand.deploy(artifact, self.stand.wrapper.address, value=100 * ETHER)

    def request(self, gas=GAS):
        self.do("request", gas, 2, b"")

    def price(self):
        """At a base fee of 0, which `hold_the_base_fee` gives to a transaction."""
        return self.wrapper.estimateRequestPriceNative(GAS, 2, 0).call(
            {"from": self.consumer.address}
        )

    def see(self, *values):
        super().see(*("wrapper" if v == self.stand.wrapper.address else v for v in values))

"""A coordinator on a generator, and the steps that tests take with it."""

from dataclasses import astuple
from functools import reduce
from operator import xor

from eth_utils import keccak

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.rates import choose_rates
from fairbit.chain.fees import Tariff
from tests.contracts.callees import ACCEPTS, callbacks
from tests.contracts.evm import ETHER, ZERO_ADDRESS
from tests.contracts.scenario import MIN_REVEAL, Scenario

GWEI = 10**9
BASE_FEE = 19 * GWEI
TARIFF = Tariff(BASE_FEE, GWEI)
BLOCK_SECONDS = 12
REGISTRATION = 60
CALLBACK_GAS = 100_000
RATES = choose_rates(TARIFF, REGISTRATION + MIN_REVEAL, None, 0)


class Frontage:
    """What consumers do with `coordinator`, which may be a panel."""

    name = "panel"
    """What its refusals begin with."""

    def consumer(self, code=ACCEPTS):
        address = self.evm.new_account()
        self.evm.set_code(address, code)
        return address

    def request(
        self, consumer=None, words=1, cover=0, gas=CALLBACK_GAS, confirmations=3, owner=None
    ):
        """A native request that sends exactly its quote."""
        consumer = consumer or self.consumer()
        quote = self.price_of(words, cover, gas, confirmations)
        return self.coordinator.requestRandomness(
            words, cover, gas, confirmations, owner or consumer, sender=consumer, value=quote
        )

    def price_of(self, words, cover, gas, _confirmations):
        return self.coordinator.quote(words, cover, gas)

    def subscribe(self, owner, *consumers, funds=ETHER):
        id = self.coordinator.createSubscription(sender=owner)
        self.coordinator.fundSubscriptionWithNative(id, sender=owner, value=funds)
        for consumer in consumers:
            self.coordinator.addConsumer(id, consumer, sender=owner)
        return id

    def request_words(
        self, subscription, consumer, words=1, gas=CALLBACK_GAS, confirmations=3, extra=b""
    ):
        request = (bytes(32), subscription, confirmations, gas, words, extra)
        return self.coordinator.requestRandomWords(request, sender=consumer)

    def logged(self, name):
        return [args for each, args in self.coordinator.events() if each == name]

    def free(self, account):
        return self.coordinator.getAccount(account_number(account))[0]

    def round_of(self, id):
        return self.coordinator.getRequest(id).round


class Service(Frontage):
    name = "coordinator"

    def __init__(self, generator, witness=None):
        self.evm = evm = generator.evm
        self.generator = generator
        self.witness = witness
        self.coordinator = evm.deploy(
            load_artifact("coordinator"),
            generator.address,
            witness or ZERO_ADDRESS,
            BLOCK_SECONDS * 1000,
            REGISTRATION,
            astuple(RATES),
        )
        self.courier = evm.new_account()
        evm.base_fee = BASE_FEE

    def price_of(self, words, cover, gas, confirmations):
        return self.coordinator.quote(words, cover, gas, self.evm.base_fee, confirmations)

    def attempt(self, round):
        """The generator request that now plays the round."""
        return Scenario.adopt(self.generator, self.coordinator.getRound(round).generatorId)

    def play(self, round, revealed=2, withheld=0, witnessed=True):
        """Runs the round past its deadline, and returns the XOR of the secrets revealed."""
        attempt = self.attempt(round)
        secrets = [
            int.from_bytes(keccak(text=f"{attempt.id} {n}")) for n in range(revealed + withheld)
        ]
        seats = [
            attempt.join(secret, self.witness if witnessed and n == 0 else None)
            for n, secret in enumerate(secrets)
        ]
        attempt.close_registration()
        attempt.reveal(*seats[:revealed])
        attempt.pass_deadline()
        return reduce(xor, secrets[:revealed], 0)

    def fail(self, round, withheld=0):
        self.play(round, revealed=0, withheld=withheld)

    def void(self, round, withheld=0):
        return self.play(round, withheld=withheld, witnessed=False)

    def deliver(self, round, up_to=256, gas=None):
        """Returns the callbacks that were made."""
        self.coordinator.deliver(round, up_to, self.courier, gas=gas)
        return callbacks(self.evm)

    def first_id(self, round):
        return 1000 * round + 1

    def consumers_money(self):
        return self.evm.balance(self.coordinator.address)


def account_number(account):
    """Of an owner's address, or of a subscription's id."""
    return int(account, 16) if isinstance(account, str) else account

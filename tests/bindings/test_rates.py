"""The coordinator's gas figures, held against receipts."""

import pytest
from eth_utils import keccak

from fairbit.bindings.coordinator import CoordinatorContract
from fairbit.bindings.generator import GeneratorContract
from fairbit.bindings.service import WrapperContract
from fairbit.chain.fees import FRESH_SLOT, Tariff
from fairbit.chain.rpc import Chain
from fairbit.protocol import commitment
from tests.rigs.testnet import ETHER, Testnet

WINDOW = 10_000
CALLBACK_GAS = 20_000
TARIFF = Tariff(0, 1)
BURNS_ITS_GAS = "0xfe"
# Chainlink's sample consumers fill this many slots after their request.
CONSUMERS_SLOTS = 3


def address(number):
    return "0x" + keccak(number)[:20].hex()


class Bench:
    """Sends from any address. Each request has its own consumer, so nothing is warm."""

    def __init__(self, net):
        self.net = net.deploy(registration=WINDOW, reveal=WINDOW)
        self.chain = Chain.connect(net.url)
        self.coordinator = CoordinatorContract(self.chain, net.deployment.coordinator)
        self.generator = GeneratorContract(self.chain, net.deployment.generator)
        self.wrapper = WrapperContract(self.chain, net.deployment.wrapper)
        self.rates = self.coordinator.rates
        self._accounts = 0
        self.courier = self.account()
        net.mine_by_hand()

    def account(self):
        self._accounts += 1
        self.net.rpc("anvil_setBalance", address(self._accounts), hex(10**6 * ETHER))
        return address(self._accounts)

    def message(self, sender, call):
        data = "0x" + call.data.hex()
        return {"from": sender, "to": call.to, "data": data, "value": hex(call.value)}

    def estimate(self, sender, call):
        return int(self.net.rpc("eth_estimateGas", self.message(sender, call)), 16)

    def send(self, *calls, gas=600_000):
        """Mines `(sender, call)` pairs in one block, and returns the gas that the last used."""
        messages = [self.message(*each) | {"gas": hex(gas)} for each in calls]
        hashes = [self.net.rpc("eth_sendTransaction", message) for message in messages]
        self.net.mine()
        receipts = self.net.rpc("eth_getBlockReceipts", "latest")
        assert [(r["transactionHash"], r["status"]) for r in receipts] == [
            (hash, "0x1") for hash in hashes
        ]
        return int(receipts[-1]["gasUsed"], 16)

    def request(self, words=1, confirmations=3):
        call = self.coordinator.prepare(
            "requestRandomness", words, 0, CALLBACK_GAS, confirmations, value=ETHER
        )
        consumer = self.account()
        self.net.rpc("anvil_setCode", consumer, BURNS_ITS_GAS)
        return consumer, call

    def skip(self):
        self.net.mine(at=self.net.now() + WINDOW + 1)

    def play(self, round, withheld):
        id, generator = self.coordinator.round(round).generator_id, self.generator
        deposit = 2 * 256 * self.coordinator.round(round).unit
        seats = [self.account() for _ in range(1 + withheld)]
        for seat in seats:
            sealed = commitment(1, bytes(32), seat, id, generator.address, self.chain.id)
            self.send((seat, generator.prepare("register", id, sealed, value=deposit)))
        self.skip()
        self.send((seats[0], generator.prepare("reveal", id, 1, bytes(32))))
        self.skip()

    def deliver(self, round, most_gas):
        """Sends just the gas that the bindings allow. Returns what was used, and what was paid."""
        round_ = self.coordinator.round(round)
        recipient = self.account()
        before = self.net.balance(recipient)
        call, work = self.coordinator.next_delivery(
            round_, self.coordinator.entries(round_), recipient, TARIFF, most_gas
        )
        used = self.send((self.courier, call), gas=TARIFF.gas(work))
        bounty = self.net.balance(recipient) - before
        return used, bounty // self.rates.bounty_rate(round_.price, 0)


@pytest.fixture
def bench(tmp_path):
    flags = ("--auto-impersonate", "--base-fee", 0, "--gas-limit", 10**9, "--order", "fifo")
    with Testnet(tmp_path, *flags) as net:
        yield Bench(net)


def test_an_estimate_made_while_a_round_was_open_still_works_once_it_has_closed(bench):
    dearest = bench.send(bench.request())  # every slot is fresh
    opening = bench.rates.opening_gas
    assert dearest - 21_000 - 4 * FRESH_SLOT.storage_gas <= opening  # less its account and route

    wrapped = bench.wrapper.prepare(
        "requestRandomWordsInNative", CALLBACK_GAS, 3, 1, b"", value=ETHER
    )
    for request in (bench.request(), (bench.account(), wrapped)):
        rounds = bench.coordinator.read("roundCount")
        estimate = bench.estimate(*request)
        bench.skip()
        used = bench.send(request, gas=estimate)
        assert bench.coordinator.read("roundCount") == rounds + 1
        assert used + CONSUMERS_SLOTS * FRESH_SLOT.storage_gas <= estimate <= 1.5 * used


@pytest.mark.parametrize(("size", "words"), [(1, 1), (1, 500), (16, 1)])
def test_the_bounty_pays_for_the_gas_of_a_delivery(bench, size, words):
    bench.send(*(bench.request(words) for _ in range(size)))
    bench.play(1, withheld=0)
    used, paid = bench.deliver(1, 2**24)
    assert bench.coordinator.round(1).waiting == 0
    assert used <= paid <= 1.5 * used


def test_the_dearest_deliveries_fit_the_gas_that_is_sent(bench):
    """Every request was renewed, is paid damages and burns its gas, and the round is long."""
    size = 238  # the longest search for a round's last entry
    requests = [bench.request(500 if n == 1 else 1) for n in range(size)]
    bench.send(*requests)
    bench.skip()
    renewals = [bench.coordinator.prepare("renew", 1001 + n) for n in range(size)]
    bench.send(*zip((owner for owner, _ in requests), renewals, strict=True))
    bench.play(2, withheld=1)

    delivered = []
    for most_gas in (0, 0, 2**24, 2**24):
        bench.deliver(2, most_gas)
        delivered.append(bench.coordinator.round(2).delivered)
    assert delivered[:2] == [1, 2]
    assert delivered[-1] == size

"""Each story is played on the real coordinator and on the mock, and must go the same way.

A consumer on the kit must get through them on a panel too.
"""

import pytest
from web3.exceptions import ContractCustomError

from fairbit.protocol.words import request_words
from tests.rigs.testnet import ETHER
from tests.solidity.stand import CHEAT, OUTPUT, OWNER, PLAYER, STRANGER, built, events

# Too large to share, and a multiple of 256: the real coordinator then gives it a round of its own,
# as the mock does, and pays exactly this in damages.
COVER = 256 * ETHER
GAS = 600_000
SUCCESS, PENALTY, FAILURE = 1, 2, 3
LISTEN, REVERT, BURN_GAS, REQUEST_AGAIN, RETRY = range(5)
NOBODY = "0x" + "00" * 20
PRICED = {"payment", "amount"}


class World:
    """A consumer and its coordinator, with a record of all that can be seen of them but prices."""

    id, next_id = 1001, 2001
    status_after_renewal = SUCCESS

    def __init__(self, stand, address):
        self.stand = stand
        self.native = stand.at(address, built()["IFairbitNative"].abi)
        self.calls = self.native.functions
        self.consumer = stand.deploy(built()["NativeConsumer"], address, value=100 * ETHER)
        self.account = int(self.consumer.address, 16)
        self.record = []
        self.heard = []

    def request(self, words=2, gas=GAS, owner=None):
        self.do("request", words, COVER, gas, owner or self.consumer.address)

    def do(self, function, *args, value=0):
        self.note(self.stand.send(self.consumer.functions[function](*args), value=value))

    def note(self, receipt):
        self.heard += [tuple(e.values()) for e in events(self.consumer, "Heard", receipt)]
        for name in (entry["name"] for entry in self.native.abi if entry["type"] == "event"):
            for event in events(self.native, name, receipt):
                self.record.append((name, {k: v for k, v in event.items() if k not in PRICED}))
        self.record.append(self.calls.getRequest(self.id).call())
        self.record.append(self.calls.damagesOf(self.id).call())
        self.record.append(self.calls.getAccount(self.account).call()[1:])

    def refused(self, call, sender=OWNER):
        reason = self.stand.refusal(call, self.consumer.abi + self.native.abi, sender)
        self.record.append(reason)
        return reason

    def credit(self):
        return self.calls.getAccount(self.account).call()[0]


class Real(World):
    def __init__(self, stand):
        super().__init__(stand, stand.coordinator.address)

    def succeed(self, id=None):
        self.note(self.stand.answer(id or self.id))

    def penalize(self):
        self.note(self.stand.answer(self.id, withholds=[CHEAT]))

    def fail(self, withheld=False):
        self.stand.play(self.id, reveals=(), withholds=[CHEAT] * withheld)
        return COVER * withheld

    def make_void(self):
        self.stand.play(self.id, reveals=[PLAYER])

    def carry_over(self):
        self.note(self.stand.send(self.stand.coordinator.functions.carryOver(1), STRANGER))


class Panel(Real):
    """A request fails here because both members withhold, which marks any later value."""

    id, next_id = 1, 2
    status_after_renewal = PENALTY

    def fail(self, withheld=True):
        panel = self.stand.panel
        panel.withhold(0, 1)
        panel.deliver()
        panel.seat()
        return 2 * COVER

    def carry_over(self):
        self.note(self.stand.send(self.stand.coordinator.functions.requeue(self.id), STRANGER))


class Mock(World):
    def __init__(self, stand):
        mock = stand.deploy(built()["MockFairbitCoordinator"], sender=STRANGER)
        super().__init__(stand, mock.address)
        self.controls = mock.functions

    def succeed(self, id=None):
        self.note(self.stand.send(self.controls.succeed(id or self.id, OUTPUT)))

    def penalize(self):
        self.note(self.stand.send(self.controls.penalize(self.id, OUTPUT), value=COVER))

    def fail(self, withheld=False):
        self.stand.send(self.controls.fail(self.id), value=COVER * withheld)
        return COVER * withheld

    def make_void(self):
        self.stand.send(self.controls.makeVoid(self.id))

    def carry_over(self):
        self.note(self.stand.send(self.controls.carryRequestOver(self.id)))


def success(w):
    w.request()
    paid = 100 * ETHER - w.stand.net.balance(w.consumer.address)
    w.succeed()
    assert w.heard == [(w.id, SUCCESS, request_words(OUTPUT, w.id, 2), 0)]
    assert 0 < w.credit() < paid
    w.refused(w.calls.retry(w.id))
    w.refused(w.consumer.functions.cancel(w.id))
    w.refused(w.consumer.functions.renew(w.id))


def penalty(w):
    w.request()
    w.penalize()
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), COVER)]
    credit, before = w.credit(), w.stand.net.balance(PLAYER)
    assert w.refused(w.consumer.functions.collect(w.consumer.address)) == ("FailedToSendNative",)
    w.do("collect", PLAYER)
    assert w.stand.net.balance(PLAYER) - before == credit > COVER
    assert w.credit() == 0


def failure_then_cancel(w):
    w.request()
    damages = w.fail(withheld=True)
    w.refused(w.calls.getWords(w.id))
    w.refused(w.calls.cancel(w.id), STRANGER)
    w.do("cancel", w.id)
    assert w.heard == [(w.id, FAILURE, [], damages)]
    assert w.credit() + w.stand.net.balance(w.consumer.address) == 100 * ETHER + damages
    w.refused(w.consumer.functions.cancel(w.id))
    w.refused(w.consumer.functions.renew(w.id))


def failure_then_renewal(w):
    w.request()
    damages = w.fail(withheld=True)
    w.do("renew", w.id)
    w.succeed()
    assert w.heard == [(w.id, w.status_after_renewal, request_words(OUTPUT, w.id, 2), damages)]


def failure_carried_over(w):
    w.request()
    damages = w.fail(withheld=True)
    w.carry_over()
    w.succeed()
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), damages)]


def void_twice(w):
    w.request()
    w.make_void()
    w.refused(w.calls.getWords(w.id))
    w.do("renew", w.id, value=ETHER)
    w.make_void()
    w.do("cancel", w.id)
    assert w.heard == [(w.id, FAILURE, [], 0)]
    assert w.credit() + w.stand.net.balance(w.consumer.address) < 101 * ETHER


def failed_callback(w):
    w.request()
    w.do("adopt", BURN_GAS)
    w.penalize()
    w.do("adopt", REVERT)
    w.refused(w.calls.retry(w.id))
    w.do("adopt", LISTEN)
    w.note(w.stand.send(w.calls.retry(w.id), STRANGER))
    assert w.heard == [(w.id, PENALTY, request_words(OUTPUT, w.id, 2), COVER)]
    w.refused(w.calls.retry(w.id))


def failed_callback_of_a_cancel(w):
    w.request()
    w.do("adopt", REVERT)
    damages = w.fail()
    w.do("cancel", w.id)
    w.do("adopt", LISTEN)
    w.note(w.stand.send(w.calls.retry(w.id), STRANGER))
    assert w.heard == [(w.id, FAILURE, [], damages)]


def request_inside_a_callback(w):
    w.request()
    w.do("adopt", REQUEST_AGAIN)
    w.succeed()
    assert len(w.heard) == 1
    assert w.calls.getRequest(w.next_id).call().status == 0


def no_callback(w):
    w.request(words=500, gas=0, owner=PLAYER)
    w.succeed()
    assert w.heard == []
    assert w.calls.getWords(w.id).call() == request_words(OUTPUT, w.id, 500)
    assert w.calls.getAccount(int(PLAYER, 16)).call()[0] > w.credit() == 0


def refusals(w):
    w.stand.send(w.calls.requestRandomness(1, COVER, 0), PLAYER, 10 * ETHER)
    for call in (
        w.calls.requestRandomness(501, 0, 0),
        w.calls.requestRandomness(1, 2**88, 0),
        w.calls.requestRandomness(1, 0, 2_500_001),
        w.calls.requestRandomness(1, 0, 0, 201),
        w.calls.requestRandomness(1, 0, 0, 3, NOBODY),
        w.calls.quote(501, 0, 0, 0),
        w.consumer.functions.requestUnpaid(w.consumer.address),
        w.consumer.functions.requestUnpaid(PLAYER),
        w.consumer.functions.collect(NOBODY),
        w.calls.getRequest(7),
        w.calls.getWords(w.id),
        w.calls.withdraw(int(PLAYER, 16), 1, OWNER),
        w.calls.withdraw(int(OWNER, 16), 1, OWNER),
    ):
        w.refused(call)
    w.refused(w.calls.cancel(w.id), PLAYER)
    forged = w.consumer.functions.fulfillRandomness(w.id, SUCCESS, [1], 0)
    assert w.refused(forged) == ("NotTheCoordinator", OWNER)


STORIES = [
    success,
    penalty,
    failure_then_cancel,
    failure_then_renewal,
    failure_carried_over,
    void_twice,
    failed_callback,
    failed_callback_of_a_cancel,
    request_inside_a_callback,
    no_callback,
    refusals,
]


@pytest.mark.parametrize("stand", ["panel"], indirect=True)
@pytest.mark.parametrize("story", [story for story in STORIES if story is not void_twice])
def test_the_kit_works_on_a_panel(stand, story):
    """Each story makes its own assertions. A panel has no void rounds."""
    story(Panel(stand))


@pytest.mark.parametrize("story", STORIES)
def test_the_mock_behaves_as_the_coordinator_does(stand, story):
    # Both worlds start from the same state, so that the consumer has the same address.
    records = []
    for kind in (Real, Mock):
        snapshot = stand.net.rpc("evm_snapshot")
        world = kind(stand)
        story(world)
        records.append(world.record)
        stand.net.rpc("evm_revert", snapshot)
    assert records[0] == records[1]


@pytest.mark.parametrize("kind", [Real, Mock])
def test_a_callback_cannot_retry_another(stand, kind):
    w = kind(stand)
    w.request()
    w.do("adopt", REVERT)
    w.succeed()
    w.request()
    w.do("adopt", RETRY)
    w.succeed(w.next_id)
    assert w.heard == []


def test_the_mock_refuses_an_outcome_that_could_not_happen(stand):
    w = Mock(stand)
    w.request()
    assert w.refused(w.controls.penalize(w.id, 1)) == "mock: send the damages"
    too_little = stand.refusal(w.controls.penalize(w.id, 1), value=COVER - 1)
    assert too_little == "mock: damages are at least the cover"
    assert w.refused(w.controls.succeedWithWords(w.id, [1])) == "mock: wrong number of words"
    assert w.refused(w.controls.carryRequestOver(w.id)) == "coordinator: nothing to carry over"
    w.note(stand.send(w.controls.succeedWithWords(w.id, [4, 2])))
    assert w.heard == [(w.id, SUCCESS, [4, 2], 0)]
    assert w.refused(w.controls.succeed(w.id, 1)) == "mock: request is not pending"


def test_the_base_refuses_a_coordinator_with_no_code(stand):
    artifact = built()["NativeConsumer"]
    factory = stand.web3.eth.contract(abi=artifact.abi, bytecode=artifact.init_code)
    selector = stand.web3.keccak(text="NoCoordinator(address)")[:4].hex()
    with pytest.raises(ContractCustomError, match=selector):
        factory.constructor(STRANGER).estimate_gas({"from": OWNER})

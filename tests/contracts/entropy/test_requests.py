"""Consumers that know only Pyth's package, on a coordinator and on a panel."""

import pytest
from eth_utils import to_checksum_address

from fairbit.protocol.panel.terms import HEAVY_GAS
from fairbit.protocol.words import request_words
from tests.contracts.callees import ACCEPTS
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused, refused_with, selector
from tests.rigs.entropy import combined

DEFAULT_GAS = 450_000
NOTHING, MINE = bytes(32), b"\x07" * 32
PROVIDER = to_checksum_address("0x" + "5e" * 20)
CALLBACK = selector("_entropyCallback(uint64,address,bytes32)")


def answer(service, id, round=1):
    """Returns the service's word."""
    (word,) = request_words(service.play(round), id, 1)
    service.deliver(round)
    return word


def gas_given(call):
    """To the first of Pyth's callbacks under `call`."""
    if bytes(call.msg.data[:4]) == CALLBACK and int.from_bytes(call.msg.to) != 4:
        return call.msg.gas
    return next(filter(None, map(gas_given, call.children)), None)


def test_a_consumer_gets_its_number_and_pyths_events(evm, service, pyth, flipper):
    id = flipper.flip(value=pyth.getFeeV2())
    names = {"provider": pyth.address, "caller": flipper.address, "sequenceNumber": id}
    names |= {"userContribution": NOTHING, "extraArgs": b""}
    assert pyth.events() == [("Requested", names | {"gasLimit": DEFAULT_GAS})]
    assert to_checksum_address(evm.last_call.get_log_entries()[-1][0]) == pyth.address
    assert id == service.first_id(1)
    assert service.coordinator.getRequest(id).callbackGasLimit <= HEAVY_GAS
    waiting = pyth.getRequestV2(pyth.getDefaultProvider(), id)
    assert waiting == (pyth.address, id, 0, NOTHING, 0, flipper.address, False, 1, 45)
    assert pyth.getRequestV2(PROVIDER, id).sequenceNumber == 0

    word = answer(service, id)
    ((name, revealed),) = pyth.events()
    assert gas_given(evm.last_call) == DEFAULT_GAS
    assert 20_000 < revealed.pop("callbackGasUsed") < 30_000
    names |= {"randomNumber": combined(word), "providerContribution": word.to_bytes(32)}
    assert (name, revealed) == (
        "Revealed",
        names | {"callbackFailed": False, "callbackReturnValue": b""},
    )
    assert flipper.numberOf(id) == combined(word)
    assert pyth.getRequestV2(pyth.address, id).sequenceNumber == 0
    assert evm.balance(pyth.address) == 0


def test_the_older_calls_keep_their_provider_and_their_events(service, pyth, raffle):
    id = raffle.enter(MINE, value=raffle.fee())
    (old, asked), (new, _) = pyth.events()
    assert (old, new) == ("RequestedWithCallback", "Requested")
    assert (asked["provider"], asked["userRandomNumber"]) == (raffle.PROVIDER(), MINE)

    word = answer(service, id)
    (old, told), (new, _) = pyth.events()
    assert (old, new) == ("RevealedWithCallback", "Revealed")
    assert told["request"] == asked["request"]
    assert told["request"][:2] == (raffle.PROVIDER(), id)
    assert raffle.numberOf(id) == told["randomNumber"] == combined(word, MINE)


@pytest.mark.parametrize(
    ("arguments", "gas", "contribution"),
    [
        ((19_000,), DEFAULT_GAS, NOTHING),
        ((PROVIDER, 600_001), 610_000, NOTHING),
        ((PROVIDER, MINE, 2_420_000), 2_420_000, MINE),
    ],
)
def test_each_form_gives_exactly_its_rounded_gas(evm, service, pyth, arguments, gas, contribution):
    consumer = service.consumer(ACCEPTS)
    fee = pyth.getFeeV2(PROVIDER, arguments[-1])
    assert fee == pyth.getFeeV2(arguments[-1]) == pyth.getFeeV2(gas)
    word = answer(service, pyth.requestV2(*arguments, sender=consumer, value=fee))
    ((_, revealed),) = pyth.events()
    assert gas_given(evm.last_call) == gas
    assert revealed["provider"] == (PROVIDER if len(arguments) > 1 else pyth.address)
    assert revealed["randomNumber"] == combined(word, contribution)


def test_a_callback_that_outgrows_its_gas_is_retried_once_with_more(service, adapter, pyth, minter):
    minter.configure(24, 0, False)
    id = minter.mint(PROVIDER, MINE, 0)
    word = answer(service, id)
    assert pyth.events() == []
    assert pyth.getRequestV2(PROVIDER, id).callbackStatus == 3
    service.coordinator.retry(id, gas=1_000_000)
    assert minter.traits(id, 0) == combined(word, MINE)
    with refused("wrapper: unknown request"):
        adapter.rawFulfillRandomWords(id, [7], sender=service.coordinator.address)


def test_a_callback_may_request_again(service, pyth, minter):
    minter.configure(1, 1, False)
    answer(service, minter.mint(pyth.address, NOTHING, 0))
    second = service.first_id(2)
    word = answer(service, second, 2)
    assert minter.traits(second, 0) == combined(word)


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_requests_that_share_a_slot_keep_their_own_terms(service, adapter, pyth, minter):
    consumer = service.consumer()
    moved = minter.mint(PROVIDER, MINE, 0)
    for _ in range(63):
        service.request(consumer, gas=0)
    sharer = minter.mint(pyth.address, NOTHING, 0)
    assert sharer == moved + 64
    output = service.play(1)
    service.deliver(1)
    assert [event.args["provider"] for event in pyth.events()] == [PROVIDER, pyth.address]
    for id, contribution in ((moved, MINE), (sharer, NOTHING)):
        assert minter.traits(id, 0) == combined(*request_words(output, id, 1), contribution)

    for _ in range(24):
        service.request(consumer, gas=0)
    assert minter.mint(pyth.address, NOTHING, 0) % 64 == sharer % 64
    with refused("wrapper: unknown request"):
        adapter.jobOf(sharer)


def test_what_is_not_served_is_refused_with_a_reason(evm, service, adapter, pyth, flipper):
    id = flipper.flip(value=flipper.fee())
    with refused("wrapper: not the coordinator"):
        adapter.rawFulfillRandomWords(id, [7])
    with refused_with("GasLimitTooBig(uint32,uint32)", 2**32 - 1, 2_500_000):
        pyth.requestV2(2**32 - 1, value=ETHER)
    with refused("entropy: no such function"):
        pyth.request(PROVIDER, MINE, True, value=ETHER)
    with refused("entropy: no such function"):
        evm.execute(pyth.address, b"", value=1)
    with refused("entropy: a view takes no value"):
        pyth.getFeeV2(PROVIDER, 0, value=1)
    for cut in (b"", bytes(32), b"\xff" * 64):
        with refused(""):
            evm.execute(pyth.address, selector("requestV2(address,uint32)") + cut, value=ETHER)
    assert pyth.getRequestV2(ZERO_ADDRESS, 0).requester == ZERO_ADDRESS

"""Consumers that know only Pyth's package, on a coordinator and on a panel."""

import pytest
from eth_utils import to_checksum_address

from fairbit.chain.fees import MAX_TRANSACTION_GAS
from fairbit.protocol.panel.terms import HEAVY_GAS
from fairbit.protocol.words import request_words
from tests.contracts.callees import ACCEPTS, BURNS_ITS_GAS, REVERTS_WITH_A_PAYLOAD
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused, refused_with, revert_reason, selector
from tests.rigs.entropy import built, combined

DEFAULT_GAS = 450_000
LARGEST_GAS = 15_710_000
# Pyth's `EntropyStatusConstants`.
NOT_STARTED, IN_PROGRESS, FAILED = 1, 2, 3
NOTHING, MINE = bytes(32), b"\x07" * 32
PROVIDER = to_checksum_address("0x" + "5e" * 20)
CALLBACK = selector("_entropyCallback(uint64,address,bytes32)")


def on(service):
    return pytest.mark.parametrize("either", [service], indirect=True)


def answer(service, id, round=1):
    """Returns the service's word."""
    (word,) = request_words(service.play(round), id, 1)
    service.deliver(round)
    return word


def logged(pyth):
    return [name for name, _ in pyth.events()]


def gas_given(call):
    """To the first of Pyth's callbacks under `call`."""
    if bytes(call.msg.data[:4]) == CALLBACK and int.from_bytes(call.msg.to) != 4:
        return call.msg.gas
    return next(filter(None, map(gas_given, call.children)), None)


def test_a_consumer_gets_its_number_and_pyths_events(evm, service, pyth, flipper):
    id = flipper.flip(value=pyth.getFeeV2())
    names = {"provider": pyth.address, "caller": flipper.address, "sequenceNumber": id}
    names |= {"userContribution": NOTHING, "extraArgs": b""}
    old_request = (pyth.address, id, 0, NOTHING, 0, flipper.address, False, True)
    old_names = {"userRandomNumber": NOTHING, "request": old_request}
    topics = {"provider": pyth.address, "requestor": flipper.address, "sequenceNumber": id}
    assert pyth.events() == [
        ("RequestedWithCallback", topics | old_names),
        ("Requested", names | {"gasLimit": DEFAULT_GAS}),
    ]
    assert to_checksum_address(evm.last_call.get_log_entries()[-1][0]) == pyth.address
    assert id == service.first_id(1)
    assert service.coordinator.getRequest(id).callbackGasLimit <= HEAVY_GAS
    waiting = pyth.getRequestV2(pyth.getDefaultProvider(), id)
    assert waiting == (pyth.address, id, 0, NOTHING, 0, flipper.address, False, NOT_STARTED, 45)
    assert pyth.getRequestV2(PROVIDER, id).sequenceNumber == 0

    word = answer(service, id)
    told, (name, revealed) = pyth.events()
    old_names |= {"providerRevelation": word.to_bytes(32), "randomNumber": combined(word)}
    assert told == ("RevealedWithCallback", old_names)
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
    ids=["default", "rounded", "large"],
)
def test_each_form_gives_exactly_its_rounded_gas(evm, service, pyth, arguments, gas, contribution):
    consumer = service.consumer(ACCEPTS)
    fee = pyth.getFeeV2(PROVIDER, arguments[-1])
    assert fee == pyth.getFeeV2(arguments[-1]) == pyth.getFeeV2(gas)
    word = answer(service, pyth.requestV2(*arguments, sender=consumer, value=fee))
    _, (_, revealed) = pyth.events()
    assert gas_given(evm.last_call) == gas
    assert revealed["provider"] == (PROVIDER if len(arguments) > 1 else pyth.address)
    assert revealed["randomNumber"] == combined(word, contribution)


def test_a_callback_that_outgrows_its_gas_is_retried_once_with_more(service, adapter, pyth, minter):
    minter.configure(24, 0, False)
    id = minter.mint(PROVIDER, MINE, 0)
    word = answer(service, id)
    # On the coordinator a failure must revert, and so it leaves no log.
    assert logged(pyth) == (["CallbackFailed", "Revealed"] if service.first_id(1) == 1 else [])
    assert pyth.getRequestV2(PROVIDER, id).callbackStatus == FAILED
    service.coordinator.retry(id, gas=1_000_000)
    assert logged(pyth) == ["RevealedWithCallback", "Revealed"]
    assert minter.traits(id, 0) == combined(word, MINE)
    with refused("wrapper: unknown request"):
        adapter.rawFulfillRandomWords(id, [7], sender=service.coordinator.address)


@on("panel")
def test_a_failure_is_logged_with_its_reason_as_pyth_logs_it(service, pyth, minter):
    minter.configure(1, 0, True)
    id = minter.mint(PROVIDER, MINE, 0)
    word = answer(service, id)
    (_, failed), (_, revealed) = pyth.events()
    reason = failed.pop("errorCode")
    assert revert_reason(reason).startswith("minting is")
    assert failed == {
        "provider": PROVIDER,
        "requestor": minter.address,
        "sequenceNumber": id,
        "userRandomNumber": MINE,
        "providerRevelation": word.to_bytes(32),
        "randomNumber": combined(word, MINE),
    }
    assert (revealed["callbackFailed"], revealed["callbackReturnValue"]) == (True, reason)
    assert revealed["randomNumber"] == combined(word, MINE)
    with refused("panel: callback failed"):
        service.coordinator.retry(id)
    assert pyth.getRequestV2(PROVIDER, id).callbackStatus == FAILED


@on("panel")
@pytest.mark.parametrize(
    ("code", "kept"), [(BURNS_ITS_GAS, 0), (REVERTS_WITH_A_PAYLOAD, 256)], ids=["burns", "payload"]
)
def test_a_failure_is_logged_whatever_the_consumer_does(service, pyth, code, kept):
    answer(service, pyth.requestV2(sender=service.consumer(code), value=pyth.getFeeV2()))
    (_, failed), (_, revealed) = pyth.events()
    assert failed["errorCode"] == revealed["callbackReturnValue"] == bytes(kept)


@on("panel")
def test_the_largest_callback_is_set_aside_and_then_made_in_one_transaction(evm, service, pyth):
    consumer = service.consumer()
    id = pyth.requestV2(LARGEST_GAS, sender=consumer, value=pyth.getFeeV2(LARGEST_GAS))
    (word,) = request_words(service.play(1), id, 1)
    panel = service._panel
    panel.deliver(gas=400_000)
    assert [log["requestId"] for log in service.logged("CallbackSetAside")] == [id]
    assert pyth.events() == []
    assert pyth.getRequestV2(pyth.address, id).callbackStatus == NOT_STARTED

    # What a transaction has left after its own cost, and that of its data.
    panel.contract.callBack(id, sender=panel.members[0], gas=MAX_TRANSACTION_GAS - 22_000)
    assert gas_given(evm.last_call) == LARGEST_GAS
    _, (_, revealed) = pyth.events()
    assert (revealed["randomNumber"], revealed["callbackFailed"]) == (combined(word), False)


@pytest.mark.parametrize(
    ("either", "block_gas", "largest"),
    [
        ("coordinator", 60_000_000, 2_420_000),
        ("panel", 60_000_000, LARGEST_GAS),
        ("panel", 8_000_000, 7_340_000),
        ("panel", 2_000_000, 2_420_000),
    ],
    indirect=["either"],
)
def test_one_step_over_the_largest_callback_gets_pyths_error(evm, pyth, block_gas, largest):
    evm.block.gas_limit = block_gas
    assert pyth.requestV2(largest, value=pyth.getFeeV2(largest)) != 0
    with refused_with("MaxGasLimitExceeded()"):
        pyth.getFeeV2(largest + 1)
    with refused_with("MaxGasLimitExceeded()"):
        pyth.requestV2(largest + 1, value=100 * ETHER)


def test_a_request_is_in_progress_during_its_callback(evm, service, pyth):
    watcher = evm.deploy(built()["Watcher"], pyth.address)
    id = watcher.watch(NOTHING, 0, value=ETHER)
    answer(service, id)
    assert watcher.statusOf(id) == IN_PROGRESS


@on("panel")
@pytest.mark.parametrize("fails_first", [False, True])
def test_a_callback_may_make_the_request_that_takes_its_own_slot(evm, service, pyth, fails_first):
    watcher, panel = evm.deploy(built()["Watcher"], pyth.address), service._panel
    first = watcher.watch(MINE, 1, value=ETHER)
    (word,) = request_words(panel.output(), first, 1)
    watcher.pause(fails_first)
    if fails_first:
        panel.deliver()
        watcher.pause(False)
        panel.fast_forward(head=63)
        panel.contract.retry(first)
    else:
        evm.time += 1
        consumer = service.consumer()
        for _ in range(63):
            service.request(consumer, gas=0)
        panel.deliver()
    second = first + 64

    asked, _, _, revealed = (args for _, args in pyth.events())
    assert (asked["sequenceNumber"], revealed["sequenceNumber"]) == (second, first)
    assert revealed["randomNumber"] == combined(word, MINE)
    assert watcher.statusOf(first) == IN_PROGRESS
    assert pyth.getRequestV2(pyth.address, first).sequenceNumber == 0
    assert pyth.getRequestV2(pyth.address, second).callbackStatus == NOT_STARTED
    if fails_first:
        (word,) = request_words(panel.output(), second, 1)
        panel.deliver()
        assert pyth.events()[-1].args["randomNumber"] == combined(word)


def test_a_callback_may_request_again(service, pyth, minter):
    minter.configure(1, 1, False)
    answer(service, minter.mint(pyth.address, NOTHING, 0))
    second = service.first_id(2)
    word = answer(service, second, 2)
    assert minter.traits(second, 0) == combined(word)


@on("coordinator")
def test_requests_that_share_a_slot_keep_their_own_terms(service, adapter, pyth, minter):
    consumer = service.consumer()
    moved = minter.mint(PROVIDER, MINE, 0)
    for _ in range(63):
        service.request(consumer, gas=0)
    sharer = minter.mint(pyth.address, NOTHING, 0)
    assert sharer == moved + 64
    output = service.play(1)
    service.deliver(1)
    providers = [args["provider"] for name, args in pyth.events() if name == "Revealed"]
    assert providers == [PROVIDER, pyth.address]
    for id, contribution in ((moved, MINE), (sharer, NOTHING)):
        assert minter.traits(id, 0) == combined(*request_words(output, id, 1), contribution)

    for _ in range(24):
        service.request(consumer, gas=0)
    assert minter.mint(pyth.address, NOTHING, 0) % 64 == sharer % 64
    with refused("wrapper: unknown request"):
        adapter.jobOf(sharer)


def test_what_is_not_served_is_refused_with_a_reason(evm, service, adapter, pyth, flipper):
    id = flipper.flip(value=flipper.fee())
    for callback in (adapter.rawFulfillRandomWords, adapter.relayRandomWords):
        with refused("wrapper: not the coordinator"):
            callback(id, [7])
    with refused_with("MaxGasLimitExceeded()"):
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

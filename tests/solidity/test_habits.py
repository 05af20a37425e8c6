"""What consumers written for Chainlink take for granted, on the coordinator and on a panel."""

import pytest
from eth_utils import keccak
from eth_utils.abi import function_abi_to_4byte_selector

from fairbit.chain.failures import Reverted
from fairbit.chain.rpc import Call, Chain
from tests.rigs.solidity import compile_solidity
from tests.rigs.testnet import ETHER
from tests.solidity.stand import CHEAT, OWNER, PLAYER, STRANGER, events

OLD_COORDINATOR, OLD_ID = "0x" + "11" * 20, 2**250 + 1
REQUESTED = keccak(
    text="RandomWordsRequested(bytes32,uint256,uint256,uint256,uint16,uint32,uint32,bytes,address)"
)

pytestmark = pytest.mark.parametrize("stand", ["coordinator", "panel"], indirect=True)


def habit(name):
    return compile_solidity("fairbit/tests/solidity/Habits.sol")[name]


def asked(consumer, receipt):
    return [event["id"] for event in events(consumer, "Asked", receipt)]


def heard(consumer, receipt):
    return [event["id"] for event in events(consumer, "Heard", receipt)]


def fees(receipt):
    return receipt.gasUsed * receipt.effectiveGasPrice


@pytest.fixture
def direct(stand):
    return stand.deploy(habit("KnowsByPayment"), stand.wrapper.address, value=ETHER)


@pytest.fixture
def moved(stand):
    """It was deployed for another coordinator, and its owner has followed the guide."""
    calls = stand.coordinator.functions
    consumer = stand.deploy(habit("FixedId"), OLD_COORDINATOR, OLD_ID)
    created = stand.send(calls.createSubscription())
    sub = int.from_bytes(created.logs[0].topics[1])
    stand.send(calls.addConsumer(sub, consumer.address))
    stand.send(calls.keepSubscriptionId(OLD_ID, consumer.address, sub))
    stand.send(consumer.functions.setCoordinator(stand.coordinator.address))
    stand.send(consumer.functions.topUp(), value=ETHER)
    return consumer


def test_a_consumer_that_knows_a_request_by_its_payment_is_answered_in_credit(stand, direct):
    first = asked(direct, stand.send(direct.functions.request(6)))
    assert heard(direct, stand.answer(first[0], withholds=[CHEAT])) == first
    stand.recover()
    later = asked(direct, stand.send(direct.functions.request(2)))
    paid = [direct.functions.paid(id).call() for id in later]
    assert paid[0] == paid[1] > 1 if stand.on_panel else paid == [1, 1]
    assert heard(direct, stand.answer(later[0])) == later


def test_the_first_log_is_the_request_and_the_second_has_its_id(stand, direct, moved):
    """On the coordinator, the first of each pair opens a round."""
    for consumer, call in (direct, direct.functions.request(1)), (moved, moved.functions.request()):
        receipts = [stand.send(call) for _ in range(2)]
        for receipt in receipts:
            (id,) = asked(consumer, receipt)
            first, second, *_ = receipt.logs
            assert (first.topics[0], first.data[:32]) == (REQUESTED, id.to_bytes(32))
            assert second.topics[1] == id.to_bytes(32)
        assert len(receipts[1].logs) == 2
        stand.answer(id)


def test_a_fulfilment_is_logged_straight_after_the_callbacks_own_log(stand, moved):
    def follows(receipt):
        (own,) = (n for n, log in enumerate(receipt.logs) if log.address == moved.address)
        return stand.coordinator.events.RandomWordsFulfilled().process_log(receipt.logs[own + 1])

    (first,) = asked(moved, stand.send(moved.functions.request()))
    assert follows(stand.answer(first)).args.requestId == first
    (second,) = asked(moved, stand.send(moved.functions.request()))
    stand.send(moved.functions.pause(True))
    stand.answer(second)
    stand.send(moved.functions.pause(False))
    assert follows(stand.send(stand.coordinator.functions.retry(second))).args.requestId == second


def test_a_deployed_consumer_moves_in_with_its_old_id(stand, moved):
    assert moved.functions.funds().call() == ETHER
    ids = asked(moved, stand.send(moved.functions.request()))
    assert heard(moved, stand.answer(ids[0])) == ids


@pytest.mark.parametrize(
    ("name", "canceller", "days"), [("OwnedSubscriber", OWNER, 0), ("Subscriber", STRANGER, 31)]
)
def test_a_contract_closes_its_subscription_after_a_failed_round(stand, name, canceller, days):
    consumer = stand.deploy(habit(name), stand.coordinator.address, value=ETHER)
    (id,) = asked(consumer, stand.send(consumer.functions.request()))
    stand.fail(id)
    closing = consumer.functions.close()
    assert stand.refusal(closing, stand.coordinator.abi) == ("PendingRequestExists",)
    stand.net.mine(at=stand.net.now() + days * 86400 + 1)
    stand.send(stand.coordinator.functions.cancel(id), canceller)
    before = stand.net.balance(OWNER)
    stand.send(closing, STRANGER)
    assert stand.net.balance(OWNER) - before >= ETHER


def test_a_player_pays_only_the_charge_and_on_a_panel_collects_nothing(stand):
    dice = stand.deploy(habit("PlayerPays"), stand.coordinator.address)
    before = stand.net.balance(PLAYER)
    roll = stand.send(dice.functions.request(), PLAYER, ETHER)
    assert stand.coordinator.functions.getAccount(int(PLAYER, 16)).call()[0] == 0
    (done,) = events(stand.coordinator, "RandomWordsFulfilled", stand.answer(*asked(dice, roll)))
    gas = fees(roll)
    if not stand.on_panel:
        gas += fees(stand.send(stand.coordinator.functions.withdrawCredit(), PLAYER))
    assert before - stand.net.balance(PLAYER) == done["payment"] + gas


def test_each_call_that_only_vrf_v2_has_is_told_so(stand):
    chain = Chain.connect(stand.net.url)
    told = "VRF V2 call, use VRF 2.5"
    by_service = "panel: .* Use VRF 2.5, not VRF V2" if stand.on_panel else f"coordinator: {told}"
    for contract, reason, interfaces in (
        (stand.coordinator, by_service, ["VRFCoordinatorV2Interface"]),
        (stand.wrapper, f"wrapper: {told}", ["VRFCoordinatorV2Interface", "VRFV2WrapperInterface"]),
    ):
        for item in (item for each in interfaces for item in habit(each).abi):
            if item["name"] not in ("createSubscription", "lastRequestId"):  # 2.5 has these too
                with pytest.raises(Reverted, match=reason):
                    chain.call(Call(contract.address, function_abi_to_4byte_selector(item)))

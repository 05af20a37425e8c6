from dataclasses import replace
from functools import partial

from fairbit.bindings.coordinator import Rates, Round
from fairbit.bindings.service import RoundStatus
from fairbit.chain.bids import Bid
from fairbit.node.assembly import build_node
from fairbit.node.delivery import plan
from fairbit.node.policy import Policy
from fairbit.protocol.words import request_words
from fairbit.rehearsal import Rehearsal
from tests.node.views import ETHER, TARIFF, TERMS, view
from tests.rigs.listener import Listener


def deliveries(stage):
    """Each delivery's bounty, including those of 0 that a lost race would leave."""
    coordinator, head = stage.contracts.coordinator, stage.chain.block().number
    logs = stage.chain.logs(coordinator.address, [coordinator.topic("BountyPaid")], 0, head)
    return [event["amount"] for event in coordinator.events("BountyPaid", logs)]


def test_nodes_take_turns_and_each_round_is_delivered_once_at_a_profit():
    stage = Rehearsal(nodes=2)
    listener = Listener(stage.contracts, stage.users[0])
    for number in (1, 2):
        id = listener.request()
        stage.run_until(partial(listener.status, id))
        output = stage.client.result(number).output
        assert listener.word(id) == request_words(output, id, 1)[0]
        stage.next_block()

    assert len(deliveries(stage)) == 2
    # Each has registered, revealed and claimed twice, and delivered once.
    assert [stage.chain.nonce(node.address) for node in stage.nodes] == [7, 7]
    assert all(node.totals.earned > node.totals.gas_spent for node in stage.nodes)


def test_a_round_too_large_for_one_transaction_is_delivered_by_whoever_is_left():
    stage = Rehearsal(nodes=2)
    listener = Listener(stage.contracts, stage.users[0])
    burner = Listener(stage.contracts, stage.users[0])
    burner.burn()
    arguments = (1, 0, 2_500_000, 1)
    call = stage.contracts.coordinator.prepare("requestRandomness", *arguments, value=ETHER)
    call = burner.acting(call)
    for nonce in range(start := stage.chain.nonce(listener.wallet.address), start + 6):
        bid = Bid(10**9, 10**10)
        stage.embedded.broadcast(stage.users[0].sign(call, stage.chain.id, nonce, 600_000, bid)[1])
    last = listener.request()
    stage.run_until(lambda: stage.client.result(1).status)
    # This one has restarted, so it does not know its seat.
    stage.online = [build_node(stage.chain, stage.deployment, stage.embedded.keys[1], Policy())]

    stage.run_until(lambda: listener.status(last))

    assert last == 1007
    assert len(deliveries(stage)) > 1
    assert all(deliveries(stage))


def test_a_failed_round_is_carried_over_by_the_witness_alone():
    stage = Rehearsal(nodes=2, witnessed=True)
    witness, other = stage.nodes
    listener = Listener(stage.contracts, stage.users[0])
    stage.online = []
    id = listener.request()
    stage.run_until(lambda: stage.contracts.coordinator.round(1).status is RoundStatus.FAILURE)

    stage.online = [other]
    for _ in range(12):
        stage.next_block()
    assert stage.chain.nonce(other.address) == 0

    stage.online = [witness, other]
    stage.run_until(lambda: listener.status(id))
    assert listener.status(id) == RoundStatus.SUCCESS


def test_a_wrong_coordinator_does_not_stop_a_node_from_playing():
    stage = Rehearsal(nodes=1)
    mistaken = replace(stage.deployment, coordinator=stage.deployment.wrapper)
    stage.online = [build_node(stage.chain, mistaken, stage.embedded.keys[1], Policy(peers=1))]
    assert stage.client.wait(stage.client.request()).revealed == 1


def test_every_participant_has_a_turn_of_its_own_and_a_flood_cannot_delay_for_long():
    assert sorted(plan.turn(7, seat, 4, 0.5) for seat in (1, 2, 3, 4)) == [0, 1, 2, 3]
    assert plan.turn(7, None, 4, 0.0) == 4
    assert max(plan.turn(7, seat, 10_000, 0.999) for seat in range(1, 10_001)) < 8


def test_only_a_witness_delivers_at_a_loss_and_none_with_its_reserve():
    rates = Rates(TARIFF.tip, 1, 0, 0, 0, 0, 0, 0)
    round_ = Round(1, 1, 0, TARIFF.price // 2, 1, RoundStatus.SUCCESS, 1, 0, 1, False)
    cheap = replace(round_, price=round_.price - 1)

    def reason(round_, served=False, cost=1):
        return plan.reason_not_to_deliver(round_, rates, served, cost, view(), Policy())

    assert reason(round_) is None
    assert "bounty" in reason(cheap)
    assert reason(cheap, served=True) is None
    assert "reserve" in reason(round_, served=True, cost=101 * ETHER)


def test_a_round_is_carried_only_if_the_node_would_join_it():
    assert plan.reason_not_to_carry(TERMS, view(), Policy()) is None
    assert "fee" in plan.reason_not_to_carry(replace(TERMS, fee=1), view(), Policy())
    assert "max-deposit" in plan.reason_not_to_carry(TERMS, view(), Policy(max_deposit=1))

"""A member's work when nobody attacks it."""

from types import SimpleNamespace

import pytest

from fairbit.bindings.panel import Entry
from fairbit.bindings.panel_gas import whole_delivery_work
from fairbit.bindings.service import RoundStatus
from fairbit.chain.fees import largest_gas
from fairbit.node.panel import jobs, upkeep
from fairbit.node.panel.upkeep import usual_stake
from fairbit.node.sending.outbox import MOST_IN_A_ROW
from fairbit.protocol import request_words
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import FEW_WORDS, MAX_FIXED_PRICE_GAS, MAX_MEMBERS, MAX_ROUND
from tests.node.timeline import logged
from tests.node.views import TARIFF
from tests.rigs.council import BLOCK_TIME
from tests.rigs.testnet import ETHER


def nonces(council):
    return [council.net.nonce(account.address) for account in council.accounts]


@pytest.mark.parametrize("confirmations", [0, 3])
def test_members_deliver_in_turn_one_block_after_the_depth(convene, confirmations):
    council = convene(confirmations=confirmations)
    for _ in range(3):
        output = 0
        id = council.request()
        for member in range(3):
            output ^= int.from_bytes(council.openings(member, 1)[0].secret)
        requested = council.height()
        assert council.answered(id) is RoundStatus.SUCCESS
        assert council.height() - requested == confirmations + 1
        assert list(council.panel.read("getWords", id)) == request_words(output, id, 1)

    assert nonces(council) == [2, 2, 2]  # a join and a delivery
    assert [seat.stake for seat in council.state().seats] == [usual_stake(council.terms)] * 3


@pytest.mark.parametrize(("confirmations", "blocks"), [(3, [4, 8, 12]), (0, [1, 2, 3])])
def test_a_round_finishes_one_block_after_the_end_of_the_last_is_deep(
    convene, confirmations, blocks
):
    council = convene(confirmations=confirmations)
    first = council.request(3, cover=ETHER)
    requested = council.height()
    council.answered(first + 2)

    assert [e["block"] - requested for e in council.events("RandomWordsFulfilled")] == blocks


def test_under_steady_traffic_a_request_waits_four_to_seven_blocks(council):
    for _ in range(9):
        council.act()
        council.request()
    council.answered(9)

    asked, answered = (council.events(e) for e in ("RandomnessRequested", "RandomWordsFulfilled"))
    waits = [b["block"] - a["block"] for a, b in zip(asked, answered, strict=True)]
    assert waits == [4, 7, 6, 5, 4, 7, 6, 5, 4]


def test_a_long_round_takes_one_block_whatever_its_callbacks_declare(council):
    first = council.request(70, gas=400_000)
    council.run_until(lambda: council.state().head > first)
    assert council.state().head == first + 70


@pytest.mark.parametrize("members", [4, MAX_MEMBERS])
def test_the_deliveries_of_a_full_round_of_usual_callbacks_can_all_be_in_flight(members):
    usual = Entry(callback_gas=200_000, words=1, cover=1, price=1, index=0)
    each = [usual] * -(-MAX_ROUND // MOST_IN_A_ROW)
    work = whole_delivery_work(each, members, demanded=False)
    assert TARIFF.gas(work) <= largest_gas(SimpleNamespace(gas_limit=30_000_000))


def test_callbacks_that_will_be_set_aside_take_no_room_in_a_delivery(council):
    first = council.request(40, gas=2_500_000)
    before = sum(nonces(council))
    council.run_until(lambda: council.state().head > first)
    assert (council.state().head, sum(nonces(council))) == (first + 40, before + 1)


def test_a_member_that_does_not_play_a_round_delivers_it_only_within_an_allowance(
    convene, caplog, monkeypatch
):
    monkeypatch.setattr(jobs, "DAILY_CLEARING_GAS", 1_200_000)
    council = convene(honest=1, quorum=2)
    council.step()
    council.call(0, "leave")
    council.step(2)
    first = council.request(8, gas=400_000)
    council.step(3)
    for member in (1, 2):
        council.post(member, 8)
    council.step(16)

    assert first < council.state().head < first + 8
    assert len(logged(caplog, "allowance_spent")) == 1


def test_the_deliveries_of_a_long_round_are_sent_again_together(council):
    first = council.request(70, gas=400_000)
    council.step(3)
    council.act()
    council.time += 2 * BLOCK_TIME
    council.nodes[0].cycle()
    council.mine()
    assert council.state().head == first + 70


def test_another_member_delivers_when_the_one_in_turn_does_not(council, caplog):
    council.net.rpc("anvil_setBalance", council.accounts[0].address, "0x1")
    council.answered(council.request())
    assert nonces(council) == [1, 2, 1]
    assert [record["step"] for record in logged(caplog, "cannot_afford")] == ["answer"]


def test_with_no_bus_members_post_and_are_repaid(council):
    for member in range(3):
        council.start(member, bus=False)
    assert council.answered(council.request(2) + 1) is RoundStatus.SUCCESS

    assert sorted(event["member"] for event in council.events("Posted")) == [0, 1, 2]
    assert council.events("Demanded") == []


def test_members_that_the_bus_has_lost_post_and_lose_nothing(council):
    council.bus.cut_off = {0, 1}
    assert council.answered(council.request()) is RoundStatus.SUCCESS
    assert 1 in [event["member"] for event in council.events("Posted")]
    council.assert_no_loss(0, 1, 2)


def test_an_outage_costs_only_the_round_in_play_and_the_member_comes_back(council):
    absent = council.nodes.pop(2)
    absent.cycle()
    first, second = council.request(cover=ETHER), council.request(cover=ETHER)

    assert council.answered(first, seconds=100) is RoundStatus.PENALTY
    assert council.answered(second) is RoundStatus.SUCCESS
    council.nodes[2] = absent
    council.run_until(lambda: 2 in council.state().seated)

    council.assert_no_loss(0, 1)
    assert (absent.totals.forfeits, absent.totals.forfeited) == (1, council.terms.least_stake)
    assert council.answered(council.request()) is RoundStatus.SUCCESS


def test_a_member_that_has_forfeited_twice_in_a_day_stays_out(council):
    victim = council.nodes[2]
    for _ in range(2):
        council.run_until(lambda: 2 in council.state().seated)
        council.act()
        del council.nodes[2]
        council.answered(council.request(), seconds=200)
        council.nodes[2] = victim
    council.step(3)
    assert council.state().seats[2].seating is Seating.FORFEITED


def test_a_late_member_tops_its_stake_up(council):
    late = council.nodes.pop(2)
    for _ in range(2):
        id = council.request()
        council.run_until(lambda: council.state().demanded_at, seconds=60)
        council.mine(council.terms.window - 5 * BLOCK_TIME)
        council.nodes[2] = late
        assert council.answered(id) is RoundStatus.SUCCESS
        council.step(2)
        del council.nodes[2]

    seat = council.state().seats[2]
    assert (seat.late_rounds, seat.stake) == (2, usual_stake(council.terms))
    assert seat.burned > council.terms.late_fee


def test_a_chain_is_renewed_without_missing_a_request(council, monkeypatch):
    monkeypatch.setattr(upkeep, "RENEW_AT", upkeep.LINKS - 4)
    for _ in range(7):
        council.act()
        last = council.request()
    council.answered(last)

    assert {seat.epoch for seat in council.state().seats} == {2}
    assert all(council.disclosed[member, 2] for member in range(3))
    assert council.events("Posted") == []


def test_a_stopping_member_serves_what_is_queued_and_waits_until_its_leaving_is_deep(council):
    id = council.request()
    leaver = council.nodes[0]
    leaver.stopping = True
    council.run_until(lambda: leaver.finished)

    (answer,) = council.events("RandomWordsFulfilled")
    assert council.height() >= answer["block"] + council.terms.confirmations
    assert council.panel.request(id).status is RoundStatus.SUCCESS
    assert council.state().seats[0].seating is Seating.LEFT


def test_a_member_that_stays_exits_with_its_seat(council):
    node = council.start(0, panel_stay=True)
    node.stopping = True
    council.run_until(lambda: node.finished)
    assert 0 in council.state().seated


def test_a_member_that_left_by_hand_is_not_seated_again_until_it_restarts(council):
    council.step()
    council.call(0, "leave")
    council.step(3)
    assert 0 not in council.state().seated

    council.start(0)
    council.run_until(lambda: 0 in council.state().seated)


def test_a_standby_posts_for_a_member_that_is_down(council):
    del council.nodes[2]
    council.start(2, account="standby", bus=False)
    assert council.answered(council.request(cover=ETHER)) is RoundStatus.SUCCESS
    council.assert_no_loss(2)
    assert council.net.nonce(council.net.account("standby").address) == 1


def test_a_callback_that_was_set_aside_is_made(council):
    id = council.request(words=FEW_WORDS + 1, gas=100_000)
    council.run_until(lambda: council.panel.request(id).delivered)
    assert len(council.events("CallbackSetAside")) == 1


def test_a_callback_too_dear_for_a_node_holds_up_no_other_and_a_richer_one_makes_it(
    council, caplog
):
    council.call(council.client, "createOwnSubscription")
    council.mine()
    (subscription,) = council.panel.read("getActiveSubscriptionIds", 0, 0)
    largest = (subscription, 1, MAX_FIXED_PRICE_GAS, 3, ETHER)
    council.call(council.client, "requestAtFixedPrice", *largest, value=ETHER)
    council.mine()
    small = council.request(words=FEW_WORDS + 1, gas=100_000)
    for account in council.accounts:
        council.net.rpc("anvil_setBalance", account.address, hex(ETHER // 20))

    council.run_until(lambda: council.panel.request(small).delivered)
    assert council.panel.standing(1).set_aside
    assert "call_back" in [record["step"] for record in logged(caplog, "cannot_afford")]
    council.net.rpc("anvil_setBalance", council.accounts[0].address, hex(ETHER))
    council.run_until(lambda: not council.panel.standing(1).set_aside)


def test_a_member_with_another_seed_starts_a_chain_of_its_own(convene, caplog):
    council = convene(honest=2)
    council.start(2, seed=b"another")
    council.run_until(lambda: council.state().seats[2].epoch == 2)
    assert council.answered(council.request()) is RoundStatus.SUCCESS
    assert (len(logged(caplog, "new_seed")), logged(caplog, "wrong_seed")) == (1, [])


def test_a_member_is_told_when_a_queued_request_needs_its_old_seed(convene, caplog):
    council = convene(honest=2)
    council.request()
    council.start(2, seed=b"another")
    council.step(2)
    assert "restart with that seed" in logged(caplog, "wrong_seed")[0]["remedy"]


def test_a_member_that_holds_every_opening_and_cannot_deliver_posts_its_own(council):
    for node in council.nodes.values():
        node._duties[1]._jobs.for_round = lambda plan, view: ()
    council.request()
    council.run_until(lambda: not council.state().awaited)
    assert council.events("Demanded") == []


def test_on_an_idle_chain_members_cause_the_blocks(council):
    id = council.request()
    for _ in range(100):
        council.act()
        council.time += 4
        if int(council.net.rpc("txpool_status")["pending"], 16):
            council.mine(0)
        if council.panel.request(id).delivered:
            break
    assert council.panel.request(id).status is RoundStatus.SUCCESS
    assert council.events("Demanded") == []

"""Requests that fail, and the three ways on from there."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.words import request_words
from tests.contracts.callees import callbacks
from tests.contracts.evm import ETHER, refused
from tests.contracts.panel.rig import Panel


@pytest.fixture
def consumer(panel):
    return panel.consumer()


@pytest.fixture
def stranded(panel, consumer):
    """The id of a request whose waiting round lost members 0 and 1, who are back."""
    _, id = panel.queue_rounds(2, consumer=consumer)
    panel.withhold(0, 1)
    panel.deliver()
    panel.deliver()
    panel.join(0)
    panel.join(1)
    return id


def test_if_nobody_posts_the_fee_comes_back_with_the_damages(evm, panel, consumer):
    id = panel.request(consumer, cover=2 * ETHER)
    panel.withhold(0, 1, 2, 3)
    assert (panel.deliver(), panel.contract.unfinishedRequests(1, 1)) == ([], [id])
    panel.contract.cancel(id, sender=consumer)
    [told] = callbacks(evm)
    assert (told.status, told.words, told.damages) == (Status.FAILURE, [], 8 * ETHER)
    assert evm.profit(consumer) + panel.free(consumer) == 8 * ETHER
    assert panel.contract.unfinishedRequests(1, 1) == []
    for function in (panel.contract.cancel, panel.contract.renew, panel.contract.requeue):
        with refused("panel: already cancelled"):
            function(id, sender=consumer)


@pytest.mark.parametrize("function", ["requeue", "renew"])
def test_a_request_goes_back_once_under_its_own_id(panel, consumer, stranded, function):
    getattr(panel.contract, function)(stranded, sender=consumer)
    assert panel.logged("RequestRenewed") == [{"requestId": stranded, "round": 3}]
    for again in (panel.contract.requeue, panel.contract.renew, panel.contract.cancel):
        with refused("panel: request has not failed"):
            again(stranded, sender=consumer)
    with refused("panel: unknown request"):
        panel.contract.getRequest(3)
    assert (panel.contract.idsAt(1, 3), panel.standing(stranded).place) == ([1, 2, 2], 3)
    words = request_words(panel.output(), stranded, 1)
    assert [each[1:4] for each in panel.deliver()] == [(stranded, Status.SUCCESS, words)]
    assert panel.standing(stranded).status == Status.SUCCESS
    assert panel.contract.getAccount(int(consumer, 16))[1] == 0


def test_a_stranger_cannot_move_a_request_away_from_its_survivors(panel, consumer, stranded):
    panel.leave(3)
    with refused("panel: roster has changed"):
        panel.contract.requeue(stranded)
    for function in (panel.contract.renew, panel.contract.cancel):
        with refused("panel: not the owner"):
            function(stranded)
    panel.contract.renew(stranded, sender=consumer)
    assert panel.standing(stranded).roster == (0, 1, 2)


def test_a_requeue_keeps_the_price_and_a_renewal_takes_todays(evm, panel, consumer, stranded):
    old, free = panel.standing(stranded).entry.price, panel.free(consumer)
    evm.base_fee *= 3
    with evm.rolled_back():
        panel.contract.requeue(stranded)
        assert (panel.standing(stranded).entry.price, panel.free(consumer)) == (old, free)
    panel.contract.renew(stranded, sender=consumer)
    assert panel.standing(stranded).entry.price == panel.rates.price(evm.base_fee)


@pytest.mark.parametrize("function", ["requeue", "renew"])
def test_a_second_value_after_withholding_is_marked_as_a_penalty(evm, function):
    panel = Panel(evm, 2).seated()
    consumer = panel.consumer()
    id = panel.request(consumer, cover=2 * ETHER)
    panel.withhold(0, 1)
    panel.deliver()
    panel.seated()
    getattr(panel.contract, function)(id, sender=consumer)
    assert [(each.status, each.damages) for each in panel.deliver()] == [
        (Status.PENALTY, 4 * ETHER)
    ]


def test_a_member_is_repaid_for_clearing_and_requeuing_out_of_the_reserve(evm, panel, consumer):
    id = panel.request(consumer)
    panel.withhold(0, 1, 2, 3)
    with evm.rolled_back():
        assert int.from_bytes(panel.send(panel.delivery())) == 0
        panel.seated().contract.requeue(id)
        assert panel.earnings() == [0] * 4
    cleared = int.from_bytes(panel.send(panel.delivery(), panel.members[1]))
    with evm.rolled_back():
        free = panel.free(consumer)
        panel.contract.cancel(id, sender=consumer)
        assert panel.free(consumer) - free == panel.reserve().total - cleared
    panel.seated().act(2, "requeue", id)
    _, first, second, _ = panel.earnings()
    assert (first, min(first, second) > 0) == (cleared, True)
    free = panel.free(consumer)
    panel.deliver()
    [log] = panel.logged("RandomWordsFulfilled")
    assert panel.free(consumer) - free == panel.reserve().total - first - second - log["payment"]


def test_clearing_and_requeuing_leave_the_fee_and_half_of_the_callbacks_part(evm, panel, consumer):
    id, reserve = panel.request(consumer), panel.reserve()
    evm.base_fee *= 100
    for _ in range(2):
        panel.withhold(0, 1, 2, 3)
        panel.deliver(sender=panel.members[0])
        panel.seated().act(0, "requeue", id)
    assert panel.earnings() == [reserve.margin + reserve.callback // 2, 0, 0, 0]
    free = panel.free(consumer)
    panel.deliver()
    assert panel.logged("CallbackSetAside")[0]["payment"] == reserve.fee
    assert panel.act(0, "callBack", id) == reserve.callback // 2
    assert panel.free(consumer) == free


def test_a_renewed_request_has_a_whole_reserve_again(evm, panel, consumer):
    id = panel.request(consumer)
    panel.withhold(0, 1, 2, 3)
    panel.deliver(sender=panel.members[0])
    panel.seated().contract.renew(id, sender=consumer)
    free = panel.free(consumer)
    panel.deliver()
    [log] = panel.logged("RandomWordsFulfilled")
    assert panel.free(consumer) - free == panel.reserve().total - log["payment"]


@pytest.mark.parametrize("absent", [(0,), (0, 1, 2, 3)])
def test_damages_never_pay_a_fee_a_post_or_a_bounty(evm, panel, consumer, absent):
    """The gas price has risen so far that the reserve pays for little of the work."""
    id, reserve = panel.request(consumer, cover=9 * ETHER), panel.reserve(cover=9 * ETHER)
    free = panel.free(consumer)
    panel.withhold(*absent)
    evm.base_fee *= 1000
    panel.deliver(sender=panel.members[1])
    if panel.standing(id).has_failed:
        panel.seated().act(1, "requeue", id)
        panel.deliver(sender=panel.members[1])
    panel.act(1, "callBack", id)
    assert panel.free(consumer) - free == 9 * ETHER * len(absent)
    assert 0 <= reserve.total - sum(panel.earnings()) < 256 * 4**2  # the game's rounding

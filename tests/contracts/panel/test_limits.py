"""The edges of the queue, of a round and of a request."""

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.terms import MAX_COVER, MAX_LINKS, MAX_QUEUE, MAX_ROUND
from fairbit.protocol.words import request_words
from tests.contracts.evm import ETHER, refused, refused_stating, refused_with
from tests.contracts.panel.rig import COVER, Panel

RING = 4096


@pytest.mark.parametrize("before_the_end", [1, 2, 4])
def test_the_ring_wraps_around_within_a_round_and_between_rounds(panel, before_the_end):
    panel.fast_forward(offset=RING - before_the_end)
    ids = [panel.request(words=n, cover=COVER // 4) for n in range(1, 7)]
    assert [panel.round_of(id) for id in ids] == [1, 1, 1, 1, 5, 5]
    made = panel.deliver(3)
    panel.withhold(0)
    made += panel.deliver() + panel.deliver()
    assert [(each.id, len(each.words)) for each in made] == [(id, id) for id in ids]
    assert [each.damages for each in made] == [0, 0, 0, COVER // 4, 0, 0]


def test_a_full_queue_refuses_a_request_and_overwrites_nothing(panel):
    for member in range(4):
        panel.renew_chain(member, length=MAX_LINKS)
    ids = [panel.request(words=n) for n in (1, 2)]
    panel.fast_forward(length=MAX_QUEUE - 3)
    assert panel.request() == MAX_QUEUE
    with refused("panel: queue is full"):
        panel.request()
    made = panel.deliver(1)
    assert panel.request() == MAX_QUEUE + 1
    made += panel.deliver()
    assert [(each.id, len(each.words)) for each in made] == [(id, id) for id in ids]


def test_a_round_holds_256_requests_and_all_can_be_posted_and_forfeited(evm):
    # The cover leaves room for more, so only the count ends the round.
    panel = Panel(evm, 2, cover=511, quorum=1, links=MAX_ROUND + 1).seated()
    consumer = panel.consumer()
    for _ in range(MAX_ROUND + 1):
        panel.contract.requestRandomness(1, 0, 0, sender=consumer, value=ETHER)
    assert [panel.round_of(id) for id in (256, 257)] == [1, 257]
    last = int.from_bytes(panel.openings(1)[-1].secret)
    panel.post(0, end=MAX_ROUND)
    panel.withhold(0)
    assert panel.logged("Forfeited") == [{"member": 0, "damages": 1}]
    panel.deliver()
    assert [panel.standing(id).status for id in (255, 256)] == [Status.SUCCESS, Status.PENALTY]
    assert panel.contract.getWords(256) == request_words(last, 256, 1)
    assert (panel.now.head, panel.now.roster) == (257, (1,))


def test_a_request_may_be_at_every_limit_at_once(evm):
    panel = Panel(evm, 2, cover=MAX_COVER, confirmations=200).seated()
    evm.base_fee = 2**60
    id = panel.request(words=500, cover=MAX_COVER, gas=2_500_000, confirmations=200)
    assert panel.contract.getRequest(id)[3:6] == (500, 2_500_000, MAX_COVER)
    output = panel.output([1])
    panel.withhold(0)
    panel.deliver()
    assert panel.contract.damagesOf(id) == MAX_COVER
    assert panel.contract.getWords(id) == request_words(output, id, 500)


def test_a_request_past_a_limit_gets_chainlinks_error(panel):
    request = panel.contract.requestRandomness
    for function in (request, panel.contract.quote):
        with refused_with("NumWordsTooBig(uint32,uint32)", 501, 500):
            function(501, 0, 0)
        with refused_with("GasLimitTooBig(uint32,uint32)", 2_500_001, 2_500_000):
            function(1, 0, 2_500_001)
        with refused_stating("panel: cover too large, most wei", COVER):
            function(1, COVER + 1, 0)


@pytest.mark.parametrize(("depth", "most"), [(0, 3), (3, 3), (10, 10)])
def test_a_request_may_ask_for_three_confirmations_or_the_panels(evm, depth, most):
    panel = Panel(evm, 2, confirmations=depth).seated()
    assert [panel.request(confirmations=n) for n in (0, most)] == [1, 2]
    with refused_with("InvalidRequestConfirmations(uint16,uint16,uint16)", most + 1, 0, most):
        panel.request(confirmations=most + 1)

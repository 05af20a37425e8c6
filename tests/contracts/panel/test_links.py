"""Chains of commitments: what opens them, and how they are renewed and run out."""

import pytest

from fairbit.protocol.panel.links import Linker
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import MAX_LINKS, MIN_LINKS
from fairbit.protocol.words import request_words
from tests.contracts.evm import refused
from tests.contracts.panel.rig import Panel

CHAIN_HAS_ENDED = "panel: not taking requests until review(): a member's chain has ended"


@pytest.mark.parametrize("field", ["member", "panel", "chain_id"])
def test_a_link_opens_only_for_its_member_panel_and_chain(evm, field):
    panel = Panel(evm, 2)
    own = {"member": 0, "panel": panel.address, "chain_id": evm.block.chain_id}
    other = {"member": 1, "panel": panel.annex.address, "chain_id": own["chain_id"] + 1}
    link, openings = Linker(**own | {field: other[field]}).chain([b"s" * 32], bytes(24))
    panel.act(0, "join", 1, int.from_bytes(link), MIN_LINKS, value=panel.terms.least_stake)
    panel.join(1)
    panel.request()
    with refused("panel: wrong opening"):
        panel.send(panel.binding.post(0, 1, openings))


def test_a_spent_opening_does_not_answer_a_later_request(panel):
    panel.request()
    spent = panel.openings(0)
    panel.deliver()
    panel.request()
    with refused("panel: wrong opening"):
        panel.send(panel.binding.post(0, 2, spent))


@pytest.mark.parametrize("loss", ["leaving", "forfeiting"])
def test_a_spent_chain_never_comes_back(panel, loss):
    panel.request()
    spent = panel.openings(0)
    if loss == "leaving":
        panel.leave(0)
    else:
        panel.withhold(0)
    panel.deliver()
    for epoch in (0, 1, 3):
        with refused("panel: wrong epoch"):
            panel.join(0, epoch=epoch)
    panel.join(0)
    for epoch in (1, 2):
        with refused("panel: wrong epoch"):
            panel.renew_chain(0, epoch=epoch)
    panel.request()
    with refused("panel: wrong opening"):
        panel.send(panel.binding.post(0, 2, spent))


def test_renewing_misses_no_request_and_keeps_earnings(panel):
    panel.request()
    for _ in range(3):
        old = panel.openings(0)
        earnings = panel.seat(0).earnings
        panel.renew_chain(0)
        id = panel.request()
        assert (panel.openings(0), panel.seat(0).earnings) == (old, earnings)
        assert [each.id for each in panel.deliver()] == [id - 1]
        assert panel.openings(0) != old


def test_a_chain_that_a_queued_round_uses_is_not_overwritten(panel):
    id = panel.request()
    output = panel.output()
    panel.renew_chain(0)
    with refused("panel: both chains are in use"):
        panel.renew_chain(0)
    panel.leave(0)
    with refused("panel: both chains are in use"):
        panel.join(0)
    assert panel.deliver()[0].words == request_words(output, id, 1)


def test_a_chain_has_from_1024_to_a_million_links(panel):
    for length in (MIN_LINKS - 1, MAX_LINKS + 1):
        with refused("panel: bad chain length"):
            panel.renew_chain(0, length=length)
    panel.renew_chain(0, length=MAX_LINKS)
    assert panel.seat(0).spare_links(1) == MAX_LINKS


@pytest.fixture
def running_out(panel):
    """Member 0 has one link left."""
    for member in (1, 2, 3):
        panel.renew_chain(member, length=MAX_LINKS)
    panel.fast_forward(head=MIN_LINKS - 1)
    return panel


def test_a_member_is_never_asked_for_more_links_than_it_has(running_out):
    assert running_out.request() == MIN_LINKS
    with refused(CHAIN_HAS_ENDED):
        running_out.request()
    running_out.renew_chain(0)
    assert running_out.standing(running_out.request()).roster == (0, 1, 2, 3)


def test_a_review_drops_at_once_and_only_a_member_whose_chain_has_ended(running_out):
    panel, stake = running_out, running_out.seat(0).stake
    panel.contract.review()
    assert panel.now.seated == (0, 1, 2, 3)
    last = panel.request()
    panel.contract.review()
    assert (panel.seat(0).seating, panel.seat(0).stake) == (Seating.DROPPED, stake)
    later = panel.request()
    assert [panel.standing(id).roster for id in (last, later)] == [(0, 1, 2, 3), (1, 2, 3)]
    assert panel.deliver()[0].succeeded
    panel.join(0, 0)
    assert panel.now.seated == (0, 1, 2, 3)


def test_a_review_does_not_undo_a_forfeit(running_out):
    running_out.request()
    running_out.withhold(0)
    running_out.contract.review()
    assert running_out.seat(0).seating is Seating.FORFEITED

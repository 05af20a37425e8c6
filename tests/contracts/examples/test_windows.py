"""The reveal window that examples/README.md advises, against a default node's caps."""

import pytest

from fairbit.amounts import ceil_div
from fairbit.chain.fees import Tariff
from fairbit.node.policy import Policy
from fairbit.node.seats.risk import Budget
from tests.contracts.evm import ETHER
from tests.contracts.examples.venue import FEE, PERIOD
from tests.contracts.scenario import MIN_REVEAL
from tests.node.views import view

GWEI = 10**9


@pytest.mark.parametrize("pot", [ETHER, 21 * ETHER // 10])
def test_a_default_node_takes_a_full_pot_with_the_advised_window_only(venue, pot):
    node = Budget(view(tariff=Tariff(base_fee=GWEI, tip=0)), Policy())

    def refusal(reveal):
        lottery = venue.deploy("lottery", pot, 1, PERIOD, reveal=reveal, patience=86400)
        lottery.buy(value=pot)
        venue.close_inputs()
        terms = venue.request(lottery).terms
        return node.never_fits(terms) or node.does_not_fit_now(terms)

    assert refusal((ceil_div(2 * pot + FEE, 15_000_000 * GWEI) + 4) * 12) is None
    assert "censorship-cost" in refusal(MIN_REVEAL)

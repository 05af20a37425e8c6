"""Both lotteries, and through them the `seeds` and `payouts` of both languages."""

import pytest
from eth_utils.abi import get_abi_input_types, get_abi_output_types

from fairbit.protocol.sampling import weighted_choice
from tests.contracts.evm import ETHER, ZERO_ADDRESS, refused
from tests.contracts.examples.venue import (
    ABANDONED,
    DRAWN,
    FEE,
    PATIENCE,
    PERIOD,
    WAITING,
    artifact,
    first_seed,
)

PRICE = ETHER // 10 + 1
TICKETS = [3, 1, 6]
POT = 10 * PRICE


@pytest.fixture
def buyers(venue):
    return venue.accounts(len(TICKETS))


@pytest.fixture
def on_sale(venue, language, buyers):
    lottery = venue.deploy(language, PRICE, 12, PERIOD)
    for buyer, tickets in zip(buyers, TICKETS, strict=True):
        lottery.buy(sender=buyer, value=tickets * PRICE)
    return lottery


@pytest.fixture
def lottery(venue, on_sale):
    venue.close_inputs()
    return on_sale


def won_by(position, tickets=TICKETS):
    return first_seed(lambda seed: weighted_choice(seed, 0, tickets) == position)


def pay_out(venue, lottery, buyers):
    """Each buyer's profit, once everyone has taken all they can, twice."""
    for account in [*buyers, venue.payer] * 2:
        lottery.claim(account, sender=account)
    assert venue.holds(lottery) == 0
    return [venue.evm.profit(buyer) for buyer in buyers]


def test_both_languages_have_one_interface():
    def interface(name):
        return {
            (item["name"], *get_abi_input_types(item)): item["type"] == "function"
            and get_abi_output_types(item)
            for item in artifact(name).abi
            if "name" in item
        }

    assert interface("lottery") == interface("Lottery.sol")


def test_the_ticket_that_the_seed_picks_wins_the_pot(venue, lottery, buyers):
    for position, buyer in enumerate(buyers):
        with venue.evm.rolled_back():
            terms = venue.serve(lottery, seed=won_by(position)).terms

            assert (terms.bits, terms.fee, terms.cover, terms.burn) == (256, FEE, POT, POT + FEE)
            assert lottery.winner() == buyer
            assert pay_out(venue, lottery, buyers) == [
                POT * (each == position) - held * PRICE for each, held in enumerate(TICKETS)
            ]


def test_a_penalty_stands_and_every_ticket_shares_the_damages(venue, lottery, buyers):
    venue.serve(lottery, seed=won_by(1), withheld=2)

    with refused("seeds: not waiting"):
        venue.request(lottery)
    with refused("seeds: nothing to settle"):
        lottery.settle()
    assert pay_out(venue, lottery, buyers) == [3 * PRICE, POT + PRICE, 6 * PRICE]


def test_a_result_cannot_be_traded_for_a_refund_by_waiting(venue, lottery, buyers):
    attempt = venue.request(lottery)
    witness = attempt.join(won_by(0), venue.witness)
    attempt.close_registration()
    attempt.reveal(witness)
    venue.lose_patience()

    with refused("lottery: not settled"):
        lottery.claim(buyers[2], sender=buyers[2])
    lottery.settle()
    assert (lottery.decisions(1).state, lottery.winner()) == (DRAWN, buyers[0])


def test_an_attempt_in_progress_outlasts_patience(venue, lottery):
    venue.evm.time = lottery.decisions(1).closesAt + PATIENCE
    attempt = venue.request(lottery)
    witness = attempt.join(1, venue.witness)
    attempt.close_registration()

    with refused("generator: not final"):
        lottery.settle()
    with refused("seeds: not waiting"):
        venue.request(lottery)
    attempt.reveal(witness)
    lottery.settle()
    assert lottery.decisions(1).state == DRAWN


def test_failed_and_void_attempts_cost_the_pot_nothing_and_force_no_refund(venue, lottery, buyers):
    venue.spoil(lottery)
    assert lottery.owed(venue.payer) == FEE
    venue.spoil(lottery, revealed=[won_by(1)])

    assert lottery.owed(venue.payer) == FEE
    assert (lottery.decisions(1).state, lottery.winner()) == (WAITING, ZERO_ADDRESS)
    with refused("seeds: nothing to settle"):
        lottery.settle()
    venue.serve(lottery, seed=won_by(2))
    assert pay_out(venue, lottery, buyers) == [-3 * PRICE, -PRICE, 4 * PRICE]
    assert venue.evm.profit(venue.payer) == -3 * FEE


def test_a_witness_that_aborts_pays_more_than_the_pot_for_it(venue, lottery, buyers):
    attempt = venue.request(lottery)
    attempt.join(won_by(0), venue.witness)
    attempt.pass_deadline()
    lottery.settle()

    assert venue.evm.profit(venue.witness) == -2 * POT - FEE
    venue.serve(lottery, seed=won_by(1))
    assert pay_out(venue, lottery, buyers) == [0, POT, 0]


@pytest.mark.parametrize("attempts", [0, 1])
def test_without_the_witness_every_ticket_is_refunded(venue, lottery, buyers, attempts):
    for _ in range(attempts):
        venue.request(lottery).play(5, withheld=[6])
    venue.lose_patience()
    lottery.settle()

    assert lottery.decisions(1).state == ABANDONED
    with refused("seeds: not waiting"):
        venue.request(lottery)
    assert pay_out(venue, lottery, buyers) == [attempts * held * PRICE for held in TICKETS]


def test_no_attempt_can_put_off_the_refund(venue, lottery):
    venue.evm.time = lottery.decisions(1).closesAt + PATIENCE
    with refused("seeds: nothing to settle"):
        lottery.settle()
    venue.evm.time += 1
    with refused("seeds: too late"):
        venue.request(lottery)


def test_the_last_second_of_the_sale_is_before_the_first_of_the_draw(venue, on_sale):
    venue.evm.time = on_sale.decisions(1).closesAt
    on_sale.buy(value=PRICE)
    with refused("seeds: inputs still open"):
        venue.request(on_sale)
    venue.evm.time += 1
    with refused("lottery: sale closed"):
        on_sale.buy(value=PRICE)
    with refused("seeds: fee too low"):
        on_sale.draw(value=FEE - 1)
    assert venue.request(on_sale).terms.cover == POT + PRICE


def test_only_whole_tickets_within_the_cap_are_paid_for(venue, on_sale):
    for value in (0, PRICE + 1):
        with refused("lottery: not whole tickets"):
            on_sale.buy(value=value)
    with refused("lottery: too few tickets left"):
        on_sale.buy(value=3 * PRICE)
    with refused("seeds: not the generator"):
        venue.evm.execute(on_sale.address, b"", value=PRICE)
    on_sale.buy(value=2 * PRICE)
    assert on_sale.sold() == 12


def test_an_empty_lottery_is_not_drawn(venue, language):
    lottery = venue.deploy(language, PRICE, 12, PERIOD)
    venue.close_inputs()
    with refused("lottery: no tickets"):
        venue.request(lottery)


def test_a_winner_that_refuses_ether_or_reenters_harms_nobody(venue, on_sale, buyers, puppet):
    puppet.call(on_sale, "buy", value=PRICE)
    puppet.refuse_ether()
    venue.close_inputs()
    venue.serve(on_sale, seed=won_by(3, [*TICKETS, 1]), withheld=1)
    for buyer in buyers:
        on_sale.claim(buyer, sender=buyer)

    with refused("payouts: payment refused"):
        puppet.call(on_sale, "claim", puppet.address)
    with refused("payouts: recipient is zero"):
        puppet.call(on_sale, "claim", ZERO_ADDRESS)
    with venue.evm.rolled_back():
        puppet.call(on_sale, "withdraw", buyers[0])
        assert venue.evm.profit(buyers[0]) == POT + PRICE
    puppet.refuse_ether(False)
    puppet.reenter_when_paid(on_sale, "claim", puppet.address)
    puppet.call(on_sale, "claim", puppet.address)
    assert puppet.reentries() == [None]
    assert (venue.evm.profit(puppet.address), venue.holds(on_sale)) == (POT + PRICE, 0)


def test_settings_that_could_not_work_are_refused_at_deployment(venue, language):
    for reason, changes in [
        ("no generator", {"generator": venue.witness}),
        ("no witness", {"witness": ZERO_ADDRESS}),
        ("no fee", {"fee": 0}),
        ("worth too large", {"fee": 2**96 - POT}),
        ("fee too large", {"fee": 2**94}),
        ("window too short", {"registration": 35}),
        ("window too short", {"reveal": 83}),
        ("no time to retry", {"patience": 239}),
        ("patience too long", {"patience": 366 * 86400}),
    ]:
        with refused(f"seeds: {reason}"):
            venue.deploy(language, PRICE, 10, PERIOD, **changes)
    with refused("seeds: period not in 1 s..1 year"):
        venue.deploy(language, PRICE, 10, 0)
    with refused("lottery: nothing to sell"):
        venue.deploy(language, 0, 10, PERIOD)

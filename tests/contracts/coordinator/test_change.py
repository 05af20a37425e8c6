"""How much a native request must bring, and how the change comes back, on both services."""

import pytest

from tests.contracts.callees import ACCEPTS, REVERTS
from tests.contracts.evm import ETHER, event
from tests.contracts.service import CALLBACK_GAS, account_number

# Writes to its storage, which the gas that comes with a payment must not allow.
WRITES = bytes.fromhex("60015f55")


def roll(service, owner, value):
    """A consumer passes on its player's value, and has the change sent back."""
    terms = (1, 0, CALLBACK_GAS, 3, owner, True)
    return service.coordinator.requestRandomness(*terms, sender=service.consumer(), value=value)


def test_a_quote_is_little_more_than_an_eighth_over_the_reserve(evm, either):
    player, quote = evm.new_account(), either.coordinator.quote(1, 0, CALLBACK_GAS)
    roll(either, player, quote)
    reserve = quote - evm.profit(player)
    assert reserve * 9 // 8 <= quote <= reserve * 6 // 5


def test_change_goes_back_at_once_or_stays_as_credit(evm, either):
    with evm.rolled_back():
        either.coordinator.requestRandomness(1, 0, CALLBACK_GAS, value=ETHER)
        change = either.free(str(evm.env.eoa))
    for code, is_paid in ((b"", True), (ACCEPTS, True), (REVERTS, False), (WRITES, False)):
        with evm.rolled_back():
            player = either.consumer(code)
            roll(either, player, ETHER)
            expected = (change, 0) if is_paid else (0, change)
            assert (evm.profit(player), either.free(player)) == expected


def test_a_player_who_signs_gets_its_earlier_change_with_the_next_request(evm, either):
    player = evm.new_account()
    either.coordinator.requestRandomness(1, 0, 0, sender=player, value=ETHER)
    credit, before = either.free(player), evm.balance(player)
    with evm.rolled_back():
        roll(either, player, ETHER)
        change = evm.balance(player) - before
    terms = (1, 0, CALLBACK_GAS, 3, player, True)
    either.coordinator.requestRandomness(*terms, sender=player, value=ETHER)
    assert either.free(player) == 0
    assert evm.balance(player) - before == credit + change - ETHER


def test_a_stranger_pays_out_no_earlier_credit(evm, either):
    player = evm.new_account()
    either.coordinator.requestRandomness(1, 0, 0, sender=player, value=ETHER)
    credit = either.free(player)
    roll(either, player, ETHER)
    assert either.free(player) == credit
    before = evm.balance(player)
    either.coordinator.requestRandomness(1, 0, 0, 3, player, True, sender=player)
    assert evm.balance(player) == before
    assert either.free(player) < credit


@pytest.mark.parametrize("value", [0, ETHER])
def test_one_call_with_no_amount_pays_out_all_of_the_callers_credit(evm, either, value):
    player, other = evm.new_account(), evm.new_account()
    for owner in (player, other) if value else ():
        either.coordinator.requestRandomness(1, 0, 0, 3, owner, value=value)
    credit, others = either.free(player), either.free(other)
    either.coordinator.withdrawCredit(sender=player)
    withdrawn = event("Withdrawn", account=account_number(player), amount=credit)
    assert either.coordinator.events() == [withdrawn]
    assert (evm.profit(player), either.free(player), either.free(other)) == (credit, 0, others)

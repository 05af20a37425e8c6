"""What a game's players pay on a panel, through the wrapper and through the Entropy adapter."""

import pytest

from fairbit.artifacts.loader import load_artifact
from fairbit.bindings.entropy import default_callback_gas
from fairbit.bindings.rates import WRAPPING
from fairbit.protocol.panel.terms import INTEREST_SCALE
from tests.contracts.callees import BURNS_ITS_GAS
from tests.contracts.evm import ETHER, RevertedError, refused, refused_with
from tests.contracts.panel.rig import Panel
from tests.contracts.service import CALLBACK_GAS, TARIFF


class Game:
    """A consumer that sends whatever its player pays."""

    def __init__(self, panel):
        self.panel, self.evm = panel, panel.evm
        self.address = panel.consumer()
        self.relay = self.deploy()

    def set_cover(self, cover):
        self.relay.setCover(self.address, cover, sender=self.address)

    @property
    def credit(self):
        return self.panel.free(self.relay.subscriptionOf(self.address))

    @property
    def gas_price(self):
        return self.evm.base_fee + self.panel.rates.tip

    def set_gas_price(self, price):
        self.evm.base_fee = price - self.panel.rates.tip

    def deliver(self):
        """Returns the log of each request that ended."""
        self.panel.deliver(sender=self.panel.members[0])
        return self.panel.logged("RandomWordsFulfilled")


class DirectGame(Game):
    def deploy(self):
        return self.evm.deploy(load_artifact("wrapper"), self.panel.address, TARIFF.gas(WRAPPING))

    def price(self):
        return self.relay.calculateRequestPriceNative(CALLBACK_GAS, 1, sender=self.address)

    def play(self, value):
        request = self.relay.requestRandomWordsInNative
        return request(CALLBACK_GAS, 3, 1, b"", sender=self.address, value=value)

    def refused_as_short(self, needed):
        return refused(f"panel: too little for the request's reserve, wei needed: {needed}")


class EntropyGame(Game):
    def deploy(self):
        terms = TARIFF.gas(WRAPPING), default_callback_gas(TARIFF), self.panel.rates.tip
        return self.evm.deploy(load_artifact("entropy"), self.panel.address, *terms)

    def price(self):
        return self.relay.getFeeV2(sender=self.address)

    def play(self, value):
        return self.relay.requestV2(sender=self.address, value=value)

    def refused_as_short(self, _needed):
        return refused_with("InsufficientFee()")


@pytest.fixture
def panel(evm):
    return Panel(evm, 2, cover=16 * ETHER, links=100, confirmations=0).seated()


@pytest.fixture(params=[DirectGame, EntropyGame], ids=["wrapper", "adapter"])
def game(request, panel):
    return request.param(panel)


def reserve_at(game, gas_price):
    """Of the game's request, as the panel itself works it out."""
    with game.evm.rolled_back():
        gas = game.panel.contract.getRequest(game.play(ETHER)).callbackGasLimit
        subscription = game.relay.subscriptionOf(game.address)
        game.set_gas_price(gas_price)
        return game.panel.fixed_price(subscription, gas=gas)


def least_accepted(game):
    return reserve_at(game, game.gas_price - game.gas_price // 9)


def test_the_hundredth_player_pays_what_the_first_did(game):
    price = game.price()
    for _ in range(3):
        for _ in range(33):
            game.play(price)
        assert game.price() == price
        assert [log["success"] for log in game.deliver()] == [True] * 33
        assert game.price() == price < game.credit
    assert game.play(price) == 100
    assert game.evm.balance(game.relay.address) == 0


def test_thirty_players_who_send_the_price_in_one_block_are_all_served(game, panel):
    game.set_cover(panel.terms.cover // 16)
    game.play(game.price())
    game.deliver()
    price, credit = game.price(), game.credit
    ids = [game.play(price) for _ in range(30)]
    assert game.credit >= credit > 0
    served = game.deliver() + game.deliver()
    assert [(log["requestId"], log["success"]) for log in served] == [(id, True) for id in ids]


@pytest.mark.parametrize("excess", [0, 1])
def test_a_price_outlasts_a_rise_of_an_eighth_and_its_callback_one_of_a_half(game, panel, excess):
    quoted_at, price = game.gas_price, game.price()
    game.set_gas_price(quoted_at * 9 // 8)
    id = game.play(price)
    # The adapter's fee is for a posted price, and so pays for a little more than was quoted.
    paid_for = panel.standing(id).entry.price
    assert quoted_at <= paid_for <= game.gas_price
    game.set_gas_price(paid_for * 3 // 2 + excess)
    served = game.deliver()
    if excess:
        assert (served, len(panel.logged("CallbackSetAside"))) == ([], 1)
        panel.act(0, "callBack", id)
        served = panel.logged("RandomWordsFulfilled")
    assert [log["success"] for log in served] == [True]


def test_a_request_may_be_a_ninth_short_and_no_more_whatever_the_credit(game):
    game.play(ETHER)
    credit, least = game.credit, least_accepted(game)
    assert credit > 10 * game.price()
    with game.refused_as_short(least):
        game.play(least - 1)
    game.play(least)
    assert game.credit == credit


def test_a_surcharge_that_does_not_fit_is_refused_with_its_cause_and_amount(game, panel):
    game.set_cover(panel.terms.cover)
    price, least = game.price(), least_accepted(game)
    panel.queue_rounds(4)
    assert game.price() == price
    with pytest.raises(RevertedError) as refusal:
        game.play(price)
    cause, _, needed = refusal.value.reason.rpartition(": ")
    assert cause == "panel: too little for a long queue's surcharge, wei needed"
    with refused(refusal.value.reason):
        game.play(int(needed) - 1)
    game.play(int(needed))
    (burned,) = panel.logged("SurchargeBurned")
    assert (int(needed), game.credit) == (least + burned["amount"], 0)


@pytest.mark.parametrize("halves", [3, 40], ids=["tried", "set aside"])
def test_the_dearest_request_takes_only_what_was_sent_and_leaves_damages_whole(game, panel, halves):
    game.evm.set_code(game.address, BURNS_ITS_GAS)
    game.set_cover(ETHER)
    least = least_accepted(game)
    id = game.play(least)
    assert game.credit == 0
    panel.withhold(1)
    game.set_gas_price(panel.standing(id).entry.price * halves // 2)
    logs = game.deliver()
    if set_aside := panel.logged("CallbackSetAside"):
        panel.act(0, "callBack", id)
        logs = set_aside + panel.logged("RandomWordsFulfilled")
    charged = sum(log["payment"] for log in logs)
    assert 0 < charged <= least
    assert game.credit == ETHER + least - charged


def test_a_cover_adds_its_interest_to_that_consumers_price(game, panel):
    usual, added = game.price(), panel.terms.cover - panel.terms.cover // 256
    game.set_cover(panel.terms.cover)
    interest = added * panel.rates.interest // INTEREST_SCALE
    assert game.price() - usual == interest > 0


def test_damages_stay_as_credit_and_change_no_price(game, panel):
    game.set_cover(ETHER)
    price = game.price()
    game.play(price)
    panel.withhold(1)
    game.deliver()
    panel.join(1)
    credit = game.credit
    assert game.price() == price
    game.play(price)
    assert game.credit >= credit > ETHER
    recipient = game.evm.new_account()
    game.relay.refund(game.address, recipient, sender=game.address)
    assert game.evm.profit(recipient) >= credit

"""What must hold of a panel, one plain example each. The state machine looks for the rest."""

from itertools import product

import pytest

from fairbit.protocol import Status
from fairbit.protocol.panel.terms import FEW_WORDS, HEAVY_GAS, MIN_LINKS
from fairbit.protocol.words import request_words
from tests.contracts.callees import BURNS_ITS_GAS, REVERTS, callbacks
from tests.contracts.evm import ETHER, refused
from tests.contracts.panel.rig import COVER, Panel


def test_one_honest_member_makes_each_output_uniform(evm):
    """Whatever the others have fixed, each secret of its own gives another output: the XOR."""
    panel = Panel(evm, 3)
    panel.join(1)
    panel.join(2)
    for honest in (0, 1, 2**255, 2**256 - 1):
        with evm.rolled_back():
            link, run = panel.binding.linker(0).chain([honest.to_bytes(32)], bytes(24))
            panel.act(0, "join", 1, int.from_bytes(link), MIN_LINKS, value=3 * COVER)
            id, theirs = panel.request(), panel.output([1, 2])
            with refused("panel: wrong roster"):
                panel.send(panel.binding.delivery(id, 1, [1, 2], map(panel.openings, [1, 2])))
            panel.send(panel.binding.post(0, id, run))
            assert panel.deliver()[0].words == request_words(honest ^ theirs, id, 1)


def test_a_request_gets_one_value_whoever_delivers_and_whenever(evm, panel):
    ids = [panel.request(), panel.request()]
    delivery, values = panel.delivery(), set()
    for sender, wait, posts in product([None, panel.members[2]], [0, 10**6], [(), (0, 3)]):
        with evm.rolled_back():
            evm.time += wait
            panel.post(*posts)
            made = panel.deliver(1, sender)
            panel.send(delivery, sender)
            made += callbacks(evm)
            panel.send(delivery, sender)
            assert ([each.id for each in made], callbacks(evm)) == (ids, [])
            values.add(tuple(each.words[0] for each in made))
    assert len(values) == 1


@pytest.mark.parametrize("absent", [[0], [0, 3], [0, 1, 2, 3]])
def test_whoever_changes_an_output_pays_its_cover_and_burns_as_much(panel, absent):
    consumer = panel.consumer()
    id = panel.request(consumer, cover=9 * ETHER)
    panel.withhold(*absent)
    panel.deliver()
    assert panel.free(consumer) >= panel.contract.damagesOf(id) == 9 * ETHER * len(absent)
    assert [seat.burned for seat in panel.now.seats] == [
        (9 * ETHER + panel.terms.late_fee) * (member in absent) for member in range(4)
    ]


def test_a_stake_depends_only_on_its_own_post_landing_in_time(evm, panel):
    panel.request(panel.consumer(BURNS_ITS_GAS), gas=HEAVY_GAS)
    panel.request(panel.consumer(REVERTS))
    stake = panel.seat(0).stake
    panel.demand()
    evm.time += panel.terms.grace
    panel.post(0)
    evm.time += 100 * panel.terms.window
    panel.settle()
    panel.deliver()
    assert (panel.seat(0).stake, panel.now.seated) == (stake, (0,))


def test_an_outage_costs_only_the_round_that_was_in_play(panel):
    panel.queue_rounds(3)
    stake = panel.seat(0).stake
    panel.withhold(0)
    assert [panel.deliver()[0].damages for _ in range(3)] == [COVER, 0, 0]
    assert stake - panel.seat(0).stake == 2 * COVER + panel.terms.late_fee


def test_everyone_can_always_withdraw_alone(evm, panel):
    """Nobody else ever acts again: one member and one consumer each get out by themselves."""
    consumer, to = panel.consumer(), evm.new_account()
    panel.request(consumer)
    panel.deliver()
    _, stranded = panel.queue_rounds(2, consumer=consumer)
    seat = panel.seat(0)
    panel.leave(0)
    panel.withhold(1, 2, 3)
    panel.deliver()
    with refused(f"panel: stake is needed, wei free: {panel.terms.late_fee}"):
        panel.withdraw_stake(0, seat.stake)
    panel.deliver()

    owed = seat.stake + panel.seat(0).earnings
    panel.act(0, "withdrawStake", seat.stake, to)
    panel.act(0, "withdrawEarnings", to)
    assert evm.profit(to) == owed
    panel.contract.cancel(stranded, sender=consumer)
    panel.contract.withdraw(int(consumer, 16), panel.free(consumer), to, sender=consumer)
    assert panel.contract.getAccount(int(consumer, 16)) == (0, 0, 0)
    others = sum(each.stake + each.earnings + each.burned for each in panel.now.seats)
    assert 0 <= evm.balance(panel.address) - others < 2 * 256 * 4**2  # the game's rounding


@pytest.mark.parametrize(
    ("gas", "words", "is_last", "price_percent", "set_aside"),
    [
        (HEAVY_GAS, FEW_WORDS, False, 150, False),
        (HEAVY_GAS, 1, True, 200, True),
        (HEAVY_GAS + 1, 1, False, 100, True),
        (HEAVY_GAS + 1, 1, True, 100, False),
        (30_000, FEW_WORDS + 1, True, 100, True),
        (30_000, 1, True, 150, False),
        (30_000, 1, True, 151, True),
        (0, 500, False, 900, False),
    ],
)
def test_no_request_can_hold_up_others_for_free(
    evm, panel, gas, words, is_last, price_percent, set_aside
):
    id = panel.request(gas=gas, words=words)
    if not is_last:
        panel.request(gas=0)
    expected = request_words(panel.output(), id, words)
    evm.base_fee = panel.rates.price(evm.base_fee) * price_percent // 100 - panel.rates.tip
    made = panel.deliver()
    assert (panel.standing(id).set_aside, panel.now.rounds) == (set_aside, 0)
    if set_aside:
        assert (made, panel.contract.unfinishedRequests(1, 2)) == ([], [id])
        panel.contract.callBack(id)
        made = callbacks(evm)
    assert [(each.words, each.status) for each in made] == [(expected, Status.SUCCESS)] * bool(gas)


def test_no_stranger_can_take_a_bounty_by_copying_a_delivery(evm, panel):
    """It goes to the member whose turn it is."""
    for turn in (0, 1, 2, 3, 0):
        panel.request()
        delivery, before = panel.delivery(), panel.earnings()
        bounty = int.from_bytes(panel.send(delivery, panel.stranger))
        gains = [after - earlier for after, earlier in zip(panel.earnings(), before, strict=True)]
        assert [gain >= bounty for gain in gains] == [member == turn for member in range(4)]
    assert evm.profit(panel.stranger) == 0
    panel.request()
    before = panel.seat(3).earnings
    bounty = int.from_bytes(panel.send(panel.delivery(), panel.members[3]))
    assert panel.seat(3).earnings - before > bounty > 0


def test_no_deliverer_can_inflate_a_bounty(evm, panel):
    for _ in range(4):
        panel.request()

    def bounty(*counts, **options):
        with evm.rolled_back():
            return sum(int.from_bytes(panel.send(panel.delivery(n), **options)) for n in counts)

    plain, price = bounty(4), panel.rates.price(evm.base_fee)
    assert bounty(4, padding=b"\xff" * 50_000) == bounty(4, gas=16_000_000) == plain
    # Each piece really carries a link more for each member, and no fixed cost is paid again.
    assert bounty(1, 1, 1, 1) <= plain + 3 * 4 * 24 * 16 * price

"""A panel's gas figures, held against receipts. Nodes send each figure as the gas limit."""

from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import pytest

from fairbit.bindings import panel_gas
from fairbit.bindings.panel_versions import CURRENT, FIRST
from fairbit.chain.fees import MAX_TRANSACTION_GAS, Tariff
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import (
    FEW_WORDS,
    HEAVY_GAS,
    MAX_FIXED_PRICE_GAS,
    MAX_MEMBERS,
    MAX_ROUND,
    MIN_LINKS,
    Order,
)
from tests.contracts.panel.on_anvil import ScriptedPanel
from tests.rigs.testnet import ETHER, Testnet

TARIFF = Tariff(0, 1)
ACCEPTS, BURNS_ITS_GAS = "0x00", "0xfe"
COVER = 256 * ETHER
PREFILLED_SLOTS = 40
# A callback that fails, and on the second version an owner that refuses its change.
DEAREST = {"code": BURNS_ITS_GAS, "owners_code": BURNS_ITS_GAS}


class Bench(ScriptedPanel):
    """Each request has its own consumer, so nothing is warm. The base fee stays at 0."""

    def __init__(self, net, size, version):
        terms = {"quorum": 1, "late_fee": ETHER}
        super().__init__(net, size, COVER, links=MAX_ROUND + 2, version=version, **terms)
        self.is_current = version is CURRENT
        self.rates = self.contract.rates
        self.stranger = self.account("stranger")
        self._consumers = 0

    @contextmanager
    def rolled_back(self):
        snapshot = self.net.rpc("evm_snapshot")
        try:
            yield self
        finally:
            self.net.rpc("evm_revert", snapshot)

    def with_code(self, code):
        self._consumers += 1
        address = self.account(f"consumer {self._consumers}")
        self.net.rpc("anvil_setCode", address, code)
        return address

    def asking(self, words=1, gas=20_000, cover=0, code=ACCEPTS, owners_code=None):
        """With `owners_code`, the request returns change to a new owner that has it."""
        args, value = (words, cover, gas), ETHER
        if owners_code is not None and self.is_current:
            args += (3, self.with_code(owners_code), True)
            # No more than its reserve, so that its account stays empty until the delivery.
            order = Order(words, max(cover, self.terms.least_cover), gas)
            value = self.rates.reserve(self.terms, self.rates.tip, order).total
        return self.with_code(code), self.contract.prepare("requestRandomness", *args, value=value)

    def request(self, count=1, **request):
        for _ in range(count):
            self.send(*self.asking(**request))

    def used(self, sender, call):
        return int(self.send(sender, call)["gasUsed"], 16)

    def fits(self, work, call, member=None):
        """Sends `call` with no more gas than `work`, and returns what it used."""
        sender = self.stranger if member is None else self.members[member]
        return int(self.send(sender, call, TARIFF.gas(work))["gasUsed"], 16)

    def delivery_work(self, count=None):
        now = self.now
        return panel_gas.places_work(now, range(now.head, now.round_end)[:count])

    def delivery_fits(self, count=None, member=None):
        return self.fits(self.delivery_work(count), self.delivery(count), member)

    def at_fixed_price(self, words, gas):
        relay = self.with_code(BURNS_ITS_GAS)
        creation = self.contract.prepare("createOwnSubscription")
        id = int(self.net.rpc("eth_call", self.message(relay, creation), "latest"), 16)
        self.send(relay, creation)
        args = (id, words, gas, 3, ETHER)
        return relay, self.contract.prepare("requestAtFixedPrice", *args, value=ETHER)

    def margin(self, call):
        """The gas that the bounty of `call` pays for, less what it uses."""
        member = self.members[0]
        bounty = int(self.net.rpc("eth_call", self.message(member, call), "latest"), 16)
        return bounty // self.rates.tip - self.used(member, call)

    def fill_earnings(self):
        """So that each member's next earning spills into a fresh slot."""
        link = int.from_bytes(self.now.link_of(0))
        start = 8192 if self.is_current else 4096  # past the queue
        first = next(slot for slot in range(start, start + 200) if self.load(slot) >> 64 == link)
        for slot in range(first, first + 2 * len(self.members), 2):
            self.store(slot, self.load(slot) | 2**64 - 1)

    def load(self, slot):
        return int(self.net.rpc("eth_getStorageAt", self.contract.address, hex(slot), "latest"), 16)

    def store(self, slot, word):
        self.net.rpc("anvil_setStorageAt", self.contract.address, hex(slot), f"0x{word:064x}")


@pytest.fixture(scope="module")
def benches(tmp_path_factory):
    flags = ("--base-fee", 0, "--gas-limit", 10**9)
    with Testnet(tmp_path_factory.mktemp("panel_gas"), *flags) as net:
        net.deploy()
        yield cache(lambda size, version: Bench(net, size, version))


@pytest.fixture
def unseated(benches, request):
    with benches(*request.param).rolled_back() as bench:
        yield bench


@pytest.fixture
def bench(unseated):
    return unseated.seat()


def on(*sizes, first=None):
    """Panels of these sizes in both versions, or with the sizes in `first` for the first."""
    first = sizes if first is None else first
    shapes = [*((size, CURRENT) for size in sizes), *((size, FIRST) for size in first)]
    ids = [f"{size} members v{version.number}" for size, version in shapes]
    return pytest.mark.parametrize("unseated", shapes, ids=ids, indirect=True)


@on(2, MAX_MEMBERS)
def test_seats_and_withdrawals_fit(unseated):
    bench, size, prepare = unseated, len(unseated.members), unseated.contract.prepare
    work, terms = panel_gas.seat_work(size), bench.terms
    for member in range(size):
        bench.fits(work, bench.commitment(member, value=terms.least_stake), member)
    last = size - 1
    bench.request()
    for call in (
        bench.commitment(last, "renewChain"),
        prepare("topUp", bench.members[last], value=3 * ETHER),
        prepare("leave"),
    ):
        with bench.rolled_back():
            bench.fits(work, call, last)
    bench.demand(terms.window)
    bench.deliver()
    bench.net.mine(at=bench.net.now() + terms.window + 1)
    bench.fits(work, prepare("review"))
    assert {seat.seating for seat in bench.now.seats} == {Seating.DROPPED}
    for function, *args in (("withdrawStake", ETHER), ("withdrawEarnings",)):
        fresh = "0x" + function.encode().hex().ljust(40, "0")
        bench.fits(panel_gas.WITHDRAWAL, prepare(function, *args, fresh), last)


@on(MAX_MEMBERS, first=())
def test_an_operators_calls_fit(unseated):
    bench, prepare = unseated.seat(*range(15)), unseated.contract.prepare
    work = panel_gas.seat_work(MAX_MEMBERS)
    bench.fits(work, prepare("nameOperator", bench.stranger), 15)
    bench.fits(panel_gas.ACCEPTANCE, prepare("acceptOperator", bench.members[15]))
    bench.fits(work, bench.commitment(15, value=bench.terms.least_stake))
    bench.fits(work, prepare("nameOperator", bench.account("successor")), 15)
    assert bench.now.seats[15].seating is Seating.LEFT


@on(MAX_MEMBERS)
def test_a_review_that_finds_everyone_out_of_links_fits(bench):
    queue = next(slot for slot in range(64) if bench.load(slot))
    bench.store(queue, bench.load(queue) + MIN_LINKS)  # as if so many had been answered
    bench.fits(panel_gas.seat_work(MAX_MEMBERS), bench.contract.prepare("review"))
    assert all(seat.short_since or seat.seating is Seating.DROPPED for seat in bench.now.seats)


@pytest.mark.parametrize(
    ("unseated", "count"),
    [((MAX_MEMBERS, CURRENT), 1), ((MAX_MEMBERS, CURRENT), MAX_ROUND), ((MAX_MEMBERS, FIRST), 64)],
    indirect=["unseated"],
)
def test_a_demand_a_late_post_and_a_settlement_fit(bench, count):
    bench.request(count)
    bench.make_overdue()
    bench.fits(panel_gas.DEMAND, bench.contract.prepare("demand"))
    with bench.rolled_back():
        bench.net.mine(at=bench.now.deadline)
        used = bench.fits(panel_gas.post_work(count), bench.posting(15), 15)
        assert TARIFF.gas(panel_gas.post_work(count)) <= 1.6 * used
    for _ in range(2 if bench.is_current else 1):
        bench.net.mine(at=bench.now.deadline + 1)
        bench.fits(panel_gas.settlement_work(MAX_MEMBERS, count), bench.contract.prepare("settle"))
    assert len(bench.now.absent) == MAX_MEMBERS
    bench.delivery_fits(min(count, 32), 15)


@on(MAX_MEMBERS)
@pytest.mark.parametrize("roster", [1, MAX_MEMBERS])
def test_late_openings_fit_when_they_cost_a_seat_and_then_the_waiting_rounds(unseated, roster):
    """The rest are seated after the rounds open, so the roster says nothing of the panel's size."""
    bench = unseated.seat(*range(roster))
    bench.request(3, cover=COVER, **DEAREST)
    bench.seat()
    for _ in range(2):
        bench.demand(bench.terms.window)
        with bench.rolled_back():
            bench.fits(panel_gas.post_work(1), bench.posting(0), 0)
        bench.delivery_fits()
    assert bench.now.seats[0].seating is Seating.FORFEITED
    bench.delivery_fits(member=15)
    assert bench.now.rounds == 0


@on(2, 4, MAX_MEMBERS, first=(4,))
@pytest.mark.parametrize("count", [1, 16])
def test_a_usual_delivery_is_bounded_closely(bench, count):
    bench.request(count)
    most = TARIFF.gas(panel_gas.delivery_work(len(bench.members), count))
    assert most / 1.5 <= bench.used(bench.stranger, bench.delivery()) <= most


@on(2, 4, MAX_MEMBERS, first=(2,))
def test_each_request_fits_in_its_own_part_of_a_deliverys_gas(bench):
    """The fixed part has gas to spare, which would hide a shortfall in a small round."""

    def slack(count):
        with bench.rolled_back():
            return TARIFF.gas(bench.delivery_work(count)) - bench.delivery_fits(count, 1)

    def check_slack():
        most = 30_000 if bench.is_current else 70_000
        posts = TARIFF.read_gas * len(bench.members)  # which may yet land
        assert 0 <= (slack(4) - slack(2)) // 2 <= most + posts

    bench.request(5, gas=200_000, **DEAREST)
    check_slack()
    with bench.rolled_back():
        bench.post(*range(len(bench.members)))
        check_slack()
    bench.withhold(0)
    check_slack()


@on(4, first=())
def test_a_delivery_still_fits_if_posts_land_after_it_was_sized(bench):
    bench.request(32, gas=200_000, **DEAREST)
    head = replace(bench.chain.block(), gas_limit=30_000_000)
    count, work = panel_gas.sure_delivery(bench.now, 32, TARIFF, head)
    assert count >= 30
    delivery = bench.delivery(count)
    bench.post(*range(4))
    assert TARIFF.gas(work) <= 1.1 * bench.fits(work, delivery)


@on(2, MAX_MEMBERS, first=(2,))
@pytest.mark.parametrize(("count", "gas"), [(1, 1), (1, 2_500_000), (4, HEAVY_GAS)])
def test_the_dearest_deliveries_fit(bench, count, gas):
    """Each request burns its gas, may be requeued and paid damages, and all earnings spill."""
    everyone = range(len(bench.members))
    bench.request(count, words=FEW_WORDS, gas=gas, **DEAREST)
    bench.fill_earnings()
    with bench.rolled_back():
        bench.delivery_fits()
    bench.withhold(*everyone)
    bench.delivery_fits(member=0)
    bench.seat()
    for id in range(1, count + 1):
        bench.fits(panel_gas.REQUEUE, bench.contract.prepare("requeue", id), everyone[-1])
    bench.withhold(0)
    bench.delivery_fits()
    assert bench.contract.standing(count).callback_failed


@on(MAX_MEMBERS)
@pytest.mark.parametrize("gas", [1, 2_500_000])
def test_a_small_rosters_delivery_leaves_the_margin_of_a_large_panel(unseated, gas):
    bench = unseated.seat(0, 1)
    bench.request(words=FEW_WORDS, gas=gas, **DEAREST)
    with bench.rolled_back():
        bench.delivery_fits()
    bench.withhold(0)
    bench.delivery_fits()
    assert bench.contract.standing(1).callback_failed


@on(MAX_MEMBERS)
@pytest.mark.parametrize(
    ("count", "words", "gas"), [(1, 33, 1), (1, 500, 1), (1, 500, 2_500_000), (12, 33, 10**6)]
)
def test_callbacks_that_were_set_aside_fit(unseated, count, words, gas):
    bench, ids = unseated.seat(0, 15), list(range(1, count + 1))
    bench.request(count, words=words, gas=gas, **DEAREST)
    bench.delivery_fits()
    work = panel_gas.call_back_work(*(bench.contract.standing(id).entry for id in ids))
    bench.fits(work, bench.contract.prepare("callBackBatch", ids), 15)
    assert bench.contract.standing(count).callback_failed


@on(MAX_MEMBERS, first=())
def test_the_largest_callback_at_a_fixed_price_fits_in_one_transaction(unseated):
    bench = unseated.seat(0, 15)
    bench.send(*bench.at_fixed_price(FEW_WORDS, MAX_FIXED_PRICE_GAS))
    assert bench.delivery_fits() < 200_000
    work = panel_gas.call_back_work(bench.contract.standing(1).entry)
    assert TARIFF.gas(work) <= MAX_TRANSACTION_GAS
    assert bench.fits(work, bench.contract.prepare("callBackBatch", [1]), 15) > MAX_FIXED_PRICE_GAS


@on(2, MAX_MEMBERS, first=())
@pytest.mark.parametrize(
    ("count", "case"),
    [(1, "usual"), (32, "usual"), (1, "posted"), (8, "posted"), (1, "set aside"), (8, "set aside")],
)
def test_the_bounty_repays_a_delivery_with_a_thin_margin(bench, count, case):
    bench.request(count, words=33 if case == "set aside" else 1)
    posters = range(len(bench.members) if case == "posted" else 0)
    bench.post(*posters)
    margin = bench.margin(bench.delivery())
    assert 2_500 * count <= margin <= 6_000 * count + 1_500 * len(posters)
    if case == "set aside":
        assert 0 < bench.margin(bench.contract.prepare("callBack", 1)) <= 17_000
        ids = list(range(2, count + 1))
        if ids:
            assert 0 < bench.margin(bench.contract.prepare("callBackBatch", ids)) <= 15_000 * count


@on(4, first=())
@pytest.mark.parametrize("owners_code", [ACCEPTS, BURNS_ITS_GAS])
def test_the_bounty_repays_a_delivery_that_sends_change(bench, owners_code):
    bench.request(4, owners_code=owners_code)
    assert 3_000 * 4 <= bench.margin(bench.delivery()) <= 9_000 * 4


@on(4, first=())
def test_clearing_and_requeuing_are_repaid_with_a_thin_margin(bench):
    bench.request(cover=COVER)
    bench.request(gas=200_000)
    bench.withhold(*range(4))
    bench.deliver()
    assert 0 <= bench.margin(bench.delivery()) <= 15_000
    before = bench.seat().now.seats[0].earnings
    used = bench.used(bench.members[0], bench.contract.prepare("requeue", 2))
    assert 0 <= (bench.now.seats[0].earnings - before) // bench.rates.tip - used <= 15_000


@on(4)
def test_a_post_is_repaid_no_more_than_it_adds_to_a_delivery_in_the_same_transaction(bench):
    """Or a member would gain by posting needlessly. The slots are used, so this is the least."""
    bench.request(9)
    bench.post(0)
    bench.deliver()
    bench.request(9)
    costs = []
    for count in (1, 9):
        with bench.rolled_back():
            costs.append(bench.used(bench.members[0], bench.posting(0, count)))
    one, nine = costs
    # A post also adds `secret_gas` to the bounty.
    added = one - TARIFF.transaction_gas
    assert 0.75 * added <= bench.rates.post_gas + bench.rates.secret_gas <= added
    assert 0.8 * (nine - one) <= 8 * bench.rates.secret_gas <= nine - one


@on(4, first=())
@pytest.mark.parametrize("way_in", ["credit", "change", "fixed price"])
def test_gas_that_is_estimated_on_one_state_does_for_a_request_that_lands_in_another(bench, way_in):
    """It opens or joins a round, in the first, the second or the last of the filled slots."""
    if way_in == "fixed price":
        request = bench.at_fixed_price(1, 20_000)
    else:
        request = bench.asking(owners_code=ACCEPTS if way_in == "change" else None)
    queue, used = next(slot for slot in range(64) if bench.load(slot)), []

    def lands(gas):
        with bench.rolled_back():
            used.append(int(bench.send(*request, gas)["gasUsed"], 16))

    bench.send(*request)
    bench.deliver()
    with bench.rolled_back():
        bench.request()
        estimate = int(bench.net.rpc("eth_estimateGas", bench.message(*request)), 16)
        lands(estimate)
        bench.make_overdue()
        lands(estimate)
        bench.store(
            queue, bench.load(queue) + (PREFILLED_SLOTS - 2 << 40)
        )  # as if so many had come
        lands(estimate)
    lands(estimate)
    assert max(used) <= used[0]

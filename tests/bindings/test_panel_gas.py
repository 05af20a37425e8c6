"""A panel's gas figures, held against receipts. Nodes send each figure as the gas limit."""

from contextlib import contextmanager

import pytest

from fairbit.bindings import panel_gas
from fairbit.bindings.service import WrapperContract
from fairbit.chain.fees import FRESH_SLOT, Tariff
from fairbit.protocol.panel.members import Seating
from fairbit.protocol.panel.terms import FEW_WORDS, HEAVY_GAS, MAX_MEMBERS, MAX_ROUND
from tests.contracts.panel.on_anvil import ScriptedPanel
from tests.rigs.testnet import ETHER, Testnet

TARIFF = Tariff(0, 1)
ACCEPTS, BURNS_ITS_GAS = "0x00", "0xfe"
COVER = 256 * ETHER
# Chainlink's sample consumers fill this many slots after their request.
CONSUMERS_SLOTS = 3


class Bench(ScriptedPanel):
    """Each request has its own consumer, so nothing is warm. The base fee stays at 0."""

    def __init__(self, net, size):
        super().__init__(net, size, COVER, links=MAX_ROUND + 2, quorum=1, late_fee=ETHER)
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

    def asking(self, words=1, gas=20_000, cover=0, code=ACCEPTS):
        self._consumers += 1
        consumer = self.account(f"consumer {self._consumers}")
        self.net.rpc("anvil_setCode", consumer, code)
        return consumer, self.contract.prepare("requestRandomness", words, cover, gas, value=ETHER)

    def request(self, count=1, **request):
        for _ in range(count):
            self.send(*self.asking(**request))

    def used(self, sender, call):
        return int(self.send(sender, call)["gasUsed"], 16)

    def fits(self, work, call, member=None):
        """Sends `call` with no more gas than `work`, and returns what it used."""
        sender = self.stranger if member is None else self.members[member]
        return int(self.send(sender, call, TARIFF.gas(work))["gasUsed"], 16)

    def delivery_fits(self, count=None):
        now = self.now
        entries, demanded = now.in_play[:count], bool(now.demanded_at)
        work = panel_gas.whole_delivery_work(entries, len(now.roster), demanded=demanded)
        self.fits(work, self.delivery(count))

    def margin(self, call):
        """The gas that the bounty of `call` pays for, less what it uses."""
        member = self.members[0]
        bounty = int(self.net.rpc("eth_call", self.message(member, call), "latest"), 16)
        return bounty // self.rates.tip - self.used(member, call)

    def fill_earnings(self):
        """So that each member's next earning spills into a fresh slot."""
        link = int.from_bytes(self.now.link_of(0))
        first = next(slot for slot in range(4096, 4200) if self.load(slot) >> 64 == link)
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
        yield {size: Bench(net, size) for size in (2, 4, MAX_MEMBERS)}


@pytest.fixture(params=[2, 4, MAX_MEMBERS])
def unseated(benches, request):
    with benches[request.param].rolled_back() as bench:
        yield bench


@pytest.fixture
def bench(unseated):
    return unseated.seat()


def on(*sizes):
    return pytest.mark.parametrize("unseated", sizes, indirect=True)


@on(2, MAX_MEMBERS)
def test_seats_and_withdrawals_fit(unseated):
    bench, size, prepare = unseated, len(unseated.members), unseated.contract.prepare
    work, terms = panel_gas.seat_work(size), bench.terms
    for member in range(size):
        bench.fits(work, bench.commitment(member, value=terms.least_stake), member)
    last = size - 1
    bench.request()
    bench.demand(terms.window)
    bench.deliver()
    bench.net.mine(at=bench.net.now() + terms.window + 1)
    for call in (
        bench.commitment(last, "renewChain"),
        prepare("topUp", bench.members[last], value=3 * ETHER),
        prepare("leave"),
    ):
        with bench.rolled_back():
            bench.fits(work, call, last)
    bench.fits(work, prepare("review"))
    assert {seat.seating for seat in bench.now.seats} == {Seating.DROPPED}
    for function, *args in (("withdrawStake", ETHER), ("withdrawEarnings",)):
        fresh = "0x" + function.encode().hex().ljust(40, "0")
        bench.fits(panel_gas.WITHDRAWAL, prepare(function, *args, fresh), last)


@on(MAX_MEMBERS)
def test_a_review_that_finds_everyone_out_of_links_fits(bench):
    queue = next(slot for slot in range(64) if bench.load(slot))
    bench.store(queue, bench.load(queue) + 1000)  # as if so many had been answered
    bench.fits(panel_gas.seat_work(MAX_MEMBERS), bench.contract.prepare("review"))
    assert all(seat.short_since for seat in bench.now.seats)


@on(MAX_MEMBERS)
@pytest.mark.parametrize("count", [1, MAX_ROUND])
def test_a_demand_a_late_post_and_a_settlement_fit(bench, count):
    bench.request(count)
    bench.make_overdue()
    bench.fits(panel_gas.DEMAND, bench.contract.prepare("demand"))
    with bench.rolled_back():
        bench.net.mine(at=bench.now.deadline)
        used = bench.fits(panel_gas.post_work(count), bench.posting(15), 15)
        assert TARIFF.gas(panel_gas.post_work(count)) <= 1.6 * used
    bench.net.mine(at=bench.now.deadline + 1)
    bench.fits(panel_gas.settlement_work(MAX_MEMBERS, count), bench.contract.prepare("settle"))
    assert len(bench.now.absent) == MAX_MEMBERS
    bench.delivery_fits(min(count, 64))


@on(MAX_MEMBERS)
@pytest.mark.parametrize("roster", [1, MAX_MEMBERS])
def test_late_openings_fit_when_they_leave_a_member_short_or_cost_its_seat(unseated, roster):
    """The rest are seated after the rounds open, so the roster says nothing of the panel's size."""
    bench = unseated.seat(*range(roster))
    bench.request(3, cover=COVER, code=BURNS_ITS_GAS)
    bench.seat()
    for _ in range(2):
        bench.demand(bench.terms.window)
        with bench.rolled_back():
            bench.fits(panel_gas.post_work(1), bench.posting(0), 0)
        bench.delivery_fits()
    assert bench.now.seats[0].seating is Seating.FORFEITED
    bench.delivery_fits()
    assert bench.now.rounds == 0


@pytest.mark.parametrize("count", [1, 16])
def test_a_usual_delivery_is_bounded_closely(bench, count):
    bench.request(count)
    most = TARIFF.gas(panel_gas.delivery_work(len(bench.members), count))
    assert most / 1.5 <= bench.used(bench.stranger, bench.delivery()) <= most


@on(2, MAX_MEMBERS)
@pytest.mark.parametrize(("count", "gas"), [(1, 1), (1, 2_500_000), (8, HEAVY_GAS)])
def test_the_dearest_deliveries_fit(bench, count, gas):
    """Each request was requeued, is paid damages and burns its gas, and all earnings spill."""
    everyone = range(len(bench.members))
    bench.request(count, words=FEW_WORDS, gas=gas, code=BURNS_ITS_GAS)
    bench.withhold(*everyone)
    bench.delivery_fits()
    bench.seat()
    for id in range(1, count + 1):
        bench.fits(panel_gas.REQUEUE, bench.contract.prepare("requeue", id))
    bench.fill_earnings()
    with bench.rolled_back():
        bench.delivery_fits()
    bench.withhold(0)
    bench.delivery_fits()
    assert bench.contract.standing(count).callback_failed


@on(MAX_MEMBERS)
@pytest.mark.parametrize("gas", [1, 2_500_000])
def test_a_small_rosters_delivery_leaves_the_margin_of_a_large_panel(unseated, gas):
    bench = unseated.seat(0, 1)
    bench.request(words=FEW_WORDS, gas=gas, code=BURNS_ITS_GAS)
    with bench.rolled_back():
        bench.delivery_fits()
    bench.withhold(0)
    bench.delivery_fits()
    assert bench.contract.standing(1).callback_failed


@on(MAX_MEMBERS)
@pytest.mark.parametrize(("words", "gas"), [(33, 1), (500, 1), (500, 2_500_000)])
def test_a_callback_that_was_set_aside_fits(bench, words, gas):
    bench.request(words=words, gas=gas, code=BURNS_ITS_GAS)
    bench.delivery_fits()
    work = panel_gas.call_back_work(bench.contract.standing(1).entry)
    bench.fits(work, bench.contract.prepare("callBack", 1), 15)
    assert bench.contract.standing(1).callback_failed


@pytest.mark.parametrize(
    ("count", "case"),
    [(1, "usual"), (64, "usual"), (1, "posted"), (8, "posted"), (1, "set aside"), (8, "set aside")],
)
def test_the_bounty_repays_a_delivery_with_a_thin_margin(bench, count, case):
    bench.request(count, words=33 if case == "set aside" else 1)
    posters = range(len(bench.members) if case == "posted" else 0)
    bench.post(*posters)
    margin = bench.margin(bench.delivery())
    assert 3_000 * count <= margin <= 6_000 * count + 1_500 * len(posters)
    if case == "set aside":
        assert 0 < bench.margin(bench.contract.prepare("callBack", 1)) <= 15_000
        ids = list(range(2, count + 1))
        if ids:
            assert 0 < bench.margin(bench.contract.prepare("callBackBatch", ids)) <= 15_000 * count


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


@on(4)
def test_an_estimate_made_for_a_used_slot_still_works_for_a_fresh_one(bench):
    wrapper = WrapperContract(bench.chain, bench.deployment.panel_wrapper)
    wrapped = wrapper.prepare("requestRandomWordsInNative", 20_000, 3, 1, b"", value=ETHER)
    for request in (bench.asking(), (bench.stranger, wrapped)):
        with bench.rolled_back():
            bench.send(*request)
            bench.deliver()
            estimate = int(bench.net.rpc("eth_estimateGas", bench.message(*request)), 16)
            bench.request()
            bench.make_overdue()
            used = int(bench.send(*request, gas=estimate)["gasUsed"], 16)
            assert bench.now.rounds == 2
            assert used + CONSUMERS_SLOTS * FRESH_SLOT.storage_gas <= estimate

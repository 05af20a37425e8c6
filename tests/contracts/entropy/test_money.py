"""The adapter's fees, and what its consumers and their owners decide."""

import pytest

from fairbit.amounts import ceil_div
from tests.contracts.evm import ETHER, refused, refused_with

MONTH = 30 * 86400
STRANGER = "wrapper: not the consumer or its owner"
NOTHING = bytes(32)


def finish(service, round=1, withheld=0):
    service.play(round, withheld=withheld)
    service.deliver(round)


def credit(service, adapter, consumer):
    return service.free(adapter.subscriptionOf(consumer.address))


def test_anyones_reading_of_the_fee_holds_through_blocks_and_credit(evm, service, pyth, flipper):
    real, fee = evm.base_fee, pyth.getFeeV2(sender=evm.new_account())
    info = pyth.getProviderInfoV2(pyth.getDefaultProvider())
    assert (info.feeInWei, info.defaultGasLimit) == (fee, 450_000)
    assert 0 < info.sequenceNumber < info.endSequenceNumber
    evm.base_fee = 0  # as geth shows it to a view
    assert pyth.getFee(pyth.address) == fee
    for round, eighths in enumerate((9, 7), 1):
        evm.base_fee = real * eighths // 8
        id = flipper.flip(value=fee)
        finish(service, round, withheld=round - 1)
        assert flipper.numberOf(id) != NOTHING
    assert flipper.fee() == fee


def test_the_fee_rises_in_steps_and_falls_only_when_posted(evm, adapter, pyth, raffle):
    def seen_by_geth():
        real, evm.base_fee = evm.base_fee, 0
        fee, evm.base_fee = pyth.getFeeV2(), real
        return fee

    usual, low = evm.base_fee, pyth.getFeeV2()
    evm.base_fee = 100 * (usual + adapter.tip())
    high = pyth.getFeeV2()
    evm.base_fee += evm.base_fee // 50
    assert pyth.getFeeV2() == high > 80 * low == 80 * seen_by_geth()
    raffle.enter(NOTHING, value=high)
    assert seen_by_geth() >= high

    evm.base_fee = usual
    assert pyth.getFeeV2() >= high
    adapter.updateFee()
    assert pyth.getFeeV2() == low


@pytest.mark.parametrize(
    ("either", "percent"), [("coordinator", 50), ("panel", 70)], indirect=["either"]
)
def test_the_fee_falls_once_gas_is_under_a_part_of_the_posted_price(evm, adapter, pyth, percent):
    posted, fee = (evm.base_fee + adapter.tip()) * 5 // 4 + 1, pyth.getFeeV2()
    evm.base_fee = ceil_div(posted * percent, 100) - adapter.tip()
    adapter.updateFee()
    assert pyth.getFeeV2() == fee
    evm.base_fee -= 1
    adapter.updateFee()
    assert pyth.getFeeV2() < fee


def test_a_short_fee_is_refused_and_reaches_no_credit(service, adapter, raffle):
    with refused_with("InsufficientFee()"):
        raffle.enter(NOTHING, value=raffle.fee() // 2)
    raffle.enter(NOTHING, value=10 * ETHER)
    finish(service)
    assert credit(service, adapter, raffle) > 9 * ETHER
    with refused_with("InsufficientFee()"):
        raffle.enter(NOTHING, value=raffle.fee() // 2)


def test_credit_can_come_off_the_fee_but_never_all_of_it(service, adapter, pyth, flipper):
    full = flipper.fee()
    adapter.setSpendsCredit(flipper.address, True)
    flipper.flip(value=full)
    finish(service)
    (log,) = service.logged("RandomWordsFulfilled")
    assert flipper.fee() == adapter.feeOf(flipper.address, 0) == log["payment"] < pyth.getFeeV2()

    flipper.flip(value=log["payment"])
    finish(service, 2)
    service.coordinator.fundSubscriptionWithNative(
        adapter.subscriptionOf(flipper.address), value=ETHER
    )
    assert flipper.paid(flipper.flip(value=1)) == 1
    adapter.setSpendsCredit(flipper.address, False)
    assert flipper.fee() == full


def test_an_owner_sets_the_default_gas_and_each_setting_keeps_the_other(adapter, pyth, flipper):
    adapter.setSpendsCredit(flipper.address, True)
    adapter.setGasLimit(flipper.address, 55_000)
    assert adapter.settingsOf(flipper.address) == (60_000, True)
    adapter.setSpendsCredit(flipper.address, False)
    assert flipper.fee() < pyth.getFeeV2(55_000)
    flipper.flip(value=flipper.fee())
    assert pyth.events()[-1].args["gasLimit"] == 60_000
    with refused_with("MaxGasLimitExceeded()"):
        adapter.setGasLimit(flipper.address, 16_000_000)
    adapter.setGasLimit(flipper.address, 0)
    assert adapter.settingsOf(flipper.address) == (450_000, False)


def test_an_owner_sets_a_cover_and_collects_the_damages(evm, service, adapter, flipper):
    cover, to = 200 * ETHER, evm.new_account()
    adapter.setCover(flipper.address, cover)
    id = flipper.flip(value=adapter.feeOf(flipper.address, 0))
    finish(service, withheld=1)
    assert service.logged("DamagesPaid") == [{"requestId": id, "amount": cover}]
    assert flipper.numberOf(id) != NOTHING
    adapter.refund(flipper.address, to)
    assert evm.profit(to) > cover
    assert credit(service, adapter, flipper) == 0


def test_a_stranger_decides_nothing(evm, service, adapter, flipper):
    id, stranger = flipper.flip(value=flipper.fee()), evm.new_account()
    service.fail(1)
    for function, *arguments in (
        (adapter.setCover, flipper.address, 1),
        (adapter.setGasLimit, flipper.address, 1),
        (adapter.setSpendsCredit, flipper.address, True),
        (adapter.refund, flipper.address, stranger),
        (adapter.cancel, id),
    ):
        with refused(STRANGER):
            function(*arguments, sender=stranger)
    is_panel = service.first_id(1) == 1
    with refused(STRANGER if is_panel else "wrapper: a stranger pays in full"):
        adapter.renew(id, sender=stranger)


def test_a_renewed_request_keeps_its_terms_and_starts_its_month_again(
    evm, service, adapter, pyth, minter
):
    provider = evm.new_account()
    id = minter.mint(provider, b"\x07" * 32, 0)
    job = adapter.jobOf(id)
    service.fail(1)
    evm.time += 2 * MONTH
    adapter.renew(id)
    renewed_at = evm.time
    assert adapter.jobOf(id) == job._replace(requestedAt=renewed_at)
    with evm.rolled_back():
        finish(service, 2)
        assert minter.traits(id, 0) != NOTHING

    service.fail(2)
    evm.time = renewed_at + MONTH
    with refused(STRANGER):
        adapter.cancel(id, sender=provider)
    evm.time += 1
    adapter.cancel(id, sender=provider)
    assert pyth.getRequestV2(provider, id).sequenceNumber == 0
    with refused("wrapper: unknown request"):
        adapter.renew(id)
    adapter.refund(minter.address, provider)
    assert service.consumers_money() == 0


@pytest.mark.parametrize("either", ["coordinator"], indirect=True)
def test_a_request_that_was_cancelled_at_the_service_is_not_shown(evm, service, pyth, flipper):
    id = flipper.flip(value=flipper.fee())
    service.fail(1)
    evm.time += 2 * MONTH
    service.coordinator.cancel(id, sender=evm.new_account())
    assert pyth.getRequestV2(pyth.address, id).sequenceNumber == 0

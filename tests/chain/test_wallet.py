import pytest

from fairbit.chain.rpc import Call, Chain
from fairbit.chain.wallet import Wallet
from fairbit.errors import FairbitError
from tests.rigs import faults, lag
from tests.rigs.hurry import HurriedTransport
from tests.rigs.proxy import SEND, Proxy
from tests.rigs.testnet import ETHER, GWEI

PAYEE = "0x" + "77" * 20
PAYMENT = Call(PAYEE, value=ETHER)


@pytest.fixture
def proxy(bare_net):
    """Its sends return only once mined, so that hurried time cannot outrun the chain."""

    class Mining(Proxy):
        def forward(self, call):
            reply = super().forward(call)
            if call.method == SEND:
                bare_net.mine()
            return reply

    bare_net.mine_by_hand()
    with Mining(bare_net.url) as proxy:
        yield proxy


@pytest.fixture
def wallet(bare_net, proxy):
    return Wallet(Chain(HurriedTransport([proxy])), bare_net.account("payer").key, 12)


@pytest.mark.parametrize(
    ("fault", "times"),
    [
        pytest.param(faults.drop, 2, id="dropped"),
        pytest.param(faults.landing(faults.hang_up), 1, id="lands, then is too low"),
        pytest.param(faults.landing(faults.bad_gateway), 100, id="lands behind a 502"),
        pytest.param(faults.landing(faults.internal_error), 100, id="lands and is refused"),
    ],
)
def test_it_pays_once_and_says_so(bare_net, proxy, wallet, fault, times):
    injection = proxy.inject(fault, SEND, times)

    receipt = wallet.transact(PAYMENT)

    assert injection.struck
    assert receipt.succeeded
    assert (bare_net.balance(PAYEE), bare_net.nonce(wallet.address)) == (ETHER, 1)
    assert {call.transaction.nonce for call in proxy.traffic if call.method == SEND} == {0}


def test_a_late_receipt_does_not_make_it_pay_again(bare_net, proxy, wallet):
    def is_early(call):
        return call.method == "eth_getTransactionReceipt" and wallet.chain.transport.time < 50

    proxy.inject(faults.answer(faults.result(None)), is_early)

    assert wallet.transact(PAYMENT).succeeded
    assert sum(call.method == SEND for call in proxy.traffic) == 2
    assert bare_net.balance(PAYEE) == ETHER


def test_a_true_refusal_is_reported_and_nothing_is_paid(bare_net, proxy, wallet):
    proxy.inject(faults.answer(faults.error("sender is not allowed")), SEND)

    with pytest.raises(FairbitError, match="sender is not allowed"):
        wallet.transact(PAYMENT)

    assert bare_net.nonce(wallet.address) == 0


def sends(proxy):
    return [call.transaction for call in proxy.traffic if call.method == SEND]


def restarted(bare_net, proxy):
    """The same account, in a process that remembers nothing."""
    return Wallet(Chain(HurriedTransport([proxy])), bare_net.account("payer").key, 12)


def hide_receipts(proxy, wallet, seconds):
    until = wallet.chain.transport.time + seconds

    def is_early(call):
        return call.method == "eth_getTransactionReceipt" and wallet.chain.transport.time < until

    proxy.inject(faults.answer(faults.result(None)), is_early)


@pytest.mark.parametrize("even_by_number", [False, True])
@pytest.mark.parametrize("lands_refused", [False, True])
def test_a_stale_nonce_neither_stops_a_payment_nor_doubles_it(
    bare_net, proxy, wallet, even_by_number, lands_refused
):
    wallet.transact(PAYMENT)
    lag.low_nonce(proxy, even_by_number=even_by_number)
    again = restarted(bare_net, proxy)
    if lands_refused:
        proxy.inject(faults.landing(faults.answer(faults.error("nonce too low"))), SEND)
        hide_receipts(proxy, again, 150)

    hashes = {again.transact(PAYMENT).hash for _ in range(2)}

    assert (len(hashes), bare_net.balance(PAYEE)) == (2, 3 * ETHER)


def test_an_earlier_payment_is_not_taken_for_this_one(bare_net, proxy, wallet):
    proxy.inject(faults.without_eip_1559)
    proxy.inject(faults.answer(faults.result(hex(2 * GWEI))), "eth_gasPrice")
    first = wallet.transact(PAYMENT)
    lag.low_nonce(proxy, even_by_number=True)

    assert restarted(bare_net, proxy).transact(PAYMENT).hash != first.hash
    assert bare_net.balance(PAYEE) == 2 * ETHER


def test_a_refusal_is_not_believed_of_a_send_that_landed_unseen(bare_net, proxy, wallet):
    lag.low_nonce(proxy, even_by_number=True)
    proxy.inject(faults.landing(faults.internal_error), SEND)
    hide_receipts(proxy, wallet, 50)

    assert wallet.transact(PAYMENT).succeeded
    assert bare_net.balance(PAYEE) == ETHER


def cap_fees(proxy, wei):
    def is_over(call):
        return call.method == SEND and call.transaction.gas * call.transaction.cap > wei

    refusal = faults.error("tx fee (1.07 ether) exceeds the configured cap (1.00 ether)")
    return proxy.inject(faults.answer(refusal), is_over)


def market_fee(wallet):
    return 21_000 * wallet.meter.read(wallet.chain.block()).price


def test_it_comes_down_to_an_endpoints_fee_cap(bare_net, proxy, wallet):
    refusals = cap_fees(proxy, market_fee(wallet) * 105 // 100)

    assert wallet.transact(PAYMENT).succeeded
    assert refusals.struck
    assert bare_net.balance(PAYEE) == ETHER


def test_a_fee_cap_under_the_market_is_explained(bare_net, proxy, wallet):
    cap_fees(proxy, market_fee(wallet) - 1)

    with pytest.raises(FairbitError, match=r"caps a transaction's fee.*txfeecap"):
        wallet.transact(PAYMENT)

    assert bare_net.nonce(wallet.address) == 0


def test_a_raise_over_the_cap_goes_back_to_the_bid_that_was_taken(bare_net, proxy, wallet):
    def pass_over(call, forward):
        cap_fees(proxy, call.transaction.gas * call.transaction.cap)
        bare_net.mine()
        return faults.drop(call, forward)

    proxy.inject(pass_over, SEND, 1)

    assert wallet.transact(PAYMENT).succeeded
    first, *_, raised, last = sends(proxy)
    assert last == first
    assert raised.cap > first.cap


@pytest.mark.parametrize(
    ("fault", "rises"),
    [
        (faults.bad_gateway, False),
        (faults.drop, False),
        (faults.answer(faults.error("transaction underpriced")), True),
    ],
    ids=["an outage", "no block is made", "underpriced"],
)
def test_its_bid_rises_only_when_price_may_be_the_cause(proxy, wallet, fault, rises):
    proxy.inject(fault, lambda call: call.method == SEND and wallet.chain.transport.time < 100)

    assert wallet.transact(PAYMENT).succeeded
    assert (sends(proxy)[-1].tip > sends(proxy)[0].tip) == rises


def test_an_endpoint_that_takes_no_block_for_an_estimate_is_served(proxy, wallet):
    refusal = faults.answer(faults.error("too many arguments, want at most 1"))
    proxy.inject(refusal, lambda call: call.method == "eth_estimateGas" and len(call.params) > 1)

    assert wallet.transact(PAYMENT).succeeded


def test_reads_wait_for_a_write_but_not_for_ever(proxy, wallet):
    late = lag.late_blocks(proxy, reads=10**6)
    wallet.transact(PAYMENT)

    with pytest.raises(FairbitError, match="still behind block 1"):
        wallet.chain.balance(PAYEE)
    late.stop()
    assert wallet.chain.balance(PAYEE) == ETHER


def test_its_own_logs_are_found_where_the_endpoint_leaves_them_out(proxy, wallet):
    logs_seven = Call(None, bytes.fromhex("60075f5fa1"))
    receipt = wallet.transact(logs_seven)
    proxy.inject(faults.empty_logs, "eth_getLogs")

    def found(topic, last):
        return wallet.chain.logs(receipt.contract, [f"0x{topic:064x}"], 0, last)

    assert (found(7, 1), found(8, 1), found(7, 0)) == (list(receipt.logs), [], [])


def test_it_follows_a_chain_that_goes_back_to_a_snapshot(bare_net, wallet):
    snapshot = bare_net.rpc("evm_snapshot")
    wallet.transact(PAYMENT)
    bare_net.rpc("evm_revert", snapshot)

    assert wallet.chain.balance(PAYEE) == 0
    assert wallet.transact(PAYMENT).succeeded


def test_a_chain_without_a_wallet_makes_one_call_a_read(bare_net, proxy):
    bare_net.mine()
    lag.stale_latest(proxy)
    chain = Chain(HurriedTransport([proxy]))

    assert (chain.block().number, chain.balance(PAYEE), chain.code(PAYEE)) == (0, 0, b"")
    assert len([call for call in proxy.traffic if call.method != "eth_chainId"]) == 3
    assert chain.transport.time == 0

"""What a reveal and a post bid when an endpoint fails, caps fees, or wants more."""

import pytest

from tests.node.timeline import logged
from tests.rigs import faults
from tests.rigs.council import Council
from tests.rigs.profiles import fee_cap
from tests.rigs.proxy import SEND
from tests.rigs.stage import sending
from tests.rigs.testnet import ETHER, GWEI

UNAVAILABLE = faults.answer((503, "Service Unavailable"))
SANE = 10 * GWEI


def seated(unfold, net, block_time):
    """With a deposit of 50 coins, as registration closes."""
    line = unfold(net.deploy(None, None, block_time))
    node = line.start(max_deposit=50 * ETHER)
    id, terms = line.request(cover=25 * ETHER)
    line.run(terms.registration_end - line.time)
    assert line.position(id).seat.taken
    return line, line.proxies[node], id, terms


def price_of_reveal(line, id):
    line.run_until(lambda: line.position(id).seat.revealed, most=100)
    (reveal,) = line.net.generator.events.Revealed.get_logs(from_block=0)
    return line.net.web3.eth.get_transaction_receipt(reveal.transactionHash).effectiveGasPrice


@pytest.mark.parametrize(("block_time", "capped", "part"), [(2, True, 0.7), (12, False, 0.8)])
def test_a_reveal_pays_a_sane_price_after_sends_fail_for_most_of_its_window(
    unfold, bare_net, block_time, capped, part
):
    line, proxy, id, terms = seated(unfold, bare_net, block_time)
    outage = proxy.inject(UNAVAILABLE, SEND)
    if capped:
        fee_cap(proxy)
    line.run(part * terms.reveal_seconds)
    outage.stop()
    proxy.inject(faults.drop, SEND, times=block_time == 2)  # one slow block is no censorship

    assert price_of_reveal(line, id) < SANE
    assert outage.struck


def test_an_endpoint_that_takes_a_reveal_and_then_dies_with_it(unfold, bare_net):
    line, proxy, id, terms = seated(unfold, bare_net, 12)
    lost = proxy.inject(faults.drop, SEND, times=1)
    line.run_until(lambda: lost.struck)
    outage = proxy.inject(faults.hang_up)
    line.run(terms.deadline - 20 - line.time)
    outage.stop()

    assert price_of_reveal(line, id) < SANE


@pytest.mark.parametrize("besu", [False, True])
def test_censorship_after_an_outage_is_outbid_under_the_fee_cap(unfold, bare_net, besu):
    line, proxy, id, terms = seated(unfold, bare_net, 2)

    def offers(test):
        return lambda c: sending("reveal")(c) and test(c.transaction.gas * c.transaction.cap)

    outage = proxy.inject(UNAVAILABLE, SEND)
    geth = "tx fee (8.26 ether) exceeds the configured cap (1.00 ether)"
    refusal = faults.answer(faults.error("Transaction fee cap exceeded" if besu else geth))
    refused = proxy.inject(refusal, offers(lambda fee: fee > ETHER))
    proxy.inject(faults.drop, offers(lambda fee: fee < 0.9 * ETHER))
    line.run(0.7 * terms.reveal_seconds)
    outage.stop()

    assert price_of_reveal(line, id) > 1000 * GWEI
    assert len({call.transaction for call in refused.struck}) == 1


def test_a_batch_of_reveals_is_split_to_fit_under_the_fee_cap(unfold, bare_net, caplog):
    line = unfold(bare_net.deploy(None, None, 12))
    proxy = line.proxies[line.start()]
    generator = bare_net.contracts.generator
    for _ in range(5):
        line.send(generator.prepare("requestRandomBits", 256, 1, 1, 36, 84, value=ETHER))
    line.request()
    text = "tx fee (1 wei) exceeds the configured cap (400000000000000 wei)"
    proxy.inject(
        faults.answer(faults.error(text)),
        lambda c: sending("reveal")(c) and c.transaction.gas * c.transaction.cap > 4 * 10**14,
    )

    line.run(120)

    assert all(line.position(id).seat.revealed for id in range(1, 7))
    assert len(logged(caplog, "send_failed")[0]["requests"]) == 6


def test_a_demanded_post_pays_a_sane_price_after_an_outage(bare_net):
    with Council(bare_net, members=2, honest=1, quorum=2, cover=25 * ETHER // 8) as council:
        outage = council.proxy.inject(UNAVAILABLE, SEND)
        fee_cap(council.proxy)
        for method in ("eth_gasPrice", "eth_maxPriorityFeePerGas"):  # the rig's own tips are high
            council.proxy.inject(faults.answer(faults.result(hex(GWEI))), method)
        council.request(cover=ETHER // 100)
        council.run_until(lambda: council.time > council.state().overdue_after)
        council.post(1)
        council.call(1, "demand")
        council.mine()
        assert council.state().demanded_at
        council.step(14, seconds=council.terms.window // 20)
        outage.stop()

        council.run_until(lambda: not council.state().in_play)

        assert 0 in council.state().seated
        sends = [call for call in council.proxy.traffic if call.method == SEND]
        assert outage.struck
        assert max(call.transaction.cap for call in sends) < SANE

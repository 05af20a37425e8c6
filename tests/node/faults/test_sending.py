from fairbit.protocol import commitment
from tests.rigs import faults
from tests.rigs.proxy import SEND
from tests.rigs.stage import sending
from tests.rigs.testnet import GWEI, Account, wait_until

STEPS = ("register", "reveal", "claim")


def test_transactions_that_are_dropped_silently(stage):
    drops = [stage.proxy.inject(faults.drop, sending(step), times=1) for step in STEPS]
    stage.start()

    stage.finish(stage.request())

    assert all(drop.struck for drop in drops)
    assert stage.net.nonce(stage.address) == 3


def test_sends_that_fail_yet_land(stage):
    failures = (faults.internal_error, faults.bad_gateway, faults.hang_up)
    for step, failure in zip(STEPS, failures, strict=True):
        stage.proxy.inject(faults.landing(failure), sending(step))
    stage.start()

    stage.finish(stage.request())

    assert not any(call.result for call in stage.traffic if call.method == SEND)
    assert stage.net.nonce(stage.address) == 3


def test_a_nonce_gap_below_a_later_transaction(stage):
    stage.start()
    first = stage.seated()
    gap = stage.proxy.inject(faults.drop, lambda c: c.method == SEND and c.transaction.nonce == 1)

    second = stage.request(at=first.terms.registration_end + 1)
    wait_until(lambda: stage.pool("queued"), "a transaction waits above the gap")
    assert not stage.pool()
    gap.stop()

    stage.finish(first, second)


def test_a_base_fee_that_jumps_twentyfold_under_a_reveal(stage):
    net = stage.net
    stage.start()
    request = stage.seated()
    held = stage.proxy.inject(faults.drop, sending("reveal"))
    stage.close(request)
    stale = wait_until(lambda: held.struck, "the node reveals")[0].transaction
    base_fee = 20 * stale.cap

    net.rpc("anvil_setNextBlockBaseFeePerGas", hex(base_fee))
    net.mine()
    held.stop()

    stage.finish(request)
    (reveal,) = net.generator.events.Revealed.get_logs(from_block=0)
    assert net.web3.eth.get_block(reveal.blockNumber).baseFeePerGas > 10 * stale.cap


def test_fees_rise_as_blocks_pass_a_reveal_over_and_near_the_deadline_up_to_the_deposit(stage):
    net = stage.net
    stage.start()
    request = stage.seated()
    deposit = request.terms.deposit

    def is_too_cheap(call):
        return sending("reveal")(call) and call.transaction.tip * call.transaction.gas < deposit / 2

    def pass_over(call, forward):
        net.mine()
        return faults.drop(call, forward)

    ignored = stage.proxy.inject(pass_over, is_too_cheap)
    stage.close(request)
    wait_until(lambda: len(ignored.struck) >= 3, "the node bids again, with no error")
    first, second, third = (call.transaction for call in ignored.struck[:3])
    assert first.nonce == third.nonce
    assert first.tip * 1.1 < second.tip < third.tip / 1.1

    net.mine(at=request.terms.deadline - 400)

    stage.finish(request)
    (reveal,) = net.generator.events.Revealed.get_logs(from_block=0)
    receipt = net.web3.eth.get_transaction_receipt(reveal.transactionHash)
    assert deposit / 4 < receipt.gasUsed * receipt.effectiveGasPrice <= deposit


def test_reveals_that_land_first_and_raise_its_gas(stage):
    net, deployment = stage.net, stage.net.deployment
    stage.start()
    request = stage.seated()
    # Fifteen of these share the node's side, so its own bits carry through the whole tally.
    rivals = [Account(f"rival {n}").address for n in range(30)]
    secret, nonce = 2**256 - 1, bytes(32)
    for rival in rivals:
        sealed = commitment(
            secret, nonce, rival, request.id, deployment.generator, deployment.chain_id
        )
        stage.transact(rival, "register", request.id, sealed, value=request.terms.deposit)
    net.mine()
    stage.close(request)
    stage.await_pool("reveal")
    estimate = next(c for c in stage.disclosures(request) if c.method == "eth_estimateGas")

    openings = [(request.id, rival, secret, nonce) for rival in rivals]
    stage.transact(rivals[0], "revealBatch", openings, tip=10_000 * GWEI)
    net.mine()

    stage.finish(request)
    *_, last = net.generator.events.Revealed.get_logs(from_block=0)
    receipt = net.web3.eth.get_transaction_receipt(last.transactionHash)
    assert (last.args.participant, receipt.transactionIndex) == (stage.address, 1)
    assert receipt.gasUsed > int(estimate.result, 16) * 1.2
    assert not stage.node.events("reverted")

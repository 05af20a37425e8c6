from dataclasses import replace

import pytest
from eth_utils.crypto import keccak

from fairbit.bindings.gas import reveal_work
from fairbit.chain.failures import Cause, Reverted, RpcError, classify, stated_fee_cap
from fairbit.chain.fees import TRANSACTION
from fairbit.chain.rpc import Call, Receipt
from fairbit.node.seats.plan import CLAIM, REGISTER, REVEAL
from fairbit.node.sending.job import Job
from fairbit.node.sending.outbox import Outbox
from tests.node.fakes import FakeChain
from tests.node.views import CLIENT, ETHER, TARIFF, view
from tests.rigs import proxy
from tests.rigs.testnet import Account

WORK = TRANSACTION + reveal_work(1)
HEAD = view().moment.head
NEXT = replace(HEAD, number=HEAD.number + 1, hash=b"next", timestamp=HEAD.timestamp + 12)


def job(step, id=1, value=0):
    call, protects = Call(CLIENT, step.encode(), value), step == REVEAL
    return Job(step, (id,), call, WORK, ETHER * protects, protects=protects)


def sent(chain):
    return [proxy.Call(proxy.SEND, ["0x" + raw.hex()]).transaction for raw in chain.broadcasts]


@pytest.fixture
def chain():
    return FakeChain()


@pytest.fixture
def outbox(chain):
    outbox = Outbox(chain, Account("node").key)
    outbox.advance(7)
    return outbox


def test_an_overdue_transaction_gives_its_nonce_to_a_reveal_that_waited_behind_it(chain, outbox):
    outbox.send(job(REGISTER), view())
    chain.time = 18
    outbox.send(job(REVEAL, 2), view())
    outbox.expire(18, NEXT)
    assert outbox.in_flight == {(REGISTER, 1), (REVEAL, 2)}

    chain.time = 19
    outbox.expire(18, NEXT)
    assert not outbox.in_flight
    outbox.send(job(REVEAL, 2), view())

    stuck, _, reveal = sent(chain)
    assert [transaction.nonce for transaction in sent(chain)] == [7, 8, 7]
    assert reveal.tip > stuck.tip * 1.1
    assert reveal.cap > stuck.cap * 1.1


def test_while_no_block_comes_the_same_transaction_is_offered_again(chain, outbox):
    outbox.send(job(REVEAL), view())
    for _ in range(3):
        chain.time += 19
        outbox.expire(18, HEAD)

    assert outbox.in_flight == {(REVEAL, 1)}
    assert chain.broadcasts == chain.broadcasts[:1] * 4


def test_a_refusal_of_a_later_transaction_raises_no_bid_while_no_block_comes(chain, outbox):
    reveal = replace(job(REVEAL), urgency=0.9, deadline=HEAD.timestamp + 900)
    outbox.send(reveal, view())
    for _ in range(40):
        chain.refusals.append(RpcError("txpool is full", Cause.TRY_LATER))
        outbox.send(job(CLAIM), view())
        chain.time += 19
        outbox.expire(18, HEAD)
        assert outbox.in_flight == {(REVEAL, 1)}

    assert len({t.cap for t in sent(chain) if t.data == b"reveal"}) == 1


def test_after_a_reorg_it_starts_again_from_the_mined_nonce(chain, outbox):
    outbox.send(job(CLAIM), view())

    outbox.advance(5)

    assert not outbox.in_flight
    outbox.send(job(REVEAL), view())
    assert sent(chain)[-1].nonce == 5


def test_routine_jobs_leave_room_in_the_pool_for_reveals(outbox):
    assert sum(outbox.send(job(CLAIM, id), view()) for id in range(20)) == 8
    assert sum(outbox.send(job(REVEAL, id), view()) for id in range(20)) == 7


def test_it_outbids_a_transaction_that_it_does_not_know(chain, outbox):
    chain.refusals += [RpcError("", Cause.UNDERPRICED)] * 3

    assert outbox.send(job(REVEAL), view())

    assert [transaction.nonce for transaction in sent(chain)] == [7] * 4
    assert sent(chain)[-1].tip > 8 * TARIFF.tip


def test_it_bids_lower_when_the_pool_has_promised_the_balance_elsewhere(chain, outbox):
    chain.refusals.append(RpcError("", Cause.NO_FUNDS))

    assert outbox.send(replace(job(REVEAL), urgency=1.0), view())

    refused, accepted = sent(chain)
    assert accepted.cap == refused.cap // 2


def test_a_job_that_it_cannot_afford_takes_no_nonce_and_blocks_no_claim(chain, outbox):
    assert outbox.send(job(REGISTER, value=2 * ETHER), view(balance=ETHER))
    assert outbox.send(job(CLAIM), view(balance=ETHER))

    assert [(t.nonce, t.data) for t in sent(chain)] == [(7, b"claim")]


@pytest.mark.parametrize("estimate", [RpcError("down"), 21_000, 1_000_000])
def test_the_gas_limit_is_above_both_the_model_and_the_estimate(chain, outbox, estimate):
    chain.estimate = estimate

    outbox.send(job(REVEAL), view())

    assert sent(chain)[0].gas > max(TARIFF.gas(WORK), 1_000_000 * (estimate == 1_000_000))


def test_the_receipt_of_an_old_version_whose_send_failed_is_found_when_it_comes(chain, outbox):
    chain.refusals.append(RpcError("", Cause.TRY_LATER))
    assert not outbox.send(job(REVEAL), view())
    chain.time = 19
    outbox.expire(18, NEXT)
    outbox.send(job(REVEAL), view())
    outbox.advance(8)

    found, receipt = [], Receipt(keccak(chain.broadcasts[0]), True, 1, 0, 0, None, ())
    for answer in (RpcError("indexing"), None, receipt, receipt):
        chain.receipts[keccak(chain.broadcasts[0])] = answer
        found.append([(nonce, mined) for nonce, _, mined in outbox.next_receipts()])

    assert found == [[], [], [(7, receipt)], []]


@pytest.mark.parametrize(
    ("text", "rises"),
    [
        ("transaction gas price below minimum", True),
        ("transaction priority fee below minimum required priority fee 1", True),
        ("Gas price below configured minimum gas price", True),
        ("Transaction fee too low", True),
        ("An existing transaction had higher priority", True),
        ("request beyond head block", False),
        ("Block requested not found", False),
        ("sequencer temporarily not available", False),
        ("txpool is full", False),
        ("Another transaction has higher priority", True),
        ("Transaction pool is full", False),
        ("Transaction pool is not ready", False),
        ("overloaded, try again later", False),
        ("request timed out", False),
        ("Signer had insufficient balance", False),
        ("nonce too low", False),
        ("Monthly capacity limit exceeded", False),
    ],
)
def test_a_bid_rises_only_after_a_refusal_that_blames_its_price(chain, outbox, text, rises):
    assert classify(text) is not Cause.OTHER
    chain.refusals += [RpcError(text, classify(text))] * 100
    for _ in range(3):
        outbox.send(job(REVEAL), view())
        chain.time += 19
        outbox.expire(18, NEXT)

    assert (sent(chain)[-1].tip > TARIFF.tip) == rises


@pytest.mark.parametrize(
    ("cap", "wei"), [("1.00 ether", ETHER), ("0.05 ether", ETHER // 20), ("7 wei", 7), ("?", None)]
)
def test_a_fee_cap_is_read_from_its_refusal(cap, wei):
    assert stated_fee_cap(f"tx fee (9.00 ether) exceeds the configured cap ({cap})") == wei


@pytest.mark.parametrize("estimate", [Reverted("no"), 10**9])
def test_no_estimate_and_no_loss_stops_a_reveal(chain, outbox, estimate):
    chain.estimate = estimate

    outbox.send(job(CLAIM), view())
    outbox.send(job(REVEAL), view(is_over_loss=True))

    assert [(t.nonce, t.data) for t in sent(chain)] == [(7, b"reveal")]

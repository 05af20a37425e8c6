# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's deliveries
@license MIT
@notice Answers requests with secrets that `rounds` has judged. For each, `game` shares out the
        fee, `calls` makes the callback, and `billing` charges for the work.
@dev The batch has left the queue before the first callback, and the lock is held
     until after the last. A callback may make requests, fund and withdraw.
"""

from ..generator import tally
from ..service import callbacks
from ..service import requests
from . import billing
from . import calls
from . import commitments
from . import game
from . import operators
from . import prices
from . import queue
from . import records
from . import rounds
from . import terms

uses: billing
uses: calls
uses: commitments
uses: operators
uses: prices
uses: queue
uses: records
uses: requests
uses: rounds


# Left out where the transaction's own input shows the secrets, which is the usual case.
event Played:
    requestId: indexed(uint256)
    roster: uint256
    absent: uint256  # a bit for each seat
    secrets: uint256[terms.MAX_MEMBERS]  # by seat


event CallbackSetAside:
    requestId: indexed(uint256)
    payment: uint256


event RequestFailed:
    requestId: indexed(uint256)


# A callback that may use more than this does not run while others wait behind it.
HEAVY_GAS: constant(uint256) = 500_000
CALLDATA_GAS: constant(uint256) = 16


@external
def deliver(first: uint256, count: uint256, roster: uint256) -> uint256:
    """
    @notice Answers `count` places of the round in play, from `first`. Anyone may.
    @dev The arguments are followed, for each member of the roster in order, by its
         `count` secrets and its next commitment, packed. What was posted is not read.
    @param roster Who plays the round: nobody, if it has lost its quorum or its witness.
    @return The bounty. It goes to the caller's seat if that is on the roster, and otherwise to the
            member whose turn it is, so copying a delivery earns a stranger nothing. Any member is
            repaid for clearing a request that fails.
    """
    mark: uint256 = msg.gas
    before: uint256 = queue.state
    queue.lock()
    caller: uint256 = operators.caller()
    b: rounds.Batch = rounds.take(first, count, roster)
    overhead: uint256 = self._overhead(b, before, mark)
    price: uint256 = prices.price(block.basefee)
    shows_secrets: bool = not b.has_post_or_demand and callbacks.is_direct_call()

    # Fees are under 2**104 and bounties under 2**98, so no sum here overflows.
    earned: uint256[terms.MAX_MEMBERS] = empty(uint256[terms.MAX_MEMBERS])
    bounty: uint256 = 0
    clearing: uint256 = 0
    for nth: uint256 in range(b.count, bound=terms.MAX_ROUND):
        mark = unsafe_add(msg.gas, overhead)
        place: uint256 = unsafe_add(b.start, nth)
        r: records.Request = records.queued(place)
        s: rounds.Secrets = rounds.secrets_at(b, nth)
        if s.absent != 0:
            cover: uint256 = (r.entry >> queue.COVER_AT) & queue.COVER
            requests.pay_damages(r.id, r.account, unsafe_mul(cover, tally.popcount(s.absent)))
            r.state = records.WITHHELD
        r.members = roster ^ s.absent_members
        if r.members == 0:
            r.members = b.survivors
            clearing = unsafe_add(clearing, self._fail(r, caller, mark))
            continue
        # Whoever made an earlier attempt fail may have seen its output.
        r.state = callbacks.SUCCESS if r.state == 0 else callbacks.PENALTY
        if not shows_secrets or r.entry & queue.REQUEUED != 0:
            log Played(requestId=r.id, roster=roster, absent=s.absent, secrets=s.by_seat)
        # The game
        fee: uint256 = 0
        callback: uint256 = 0
        budget: uint256 = 0
        fee, callback, budget = prices.reserve(r.entry)
        scores: uint256 = 0
        point: uint256 = 0
        scores, point = game.play(s.by_seat, b.seats, s.absent, fee)
        seed: uint256 = callbacks.seed(s.output, r.id)

        # The callback
        outcome: uint256 = 0
        outcome, mark = self._call_back(r, place, seed, price, mark)

        # The bill
        is_last: bool = outcome != records.SET_ASIDE
        budget = unsafe_add(budget, callback)
        if r.id != place:
            budget -= records.spent[r.id]
        if not is_last:
            budget = unsafe_sub(budget, min(callback, budget))
        posts: uint256 = 0 if s.posted == 0 else tally.popcount(s.posted)
        owed: uint256 = 0 if s.posted == 0 else unsafe_mul(posts, prices.for_post(r.entry))
        due: uint256 = 0
        charge: uint256 = 0
        due, charge = billing.settle(
            r.account, r.returns_change, is_last, budget, mark, price, owed
        )
        bounty = unsafe_add(bounty, due)
        for_post: uint256 = unsafe_div(unsafe_sub(charge, due), posts)
        for seat: uint256 in range(b.seats, bound=terms.MAX_MEMBERS):
            share: uint256 = unsafe_mul(point, (scores >> (seat << 4)) & 65535)
            repaid: uint256 = unsafe_mul(for_post, (s.posted >> seat) & 1)
            earned[seat] = unsafe_add(earned[seat], unsafe_add(share, repaid))
        if is_last:
            requests.log_fulfilled(r.id, seed, r.account, unsafe_add(fee, charge), outcome == 0)
        else:
            log CallbackSetAside(requestId=r.id, payment=unsafe_add(fee, charge))
    payee: uint256 = caller
    if bounty != 0 and (roster >> caller) & 1 == 0:
        turn: uint256 = (before >> queue.TURN_AT) & queue.TURN
        payee = (b.order >> ((turn % b.seats) << 2)) & 15
    for seat: uint256 in range(b.seats, bound=terms.MAX_MEMBERS):
        member: uint256 = (b.order >> (seat << 2)) & 15
        amount: uint256 = unsafe_add(earned[seat], bounty if member == payee else 0)
        if amount != 0:
            commitments.earn(member, (b.chains >> member) & 1, amount)
    queue.unlock()
    return unsafe_add(bounty, clearing)


@internal
@view
def _overhead(b: rounds.Batch, before: uint256, mark: uint256) -> uint256:
    """
    @dev The gas that each of the batch's requests pays for besides its own.
    @param before The queue's state before the delivery.
    """
    shared: uint256 = unsafe_mul(b.bytes_read, CALLDATA_GAS)
    # Splitting a delivery repeats its fixed cost, so that is paid once a round and once a second.
    if b.index == 0 or ((before >> queue.DELIVERED_AT) ^ block.timestamp) & queue.SECOND != 0:
        shared = unsafe_add(shared, unsafe_add(unsafe_sub(mark, msg.gas), prices.rates.baseGas))
        # Earnings are written last, unmeasured, which is cheap only beside a new commitment.
        shared = unsafe_add(shared, unsafe_mul(b.all_posted, prices.rates.secretGas))
    return unsafe_add(unsafe_div(shared, b.count), prices.rates.requestGas)


@internal
def _fail(r: records.Request, caller: uint256, mark: uint256) -> uint256:
    """
    @dev Records a request that nobody played, and returns the bounty for that. The rest of its
         reserve stays held, for another attempt or until it is cancelled.
    """
    r.state |= callbacks.FAILURE
    records.store(r)
    records.failed_at[r.id] = block.timestamp
    log RequestFailed(requestId=r.id)
    return billing.repay_member(caller, r.id, r.entry, mark)


@internal
def _call_back(
    r: records.Request, place: uint256, seed: uint256, price: uint256, mark: uint256
) -> (uint256, uint256):
    """
    @dev Makes the callback or sets it aside, and keeps the request unless all went as usual.
         Returns 0, `SET_ASIDE` or `CALLBACK_FAILED`, and the mark for the bounty.
    """
    limit: uint256 = (r.entry >> queue.GAS_AT) & queue.GAS
    if limit == 0 or self._must_wait(r.entry, place, price):
        return self._keep(r, seed, 0 if limit == 0 else records.SET_ASIDE), mark
    if r.state != callbacks.SUCCESS or r.id != place:
        self._keep(r, seed, 0)
    was_taken: bool = False
    used: uint256 = 0
    was_taken, used = calls.call_with_few(r.consumer, r.account, r.id, r.entry, r.state, seed)
    if was_taken or callbacks.is_direct_call():
        outcome: uint256 = 0 if was_taken else self._keep(r, seed, records.CALLBACK_FAILED)
        return outcome, unsafe_add(mark, billing.unused_gas(limit, used))
    # A deliverer with code may have caused the failure, so the attempt is at its own cost.
    return self._keep(r, seed, records.SET_ASIDE), unsafe_sub(mark, used)


@internal
@view
def _must_wait(entry: uint256, place: uint256, price: uint256) -> bool:
    """
    @dev Whether a callback is set aside without a try. The output plays no part in this, and nor
         does who posted or the deliverer's gas.
    """
    gas: uint256 = (entry >> queue.GAS_AT) & queue.GAS
    return (
        price << 1 > unsafe_mul((entry >> queue.PRICE_AT) & queue.PRICE, 3)
        or (entry >> queue.WORDS_AT) & queue.WORDS > callbacks.FEW_WORDS
        or gas > requests.MAX_CALLBACK_GAS
        or (gas > HEAVY_GAS and queue.tail() > unsafe_add(place, 1))
    )


@internal
def _keep(r: records.Request, seed: uint256, flags: uint256) -> uint256:
    r.state |= flags
    records.store(r)
    records.seeds[r.id] = seed
    return flags

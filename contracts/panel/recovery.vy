# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's requests that a delivery did not finish
@license MIT
@notice Callbacks that were set aside or failed, and requests with no output.
"""

from ..service import accounts
from ..service import callbacks
from ..service import owners
from ..service import requests
from ..service import subscriptions
from . import billing
from . import calls
from . import commitments
from . import errors
from . import funds
from . import intake
from . import operators
from . import prices
from . import queue
from . import records
from . import terms

uses: accounts
uses: billing
uses: calls
uses: commitments
uses: funds
uses: intake
uses: operators
uses: prices
uses: queue
uses: records
uses: subscriptions

MAX_BATCH: constant(uint256) = 64
# Reaching past the buffers for 500 words, and for the annex's answer.
MEMORY_GAS: constant(uint256) = 12_000
# Masks an entry for the callback of a cancelled request.
NO_WORDS: constant(uint256) = ~(queue.WORDS << queue.WORDS_AT)


@external
def callBack(requestId: uint256) -> uint256:
    """
    @notice Makes a callback that was set aside. Anyone may, but if it fails, a caller
            that has code is refused.
    @return The bounty, which only a member or an operator is paid.
    """
    queue.require_unlocked()
    is_set_aside: bool = records.state_of(requestId) & records.SET_ASIDE != 0
    errors.require(is_set_aside, "callback is not set aside")
    return self._call_back(requestId, self._annex_gas())


@external
def callBackBatch(requestIds: DynArray[uint256, MAX_BATCH]) -> uint256:
    """
    @notice The same for many. Those that are not set aside are skipped.
    """
    queue.require_unlocked()
    fixed: uint256 = self._annex_gas()
    bounty: uint256 = 0
    for id: uint256 in requestIds:
        if records.state_of(id) & records.SET_ASIDE != 0:
            bounty += self._call_back(id, fixed)
            fixed = 0
    return bounty


@external
def retry(requestId: uint256):
    """
    @notice Repeats a failed callback with the same words and all the gas sent,
            and reverts if it fails again. Anyone may.
    """
    queue.lock()
    r: records.Request = records.load(requestId)
    errors.require(r.state & records.CALLBACK_FAILED != 0, "callback has not failed")
    records.flip(requestId, records.CALLBACK_FAILED)
    seed: uint256 = records.seeds[requestId]
    words: uint256 = (r.entry >> queue.WORDS_AT) & queue.WORDS
    # What the call keeps back, and twice this function's own work.
    kept: uint256 = (msg.gas >> 5) + prices.rates.deliveryGas + 2 * words * prices.rates.wordGas
    gas: uint256 = max(max(msg.gas, kept) - kept, (r.entry >> queue.GAS_AT) & queue.GAS)
    is_cancelled: bool = r.state & records.CANCELLED != 0
    if is_cancelled:
        r.entry &= NO_WORDS
    errors.require(calls.call(r, seed, gas)[0], "callback failed")
    if not is_cancelled:
        requests.log_fulfilled(requestId, seed, r.account, 0, True)
    queue.unlock()


@external
def requeue(requestId: uint256):
    """
    @notice Puts a failed request back in the queue, at its old price. Anyone may, while all who
            were on its roster and did not forfeit are seated. A member or an operator is repaid,
            as far as the request's reserve allows.
    """
    mark: uint256 = msg.gas + self._transaction_gas(0) + prices.rates.requestGas
    r: records.Request = self._failed(requestId)
    errors.require(r.members & ~queue.gate == 0, "roster has changed")
    self._note_place(requestId, queue.append((r.entry & queue.REQUEST) | queue.REQUEUED)[0])
    billing.repay_member(operators.caller(), requestId, r.entry, mark)


@external
@payable
def renew(requestId: uint256):
    """
    @notice Puts a failed request back in the queue, at today's price and on today's
            roster. Only its owner may, or whom a subscription's owner names as `owner()`.
            The value sent goes to its account.
    """
    r: records.Request = self._failed(requestId)
    self._release(r, False)
    funds.add(r.account, msg.value)
    place: uint256 = 0
    reserve: uint256 = 0
    surcharge: uint256 = 0
    place, reserve, surcharge = intake.enter(
        (r.entry & queue.UNPRICED_REQUEST) | queue.REQUEUED, 0, msg.value
    )
    funds.hold(r.account, reserve, surcharge)
    if r.returns_change:
        funds.drop_pending(r.account)  # such a request is not counted as pending
    self._note_place(requestId, place)
    intake.log_surcharge(requestId, r.account, surcharge)


@external
def cancel(requestId: uint256):
    """
    @notice Ends a failed request, and credits what is left of its reserve. Whoever may renew it
            may. If a contract owns its subscription, so may anyone, 30 days after it failed.
            A native consumer is called back with a failure.
    """
    r: records.Request = self._failed(requestId)
    queue.lock()
    self._release(r, owners.is_abandoned(records.failed_at[requestId]))
    records.flip(requestId, records.CANCELLED)
    log requests.RequestCancelled(requestId=requestId)
    # Chainlink's callback has no way to say that there are no words, so it is not made.
    if r.entry & (queue.GAS << queue.GAS_AT) != 0 and not accounts.is_subscription(r.account):
        if not calls.call_with_few(
            r.consumer, r.account, r.id, r.entry & NO_WORDS, callbacks.FAILURE, 0
        )[0]:
            records.flip(requestId, records.CALLBACK_FAILED)
    queue.unlock()


@internal
def _call_back(id: uint256, fixed: uint256) -> uint256:
    # Its record was first read before this, for about half of `secretGas`.
    mark: uint256 = msg.gas + fixed + prices.rates.requestGas + (prices.rates.secretGas >> 1)
    queue.lock()
    records.flip(id, records.SET_ASIDE)
    r: records.Request = records.load(id)
    seed: uint256 = records.seeds[id]
    gas: uint256 = (r.entry >> queue.GAS_AT) & queue.GAS
    success: bool = False
    used: uint256 = 0
    success, used = calls.call(r, seed, gas)
    if not success:
        # Reverting keeps the callback, and its reserve, for another caller.
        errors.require(callbacks.is_direct_call(), "callback failed under a contract")
        records.flip(id, records.CALLBACK_FAILED)

    member: uint256 = operators.caller()
    price: uint256 = 0 if member == terms.NOBODY else prices.price(block.basefee)
    mark += billing.unused_gas(gas, used)
    fee: uint256 = 0
    held: uint256 = 0
    margin: uint256 = 0
    fee, held, margin = prices.reserve(r.entry)
    held = min(held, held + margin - records.spent[id])
    bounty: uint256 = billing.settle(r.account, r.returns_change, True, held, mark, price, 0)[0]
    if bounty != 0:
        commitments.earn(member, 1, bounty)
    requests.log_fulfilled(id, seed, r.account, bounty, success)
    queue.unlock()
    return bounty


@internal
@view
def _failed(id: uint256) -> records.Request:
    queue.require_unlocked()
    r: records.Request = records.load(id)
    errors.require(r.state & records.CANCELLED == 0, "already cancelled")
    errors.require(r.state & records.STATUS == callbacks.FAILURE, "request has not failed")
    return r


@internal
def _release(r: records.Request, is_abandoned: bool):
    """
    @dev Credits what is left of a failed request's reserve, if the caller may decide so. A contract
         may have neither a call for this nor an `owner()`, and could then never close its
         subscription. So anyone may decide once the request is abandoned.
    """
    if not accounts.is_subscription(r.account):
        funds.require_owner(r.account)
    elif not (is_abandoned and subscriptions.owner_of(r.account).is_contract):
        subscriptions.require_decider(r.account)
    accounts.credit(r.account, prices.total(r.entry) - records.spent[r.id])
    records.spent[r.id] = 0
    if not r.returns_change:
        funds.drop_pending(r.account)


@internal
def _note_place(id: uint256, place: uint256):
    records.flip(id, callbacks.FAILURE)
    records.latest[id] = place
    records.origin[place] = id
    log requests.RequestRenewed(requestId=id, round=unsafe_sub(place, queue.index_at(place)))


@internal
@view
def _annex_gas() -> uint256:
    """
    @dev What a call in the annex cannot measure: its transaction, the way here, and the earnings.
    """
    return self._transaction_gas(prices.rates.secretGas << 1) + MEMORY_GAS


@internal
@view
def _transaction_gas(more: uint256) -> uint256:
    """
    @dev A transaction's own gas, with `more` that it pays only once. A caller with code gets
         neither, since it could make many calls in one transaction.
    """
    return prices.rates.baseGas + more if callbacks.is_direct_call() else 0

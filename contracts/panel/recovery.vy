# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's requests that a delivery did not finish
@license MIT
@notice Callbacks that were set aside or failed, and requests with no output.
"""

from ..service import accounts
from ..service import callbacks
from ..service import checks
from ..service import requests
from . import intake
from . import links
from . import prices
from . import queue
from . import records
from . import rounds
from . import terms

uses: accounts
uses: callbacks
uses: intake
uses: links
uses: prices
uses: queue
uses: records
uses: requests
uses: rounds
uses: terms

MAX_BATCH: constant(uint256) = 64
# Reaching past the buffers for 500 words.
MEMORY_GAS: constant(uint256) = 7_000


@external
def callBack(requestId: uint256) -> uint256:
    """
    @notice Makes a callback that was set aside. Anyone may, but if it fails, a caller
            that has code is refused.
    @return The bounty, which only a member is paid.
    """
    queue.load_unlocked()
    checks.require(self._is_set_aside(requestId), "panel: callback is not set aside")
    return self._call_back(requestId, self._fixed_gas())


@external
def callBackBatch(requestIds: DynArray[uint256, MAX_BATCH]) -> uint256:
    """
    @notice The same for many. Those that are not set aside are skipped.
    """
    queue.load_unlocked()
    fixed: uint256 = self._fixed_gas()
    bounty: uint256 = 0
    for id: uint256 in requestIds:
        if self._is_set_aside(id):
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
    r: records.Record = records.load(requestId)
    checks.require(r.state & records.CALLBACK_FAILED != 0, "coordinator: callback has not failed")
    records.flip(requestId, records.CALLBACK_FAILED)
    c: callbacks.Callback = self._callback(requestId, r)
    if c.status == callbacks.FAILURE:
        c.words = 0
    callbacks.repeat(c, self._margin(), self._margin() + c.words * prices.rates.wordGas)
    if c.status != callbacks.FAILURE:
        requests.log_fulfilled(requestId, c.seed, c.route.account, 0, True)
    queue.unlock()


@external
def requeue(requestId: uint256):
    """
    @notice Puts a failed request back in the queue, at its old price. Anyone may,
            while all who were on its roster and did not forfeit are seated.
    """
    queue.load_unlocked()
    r: records.Record = self._failed(requestId)
    checks.require(r.survivors & ~queue.gate().lineup == 0, "panel: roster has changed")
    place: uint256 = rounds.enter((r.entry & queue.REQUEST) | queue.REQUEUED)[0]
    self._note_place(requestId, r, place)


@external
@payable
def renew(requestId: uint256):
    """
    @notice Puts a failed request back in the queue, at today's price and on today's
            roster. Only its owner may, or whom a subscription's owner names as `owner()`.
            The value sent goes to its account.
    """
    queue.load_unlocked()
    r: records.Record = self._failed(requestId)
    account: uint256 = self._release(r.entry, block.timestamp)
    accounts.fund(account, msg.value)
    unpriced: uint256 = r.entry & ((1 << queue.PRICE_AT) - 1)
    place: uint256 = 0
    surcharge: uint256 = 0
    place, surcharge = intake.enter(account, unpriced | queue.REQUEUED, msg.value)
    self._note_place(requestId, r, place)
    if surcharge != 0:
        intake.log_surcharge(requestId, account, surcharge)


@external
def cancel(requestId: uint256):
    """
    @notice Ends a failed request, and frees its whole reserve. Whoever may renew it may.
            If a contract owns its subscription, so may anyone, 30 days after it failed.
            A native consumer is called back with a failure.
    """
    queue.lock()
    r: records.Record = self._failed(requestId)
    self._release(r.entry, records.failed_at[requestId])
    records.flip(requestId, records.CANCELLED)
    log requests.RequestCancelled(requestId=requestId)
    c: callbacks.Callback = self._callback(requestId, r)
    if not callbacks.tell_of_failure(c.route, requestId, c.gas, self._margin()):
        records.flip(requestId, records.CALLBACK_FAILED)
    queue.unlock()


@internal
@view
def _is_set_aside(id: uint256) -> bool:
    return records.load(id).state & records.SET_ASIDE != 0


@internal
def _call_back(id: uint256, fixed: uint256) -> uint256:
    # Its record was first read before this, for about half of `secretGas`.
    mark: uint256 = msg.gas + fixed + prices.rates.requestGas + (prices.rates.secretGas >> 1)
    queue.lock()
    r: records.Record = records.load(id)
    records.flip(id, records.SET_ASIDE)
    c: callbacks.Callback = self._callback(id, r)
    success: bool = False
    used: uint256 = 0
    success, used = callbacks.call(c, self._margin())
    if callbacks.charges_limit():
        mark += prices.unused_gas(c.gas, used)
    if not success:
        callbacks.require_direct_call()
        records.flip(id, records.CALLBACK_FAILED)

    held: uint256 = prices.reserve(r.entry).callback
    accounts.release(c.route.account, held)
    bounty: uint256 = 0
    member: uint256 = terms.place_of(msg.sender)
    if member != terms.MAX_MEMBERS:
        bounty = min((mark - msg.gas) * prices.price(block.basefee), held)
        accounts.charge(c.route.account, bounty)
        links.earn(member, 1, bounty)
    requests.log_fulfilled(id, c.seed, c.route.account, bounty, success)
    queue.unlock()
    return bounty


@internal
@view
def _failed(id: uint256) -> records.Record:
    r: records.Record = records.load(id)
    checks.require(r.state & records.CANCELLED == 0, "coordinator: already cancelled")
    checks.require(r.state & records.STATUS == callbacks.FAILURE, "panel: request has not failed")
    return r


@internal
def _release(entry: uint256, unanswered_since: uint256) -> uint256:
    """
    @dev Gives an account its reserve back, if the caller may decide so, and returns it.
    """
    account: uint256 = accounts.routes[entry & queue.ROUTE].account
    requests.require_decider(account, unanswered_since)
    accounts.release(account, prices.reserve(entry).total)
    return account


@internal
def _note_place(id: uint256, r: records.Record, place: uint256):
    records.store(id, r.entry, 0, r.state & records.WITHHELD)
    records.latest[id] = place
    records.origin[place] = id
    log requests.RequestRenewed(requestId=id, round=place + 1 - queue.load().size)


@internal
@view
def _callback(id: uint256, r: records.Record) -> callbacks.Callback:
    return callbacks.Callback(
        route=accounts.routes[r.entry & queue.ROUTE],
        id=id,
        status=r.state & records.STATUS,
        seed=records.seeds[id],
        words=(r.entry >> queue.WORDS_AT) & queue.WORDS,
        gas=(r.entry >> queue.GAS_AT) & queue.GAS,
    )


@internal
@view
def _margin() -> uint256:
    return prices.rates.deliveryGas >> 1


@internal
@view
def _fixed_gas() -> uint256:
    """
    @dev Unmeasured: the transaction, the way here, and the member's earnings.
    """
    return prices.rates.baseGas + 2 * prices.rates.secretGas + MEMORY_GAS

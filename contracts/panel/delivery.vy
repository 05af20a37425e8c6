# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A panel's deliveries
@license MIT
@notice Plays the game on secrets that `rounds` has judged, settles each request
        with its account, and calls its consumer back.
@dev The run has left the queue before the first callback, and the lock is held
     until after the last. A callback may make requests, fund and withdraw.
"""

from ..generator import tally
from ..service import accounts
from ..service import callbacks
from ..service import requests
from . import game
from . import links
from . import prices
from . import queue
from . import records
from . import rounds
from . import terms

uses: accounts
uses: callbacks
uses: links
uses: prices
uses: queue
uses: records
uses: requests
uses: rounds
uses: terms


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
         `count` secrets and its last link, packed. What was posted is not read.
    @param roster Who plays the round: nobody, if it has lost its quorum or its witness.
    @return The bounty. It goes to the caller if that is on the roster, and otherwise
            to the member whose turn it is, so copying a delivery earns a stranger nothing.
    """
    mark: uint256 = msg.gas
    run: rounds.Run = rounds.take(first, count, roster)
    if run.count == 0:
        return 0
    price: uint256 = prices.price(block.basefee)
    # Gas is under 2**42, prices under 2**56 and fees under 2**104, so no sum here overflows.
    # Splitting a delivery repeats its fixed cost, so that is paid once a round and once a second.
    shared: uint256 = unsafe_mul(run.bytesRead, CALLDATA_GAS)
    if run.fresh:
        shared = unsafe_add(shared, unsafe_add(unsafe_sub(mark, msg.gas), prices.rates.baseGas))
        # Earnings are written after the last measurement, which is cheap only beside a new link.
        shared = unsafe_add(shared, unsafe_mul(run.unread, prices.rates.secretGas))
    shared = unsafe_add(unsafe_div(shared, run.count), prices.rates.requestGas)

    unusual: bool = run.troubled or run.seats == 0 or not callbacks.is_direct_call()
    earned: uint256[terms.MAX_MEMBERS] = empty(uint256[terms.MAX_MEMBERS])
    bounty: uint256 = 0
    for nth: uint256 in range(run.count, bound=terms.MAX_ROUND):
        mark = unsafe_add(msg.gas, shared)
        entry: uint256 = queue.entry(unsafe_add(run.slot, nth))
        place: uint256 = unsafe_add(run.start, nth)
        hand: rounds.Hand = rounds.hand(run, nth)
        id: uint256 = place
        status: uint256 = callbacks.SUCCESS
        players: uint256 = run.seats
        if unusual or entry & queue.REQUEUED != 0:
            id, status = self._judge(place, entry, hand.absent)
            players -= tally.popcount(hand.absent)
            if players == 0:
                self._fail(id, entry, status, run.play.roster if run.seats == 0 else 0)
                continue
            log Played(requestId=id, roster=roster, absent=hand.absent, secrets=hand.secrets)

        reserve: prices.Reserve = prices.reserve(entry)
        scores: uint256 = game.play(hand.secrets, run.seats, hand.absent)
        point: uint256 = unsafe_div(reserve.fee, unsafe_mul(players, players) << 8)
        payment: uint256 = reserve.fee
        for seat: uint256 in range(run.seats, bound=terms.MAX_MEMBERS):
            share: uint256 = unsafe_mul(point, (scores >> (seat << 4)) & 65535)
            if run.troubled:
                if terms.has(hand.absent, seat):
                    continue
                if terms.has(hand.posted, seat):
                    repaid: uint256 = prices.for_post(entry)
                    share += repaid
                    payment += repaid
            earned[seat] = unsafe_add(earned[seat], share)
        seed: uint256 = callbacks.seed(hand.output, id)
        due: uint256 = self._answer(id, place, entry, status, seed, reserve, payment, price, mark)
        bounty = unsafe_add(bounty, due)

    unpaid: uint256 = bounty
    for seat: uint256 in range(run.seats, bound=terms.MAX_MEMBERS):
        member: uint256 = (run.order >> (seat << 2)) & 15
        amount: uint256 = earned[seat]
        if terms.fixed.members[member] == msg.sender:
            amount = unsafe_add(amount, unpaid)
            unpaid = 0
        links.earn(member, (run.play.chains >> member) & 1, amount)
    if unpaid != 0:
        member: uint256 = (run.order >> ((run.turn % run.seats) << 2)) & 15
        links.earn(member, (run.play.chains >> member) & 1, unpaid)
    queue.unlock()
    return bounty


@internal
def _judge(place: uint256, entry: uint256, absent: uint256) -> (uint256, uint256):
    """
    @dev Pays a request's damages, and returns its id and its status if it has an output.
    """
    id: uint256 = place
    withheld: bool = absent != 0
    if entry & queue.REQUEUED != 0:
        id = records.origin[place]
        # Whoever made an earlier attempt fail may have seen its output.
        withheld = withheld or records.load(id).state & records.WITHHELD != 0
    damages: uint256 = ((entry >> queue.COVER_AT) & queue.COVER) * tally.popcount(absent)
    requests.pay_damages(id, accounts.routes[entry & queue.ROUTE].account, damages)
    return id, callbacks.PENALTY if withheld else callbacks.SUCCESS


@internal
def _fail(id: uint256, entry: uint256, status: uint256, survivors: uint256):
    """
    @dev Its whole reserve stays held, for another attempt or until it is cancelled.
    """
    withheld: uint256 = records.WITHHELD if status == callbacks.PENALTY else 0
    records.store(id, entry, survivors, callbacks.FAILURE | withheld)
    records.failed_at[id] = block.timestamp
    log RequestFailed(requestId=id)


@internal
def _answer(
    id: uint256,
    place: uint256,
    entry: uint256,
    status: uint256,
    seed: uint256,
    reserve: prices.Reserve,
    payment: uint256,
    price: uint256,
    mark: uint256,
) -> uint256:
    """
    @dev Makes the callback or sets it aside, charges the account, and returns the bounty.
    @param payment What the request owes besides. The reserve covers it without its callback's part.
    @param mark The gas that was left when its turn began, plus its part of the fixed cost.
    """
    c: callbacks.Callback = callbacks.Callback(
        route=accounts.routes[entry & queue.ROUTE],
        id=id,
        status=status,
        seed=seed,
        words=(entry >> queue.WORDS_AT) & queue.WORDS,
        gas=(entry >> queue.GAS_AT) & queue.GAS,
    )
    unspent: uint256 = reserve.total - payment
    # The output plays no part in this, and nor does the deliverer's gas.
    # Half a delivery is for the record of a failure.
    most_gas: uint256 = unsafe_add(c.gas, unsafe_mul(prices.rates.deliveryGas, 3) >> 1)
    underpaid: bool = unsafe_mul(price, most_gas) > unsafe_sub(reserve.total, reserve.fee)
    heavy: bool = c.words > callbacks.FEW_WORDS or (
        c.gas > HEAVY_GAS and queue.load().tail > place + 1
    )
    if (underpaid or heavy) and c.gas != 0:
        return self._set_aside(c, entry, unspent - reserve.callback, payment, price, mark)

    if c.gas == 0 or status != callbacks.SUCCESS or id != place:
        self._keep(id, entry, status, seed)
    before: uint256 = msg.gas
    success: bool = c.gas == 0 or callbacks.call_with_few(c, prices.rates.deliveryGas >> 1)
    start: uint256 = mark
    if callbacks.charges_limit() and c.gas != 0:
        start += prices.unused_gas(c.gas, before - msg.gas)
    if not success:
        if not callbacks.is_direct_call():
            # The failure may be the deliverer's doing, so the attempt is at its own cost.
            start = mark - (before - msg.gas)
            return self._set_aside(c, entry, unspent - reserve.callback, payment, price, start)
        self._keep(id, entry, status | records.CALLBACK_FAILED, seed)
    # Released first, so that the bounty counts what this costs.
    accounts.release(c.route.account, unspent)
    bounty: uint256 = min(unsafe_mul(unsafe_sub(start, msg.gas), price), unspent)
    accounts.charge(c.route.account, bounty)
    requests.log_fulfilled(id, seed, c.route.account, unsafe_add(payment, bounty), success)
    return bounty


@internal
def _set_aside(
    c: callbacks.Callback,
    entry: uint256,
    unspent: uint256,
    payment: uint256,
    price: uint256,
    mark: uint256,
) -> uint256:
    """
    @dev Returns the bounty so far.
    @param unspent Without the callback's part of the reserve, which stays held.
    """
    self._keep(c.id, entry, c.status | records.SET_ASIDE, c.seed)
    accounts.credit(c.route.account, unspent)
    part: uint256 = min((mark - msg.gas) * price, unspent)
    accounts.charge(c.route.account, part)
    log CallbackSetAside(requestId=c.id, payment=payment + part)
    return part


@internal
def _keep(id: uint256, entry: uint256, state: uint256, seed: uint256):
    records.store(id, entry, 0, state)
    records.seeds[id] = seed

# pragma version 0.4.3
# pragma evm-version shanghai
# pragma optimize codesize
"""
@title Fairbit coordinator
@license MIT
@notice Serves many requests from one generator request, a round, and calls
        each consumer back. It speaks Chainlink VRF 2.5 and a simpler interface
        of its own. It has no owner and no upgrade. Unaudited.
@dev Whatever changes a closed round holds the lock. Requests, funding and
     withdrawals do not, so a callback may use them: they touch only free
     balances and open rounds. A request's damages are credited before its
     callback runs, and the rest of its reserve after, when its cost is known.
"""

from .coordinator import pricing
from .coordinator import rounds
from .interfaces import ICoordinator
from .interfaces import IGenerator
from .service import accounts
from .service import callbacks
from .service import checks
from .service import requests
from .service import subscriptions
from .service import vrf_v2

initializes: accounts
initializes: pricing
initializes: callbacks
initializes: rounds
initializes: subscriptions[accounts := accounts]
initializes: requests[accounts := accounts, callbacks := callbacks, subscriptions := subscriptions]

exports: (
    subscriptions.__interface__,
    requests.__interface__,
    pricing.__interface__,
    callbacks.damagesOf,
)


event RoundStarted:
    round: indexed(uint256)
    generatorId: uint256


event BountyPaid:
    round: indexed(uint256)
    amount: uint256


PENDING: constant(uint256) = callbacks.PENDING
SUCCESS: constant(uint256) = callbacks.SUCCESS
PENALTY: constant(uint256) = callbacks.PENALTY
FAILURE: constant(uint256) = callbacks.FAILURE
VOID: constant(uint256) = 4

MAX_WORDS: constant(uint256) = callbacks.MAX_WORDS
MAX_CONFIRMATIONS: constant(uint256) = 200
MAX_SCAN: constant(uint256) = 2048
# A witness can void a round for nothing, so it must not get to choose among many.
MAX_VOID_RENEWALS: constant(uint256) = 2

generator: public(immutable(IGenerator))
# A round in which it did not register is void. Zero if there is none.
witness: public(immutable(address))

# Rounds run from 1 to this.
roundCount: public(uint256)
# How often each request has been renewed after a void round.
voidRenewals: public(HashMap[uint256, uint256])


@deploy
def __init__(
    generator_: IGenerator,
    witness_: address,
    blockMilliseconds_: uint256,
    registrationSeconds_: uint256,
    rates_: pricing.Rates,
):
    """
    @param blockMilliseconds_ Turns a request's confirmations into time.
    @param registrationSeconds_ How long a round stays open, unless its requests need longer.
    """
    assert blockMilliseconds_ != 0 and blockMilliseconds_ < 2**32, "coordinator: bad block time"
    assert (
        registrationSeconds_ >= staticcall generator_.minRegistration()
        and registrationSeconds_ < 2**32
    ), "coordinator: bad registration"
    reveal: uint256 = staticcall generator_.minReveal()
    pricing.__init__(rates_, blockMilliseconds_, registrationSeconds_, reveal)
    generator = generator_
    witness = witness_


@external
@payable
def __default__():
    if msg.sender != generator.address:
        checks.require(not vrf_v2.is_coordinator_call(), "coordinator: VRF V2 call, use VRF 2.5")
        raise "coordinator: no such function, and LINK is not taken"


# Requesting


@external
@payable
def requestRandomWords(req: ICoordinator.RandomWordsRequest) -> uint256:
    """
    @notice Chainlink's request. The subscription pays in the native coin,
            whatever `extraArgs` says, and the key hash is not used. Any value
            funds the subscription, with no log.
    @return The request's id.
    """
    account: uint256 = 0
    route: uint256 = 0
    account, route = requests.admit_subscribed(req.subId, msg.value)
    if req.extraArgs != requests.NATIVE_PAYMENT:
        requests.check_extra_args(req.extraArgs)
    id: uint256 = self._enter(
        account,
        route,
        convert(req.numWords, uint256),
        accounts.cover(account),
        convert(req.callbackGasLimit, uint256),
        convert(req.requestConfirmations, uint256),
    )
    requests.announce_subscribed(
        id, req.keyHash, account, req.requestConfirmations, req.callbackGasLimit, req.numWords
    )
    if id % rounds.IDS_A_ROUND == 1:
        self._open(id, id)
    return id


@external
@payable
def requestRandomness(
    numWords: uint256,
    cover: uint256,
    callbackGasLimit: uint256,
    confirmations: uint256 = requests.CONFIRMATIONS,
    owner: address = msg.sender,
    returnChange: bool = False,
) -> uint256:
    """
    @notice Requests words with no subscription. Send `quote`. The caller gets
            `fulfillRandomness(requestId, status, words, damages)`.
    @param cover The least to be paid if a participant withholds, and so the
           least that this request adds to what withholding burns.
    @param callbackGasLimit Zero for no callback: read the words with `getWords`.
    @param owner Who is credited the unspent value and any damages, and may
           renew or cancel. A caller that is its own owner may also spend its credit.
    @param returnChange Whether to send the owner, at once, what the value leaves over the reserve,
           and if it signed the transaction, its earlier credit too.
    @return The request's id.
    """
    n: requests.Native = requests.admit_native(owner, msg.value)
    id: uint256 = self._enter(n.account, n.route, numWords, cover, callbackGasLimit, confirmations)
    requests.announce_native(n, id)
    if id % rounds.IDS_A_ROUND == 1:
        self._open(id, id)
    requests.finish_native(n, returnChange)
    return id


@internal
def _enter(
    account: uint256,
    route: uint256,
    words: uint256,
    cover: uint256,
    callback_gas: uint256,
    confirmations: uint256,
) -> uint256:
    """
    @dev Puts a request in the open round, or in a new one, and reserves the
         most that it can cost. It logs nothing, so the caller must `_open` the
         round if this is its first entry.
    """
    requests.check_confirmations(confirmations, MAX_CONFIRMATIONS)
    requests.check_limits(words, cover, accounts.MAX_COVER, callback_gas)
    # Gas estimated while a round was open must still do if that round has closed.
    assert msg.gas >= pricing.rates.openingGas, "coordinator: too little gas"

    # A request that needs longer than a round usually lasts goes to a lane of its like, so
    # that it delays nobody else. This is `pricing.delay`, without working out `wait` twice.
    wait: uint256 = pricing.seconds(confirmations)
    delay: uint256 = wait if wait > pricing.registrationSeconds else 0
    lane: uint256 = rounds.lanes[delay]
    today: uint256 = pricing.price(block.basefee)
    price: uint256 = (lane >> rounds.LANE_PRICE_AT) & rounds.PRICE
    unit: uint256 = lane >> rounds.LANE_UNIT_AT
    units: uint256 = 0
    room: uint256 = 0
    if unsafe_add(block.timestamp, wait) <= (lane >> rounds.LANE_CLOSES_AT) & rounds.FORTY_BITS:
        if price <= today or price <= pricing.tolerated(today):
            units = pricing.ceil_div(cover, unit)
            room = pricing.UNITS - ((lane >> rounds.LANE_UNITS_AT) & rounds.NINE_BITS)
    keep: bool = True
    if room == 0 or units > room:
        price = today
        # A cover too large to share gets a round of its own, which it fills. So
        # no request can raise the deposit in another's round.
        shared: uint256 = pricing.shared_unit(price)
        unit = max(shared, pricing.ceil_div(cover, pricing.UNITS))
        units = pricing.ceil_div(cover, unit) if unit == shared else pricing.UNITS
        keep = pricing.UNITS - units > room
        round: uint256 = self.roundCount + 1
        self.roundCount = round
        closes: uint256 = block.timestamp + pricing.registrationSeconds + delay
        rounds.set_terms(round, 0, closes, price, unit, confirmations)
        lane = (round << rounds.LANE_ROUND_AT) | (closes << rounds.LANE_CLOSES_AT)
        lane |= (price << rounds.LANE_PRICE_AT) | (unit << rounds.LANE_UNIT_AT)

    fee: uint256 = pricing.fee(price, unit, delay)
    accounts.reserve(account, fee + pricing.most_bounty(price, callback_gas, words))
    number: uint256 = (lane >> rounds.LANE_ROUND_AT) & rounds.FORTY_BITS
    index: uint256 = lane & rounds.NINE_BITS
    # A lane holds at most 256 units, and so at most 256 entries.
    lane = unsafe_add(lane, 1 | (units << rounds.LANE_UNITS_AT))
    if keep:
        rounds.lanes[delay] = lane
    taken: uint256 = (lane >> rounds.LANE_UNITS_AT) & rounds.NINE_BITS
    entry: uint256 = route | (callback_gas << rounds.GAS_AT) | (words << rounds.WORDS_AT)
    rounds.flip(number, index, entry | (taken << rounds.TAKEN_AT))
    return rounds.id(number, index)


@internal
def _open(request_id: uint256, entry_id: uint256):
    """
    @dev Starts the round whose first entry this is, once its request has been announced.
    """
    log requests.RequestAccepted(requestId=request_id)
    round: uint256 = entry_id // rounds.IDS_A_ROUND
    self._start(round, pricing.delay(rounds.confirmations(round)), 0)


@internal
def _start(round: uint256, delay: uint256, extra: uint256):
    """
    @dev Makes a round's generator request, with a burn equal to its cover.
    @param delay Of this attempt. Every attempt has the fee of the first.
    """
    r: rounds.Round = rounds.load(round)
    cover: uint256 = r.unit * pricing.UNITS
    registration: uint256 = pricing.registrationSeconds + delay
    window: uint256 = pricing.window(r.price, r.unit, delay)
    fee: uint256 = self._fee(round, r.price, r.unit) + extra
    id: uint256 = extcall generator.requestRandomBits(
        256, cover, cover, registration, window, value=fee
    )
    closes: uint256 = block.timestamp + registration
    rounds.set_terms(round, id, closes, r.price, r.unit, rounds.confirmations(round))
    log RoundStarted(round=round, generatorId=id)


# Delivering


@external
@nonreentrant
def deliver(round: uint256, upTo: uint256, recipient: address) -> uint256:
    """
    @notice Calls back a final round's requests in order, for a bounty. Anyone may,
            but if a callback fails, a caller that has code is refused.
    @param upTo Stop after this many of the round's requests, counted from its first.
    @return The bounty, which is paid to `recipient`.
    """
    return self._deliver(round, upTo, recipient, False)


@external
@nonreentrant
def deliverWhatFits(round: uint256, recipient: address) -> uint256:
    """
    @notice The same, for one request and as many more as the gas sent allows. So callbacks
            delay later ones only by the gas that they use, which they pay for.
    """
    return self._deliver(round, rounds.MAX_ENTRIES, recipient, True)


@internal
def _deliver(round: uint256, up_to: uint256, recipient: address, may_stop: bool) -> uint256:
    r: rounds.Round = self._settle(round)
    checks.require(r.status <= PENALTY, "coordinator: round has no output")
    output: uint256 = self._output(r.generatorId)
    fee: uint256 = self._fee(round, r.price, r.unit)
    rate: uint256 = pricing.bounty_rate(r.price)
    overhead: uint256 = pricing.rates.roundGas // r.size
    total: uint256 = 0
    charges_limit: bool = callbacks.charges_limit()
    first: uint256 = r.delivered
    for index: uint256 in range(r.delivered, max(min(up_to, r.size), r.delivered), bound=256):
        entry: uint256 = rounds.entry(round, index)
        if may_stop:
            if index != first and msg.gas < self._gas_to_deliver(entry):
                break
        r.delivered = unsafe_add(index, 1)
        if entry & rounds.LEFT != 0:
            continue
        callback_gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
        words: uint256 = (entry >> rounds.WORDS_AT) & rounds.NINE_BITS
        id: uint256 = rounds.own_id(round, index, entry)
        route: accounts.Route = accounts.routes[entry & rounds.ROUTE]

        # Each takes its part of what is left, so the last leaves nothing.
        share: uint256 = r.debt // r.waiting
        if r.damages != 0:
            units: uint256 = rounds.units(round, index)
            damages: uint256 = r.damages * units // r.units
            r.damages -= damages
            r.units -= units
            requests.pay_damages(id, route.account, damages)
        # The division has shown that one is waiting, and its share is within the debt.
        r.debt = unsafe_sub(r.debt, share)
        r.waiting = unsafe_sub(r.waiting, 1)

        seed: uint256 = callbacks.seed(output, id)
        used: uint256 = 0
        success: bool = False
        success, used = callbacks.call(
            callbacks.Callback(
                route=route, id=id, status=r.status, seed=seed, words=words, gas=callback_gas
            ),
            pricing.rates.requestGas,
        )
        if not success:
            callbacks.require_direct_call()
            rounds.flip(round, index, rounds.CALLBACK_FAILED)
        if charges_limit:
            used = callback_gas
        # Gas is under 2**42, the rate under 2**71 and a fee under 2**128.
        gas: uint256 = unsafe_add(overhead, pricing.own_gas(words))
        bounty: uint256 = unsafe_mul(rate, unsafe_add(gas, used))
        total = unsafe_add(total, bounty)
        payment: uint256 = unsafe_add(share, bounty)
        reserve: uint256 = unsafe_add(fee, pricing.most_bounty(r.price, callback_gas, words))
        accounts.release(route.account, reserve - payment)
        requests.log_fulfilled(id, seed, route.account, payment, success)
    rounds.set_progress(round, r)
    log BountyPaid(round=round, amount=total)
    accounts.pay(recipient, total)
    return total


@internal
@view
def _gas_to_deliver(entry: uint256) -> uint256:
    """
    @dev At most, with its damages and the end of the delivery, each less than a round's gas.
    """
    callback_gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    own: uint256 = pricing.own_gas((entry >> rounds.WORDS_AT) & rounds.NINE_BITS)
    return callback_gas * 64 // 63 + 2 * (own + pricing.rates.roundGas)


@external
@nonreentrant
def retry(requestId: uint256):
    """
    @notice Repeats a failed callback with the same words and all the gas sent,
            and reverts if it fails again. Anyone may.
    """
    round: uint256 = 0
    index: uint256 = 0
    entry: uint256 = 0
    round, index, entry = rounds.locate(requestId)
    checks.require(entry & rounds.CALLBACK_FAILED != 0, "coordinator: callback has not failed")
    rounds.flip(round, index, rounds.CALLBACK_FAILED)

    route: accounts.Route = accounts.routes[entry & rounds.ROUTE]
    gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    c: callbacks.Callback = callbacks.Callback(
        route=route, id=requestId, status=FAILURE, seed=0, words=0, gas=gas
    )
    if entry & rounds.CANCELLED == 0:
        r: rounds.Round = rounds.load(round)
        c.status = r.status
        c.seed = callbacks.seed(self._output(r.generatorId), requestId)
        c.words = (entry >> rounds.WORDS_AT) & rounds.NINE_BITS
    callbacks.repeat(c, pricing.rates.requestGas, pricing.own_gas(c.words))
    if c.status != FAILURE:
        requests.log_fulfilled(requestId, c.seed, route.account, 0, True)


# Rounds with no output


@external
@payable
@nonreentrant
def carryOver(round: uint256):
    """
    @notice Plays a failed round again, with the fee that came back. Anyone may,
            and the value sent is added to the fee. If this attempt fails
            too, that value goes to the round's requests with their damages.
    """
    r: rounds.Round = self._settle(round)
    checks.require(r.status == FAILURE and r.waiting != 0, "coordinator: nothing to carry over")
    # Or a stranger could keep the round pending, and its owners from leaving, for ever.
    window: uint256 = pricing.window(r.price, r.unit, 0)
    checks.require(
        not r.carried or block.timestamp > r.registrationEnd + 2 * window,
        "coordinator: owners may still leave",
    )
    if not r.carried:
        rounds.first_closed[round] = r.registrationEnd
    r.status = PENDING
    r.carried = True
    rounds.set_progress(round, r)
    self._start(round, 0, msg.value)


@external
@payable
@nonreentrant
def renew(requestId: uint256):
    """
    @notice Moves a request from a failed or void round to an open one, under
            the same id. Only its owner may, or whom a subscription's owner names
            as `owner()`, and only twice after a void round. The value sent goes to its account.
    """
    entry: uint256 = 0
    cover: uint256 = 0
    status: uint256 = 0
    entry, cover, status = self._leave(requestId, rounds.RENEWED)
    if status == VOID:
        checks.require(
            self.voidRenewals[requestId] < MAX_VOID_RENEWALS, "coordinator: void too often"
        )
        self.voidRenewals[requestId] += 1
    account: uint256 = accounts.routes[entry & rounds.ROUTE].account
    accounts.fund(account, msg.value)
    id: uint256 = self._enter(
        account,
        entry & rounds.ROUTE,
        (entry >> rounds.WORDS_AT) & rounds.NINE_BITS,
        cover,
        (entry >> rounds.GAS_AT) & rounds.GAS,
        requests.CONFIRMATIONS,  # the request itself is already as deep as it asked to be
    )
    rounds.renew(requestId, id)
    log requests.RequestRenewed(requestId=requestId, round=id // rounds.IDS_A_ROUND)
    if id % rounds.IDS_A_ROUND == 1:
        self._open(requestId, id)


@external
@nonreentrant
def cancel(requestId: uint256):
    """
    @notice Ends a request of a failed or void round, and frees what is unspent.
            Whoever may renew it may. If a contract owns its subscription, so may anyone,
            30 days after its round first closed. A native consumer is called back with a failure.
    """
    entry: uint256 = self._leave(requestId, rounds.CANCELLED)[0]
    log requests.RequestCancelled(requestId=requestId)
    route: accounts.Route = accounts.routes[entry & rounds.ROUTE]
    gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    if not callbacks.tell_of_failure(route, requestId, gas, pricing.rates.requestGas):
        round: uint256 = 0
        index: uint256 = 0
        round, index, entry = rounds.locate(requestId)
        rounds.flip(round, index, rounds.CALLBACK_FAILED)


@internal
def _leave(id: uint256, how: uint256) -> (uint256, uint256, uint256):
    """
    @dev Takes a request out of a round that has no output, and settles with its
         account. Returns its entry, its cover and the round's status.
    """
    round: uint256 = 0
    index: uint256 = 0
    entry: uint256 = 0
    round, index, entry = rounds.locate(id)
    account: uint256 = accounts.routes[entry & rounds.ROUTE].account
    checks.require(entry & rounds.LEFT == 0, "coordinator: already cancelled")
    since: uint256 = rounds.first_close(round) if how == rounds.CANCELLED else block.timestamp
    requests.require_decider(account, since)
    r: rounds.Round = self._settle(round)
    checks.require(r.status >= FAILURE, "coordinator: round has an output")

    units: uint256 = rounds.units(round, index)
    share: uint256 = r.debt // r.waiting
    damages: uint256 = r.damages * units // r.units
    r.debt -= share
    r.damages -= damages
    r.waiting -= 1
    r.units -= units
    rounds.set_progress(round, r)
    rounds.flip(round, index, how)

    requests.pay_damages(id, account, damages)
    callback_gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    words: uint256 = (entry >> rounds.WORDS_AT) & rounds.NINE_BITS
    bounty: uint256 = pricing.most_bounty(r.price, callback_gas, words)
    accounts.release(account, self._fee(round, r.price, r.unit) + bounty - share)
    return entry, self._cover(units, r.unit), r.status


# Money


@internal
def _settle(round: uint256) -> rounds.Round:
    """
    @dev The round, with its attempt collected from the generator if that is
         still to do. The caller stores it. Reverts until the round is final.
    """
    r: rounds.Round = self._look(round)
    checks.require(r.status != PENDING, "coordinator: round is not final")
    if rounds.status(round) == PENDING:
        paid: uint256 = (extcall generator.getOutput(r.generatorId))[2]
        fee: uint256 = self._fee(round, r.price, r.unit)
        if r.status == FAILURE:
            r.damages += paid - fee
        else:
            r.damages += paid
            r.debt = fee
    return r


@internal
@view
def _fee(round: uint256, price: uint256, unit: uint256) -> uint256:
    return pricing.fee(price, unit, pricing.delay(rounds.confirmations(round)))


# Views


@external
@view
def quote(
    numWords: uint256,
    cover: uint256,
    callbackGasLimit: uint256,
    baseFee: uint256 = block.basefee,
    confirmations: uint256 = requests.CONFIRMATIONS,
) -> uint256:
    """
    @notice The most that a request can reserve, now or in the next block, whose gas
            price may be an eighth higher. What it does not spend is credited back.
    @param baseFee For callers outside a transaction, to whom some nodes show a base fee of 0.
    @param confirmations They cost more if they outlast the least registration.
    """
    requests.check_confirmations(confirmations, MAX_CONFIRMATIONS)
    requests.check_limits(numWords, cover, accounts.MAX_COVER, callbackGasLimit)
    delay: uint256 = pricing.delay(confirmations)
    price: uint256 = pricing.price(baseFee) * 9 // 8
    # The request would also join an open round that is somewhat dearer.
    lane: uint256 = rounds.lanes[delay]
    theirs: uint256 = (lane >> rounds.LANE_PRICE_AT) & rounds.PRICE
    is_open: bool = block.timestamp < (lane >> rounds.LANE_CLOSES_AT) & rounds.FORTY_BITS
    if is_open and theirs <= pricing.tolerated(price):
        price = max(price, theirs)
    unit: uint256 = max(pricing.shared_unit(price), pricing.ceil_div(cover, pricing.UNITS))
    fee: uint256 = pricing.most_fee(price, unit, delay)
    return fee + pricing.most_bounty(price, callbackGasLimit, numWords)


@external
@view
def getRound(round: uint256) -> rounds.Round:
    """
    @notice Status: 0 pending, 1 success, 2 penalty, 3 failure, 4 void.
    """
    return self._look(round)


@external
@view
def unfinishedRounds(first: uint256, count: uint256) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice Among `count` rounds from `first`, those with a request that is
            neither delivered nor gone.
    """
    checks.require(count <= min(MAX_SCAN, max_value(uint256) - first), "coordinator: scan too long")
    found: DynArray[uint256, MAX_SCAN] = []
    for round: uint256 in range(first, first + count, bound=MAX_SCAN):
        if round != 0 and round <= self.roundCount and not rounds.is_finished(round):
            found.append(round)
    return found


@external
@view
def getEntries(round: uint256) -> uint256[rounds.SLOTS]:
    """
    @notice A round's packed entries, from which a deliverer works out the gas to send.
    """
    return rounds.entries[round]


@external
@view
def getRequest(requestId: uint256) -> ICoordinator.Request:
    """
    @notice Where a request stands. Its status is its round's, or failure once cancelled.
    """
    return self._describe(requestId)


@external
@view
def getWords(requestId: uint256) -> DynArray[uint256, MAX_WORDS]:
    """
    @notice A request's words, from when its round is final and for ever, delivered or not.
    """
    request: ICoordinator.Request = self._describe(requestId)
    checks.require(request.status in [SUCCESS, PENALTY], "coordinator: request has no words")
    output: uint256 = self._output(rounds.load(request.round).generatorId)
    return callbacks.words(callbacks.seed(output, requestId), request.numWords)


@internal
@view
def _describe(id: uint256) -> ICoordinator.Request:
    round: uint256 = 0
    index: uint256 = 0
    entry: uint256 = 0
    round, index, entry = rounds.locate(id)
    r: rounds.Round = self._look(round)
    route: accounts.Route = accounts.routes[entry & rounds.ROUTE]
    cancelled: bool = entry & rounds.CANCELLED != 0
    return ICoordinator.Request(
        consumer=route.consumer,
        account=route.account,
        round=round,
        numWords=(entry >> rounds.WORDS_AT) & rounds.NINE_BITS,
        callbackGasLimit=(entry >> rounds.GAS_AT) & rounds.GAS,
        cover=self._cover(rounds.units(round, index), r.unit),
        status=FAILURE if cancelled else r.status,
        delivered=index < r.delivered and not cancelled,
        callbackFailed=entry & rounds.CALLBACK_FAILED != 0,
        cancelled=cancelled,
    )


@internal
@view
def _look(round: uint256) -> rounds.Round:
    """
    @dev The round as stored, with what the generator knows of its attempt.
    """
    r: rounds.Round = rounds.load(round)
    if r.size == 0:
        r.size, r.units = rounds.census(round)
        r.waiting = r.size
    if r.status != PENDING:
        return r

    status: uint8 = 0
    output: uint256 = 0
    registered: uint256 = 0
    revealed: uint256 = 0
    status, output, registered, revealed = staticcall generator.result(r.generatorId)
    r.status = convert(status, uint256)
    if r.status == PENDING:
        return r
    r.withheld = r.withheld or revealed < registered
    if r.status == FAILURE:
        return r
    if witness != empty(address) and not staticcall generator.hasRegistered(r.generatorId, witness):
        r.status = VOID
    elif r.withheld:
        # Whoever made an earlier attempt fail may have seen its output.
        r.status = PENALTY
    return r


@internal
@pure
def _cover(units: uint256, unit: uint256) -> uint256:
    # Rounding up to whole units must not make a cover too large to renew.
    return min(units * unit, accounts.MAX_COVER)


@internal
@view
def _output(generator_id: uint256) -> uint256:
    return (staticcall generator.result(generator_id))[1]

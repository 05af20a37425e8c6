# pragma version 0.4.3
# pragma evm-version shanghai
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

from .interfaces import ICoordinator
from .interfaces import IGenerator
from .coordinator import accounts
from .coordinator import callbacks
from .coordinator import pricing
from .coordinator import rounds
from .coordinator import subscriptions

initializes: accounts
initializes: pricing
initializes: callbacks[pricing := pricing]
initializes: rounds
initializes: subscriptions[accounts := accounts]

exports: (subscriptions.__interface__, pricing.rates, callbacks.damagesOf)


event RandomWordsRequested:
    keyHash: indexed(bytes32)
    requestId: uint256
    preSeed: uint256
    subId: indexed(uint256)
    minimumRequestConfirmations: uint16
    callbackGasLimit: uint32
    numWords: uint32
    extraArgs: Bytes[36]
    sender: indexed(address)


event RandomWordsFulfilled:
    requestId: indexed(uint256)
    outputSeed: uint256
    subId: indexed(uint256)
    payment: uint96
    nativePayment: bool
    success: bool
    onlyPremium: bool


event RandomnessRequested:
    requestId: indexed(uint256)
    consumer: indexed(address)
    owner: indexed(address)


event RoundStarted:
    round: indexed(uint256)
    generatorId: uint256


event BountyPaid:
    round: indexed(uint256)
    amount: uint256


event DamagesPaid:
    requestId: indexed(uint256)
    amount: uint256


event RequestCancelled:
    requestId: indexed(uint256)


event RequestRenewed:
    requestId: indexed(uint256)
    round: uint256


event Withdrawn:
    account: indexed(uint256)
    amount: uint256


PENDING: constant(uint256) = 0
SUCCESS: constant(uint256) = 1
PENALTY: constant(uint256) = 2
FAILURE: constant(uint256) = 3
VOID: constant(uint256) = 4

MAX_WORDS: constant(uint256) = callbacks.MAX_WORDS
MAX_CONFIRMATIONS: constant(uint256) = 200
MAX_CALLBACK_GAS: constant(uint256) = 2_500_000
CONFIRMATIONS: constant(uint256) = 3
MAX_SCAN: constant(uint256) = 2048

# Chainlink's `extraArgs`: its tag, and its whole for payment in the native coin.
EXTRA_ARGS_TAG: constant(bytes4) = 0x92fd1338
NATIVE_PAYMENT: constant(
    Bytes[36]
) = x"92fd13380000000000000000000000000000000000000000000000000000000000000001"

generator: public(immutable(IGenerator))
# A round in which it did not register is void. Zero if there is none.
witness: public(immutable(address))
blockMilliseconds: public(immutable(uint256))
registrationSeconds: public(immutable(uint256))
revealSeconds: public(immutable(uint256))

# Rounds run from 1 to this.
roundCount: public(uint256)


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
    pricing.__init__(rates_)
    generator = generator_
    witness = witness_
    blockMilliseconds = blockMilliseconds_
    registrationSeconds = registrationSeconds_
    revealSeconds = staticcall generator_.minReveal()


@external
@payable
def __default__():
    assert msg.sender == generator.address, "coordinator: no such function, and LINK is not taken"


# Requesting


@external
def requestRandomWords(req: ICoordinator.RandomWordsRequest) -> uint256:
    """
    @notice Chainlink's request. The subscription pays in the native coin,
            whatever `extraArgs` says, and the key hash is not used.
    @return The request's id.
    """
    route: uint256 = subscriptions.allowed_route(req.subId, msg.sender)
    if len(req.extraArgs) != 0:
        if len(req.extraArgs) < 36 or convert(slice(req.extraArgs, 0, 4), bytes4) != EXTRA_ARGS_TAG:
            raw_revert(method_id("InvalidExtraArgsTag()"))
    id: uint256 = self._enter(
        req.subId,
        route,
        convert(req.numWords, uint256),
        accounts.cover(req.subId),
        convert(req.callbackGasLimit, uint256),
        convert(req.requestConfirmations, uint256),
    )
    log RandomWordsRequested(
        keyHash=req.keyHash,
        requestId=id,
        preSeed=id,
        subId=req.subId,
        minimumRequestConfirmations=req.requestConfirmations,
        callbackGasLimit=req.callbackGasLimit,
        numWords=req.numWords,
        extraArgs=NATIVE_PAYMENT,
        sender=msg.sender,
    )
    return id


@external
@payable
def requestRandomness(
    numWords: uint256,
    cover: uint256,
    callbackGasLimit: uint256,
    confirmations: uint256 = CONFIRMATIONS,
    owner: address = msg.sender,
) -> uint256:
    """
    @notice Requests words with no subscription. Send `quote`. The caller gets
            `fulfillRandomness(requestId, status, words, damages)`.
    @param cover The least to be paid if a participant withholds, and so the
           least that this request adds to what withholding burns.
    @param callbackGasLimit Zero for no callback: read the words with `getWords`.
    @param owner Who is credited the unspent value and any damages, and may
           renew or cancel. A caller that is its own owner may also spend its credit.
    @return The request's id.
    """
    assert owner != empty(address), "coordinator: owner is zero"
    account: uint256 = convert(owner, uint256)
    before: uint256 = accounts.free(account)
    accounts.fund(account, msg.value)
    route: uint256 = accounts.route(account, msg.sender)
    id: uint256 = self._enter(account, route, numWords, cover, callbackGasLimit, confirmations)
    if owner != msg.sender and accounts.free(account) < before:
        raw_revert(method_id("InsufficientBalance()"))
    log RandomnessRequested(requestId=id, consumer=msg.sender, owner=owner)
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
         most that it can cost.
    """
    if confirmations > MAX_CONFIRMATIONS:
        raw_revert(
            abi_encode(
                confirmations,
                empty(uint256),
                MAX_CONFIRMATIONS,
                method_id=method_id("InvalidRequestConfirmations(uint16,uint16,uint16)"),
            )
        )
    self._check_limits(words, cover, callback_gas)
    # Gas estimated while a round was open must still do if that round has closed.
    assert msg.gas >= pricing.rates.openingGas, "coordinator: too little gas"

    # Both factors are bounded above. A request that needs longer than a round
    # usually lasts goes to a lane of its like, so that it delays nobody else.
    wait: uint256 = pricing.ceil_div(unsafe_mul(max(confirmations, 1), blockMilliseconds), 1000)
    key: uint256 = wait if wait > registrationSeconds else 0
    lane: uint256 = rounds.lanes[key]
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
        # The account is charged below, and all of this is undone if it cannot pay.
        closes: uint256 = self._start(round, price, unit, registrationSeconds + key, 0)
        lane = (round << rounds.LANE_ROUND_AT) | (closes << rounds.LANE_CLOSES_AT)
        lane |= (price << rounds.LANE_PRICE_AT) | (unit << rounds.LANE_UNIT_AT)

    fee: uint256 = pricing.fee(price, unit)
    accounts.reserve(account, fee + pricing.most_bounty(price, callback_gas, words))
    number: uint256 = (lane >> rounds.LANE_ROUND_AT) & rounds.FORTY_BITS
    index: uint256 = lane & rounds.NINE_BITS
    # A lane holds at most 256 units, and so at most 256 entries.
    lane = unsafe_add(lane, 1 | (units << rounds.LANE_UNITS_AT))
    if keep:
        rounds.lanes[key] = lane
    taken: uint256 = (lane >> rounds.LANE_UNITS_AT) & rounds.NINE_BITS
    entry: uint256 = route | (callback_gas << rounds.GAS_AT) | (words << rounds.WORDS_AT)
    rounds.flip(number, index, entry | (taken << rounds.TAKEN_AT))
    return rounds.id(number, index)


@internal
@pure
def _check_limits(words: uint256, cover: uint256, callback_gas: uint256):
    if callback_gas > MAX_CALLBACK_GAS:
        raw_revert(
            abi_encode(
                callback_gas, MAX_CALLBACK_GAS, method_id=method_id("GasLimitTooBig(uint32,uint32)")
            )
        )
    if words > MAX_WORDS:
        raw_revert(
            abi_encode(words, MAX_WORDS, method_id=method_id("NumWordsTooBig(uint32,uint32)"))
        )
    assert cover <= accounts.MAX_COVER, "coordinator: cover too large"


@internal
def _start(
    round: uint256, price: uint256, unit: uint256, window: uint256, extra: uint256
) -> uint256:
    """
    @dev Makes a round's generator request, with a burn equal to its cover, and
         returns when its registration closes. The generator refuses a cover
         that would make `unit` too wide to store.
    """
    cover: uint256 = unit * pricing.UNITS
    fee: uint256 = pricing.fee(price, unit) + extra
    if fee > self.balance:
        raw_revert(method_id("InsufficientBalance()"))
    id: uint256 = extcall generator.requestRandomBits(
        256, cover, cover, window, revealSeconds, value=fee
    )
    closes: uint256 = block.timestamp + window
    rounds.set_terms(round, id, closes, price, unit)
    log RoundStarted(round=round, generatorId=id)
    return closes


# Delivering


@external
@nonreentrant
def deliver(round: uint256, upTo: uint256, recipient: address) -> uint256:
    """
    @notice Calls back a final round's requests in order, for a bounty. Anyone may.
    @param upTo Stop after this many of the round's requests, counted from its first.
    @return The bounty, which is paid to `recipient`.
    """
    r: rounds.Round = self._settle(round)
    assert r.status <= PENALTY, "coordinator: round has no output"
    output: uint256 = self._output(r.generatorId)
    fee: uint256 = pricing.fee(r.price, r.unit)
    rate: uint256 = pricing.bounty_rate(r.price)
    overhead: uint256 = pricing.rates.roundGas // r.size
    total: uint256 = 0
    for index: uint256 in range(r.delivered, max(min(upTo, r.size), r.delivered), bound=256):
        r.delivered = unsafe_add(index, 1)
        entry: uint256 = rounds.entry(round, index)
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
            self._pay_damages(id, route.account, damages)
        r.debt -= share
        r.waiting -= 1

        seed: uint256 = callbacks.seed(output, id)
        used: uint256 = 0
        success: bool = False
        success, used = callbacks.call(route, id, r.status, seed, words, callback_gas)
        if not success:
            rounds.flip(round, index, rounds.CALLBACK_FAILED)
        # Gas is under 2**42 and the rate under 2**71.
        gas: uint256 = unsafe_add(overhead, pricing.own_gas(words))
        bounty: uint256 = unsafe_mul(rate, unsafe_add(gas, used))
        total += bounty
        reserve: uint256 = fee + pricing.most_bounty(r.price, callback_gas, words)
        accounts.release(route.account, reserve - (share + bounty))
        self._log_fulfilled(id, seed, route.account, share + bounty, success)
    rounds.set_progress(round, r)
    log BountyPaid(round=round, amount=total)
    accounts.pay(recipient, total)
    return total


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
    assert entry & rounds.CALLBACK_FAILED != 0, "coordinator: callback has not failed"
    rounds.flip(round, index, rounds.CALLBACK_FAILED)

    route: accounts.Route = accounts.routes[entry & rounds.ROUTE]
    status: uint256 = FAILURE
    seed: uint256 = 0
    words: uint256 = 0
    if entry & rounds.CANCELLED == 0:
        r: rounds.Round = rounds.load(round)
        status = r.status
        seed = callbacks.seed(self._output(r.generatorId), requestId)
        words = (entry >> rounds.WORDS_AT) & rounds.NINE_BITS
        self._log_fulfilled(requestId, seed, route.account, 0, True)
    kept: uint256 = (msg.gas >> 5) + 2 * pricing.own_gas(words)
    gas: uint256 = max(msg.gas, kept) - kept
    success: bool = False
    success, gas = callbacks.call(
        route, requestId, status, seed, words, max(gas, (entry >> rounds.GAS_AT) & rounds.GAS)
    )
    assert success, "coordinator: callback failed"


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
    assert r.status == FAILURE and r.waiting != 0, "coordinator: nothing to carry over"
    # Or a stranger could keep the round pending, and its owners from leaving, for ever.
    assert (
        not r.carried or block.timestamp > r.registrationEnd + 2 * revealSeconds
    ), "coordinator: owners may still leave"
    r.status = PENDING
    r.carried = True
    rounds.set_progress(round, r)
    self._start(round, r.price, r.unit, registrationSeconds, msg.value)


@external
@payable
@nonreentrant
def renew(requestId: uint256):
    """
    @notice Moves a request from a failed or void round to an open one, under
            the same id. Only its owner may. The value sent goes to its account.
    """
    entry: uint256 = 0
    cover: uint256 = 0
    entry, cover = self._leave(requestId, rounds.RENEWED)
    account: uint256 = accounts.routes[entry & rounds.ROUTE].account
    accounts.fund(account, msg.value)
    id: uint256 = self._enter(
        account,
        entry & rounds.ROUTE,
        (entry >> rounds.WORDS_AT) & rounds.NINE_BITS,
        cover,
        (entry >> rounds.GAS_AT) & rounds.GAS,
        CONFIRMATIONS,  # the request itself is already as deep as it asked to be
    )
    rounds.renew(requestId, id)
    log RequestRenewed(requestId=requestId, round=id // rounds.IDS_A_ROUND)


@external
@nonreentrant
def cancel(requestId: uint256):
    """
    @notice Ends a request of a failed or void round, and frees what is unspent.
            Only its owner may. A native consumer is called back with a failure.
    """
    entry: uint256 = self._leave(requestId, rounds.CANCELLED)[0]
    log RequestCancelled(requestId=requestId)
    route: accounts.Route = accounts.routes[entry & rounds.ROUTE]
    if accounts.is_subscription(route.account):
        return
    gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    if not callbacks.call(route, requestId, FAILURE, 0, 0, gas)[0]:
        round: uint256 = 0
        index: uint256 = 0
        round, index, entry = rounds.locate(requestId)
        rounds.flip(round, index, rounds.CALLBACK_FAILED)


@internal
def _leave(id: uint256, how: uint256) -> (uint256, uint256):
    """
    @dev Takes a request out of a round that has no output, and settles with its
         account. Returns its entry and its cover.
    """
    round: uint256 = 0
    index: uint256 = 0
    entry: uint256 = 0
    round, index, entry = rounds.locate(id)
    account: uint256 = accounts.routes[entry & rounds.ROUTE].account
    assert entry & rounds.LEFT == 0, "coordinator: already cancelled"
    self._require_owner(account)
    r: rounds.Round = self._settle(round)
    assert r.status >= FAILURE, "coordinator: round has an output"

    units: uint256 = rounds.units(round, index)
    share: uint256 = r.debt // r.waiting
    damages: uint256 = r.damages * units // r.units
    r.debt -= share
    r.damages -= damages
    r.waiting -= 1
    r.units -= units
    rounds.set_progress(round, r)
    rounds.flip(round, index, how)

    self._pay_damages(id, account, damages)
    callback_gas: uint256 = (entry >> rounds.GAS_AT) & rounds.GAS
    words: uint256 = (entry >> rounds.WORDS_AT) & rounds.NINE_BITS
    bounty: uint256 = pricing.most_bounty(r.price, callback_gas, words)
    accounts.release(account, pricing.fee(r.price, r.unit) + bounty - share)
    return entry, self._cover(units, r.unit)


# Money


@external
def withdraw(account: uint256, amount: uint256, recipient: address):
    """
    @notice Pays out from an account's free balance, even while requests are pending.
    @param account The caller's address as a number, or a subscription that it owns.
    """
    self._require_owner(account)
    log Withdrawn(account=account, amount=amount)
    accounts.withdraw(account, amount, recipient)


@internal
def _settle(round: uint256) -> rounds.Round:
    """
    @dev The round, with its attempt collected from the generator if that is
         still to do. The caller stores it. Reverts until the round is final.
    """
    r: rounds.Round = self._look(round)
    assert r.status != PENDING, "coordinator: round is not final"
    if rounds.status(round) == PENDING:
        paid: uint256 = (extcall generator.getOutput(r.generatorId))[2]
        fee: uint256 = pricing.fee(r.price, r.unit)
        if r.status == FAILURE:
            r.damages += paid - fee
        else:
            r.damages += paid
            r.debt = fee
    return r


@internal
def _pay_damages(id: uint256, account: uint256, amount: uint256):
    if amount != 0:
        callbacks.damagesOf[id] += amount
        accounts.credit(account, amount)
        log DamagesPaid(requestId=id, amount=amount)


@internal
def _log_fulfilled(id: uint256, seed: uint256, account: uint256, payment: uint256, success: bool):
    log RandomWordsFulfilled(
        requestId=id,
        outputSeed=seed,
        subId=account,
        payment=convert(min(payment, accounts.MAX_FUNDS), uint96),
        nativePayment=True,
        success=success,
        onlyPremium=False,
    )


# Views


@external
@view
def quote(
    numWords: uint256, cover: uint256, callbackGasLimit: uint256, baseFee: uint256 = block.basefee
) -> uint256:
    """
    @notice The most that a request can reserve, now or after the gas price has
            risen by a quarter. What it does not spend is credited back.
    @param baseFee For callers outside a transaction, to whom some nodes show a base fee of 0.
    """
    self._check_limits(numWords, cover, callbackGasLimit)
    # Once for the rise, and once for a dearer round that the request would then join.
    price: uint256 = pricing.tolerated(pricing.tolerated(pricing.price(baseFee)))
    unit: uint256 = max(pricing.shared_unit(price), pricing.ceil_div(cover, pricing.UNITS))
    return pricing.fee(price, unit) + pricing.most_bounty(price, callbackGasLimit, numWords)


@external
@view
def getAccount(account: uint256) -> (uint256, uint256, uint256):
    """
    @notice An account's free balance, its pending requests, and a subscription's cover.
    """
    return accounts.free(account), accounts.pending(account), accounts.cover(account)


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
    assert count <= min(MAX_SCAN, max_value(uint256) - first), "coordinator: scan too long"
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
    assert request.status in [SUCCESS, PENALTY], "coordinator: request has no words"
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
def _require_owner(account: uint256):
    if accounts.is_subscription(account):
        subscriptions.require_owner(account)
    else:
        assert account == convert(msg.sender, uint256), "coordinator: not the owner"


@internal
@view
def _output(generator_id: uint256) -> uint256:
    return (staticcall generator.result(generator_id))[1]

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Fairbit's Entropy adapter
@license MIT
@notice Pyth's `IEntropyV2`, and its older `getFee` and `requestWithCallback`, as a client of
        the coordinator or of a panel. It has no owner and no upgrade. Unaudited.
@dev A sequence number is the service's request id. Every provider's address means that
     service, and is only handed back. Vyper cannot overload a name, so `__default__` has three
     of Pyth's calls.
"""

from . import relay
from .entropy import jobs
from .entropy import posted
from .entropy import pyth
from .interfaces import ICoordinator

initializes: relay
initializes: jobs
initializes: posted

exports: (relay.__interface__, posted.__interface__)

CONFIRMATIONS: constant(uint16) = 3
# A consumer's settings are its own default gas limit, with this flag.
SPENDS_CREDIT: constant(uint256) = 1 << 32
# See `posted`. On a panel the fee follows gas down sooner, but still outlasts one empty block.
FALL_PERCENT: constant(uint256) = 50
PANEL_FALL_PERCENT: constant(uint256) = 70
# The most gas that a callback may have, with this contract's own. A panel makes one with more than
# the coordinator's most in a transaction of its own, which must also fit in a block.
MAX_GAS: constant(uint256) = 2_500_000
PANEL_MAX_GAS: constant(uint256) = 16_000_000

REQUEST_FROM: constant(bytes4) = method_id("requestV2(address,uint32)", output_type=bytes4)
REQUEST_WITH: constant(bytes4) = method_id("requestV2(address,bytes32,uint32)", output_type=bytes4)
FEE_FROM: constant(bytes4) = method_id("getFeeV2(address,uint32)", output_type=bytes4)

# The least that a callback gets, unless its consumer has set another.
defaultGasLimit: public(immutable(uint32))

settings: HashMap[address, uint256]


@deploy
def __init__(
    coordinator_: ICoordinator, overheadGas_: uint256, defaultGasLimit_: uint32, tip_: uint256
):
    relay.__init__(coordinator_, overheadGas_)
    jobs.__init__()
    posted.__init__(tip_, PANEL_FALL_PERCENT if relay.on_panel else FALL_PERCENT)
    defaultGasLimit = defaultGasLimit_


# Requesting


@external
@payable
def requestV2(gasLimit: uint32 = 0) -> uint64:
    """
    @notice Send `getFeeV2`. The caller gets `_entropyCallback(sequenceNumber, provider, number)`.
    @param gasLimit Raised to the default, and to a multiple of 10,000.
    @return The sequence number, which is never 0.
    """
    return self._request(self, empty(bytes32), gasLimit, False)


@external
@payable
def requestWithCallback(provider: address, userRandomNumber: bytes32) -> uint64:
    """
    @notice The older request. Send `getFee`.
    """
    return self._request(provider, userRandomNumber, 0, True)


@external
@payable
@raw_return
def __default__() -> Bytes[32]:
    """
    @notice `requestV2(provider, gasLimit)`, `requestV2(provider, userRandomNumber, gasLimit)`
            and `getFeeV2(provider, gasLimit)`.
    """
    selector: bytes4 = empty(bytes4)
    if len(msg.data) >= 4:
        selector = convert(slice(msg.data, 0, 4), bytes4)
    provider: address = empty(address)
    contribution: bytes32 = empty(bytes32)
    limit: uint32 = 0
    if selector == REQUEST_WITH:
        provider, contribution, limit = abi_decode(
            slice(msg.data, 4, 96), (address, bytes32, uint32)
        )
    else:
        assert selector == REQUEST_FROM or selector == FEE_FROM, "entropy: no such function"
        provider, limit = abi_decode(slice(msg.data, 4, 64), (address, uint32))
    if selector == FEE_FROM:
        assert msg.value == 0, "entropy: a view takes no value"
        return abi_encode(self._fee(msg.sender, limit))
    return abi_encode(self._request(provider, contribution, limit, False))


@internal
@payable
def _request(provider: address, contribution: bytes32, asked: uint32, old_style: bool) -> uint64:
    subscription: uint256 = relay.subscription(msg.sender)
    settings: uint256 = self.settings[msg.sender]
    limit: uint256 = self._limit(settings, asked)
    # Consumers leave it to Pyth to refuse a short fee, so their players must not get at credit.
    most: uint256 = msg.value
    kept: uint256 = 0
    if settings & SPENDS_CREDIT != 0:
        most = max(most, self._price(msg.sender, limit))
    elif not relay.on_panel:
        kept = relay.credit(subscription)
    accepted: bool = False
    answer: Bytes[relay.MAX_REFUSAL] = b""
    accepted, answer = relay.request(subscription, CONFIRMATIONS, self._gross_gas(limit), 1, most)
    if not accepted and msg.value >= convert(self._fee(msg.sender, asked), uint256):
        raw_revert(answer)
    if not accepted or (kept != 0 and relay.credit(subscription) < kept):
        raw_revert(method_id("InsufficientFee()"))

    id: uint256 = extract32(answer, 0, output_type=uint256)
    job: jobs.Job = jobs.Job(
        consumer=msg.sender,
        gasLimit=limit,
        requestedAt=block.timestamp,
        provider=provider,
        contribution=contribution,
        oldStyle=old_style,
    )
    jobs.add(id, job)
    posted.update()
    sequence: uint64 = convert(id, uint64)
    pyth.log_requested(sequence, job)
    return sequence


# Calling back


@external
def rawFulfillRandomWords(requestId: uint256, randomWords: DynArray[uint256, 1]):
    """
    @notice Passes the coordinator's callback on. If the consumer fails, so does this, and the
            coordinator records it for a retry.
    """
    assert self._pass_on(requestId, randomWords[0]), "wrapper: callback failed"


@external
def relayRandomWords(requestId: uint256, randomWords: DynArray[uint256, 1]) -> bool:
    """
    @notice Passes a panel's callback on, and returns whether the consumer took it. If it did
            not, the panel records that for a retry.
    """
    return self._pass_on(requestId, randomWords[0])


@internal
def _pass_on(id: uint256, word: uint256) -> bool:
    relay.require_coordinator()
    key: uint256 = self._waiting(id)
    job: jobs.Job = jobs.load(key)
    jobs.flip(key, jobs.IN_PROGRESS)
    sequence: uint64 = convert(id, uint64)
    outcome: pyth.Outcome = empty(pyth.Outcome)
    outcome.word = convert(word, bytes32)
    outcome.number = pyth.combine(job.contribution, outcome.word)
    data: Bytes[100] = abi_encode(
        sequence,
        job.provider,
        outcome.number,
        method_id=method_id("_entropyCallback(uint64,address,bytes32)"),
    )
    gas: uint256 = relay.gas_to_pass(job.gasLimit, 1)
    before: uint256 = msg.gas
    answer: Bytes[pyth.MAX_ANSWER] = b""
    outcome.success, answer = raw_call(
        job.consumer, data, max_outsize=pyth.MAX_ANSWER, gas=gas, revert_on_failure=False
    )
    outcome.used = unsafe_sub(before, msg.gas)
    # A request that was made in the callback may have moved this one to another slot.
    jobs.flip(jobs.key_of(id), jobs.IN_PROGRESS | (jobs.WAITING if outcome.success else 0))
    pyth.log_revealed(sequence, job, outcome, answer)
    return outcome.success


# What a consumer, or its owner, decides


@external
def setGasLimit(consumer: address, gasLimit: uint32):
    """
    @notice Replaces the default gas limit for the consumer's later requests. Zero restores it.
    """
    relay.require_voice(consumer)
    self.settings[consumer] = (self.settings[consumer] & SPENDS_CREDIT) | convert(gasLimit, uint256)
    # Refuses a limit that the service would refuse in every request.
    self._fee(consumer, 0)


@external
def setSpendsCredit(consumer: address, spends: bool):
    """
    @notice Takes the consumer's credit, damages included, off its fees. They then change with
            every request and callback, so it suits a consumer that pays them itself.
    """
    relay.require_voice(consumer)
    limit: uint256 = self.settings[consumer] & ~SPENDS_CREDIT
    self.settings[consumer] = limit | SPENDS_CREDIT if spends else limit


@external
@payable
def renew(requestId: uint256):
    """
    @notice Gives a request of a failed or void round another, under the same sequence number.
            A stranger may too, if it pays for all of it, but not on a panel.
    """
    key: uint256 = self._waiting(requestId)
    job: jobs.Job = jobs.load(key)
    if relay.admit_renewal(requestId, job.consumer, job.requestedAt):
        job.requestedAt = block.timestamp
        jobs.store(key, requestId, job)
    extcall relay.coordinator.renew(requestId, value=msg.value)


@external
def cancel(requestId: uint256):
    """
    @notice Ends a request of a failed or void round, and frees what is unspent. There is no
            callback. After 30 days anyone may.
    """
    key: uint256 = self._waiting(requestId)
    job: jobs.Job = jobs.load(key)
    jobs.flip(key, jobs.WAITING)
    relay.cancel(requestId, job.consumer, job.requestedAt)


# Views


@external
@view
def getFeeV2(gasLimit: uint32 = 0) -> uint128:
    """
    @notice What the caller must send with a request. It is never 0, and is the same for all who
            have changed no setting.
    """
    return self._fee(msg.sender, gasLimit)


@external
@view
def getFee(provider: address) -> uint128:
    """
    @notice The older name of `getFeeV2()`.
    """
    return self._fee(msg.sender, 0)


@external
@view
def feeOf(consumer: address, gasLimit: uint32) -> uint128:
    """
    @notice What `getFeeV2` tells that consumer, with its cover and its settings.
    """
    return self._fee(consumer, gasLimit)


@external
@view
def settingsOf(consumer: address) -> (uint256, bool):
    """
    @notice The consumer's default gas limit, and whether its credit comes off its fees.
    """
    settings: uint256 = self.settings[consumer]
    return self._limit(settings, 0), settings & SPENDS_CREDIT != 0


@external
@view
def getDefaultProvider() -> address:
    """
    @notice This contract.
    """
    return self


@external
@view
def getProviderInfoV2(provider: address) -> pyth.ProviderInfo:
    """
    @notice The caller's fee and default gas limit. Sequence numbers never run out, and the next
            is not known, so `sequenceNumber` is the least that marks a provider as registered.
    """
    info: pyth.ProviderInfo = empty(pyth.ProviderInfo)
    info.feeInWei = self._fee(msg.sender, 0)
    info.sequenceNumber = 1
    info.endSequenceNumber = max_value(uint64)
    info.defaultGasLimit = convert(self._limit(self.settings[msg.sender], 0), uint32)
    return info


@external
@view
def getRequestV2(provider: address, sequenceNumber: uint64) -> pyth.Request:
    """
    @notice A request that awaits its callback or is in it, and otherwise zeros.
    """
    request: pyth.Request = empty(pyth.Request)
    id: uint256 = convert(sequenceNumber, uint256)
    key: uint256 = jobs.key_of(id)
    job: jobs.Job = jobs.load(key)
    if not jobs.has(key, jobs.WAITING) or job.provider != provider:
        return request

    request.callbackStatus = pyth.NOT_STARTED
    known: bool = False
    answer: Bytes[320] = b""
    # Inside a callback, a panel says nothing of the others in the same delivery.
    known, answer = raw_call(
        relay.coordinator.address,
        abi_encode(id, method_id=method_id("getRequest(uint256)")),
        max_outsize=320,
        is_static_call=True,
        revert_on_failure=False,
    )
    if known:
        state: ICoordinator.Request = abi_decode(answer, ICoordinator.Request)
        if state.cancelled:
            return empty(pyth.Request)
        if state.callbackFailed:
            request.callbackStatus = pyth.FAILED
    if jobs.has(key, jobs.IN_PROGRESS):
        request.callbackStatus = pyth.IN_PROGRESS
    request.provider = provider
    request.sequenceNumber = sequenceNumber
    request.requester = job.consumer
    request.gasLimit10k = convert(job.gasLimit // jobs.GAS_STEP, uint16)
    return request


@external
@view
def jobOf(requestId: uint256) -> jobs.Job:
    """
    @notice What is kept of a request. Once it has ended, a later one may erase it.
    """
    job: jobs.Job = jobs.load(jobs.key_of(requestId))
    assert job.consumer != empty(address), "wrapper: unknown request"
    return job


@internal
@view
def _waiting(id: uint256) -> uint256:
    key: uint256 = jobs.key_of(id)
    assert jobs.has(key, jobs.WAITING), "wrapper: unknown request"
    return key


@internal
@view
def _limit(settings: uint256, asked: uint32) -> uint256:
    least: uint256 = settings & ~SPENDS_CREDIT
    if least == 0:
        least = convert(defaultGasLimit, uint256)
    limit: uint256 = max(convert(asked, uint256), least)
    return (limit + jobs.GAS_STEP - 1) // jobs.GAS_STEP * jobs.GAS_STEP


@internal
@view
def _gross_gas(limit: uint256) -> uint256:
    gross: uint256 = relay.gross_gas(limit, 1)
    if gross > MAX_GAS:
        if not relay.on_panel or gross > min(PANEL_MAX_GAS, block.gaslimit // 16 * 15):
            raw_revert(method_id("MaxGasLimitExceeded()"))
    return gross


@internal
@view
def _fee(consumer: address, asked: uint32) -> uint128:
    settings: uint256 = self.settings[consumer]
    price: uint256 = self._price(consumer, self._limit(settings, asked))
    if settings & SPENDS_CREDIT != 0:
        price = relay.due(price, relay.account(consumer)[0])
    return convert(price, uint128)


@internal
@view
def _price(consumer: address, limit: uint256) -> uint256:
    """
    @dev Enough for a request at any gas price up to the posted one.
    """
    gross: uint256 = self._gross_gas(limit)
    if relay.on_panel:
        # A panel accepts a fixed price after the gas price has risen by an eighth.
        price: uint256 = max((8 * posted.enough() + 8) // 9, posted.tip)
        return relay.fixed_price(consumer, 1, gross, price - posted.tip)
    cover: uint256 = relay.account(consumer)[1]
    return staticcall relay.coordinator.quote(1, cover, gross, posted.enough() - posted.tip)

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
    posted.__init__(tip_)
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
    kept: uint256 = 0 if settings & SPENDS_CREDIT != 0 else relay.credit(subscription)
    id: uint256 = self._forward(subscription, limit)
    if relay.credit(subscription) < kept:
        raw_revert(method_id("InsufficientFee()"))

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


@internal
@payable
def _forward(subscription: uint256, limit: uint256) -> uint256:
    """
    @dev A refusal is passed on, but for a lack of funds, which gets Pyth's name.
    """
    data: Bytes[388] = abi_encode(
        relay.draft(subscription, CONFIRMATIONS, limit, 1, b""),
        method_id=method_id("requestRandomWords((bytes32,uint256,uint16,uint32,uint32,bytes))"),
    )
    success: bool = False
    answer: Bytes[164] = b""
    success, answer = raw_call(
        relay.coordinator.address, data, max_outsize=164, value=msg.value, revert_on_failure=False
    )
    if not success:
        if answer == method_id("InsufficientBalance()"):
            raw_revert(method_id("InsufficientFee()"))
        raw_revert(answer)
    return extract32(answer, 0, output_type=uint256)


# Calling back


@external
def rawFulfillRandomWords(requestId: uint256, randomWords: DynArray[uint256, 1]):
    """
    @notice Passes the service's callback on. If the consumer fails, so does this, and the
            service records it for a retry.
    """
    relay.require_coordinator()
    key: uint256 = self._waiting(requestId)
    job: jobs.Job = jobs.load(key)
    # Before the call, in which a new request may take the slot.
    jobs.finish(key)
    sequence: uint64 = convert(requestId, uint64)
    word: bytes32 = convert(randomWords[0], bytes32)
    number: bytes32 = pyth.combine(job.contribution, word)
    data: Bytes[100] = abi_encode(
        sequence,
        job.provider,
        number,
        method_id=method_id("_entropyCallback(uint64,address,bytes32)"),
    )
    gas: uint256 = relay.gas_to_pass(job.gasLimit, 1)
    before: uint256 = msg.gas
    success: bool = raw_call(job.consumer, data, gas=gas, revert_on_failure=False)
    assert success, "wrapper: callback failed"
    pyth.log_revealed(sequence, job, word, number, unsafe_sub(before, msg.gas))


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
    jobs.finish(key)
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
    @notice A request that still awaits its callback, and otherwise zeros.
    """
    request: pyth.Request = empty(pyth.Request)
    id: uint256 = convert(sequenceNumber, uint256)
    key: uint256 = jobs.key_of(id)
    job: jobs.Job = jobs.load(key)
    if not jobs.is_waiting(key) or job.provider != provider:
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
    assert jobs.is_waiting(key), "wrapper: unknown request"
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
def _fee(consumer: address, asked: uint32) -> uint128:
    settings: uint256 = self.settings[consumer]
    credit: uint256 = 0
    cover: uint256 = 0
    credit, cover = relay.account(consumer)
    gas: uint256 = relay.gross_gas(self._limit(settings, asked), 1)
    price: uint256 = staticcall relay.coordinator.quote(1, cover, gas, posted.base_fee())
    return convert(relay.due(price, credit if settings & SPENDS_CREDIT != 0 else 0), uint128)

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Fairbit wrapper
@license MIT
@notice Chainlink's direct funding (`IVRFV2PlusWrapper`) in the native coin. It
        has no owner and no upgrade. Unaudited.
@dev What a request leaves unspent is its consumer's credit. On a panel that never changes a
     price. On the coordinator, where a request holds many times its cost, it is taken off the
     next. `relay` says who decides for a consumer.
"""

from . import relay
from .interfaces import ICoordinator
from .service import requests
from .service import vrf_v2

initializes: relay

exports: relay.__interface__


interface IDeepQuote:
    def quote(
        words: uint256, cover: uint256, limit: uint256, baseFee: uint256, confirmations: uint256
    ) -> uint256: view


event WrapperFulfillmentFailed:
    requestId: indexed(uint256)
    consumer: indexed(address)


# Chainlink's. What has no meaning here is zero, so only the price's own views give a price.
struct Config:
    fallbackWeiPerUnitLink: int256
    stalenessSeconds: uint32
    fulfillmentFlatFeeNativePPM: uint32
    fulfillmentFlatFeeLinkDiscountPPM: uint32
    wrapperGasOverhead: uint32
    coordinatorGasOverheadNative: uint32
    coordinatorGasOverheadLink: uint32
    coordinatorGasOverheadPerWord: uint16
    wrapperNativePremiumPercentage: uint8
    wrapperLinkPremiumPercentage: uint8
    keyHash: bytes32
    maxNumWords: uint8


struct Job:
    consumer: address
    callbackGasLimit: uint256
    requestedAt: uint256


MAX_WORDS: constant(uint256) = 500
CALLBACK: constant(bytes4) = method_id(
    "rawFulfillRandomWords(uint256,uint256[])", output_type=bytes4
)

lastRequestId: public(uint256)

# From bit 0: consumer (160), callback gas (32), time of the request.
jobs: HashMap[uint256, uint256]
# What a consumer's prices allow for. Zero for the usual.
confirmationsOf: public(HashMap[address, uint256])


@deploy
def __init__(coordinator_: ICoordinator, overheadGas_: uint256):
    relay.__init__(coordinator_, overheadGas_)


@external
def __default__():
    is_v2: bool = vrf_v2.is_wrapper_call() or vrf_v2.is_coordinator_call()
    assert not is_v2, "wrapper: VRF V2 call, use VRF 2.5"
    raise "wrapper: no such function, and LINK is not taken"


@external
@payable
def requestRandomWordsInNative(
    callbackGasLimit: uint32, requestConfirmations: uint16, numWords: uint32, extraArgs: Bytes[128]
) -> uint256:
    """
    @notice Send `calculateRequestPriceNative`. Payment is native whatever `extraArgs` says.
    @return The request's id.
    """
    if extraArgs != requests.NATIVE_PAYMENT:
        requests.check_extra_args(extraArgs)
    gas: uint256 = convert(callbackGasLimit, uint256)
    gross: uint256 = self._gross_gas(gas, convert(numWords, uint256))
    accepted: bool = False
    answer: Bytes[relay.MAX_REFUSAL] = b""
    accepted, answer = relay.request(
        relay.subscription(msg.sender), requestConfirmations, gross, numWords, msg.value
    )
    if not accepted:
        raw_revert(answer)
    id: uint256 = extract32(answer, 0, output_type=uint256)
    self.lastRequestId = id
    self._note_job(id, msg.sender, gas)
    return id


@external
def rawFulfillRandomWords(requestId: uint256, randomWords: DynArray[uint256, MAX_WORDS]):
    """
    @notice Passes the coordinator's callback on. If the consumer fails, so does
            this, and the coordinator records it for a retry.
    """
    relay.require_coordinator()
    job: Job = self._job(requestId)
    gas: uint256 = relay.gas_to_pass(job.callbackGasLimit, len(randomWords))
    success: bool = raw_call(job.consumer, msg.data, gas=gas, revert_on_failure=False)
    assert success, "wrapper: callback failed"


@external
def relayRandomWords(requestId: uint256, randomWords: DynArray[uint256, MAX_WORDS]) -> bool:
    """
    @notice Passes a panel's callback on, and returns whether the consumer took it. If it did
            not, the panel records that for a retry.
    """
    relay.require_coordinator()
    job: Job = self._job(requestId)
    gas: uint256 = relay.gas_to_pass(job.callbackGasLimit, len(randomWords))
    success: bool = raw_call(
        job.consumer,
        abi_encode(requestId, randomWords, method_id=CALLBACK),
        gas=gas,
        revert_on_failure=False,
    )
    if not success:
        log WrapperFulfillmentFailed(requestId=requestId, consumer=job.consumer)
    return success


@external
def setConfirmations(consumer: address, confirmations: uint16):
    """
    @notice Makes the consumer's prices allow for these. The coordinator charges for many,
            and Chainlink's `calculateRequestPriceNative` is not told of them.
    """
    relay.require_voice(consumer)
    self.confirmationsOf[consumer] = convert(confirmations, uint256)
    # Refuses what could not be priced, as on a panel.
    self._quote(consumer, 0, 0, 0, block.basefee)


@external
@payable
def renew(requestId: uint256):
    """
    @notice Gives a request of a failed or void round another. A stranger may
            too, if it pays for all of it, but not on a panel, where it could choose
            the roster. There it has `requeue`.
    """
    job: Job = self._job(requestId)
    if relay.admit_renewal(requestId, job.consumer, job.requestedAt):
        self._note_job(requestId, job.consumer, job.callbackGasLimit)
    extcall relay.coordinator.renew(requestId, value=msg.value)


@external
def cancel(requestId: uint256):
    """
    @notice Ends a request of a failed or void round, and frees what is unspent.
            Anyone may, 30 days after its consumer made or renewed it.
    """
    job: Job = self._job(requestId)
    relay.cancel(requestId, job.consumer, job.requestedAt)


@external
@view
def calculateRequestPriceNative(callbackGasLimit: uint32, numWords: uint32) -> uint256:
    """
    @notice What the caller must send with a request: on a panel its fixed price, and on the
            coordinator its quote less the caller's credit. It is never 0.
    """
    return self._due(callbackGasLimit, numWords, block.basefee)


@external
@view
def estimateRequestPriceNative(
    callbackGasLimit: uint32, numWords: uint32, requestGasPriceWei: uint256
) -> uint256:
    """
    @notice The same, as if the base fee were `requestGasPriceWei`.
    """
    return self._due(callbackGasLimit, numWords, requestGasPriceWei)


@external
@view
def getConfig() -> Config:
    """
    @notice Chainlink's settings. Only the wrapper's gas and the most words are not zero, and the
            latter is as large as its type allows.
    """
    config: Config = empty(Config)
    config.wrapperGasOverhead = convert(relay.overheadGas, uint32)
    config.maxNumWords = max_value(uint8)
    return config


@external
@pure
def typeAndVersion() -> String[32]:
    """
    @notice This contract's name and version, in Chainlink's form.
    """
    return "FairbitWrapper 2.0.0"


@external
@view
def link() -> address:
    """
    @notice Consumers' constructors ask for a token. They get this contract, so
            that any use of it fails with a reason.
    """
    return self


@external
@view
def linkNativeFeed() -> address:
    """
    @notice As `link`.
    """
    return self


@external
@view
def consumerOf(requestId: uint256) -> (address, uint256):
    """
    @notice Who made a request, and the gas that it asked for.
    """
    job: Job = self._job(requestId)
    return job.consumer, job.callbackGasLimit


@internal
@view
def _gross_gas(callback_gas: uint256, words: uint256) -> uint256:
    """
    @dev A panel allows a request at a fixed price more gas than Chainlink does.
    """
    gross: uint256 = relay.gross_gas(callback_gas, words)
    if gross > requests.MAX_CALLBACK_GAS:
        raw_revert(
            abi_encode(
                min(gross, 2**32 - 1),
                requests.MAX_CALLBACK_GAS,
                method_id=method_id("GasLimitTooBig(uint32,uint32)"),
            )
        )
    return gross


@internal
def _note_job(id: uint256, consumer: address, callback_gas: uint256):
    self.jobs[id] = convert(consumer, uint256) | (callback_gas << 160) | (block.timestamp << 192)


@internal
@view
def _due(callback_gas: uint32, words: uint32, base_fee: uint256) -> uint256:
    count: uint256 = convert(words, uint256)
    gas: uint256 = self._gross_gas(convert(callback_gas, uint256), count)
    if relay.on_panel:
        return relay.fixed_price(msg.sender, count, gas, base_fee)
    credit: uint256 = 0
    cover: uint256 = 0
    credit, cover = relay.account(msg.sender)
    return relay.due(self._quote(msg.sender, count, cover, gas, base_fee), credit)


@internal
@view
def _quote(
    consumer: address, words: uint256, cover: uint256, limit: uint256, base_fee: uint256
) -> uint256:
    depth: uint256 = self.confirmationsOf[consumer]
    if depth == 0:
        return staticcall relay.coordinator.quote(words, cover, limit, base_fee)
    return staticcall IDeepQuote(relay.coordinator.address).quote(
        words, cover, limit, base_fee, depth
    )


@internal
@view
def _job(id: uint256) -> Job:
    word: uint256 = self.jobs[id]
    assert word != 0, "wrapper: unknown request"
    return Job(
        consumer=convert(word & (2**160 - 1), address),
        callbackGasLimit=(word >> 160) & (2**32 - 1),
        requestedAt=word >> 192,
    )

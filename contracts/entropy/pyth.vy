# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Pyth Entropy's structs and events
@license MIT
@notice A field that stands for something that Fairbit lacks, such as a hash chain, is zero.
"""

from . import jobs

NOT_STARTED: constant(uint8) = 1
IN_PROGRESS: constant(uint8) = 2
FAILED: constant(uint8) = 3

# The most bytes of a callback's answer that are logged.
MAX_ANSWER: constant(uint256) = 256


struct ProviderInfo:
    feeInWei: uint128
    accruedFeesInWei: uint128
    originalCommitment: bytes32
    originalCommitmentSequenceNumber: uint64
    commitmentMetadata: Bytes[1]
    uri: Bytes[1]
    endSequenceNumber: uint64
    sequenceNumber: uint64
    currentCommitment: bytes32
    currentCommitmentSequenceNumber: uint64
    feeManager: address
    maxNumHashes: uint32
    defaultGasLimit: uint32


struct Request:
    provider: address
    sequenceNumber: uint64
    numHashes: uint32
    commitment: bytes32
    blockNumber: uint64
    requester: address
    useBlockhash: bool
    callbackStatus: uint8
    gasLimit10k: uint16


struct OldRequest:
    provider: address
    sequenceNumber: uint64
    numHashes: uint32
    commitment: bytes32
    blockNumber: uint64
    requester: address
    useBlockhash: bool
    isRequestWithCallback: bool


event Requested:
    provider: indexed(address)
    caller: indexed(address)
    sequenceNumber: indexed(uint64)
    userContribution: bytes32
    gasLimit: uint32
    extraArgs: Bytes[1]


event Revealed:
    provider: indexed(address)
    caller: indexed(address)
    sequenceNumber: indexed(uint64)
    randomNumber: bytes32
    userContribution: bytes32
    providerContribution: bytes32
    callbackFailed: bool
    callbackReturnValue: Bytes[MAX_ANSWER]
    callbackGasUsed: uint32
    extraArgs: Bytes[1]


# Pyth has deprecated these three, and still logs them for every request.
event RequestedWithCallback:
    provider: indexed(address)
    requestor: indexed(address)
    sequenceNumber: indexed(uint64)
    userRandomNumber: bytes32
    request: OldRequest


event RevealedWithCallback:
    request: OldRequest
    userRandomNumber: bytes32
    providerRevelation: bytes32
    randomNumber: bytes32


event CallbackFailed:
    provider: indexed(address)
    requestor: indexed(address)
    sequenceNumber: indexed(uint64)
    userRandomNumber: bytes32
    providerRevelation: bytes32
    randomNumber: bytes32
    errorCode: Bytes[MAX_ANSWER]


# How a callback went.
struct Outcome:
    word: bytes32  # the service's
    number: bytes32  # the consumer's
    success: bool
    used: uint256  # gas


@internal
def log_requested(sequence: uint64, job: jobs.Job):
    log RequestedWithCallback(
        provider=job.provider,
        requestor=job.consumer,
        sequenceNumber=sequence,
        userRandomNumber=job.contribution,
        request=self._old_request(sequence, job.provider, job.consumer),
    )
    log Requested(
        provider=job.provider,
        caller=job.consumer,
        sequenceNumber=sequence,
        userContribution=job.contribution,
        gasLimit=convert(job.gasLimit, uint32),
        extraArgs=b"",
    )


@internal
def log_revealed(sequence: uint64, job: jobs.Job, outcome: Outcome, answer: Bytes[MAX_ANSWER]):
    if outcome.success:
        log RevealedWithCallback(
            request=self._old_request(sequence, job.provider, job.consumer),
            userRandomNumber=job.contribution,
            providerRevelation=outcome.word,
            randomNumber=outcome.number,
        )
    else:
        log CallbackFailed(
            provider=job.provider,
            requestor=job.consumer,
            sequenceNumber=sequence,
            userRandomNumber=job.contribution,
            providerRevelation=outcome.word,
            randomNumber=outcome.number,
            errorCode=answer,
        )
    log Revealed(
        provider=job.provider,
        caller=job.consumer,
        sequenceNumber=sequence,
        randomNumber=outcome.number,
        userContribution=job.contribution,
        providerContribution=outcome.word,
        callbackFailed=not outcome.success,
        callbackReturnValue=answer,
        callbackGasUsed=convert(min(outcome.used, 2**32 - 1), uint32),
        extraArgs=b"",
    )


@internal
@pure
def combine(contribution: bytes32, word: bytes32) -> bytes32:
    """
    @dev Pyth's formula for a request that uses no block hash.
    """
    return keccak256(abi_encode(contribution, word, empty(bytes32)))


@internal
@pure
def _old_request(sequence: uint64, provider: address, consumer: address) -> OldRequest:
    request: OldRequest = empty(OldRequest)
    request.provider = provider
    request.sequenceNumber = sequence
    request.requester = consumer
    request.isRequestWithCallback = True
    return request

# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A request's words, and the call that hands them over
@license MIT
"""

from . import accounts
from . import pricing

uses: pricing

MAX_WORDS: constant(uint256) = 500

# What a request was paid, which its callback is told again on a retry.
damagesOf: public(HashMap[uint256, uint256])


@internal
def call(
    route: accounts.Route,
    id: uint256,
    status: uint256,
    seed: uint256,
    count: uint256,
    limit: uint256,
) -> (bool, uint256):
    """
    @dev Returns whether the callback succeeded, and how much of `limit` it used.
    """
    if limit == 0:
        return True, 0
    words: DynArray[uint256, MAX_WORDS] = self.words(seed, count)
    data: Bytes[32 * MAX_WORDS + 164] = b""
    if accounts.is_subscription(route.account):
        data = abi_encode(
            id, words, method_id=method_id("rawFulfillRandomWords(uint256,uint256[])")
        )
    else:
        data = abi_encode(
            id,
            status,
            words,
            self.damagesOf[id],
            method_id=method_id("fulfillRandomness(uint256,uint8,uint256[],uint256)"),
        )
    # A call passes on at most 63/64 of what is left after its own cost. Without
    # this, a caller could starve the callback and have the consumer blamed.
    before: uint256 = msg.gas
    needed: uint256 = unsafe_add(unsafe_add(limit, limit // 63), pricing.rates.requestGas)
    assert before > needed, "coordinator: too little gas"
    # No return data is copied, so its size costs the caller nothing.
    success: bool = raw_call(route.consumer, data, gas=limit, revert_on_failure=False)
    return success, min(unsafe_sub(before, msg.gas), limit)


@internal
@pure
def seed(output: uint256, id: uint256) -> uint256:
    return convert(keccak256(abi_encode(output, id)), uint256)


@internal
@pure
def words(seed: uint256, count: uint256) -> DynArray[uint256, MAX_WORDS]:
    words: DynArray[uint256, MAX_WORDS] = []
    for i: uint256 in range(count, bound=MAX_WORDS):
        words.append(convert(keccak256(abi_encode(seed, i)), uint256))
    return words

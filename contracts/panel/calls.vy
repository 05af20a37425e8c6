# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title The calls that hand a request's words to its consumer
@license MIT
@notice A consumer gets exactly the gas that it asked for. At most one word of its answer is
        copied, so the size of that costs a deliverer nothing.
"""

from ..service import accounts
from ..service import callbacks
from . import errors
from . import prices
from . import queue
from . import records

uses: callbacks
uses: prices

# For a request at a fixed price. Its consumer passes the words on, and answers whether they were
# taken, since reverting would undo its log of a failure.
RELAYED: constant(bytes4) = method_id("relayRandomWords(uint256,uint256[])", output_type=bytes4)


@internal
def call(r: records.Request, seed: uint256, limit: uint256) -> (bool, uint256):
    """
    @dev Returns whether the callback succeeded, and how much gas it used.
    """
    words: DynArray[uint256, callbacks.MAX_WORDS] = callbacks.words(
        seed, (r.entry >> queue.WORDS_AT) & queue.WORDS
    )
    data: Bytes[32 * callbacks.MAX_WORDS + 164] = b""
    if not accounts.is_subscription(r.account):
        status: uint256 = r.state & records.STATUS
        data = abi_encode(
            r.id, status, words, callbacks.damagesOf[r.id], method_id=callbacks.NATIVE
        )
    elif r.entry & queue.FIXED_PRICE == 0:
        data = abi_encode(r.id, words, method_id=callbacks.SUBSCRIBED)
    else:
        data = abi_encode(r.id, words, method_id=RELAYED)
    before: uint256 = self._require_gas(limit)
    success: bool = False
    answer: Bytes[32] = b""
    success, answer = raw_call(r.consumer, data, max_outsize=32, gas=limit, revert_on_failure=False)
    return success and (
        r.entry & queue.FIXED_PRICE == 0 or convert(answer, uint256) == 1
    ), unsafe_sub(before, msg.gas)


@internal
def call_with_few(
    consumer: address, account: uint256, id: uint256, entry: uint256, status: uint256, seed: uint256
) -> (bool, uint256):
    """
    @dev `call`, for at most `FEW_WORDS`. Vyper lays memory out statically,
         so the buffers of `call` cost its callers 9,000 gas.
    """
    words: DynArray[uint256, callbacks.FEW_WORDS] = []
    for i: uint256 in range((entry >> queue.WORDS_AT) & queue.WORDS, bound=callbacks.FEW_WORDS):
        words.append(convert(keccak256(abi_encode(seed, i)), uint256))
    data: Bytes[32 * callbacks.FEW_WORDS + 164] = b""
    if not accounts.is_subscription(account):
        damages: uint256 = 0 if status == callbacks.SUCCESS else callbacks.damagesOf[id]
        data = abi_encode(id, status, words, damages, method_id=callbacks.NATIVE)
    elif entry & queue.FIXED_PRICE == 0:
        data = abi_encode(id, words, method_id=callbacks.SUBSCRIBED)
    else:
        data = abi_encode(id, words, method_id=RELAYED)
    limit: uint256 = (entry >> queue.GAS_AT) & queue.GAS
    before: uint256 = self._require_gas(limit)
    success: bool = False
    answer: Bytes[32] = b""
    success, answer = raw_call(consumer, data, max_outsize=32, gas=limit, revert_on_failure=False)
    return success and (
        entry & queue.FIXED_PRICE == 0 or convert(answer, uint256) == 1
    ), unsafe_sub(before, msg.gas)


@internal
@view
def _require_gas(limit: uint256) -> uint256:
    """
    @dev A call passes on at most 63/64 of what is left after its own cost. Without this, a caller
         could starve the callback and have the consumer blamed. Returns the gas that is left.
    """
    needed: uint256 = unsafe_add(
        unsafe_add(limit, unsafe_div(limit, 63)), prices.rates.deliveryGas >> 1
    )
    if msg.gas <= needed:
        errors.refuse_with("too little gas, gas needed", needed)
    return msg.gas

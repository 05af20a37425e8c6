# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title A request's words, and the call that hands them over
@license MIT
"""

from . import accounts
from . import checks

PENDING: constant(uint256) = 0
SUCCESS: constant(uint256) = 1
PENALTY: constant(uint256) = 2
FAILURE: constant(uint256) = 3

MAX_WORDS: constant(uint256) = 500
FEW_WORDS: constant(uint256) = 32

SUBSCRIBED: constant(bytes4) = method_id(
    "rawFulfillRandomWords(uint256,uint256[])", output_type=bytes4
)
NATIVE: constant(bytes4) = method_id(
    "fulfillRandomness(uint256,uint8,uint256[],uint256)", output_type=bytes4
)


struct Callback:
    route: accounts.Route
    id: uint256
    status: uint256
    seed: uint256
    words: uint256
    gas: uint256  # zero for no callback


# What a request was paid, which its callback is told again on a retry.
damagesOf: public(HashMap[uint256, uint256])


@internal
def call(c: Callback, margin: uint256) -> (bool, uint256):
    """
    @dev Returns whether the callback succeeded, and how much of its gas it used.
         No return data is copied, so its size costs the caller nothing.
    @param margin At least the gas of the call instruction itself.
    """
    if c.gas == 0:
        return True, 0
    # As `self.words`, whose answer would be copied twice.
    words: DynArray[uint256, MAX_WORDS] = []
    for i: uint256 in range(c.words, bound=MAX_WORDS):
        words.append(convert(keccak256(abi_encode(c.seed, i)), uint256))
    data: Bytes[32 * MAX_WORDS + 164] = b""
    if accounts.is_subscription(c.route.account):
        data = abi_encode(c.id, words, method_id=SUBSCRIBED)
    else:
        data = abi_encode(c.id, c.status, words, self.damagesOf[c.id], method_id=NATIVE)
    before: uint256 = self._require_gas(c.gas, margin)
    success: bool = raw_call(c.route.consumer, data, gas=c.gas, revert_on_failure=False)
    return success, min(unsafe_sub(before, msg.gas), c.gas)


@internal
def call_with_few(c: Callback, margin: uint256) -> bool:
    """
    @dev `call`, for at most `FEW_WORDS`. Vyper lays memory out statically,
         so the buffers of `call` cost its callers 9,000 gas.
    """
    words: DynArray[uint256, FEW_WORDS] = []
    for i: uint256 in range(c.words, bound=FEW_WORDS):
        words.append(convert(keccak256(abi_encode(c.seed, i)), uint256))
    data: Bytes[32 * FEW_WORDS + 164] = b""
    if accounts.is_subscription(c.route.account):
        data = abi_encode(c.id, words, method_id=SUBSCRIBED)
    else:
        damages: uint256 = 0 if c.status == SUCCESS else self.damagesOf[c.id]
        data = abi_encode(c.id, c.status, words, damages, method_id=NATIVE)
    self._require_gas(c.gas, margin)
    return raw_call(c.route.consumer, data, gas=c.gas, revert_on_failure=False)


@internal
def repeat(c: Callback, margin: uint256, own_gas: uint256):
    """
    @dev Calls with all the gas sent but what the caller needs, and reverts on a failure.
    """
    again: Callback = c
    kept: uint256 = (msg.gas >> 5) + 2 * own_gas
    again.gas = max(max(msg.gas, kept) - kept, c.gas)
    success: bool = self.call(again, margin)[0]
    checks.require(success, "coordinator: callback failed")


@internal
def tell_of_failure(route: accounts.Route, id: uint256, limit: uint256, margin: uint256) -> bool:
    """
    @dev Chainlink's callback has no way to say that there are no words, so it is not made.
    """
    if accounts.is_subscription(route.account):
        return True
    return self.call(
        Callback(route=route, id=id, status=FAILURE, seed=0, words=0, gas=limit), margin
    )[0]


@internal
@view
def is_direct_call() -> bool:
    """
    @dev Whether no code has run before this call in its transaction. Any other caller may have
         set a callback up to fail, as from inside the consumer's re-entrancy guard. An account
         with delegated code (EIP-7702) can call from inside its own transaction.
    """
    return msg.sender == tx.origin and not msg.sender.is_contract


@internal
@view
def require_direct_call():
    """
    @dev After a failure. Reverting keeps the callback, and its reserve, for another deliverer.
    """
    checks.require(self.is_direct_call(), "coordinator: callback failed under a contract")


@internal
@view
def charges_limit() -> bool:
    """
    @dev Monad and its test network charge a transaction for its gas limit, so a deliverer
         pays for all the gas that a callback may use. No opcode tells.
    """
    return chain.id == 143 or chain.id == 10143


@internal
@view
def _require_gas(limit: uint256, margin: uint256) -> uint256:
    """
    @dev A call passes on at most 63/64 of what is left after its own cost. Without
         this, a caller could starve the callback and have the consumer blamed.
    """
    left: uint256 = msg.gas
    assert left > unsafe_add(unsafe_add(limit, limit // 63), margin), "coordinator: too little gas"
    return left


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

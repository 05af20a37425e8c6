# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Who decides for a contract
@license MIT
@notice A consumer that was written for another service has no calls for Fairbit's
        decisions. So they are also left to whom its `owner()` names.
"""

OWNER_CALL_GAS: constant(uint256) = 100_000
# A request with no output is abandoned after this long, and anyone may then cancel it.
ABANDONED: constant(uint256) = 30 * 86400


@internal
@view
def speaks_for(party: address) -> bool:
    """
    @dev Whether the caller is `party`, or whom its `owner()` names.
    """
    if msg.sender == party:
        return True
    success: bool = False
    answer: Bytes[32] = b""
    success, answer = raw_call(
        party,
        method_id("owner()"),
        max_outsize=32,
        gas=OWNER_CALL_GAS,
        is_static_call=True,
        revert_on_failure=False,
    )
    return (
        success and len(answer) == 32 and convert(answer, uint256) == convert(msg.sender, uint256)
    )


@internal
@view
def is_abandoned(since: uint256) -> bool:
    return block.timestamp > since + ABANDONED

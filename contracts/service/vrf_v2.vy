# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Calls of Chainlink's VRF V2
@license MIT
@notice They are not served. They are told apart so that a refusal can name its cause.
"""


@internal
@view
def is_coordinator_call() -> bool:
    return self._selector() in [
        convert(
            method_id(
                "requestRandomWords(bytes32,uint64,uint16,uint32,uint32)", output_type=bytes4
            ),
            uint32,
        ),
        convert(method_id("getRequestConfig()", output_type=bytes4), uint32),
        convert(method_id("getSubscription(uint64)", output_type=bytes4), uint32),
        convert(method_id("addConsumer(uint64,address)", output_type=bytes4), uint32),
        convert(method_id("removeConsumer(uint64,address)", output_type=bytes4), uint32),
        convert(method_id("cancelSubscription(uint64,address)", output_type=bytes4), uint32),
        convert(method_id("pendingRequestExists(uint64)", output_type=bytes4), uint32),
        convert(
            method_id("requestSubscriptionOwnerTransfer(uint64,address)", output_type=bytes4),
            uint32,
        ),
        convert(method_id("acceptSubscriptionOwnerTransfer(uint64)", output_type=bytes4), uint32),
    ]


@internal
@view
def is_wrapper_call() -> bool:
    return self._selector() in [
        convert(method_id("calculateRequestPrice(uint32)", output_type=bytes4), uint32),
        convert(method_id("estimateRequestPrice(uint32,uint256)", output_type=bytes4), uint32),
    ]


@internal
@view
def _selector() -> uint32:
    if len(msg.data) < 4:
        return 0
    return convert(slice(msg.data, 0, 4), uint32)

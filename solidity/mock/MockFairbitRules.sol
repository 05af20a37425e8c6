// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitSubscriptions} from "../IFairbitSubscriptions.sol";

/// @title What the mock coordinators and the mock wrapper judge alike
library MockFairbitRules {
    /// @dev How long a request has no output before a stranger may cancel it.
    uint256 internal constant ABANDONED = 30 days;
    bytes4 internal constant EXTRA_ARGS_TAG = 0x92fd1338;

    /// @dev Whether the caller is `party`, or whom its `owner()` names.
    function speaksFor(address party) internal view returns (bool) {
        if (msg.sender == party) return true;
        (bool success, bytes memory answer) =
            party.staticcall{gas: 100_000}(abi.encodeWithSignature("owner()"));
        return success && keccak256(answer) == keccak256(abi.encode(msg.sender));
    }

    function checkExtraArgs(bytes calldata extra) internal pure {
        if (extra.length == 0) return;
        if (extra.length < 36 || bytes4(abi.decode(extra, (bytes32))) != EXTRA_ARGS_TAG) {
            revert IFairbitSubscriptions.InvalidExtraArgsTag();
        }
    }

    function isV2CoordinatorCall() internal pure returns (bool) {
        return _isCall("requestRandomWords(bytes32,uint64,uint16,uint32,uint32)")
            || _isCall("getRequestConfig()") || _isCall("getSubscription(uint64)")
            || _isCall("addConsumer(uint64,address)") || _isCall("removeConsumer(uint64,address)")
            || _isCall("cancelSubscription(uint64,address)")
            || _isCall("pendingRequestExists(uint64)")
            || _isCall("requestSubscriptionOwnerTransfer(uint64,address)")
            || _isCall("acceptSubscriptionOwnerTransfer(uint64)");
    }

    function isV2WrapperCall() internal pure returns (bool) {
        return
            _isCall("calculateRequestPrice(uint32)")
                || _isCall("estimateRequestPrice(uint32,uint256)");
    }

    function _isCall(string memory signature) private pure returns (bool) {
        return msg.sig == bytes4(keccak256(bytes(signature)));
    }
}

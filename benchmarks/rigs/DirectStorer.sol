// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFV2PlusWrapperConsumerBase
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFV2PlusWrapperConsumerBase.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";

/// @notice Pays a wrapper's price for one word, and stores it in a fresh slot.
contract DirectStorer is VRFV2PlusWrapperConsumerBase {
    uint32 private constant CALLBACK_GAS = 200_000;

    mapping(uint256 => uint256) public wordOf;

    constructor(address wrapper) VRFV2PlusWrapperConsumerBase(wrapper) {}

    function request() external payable {
        requestRandomnessPayInNative(
            CALLBACK_GAS, 3, 1, VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(true))
        );
    }

    function fulfillRandomWords(uint256 requestId, uint256[] memory words) internal override {
        wordOf[requestId] = words[0];
    }
}

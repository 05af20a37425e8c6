// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFConsumerBaseV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";

/// @notice Requests one word and stores it in a fresh slot, from either coordinator.
contract StoringConsumer is VRFConsumerBaseV2Plus {
    bytes32 private immutable KEY_HASH;
    uint256 private immutable SUBSCRIPTION;
    uint32 private immutable CALLBACK_GAS;

    mapping(uint256 => uint256) public wordOf;

    constructor(address coordinator, bytes32 keyHash, uint256 subscription, uint32 callbackGas)
        VRFConsumerBaseV2Plus(coordinator)
    {
        KEY_HASH = keyHash;
        SUBSCRIPTION = subscription;
        CALLBACK_GAS = callbackGas;
    }

    function request() external {
        s_vrfCoordinator.requestRandomWords(
            VRFV2PlusClient.RandomWordsRequest({
                keyHash: KEY_HASH,
                subId: SUBSCRIPTION,
                requestConfirmations: 3,
                callbackGasLimit: CALLBACK_GAS,
                numWords: 1,
                extraArgs: VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(true))
            })
        );
    }

    function fulfillRandomWords(uint256 requestId, uint256[] calldata words) internal override {
        wordOf[requestId] = words[0];
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFConsumerBaseV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {MockFairbitWrapper} from "fairbit/solidity/MockFairbitWrapper.sol";
import {NativeConsumer} from "./Consumers.sol";

// The unused imports put all that a stand deploys in this one compilation.

/// Makes whatever call it is given, at once or in its callback.
contract Subscriber is VRFConsumerBaseV2Plus {
    bytes private _errand;

    event Heard(uint256 id, uint256[] words);

    constructor(address coordinator) payable VRFConsumerBaseV2Plus(coordinator) {}

    function act(bytes memory call) public payable returns (bytes memory) {
        (bool success, bytes memory answer) = address(s_vrfCoordinator).call{value: msg.value}(call);
        if (success) return answer;
        assembly {
            revert(add(answer, 32), mload(answer))
        }
    }

    function actInCallback(bytes calldata call) external {
        _errand = call;
    }

    function fulfillRandomWords(uint256 id, uint256[] calldata words) internal override {
        if (_errand.length != 0) act(_errand);
        emit Heard(id, words);
    }
}

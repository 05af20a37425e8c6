// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFConsumerBaseV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";

/// Knows nothing of Fairbit, and asks to pay in LINK.
contract Raffle is VRFConsumerBaseV2Plus {
    uint256 public immutable subscription;
    address[] public players;
    address public winner;

    event Drawing(uint256 indexed requestId);

    constructor(address coordinator, uint256 subscription_) VRFConsumerBaseV2Plus(coordinator) {
        subscription = subscription_;
    }

    function enter() external payable {
        players.push(msg.sender);
    }

    function draw() external {
        bytes memory inLink = VRFV2PlusClient._argsToBytes(VRFV2PlusClient.ExtraArgsV1(false));
        uint256 id = s_vrfCoordinator.requestRandomWords(
            VRFV2PlusClient.RandomWordsRequest(0, subscription, 3, 500_000, 1, inLink)
        );
        emit Drawing(id);
    }

    function fulfillRandomWords(uint256, uint256[] calldata words) internal override {
        winner = players[words[0] % players.length];
        delete players;
        payable(winner).transfer(address(this).balance);
    }
}

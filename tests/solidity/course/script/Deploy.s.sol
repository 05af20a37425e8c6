// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {
    VRFCoordinatorV2_5Mock
} from "@chainlink/contracts/src/v0.8/vrf/mocks/VRFCoordinatorV2_5Mock.sol";
import {Raffle} from "../src/Raffle.sol";
import {vm} from "./Cheats.sol";

uint256 constant FUNDS = 300 ether;

contract Deploy {
    function run() external returns (Raffle raffle, address coordinator) {
        vm.startBroadcast();
        coordinator = address(new VRFCoordinatorV2_5Mock(0.25 ether, 1 gwei, 4e15));
        uint256 id = VRFCoordinatorV2_5Mock(coordinator).createSubscription();
        VRFCoordinatorV2_5Mock(coordinator).fundSubscription(id, FUNDS);
        raffle = new Raffle(coordinator, id);
        VRFCoordinatorV2_5Mock(coordinator).addConsumer(id, address(raffle));
        vm.stopBroadcast();
    }
}

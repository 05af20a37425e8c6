// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {MockFairbitRequests} from "./mock/MockFairbitRequests.sol";
import {MockFairbitService} from "./mock/MockFairbitService.sol";

/// @title `MockFairbitCoordinator`, under the name of Chainlink's mock
/// @notice It has that one's constructor, and its request ids, which count from 1. Never deploy it
/// for real: anyone can choose its words.
contract VRFCoordinatorV2_5Mock is MockFairbitService {
    /// @notice The constructor's arguments. They play no part in prices.
    uint96 public immutable i_base_fee;
    uint96 public immutable i_gas_price;
    int256 public immutable i_wei_per_unit_link;

    // Not inherited, or `VRFCoordinatorV2_5Mock.InvalidRequest.selector` would not compile.
    error InvalidRequest();
    error InvalidRandomWords();

    constructor(uint96 baseFee, uint96 gasPrice, int256 weiPerUnitLink) MockFairbitRequests(true) {
        i_base_fee = baseFee;
        i_gas_price = gasPrice;
        i_wei_per_unit_link = weiPerUnitLink;
    }
}

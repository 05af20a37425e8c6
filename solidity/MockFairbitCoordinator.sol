// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitConsumer} from "./IFairbitConsumer.sol";
import {IFairbitNative} from "./IFairbitNative.sol";
import {MockFairbitRequests} from "./mock/MockFairbitRequests.sol";
import {MockFairbitService} from "./mock/MockFairbitService.sol";

// The interfaces are imported for files that import all of this one and use their names.

/// @title A coordinator for unit tests, in which the test decides how each round ends
/// @notice Never deploy it for real: anyone can choose its words. `mock/` has its calls.
/// @dev Words, limits, errors, events and credit follow the real contracts. Unlike there, each
/// request has a round of its own, a cover is not rounded up, and prices are made up: a request
/// reserves its quote, and a round with an output spends half of that.
contract MockFairbitCoordinator is MockFairbitService {
    error InvalidRequest();
    error InvalidRandomWords();

    constructor() MockFairbitRequests(false) {}
}

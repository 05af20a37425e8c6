// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {FairbitConsumer} from "fairbit/solidity/FairbitConsumer.sol";

/// @notice The guide's dice, with its cover and its callback's gas. The player pays.
contract Dice is FairbitConsumer {
    uint256 private constant COVER = 0.01 ether;
    uint256 private constant CALLBACK_GAS = 200_000;

    mapping(uint256 => uint256) public faceOf;

    event Rolled(uint256 indexed id, uint8 status, uint256 damages);

    constructor(address coordinator_) FairbitConsumer(coordinator_) {}

    function price() external view returns (uint256) {
        return _quote(1, COVER, CALLBACK_GAS);
    }

    function roll() external payable returns (uint256 id) {
        return _requestForSender(1, COVER, CALLBACK_GAS);
    }

    function _onRandomness(uint256 id, uint8 status, uint256[] calldata words, uint256 damages)
        internal
        override
    {
        if (status != FAILURE) faceOf[id] = words[0] % 6 + 1;
        emit Rolled(id, status, damages);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {ConfirmedOwner} from "@chainlink/contracts/src/v0.8/shared/access/ConfirmedOwner.sol";
import {
    VRFConsumerBaseV2Plus
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFConsumerBaseV2Plus.sol";
import {
    VRFV2PlusWrapperConsumerBase
} from "@chainlink/contracts/src/v0.8/vrf/dev/VRFV2PlusWrapperConsumerBase.sol";
import {VRFV2PlusClient} from "@chainlink/contracts/src/v0.8/vrf/dev/libraries/VRFV2PlusClient.sol";
import {FairbitConsumer} from "fairbit/solidity/FairbitConsumer.sol";
import {IFairbitCoordinator} from "fairbit/solidity/IFairbitCoordinator.sol";
import {IFairbitGenerator} from "fairbit/solidity/IFairbitGenerator.sol";
import {IFairbitPanel} from "fairbit/solidity/IFairbitPanel.sol";
import {IFairbitWrapper} from "fairbit/solidity/IFairbitWrapper.sol";
import {MockFairbitCoordinator} from "fairbit/solidity/MockFairbitCoordinator.sol";

// The unused imports put the whole kit in this one compilation.

contract SubscriptionConsumer is VRFConsumerBaseV2Plus {
    event Heard(uint256 id, uint256[] words);

    constructor(address coordinator) VRFConsumerBaseV2Plus(coordinator) {}

    function request(VRFV2PlusClient.RandomWordsRequest calldata req) external returns (uint256) {
        return s_vrfCoordinator.requestRandomWords(req);
    }

    function fulfillRandomWords(uint256 id, uint256[] calldata words) internal override {
        emit Heard(id, words);
    }
}

contract DirectConsumer is VRFV2PlusWrapperConsumerBase, ConfirmedOwner {
    event Asked(uint256 id, uint256 price);
    event Heard(uint256 id, uint256[] words);

    constructor(address wrapper)
        payable
        VRFV2PlusWrapperConsumerBase(wrapper)
        ConfirmedOwner(msg.sender)
    {}

    function request(uint32 gas, uint32 words, bytes calldata extraArgs) external {
        (uint256 id, uint256 price) = requestRandomnessPayInNative(gas, 3, words, extraArgs);
        emit Asked(id, price);
    }

    function requestWithLink() external {
        requestRandomness(100_000, 3, 1, "");
    }

    function fulfillRandomWords(uint256 id, uint256[] memory words) internal override {
        emit Heard(id, words);
    }
}

contract NativeConsumer is FairbitConsumer {
    enum Habit {
        Listen,
        Revert,
        BurnGas,
        RequestAgain,
        Retry
    }

    Habit private _habit;

    event Heard(uint256 id, uint8 status, uint256[] words, uint256 damages);

    constructor(address coordinator_) payable FairbitConsumer(coordinator_) {}

    function adopt(Habit habit) external {
        _habit = habit;
    }

    function request(uint256 words, uint256 cover, uint256 gas, address requestOwner) public {
        _request(words, cover, gas, _quote(words, cover, gas), requestOwner);
    }

    function requestUnpaid(address requestOwner) external {
        _request(1, 0, 0, 0, requestOwner);
    }

    function collect(address recipient) external returns (uint256) {
        return _collect(recipient);
    }

    function renew(uint256 id) external payable {
        _renew(id, msg.value);
    }

    function cancel(uint256 id) external {
        _cancel(id);
    }

    function _onRandomness(uint256 id, uint8 status, uint256[] calldata words, uint256 damages)
        internal
        override
    {
        require(_habit != Habit.Revert, "not now");
        while (_habit == Habit.BurnGas) {}
        if (_habit == Habit.RequestAgain) request(1, 0, 0, address(this));
        if (_habit == Habit.Retry) coordinator.retry(1001);
        emit Heard(id, status, words, damages);
    }
}

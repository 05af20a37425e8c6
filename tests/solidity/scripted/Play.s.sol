// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {IEntropyV2} from "@pythnetwork/entropy-sdk-solidity/IEntropyV2.sol";
import {IFairbitNative} from "fairbit/solidity/IFairbitNative.sol";
import {IFairbitSubscriptions} from "fairbit/solidity/IFairbitSubscriptions.sol";
import {IFairbitWrapper} from "fairbit/solidity/IFairbitWrapper.sol";

interface Cheats {
    function startBroadcast() external;
}

/// @notice Requests in each of the four ways, for the prices that its simulation reads. No contract
/// stands between, so Foundry's margin on the gas is at its smallest.
contract Play {
    Cheats private constant vm = Cheats(address(uint160(uint256(keccak256("hevm cheat code")))));
    uint32 private constant GAS = 100_000;

    function run(address panel, uint256 subId, IFairbitWrapper wrapper, IEntropyV2 entropy)
        external
    {
        vm.startBroadcast();
        IFairbitSubscriptions(panel)
            .requestRandomWords(IFairbitSubscriptions.RandomWordsRequest(0, subId, 3, GAS, 1, ""));

        uint256 price = IFairbitNative(panel).quote(1, 0, GAS);
        IFairbitNative(panel).requestRandomness{value: price}(1, 0, GAS, 3, msg.sender, true);

        price = wrapper.calculateRequestPriceNative(GAS, 1);
        wrapper.requestRandomWordsInNative{value: price}(GAS, 3, 1, "");

        price = entropy.getFeeV2();
        entropy.requestV2{value: price}();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {IEntropyConsumer} from "@pythnetwork/entropy-sdk-solidity/IEntropyConsumer.sol";
import {IEntropyV2} from "@pythnetwork/entropy-sdk-solidity/IEntropyV2.sol";

/// @notice Reads the fee, pays it, and stores the number in a fresh slot.
contract EntropyStorer is IEntropyConsumer {
    IEntropyV2 private immutable ENTROPY;

    mapping(uint64 => bytes32) public numberOf;

    constructor(address entropy) {
        ENTROPY = IEntropyV2(entropy);
    }

    function request() external payable {
        ENTROPY.requestV2{value: ENTROPY.getFeeV2()}();
    }

    function entropyCallback(uint64 sequence, address, bytes32 number) internal override {
        numberOf[sequence] = number;
    }

    function getEntropy() internal view override returns (address) {
        return address(ENTROPY);
    }
}

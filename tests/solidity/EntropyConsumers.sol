// SPDX-License-Identifier: MIT
pragma solidity 0.8.19;

import {IEntropy} from "@pythnetwork/entropy-sdk-solidity/IEntropy.sol";
import {IEntropyConsumer} from "@pythnetwork/entropy-sdk-solidity/IEntropyConsumer.sol";
import {IEntropyV2} from "@pythnetwork/entropy-sdk-solidity/IEntropyV2.sol";
import {IFairbitEntropy} from "fairbit/solidity/IFairbitEntropy.sol";

// These know only Pyth's package, and none can take ether back. The last import is for the tests.

/// @notice Insists on exactly the fee, and knows a request by a sequence number that is not 0.
contract CoinFlip is IEntropyConsumer {
    IEntropyV2 private immutable ENTROPY;
    address private immutable PROVIDER;
    address public owner = msg.sender;
    mapping(uint64 => uint256) public paid;
    mapping(uint64 => bytes32) public numberOf;

    constructor(address entropy) {
        ENTROPY = IEntropyV2(entropy);
        PROVIDER = ENTROPY.getDefaultProvider();
        require(PROVIDER != address(0), "no provider");
    }

    function fee() public view returns (uint256) {
        return ENTROPY.getFeeV2();
    }

    function flip() external payable returns (uint64 sequence) {
        require(msg.value == fee(), "wrong fee");
        sequence = ENTROPY.requestV2{value: msg.value}();
        require(sequence != 0, "no request");
        paid[sequence] = msg.value;
    }

    function entropyCallback(uint64 sequence, address provider, bytes32 number) internal override {
        require(paid[sequence] > 0 && provider == PROVIDER, "unknown request");
        numberOf[sequence] = number;
    }

    function getEntropy() internal view override returns (address) {
        return address(ENTROPY);
    }
}

/// @notice The older calls, with a provider written into it. It leaves the fee for Entropy to check.
contract OldRaffle is IEntropyConsumer {
    address public constant PROVIDER = 0x00000000000000000000000000000000000F0274;
    IEntropy private immutable ENTROPY;
    mapping(uint64 => bytes32) public numberOf;

    constructor(address entropy) {
        ENTROPY = IEntropy(entropy);
    }

    function fee() external view returns (uint256) {
        return ENTROPY.getFee(PROVIDER);
    }

    function enter(bytes32 contribution) external payable returns (uint64) {
        return ENTROPY.requestWithCallback{value: msg.value}(PROVIDER, contribution);
    }

    function entropyCallback(uint64 sequence, address provider, bytes32 number) internal override {
        require(provider == PROVIDER, "wrong provider");
        numberOf[sequence] = number;
    }

    function getEntropy() internal view override returns (address) {
        return address(ENTROPY);
    }
}

/// @notice Pays fees from its own balance, stores many words, and can request from its callback.
contract Minter is IEntropyConsumer {
    IEntropyV2 private immutable ENTROPY;
    address public owner = msg.sender;
    mapping(uint64 => bytes32[]) public traits;
    uint256 private size;
    uint256 private again;
    bool private paused;

    constructor(address entropy) {
        ENTROPY = IEntropyV2(entropy);
    }

    function configure(uint256 size_, uint256 again_, bool paused_) external payable {
        (size, again, paused) = (size_, again_, paused_);
    }

    function mint(address provider, bytes32 contribution, uint32 gas) public returns (uint64) {
        uint256 fee = ENTROPY.getFeeV2(provider, gas);
        if (contribution == 0) return ENTROPY.requestV2{value: fee}(provider, gas);
        return ENTROPY.requestV2{value: fee}(provider, contribution, gas);
    }

    function entropyCallback(uint64 sequence, address provider, bytes32 number) internal override {
        require(!paused, "minting is \x1b[31mpaused");
        for (uint256 i; i < size; ++i) {
            traits[sequence].push(i == 0 ? number : keccak256(abi.encode(number, i)));
        }
        if (again > 0) {
            --again;
            mint(provider, 0, 0);
        }
    }

    function getEntropy() internal view override returns (address) {
        return address(ENTROPY);
    }
}

/// @notice Notes how its request is shown at the end of its callback, which may request again.
contract Watcher is IEntropyConsumer {
    IEntropyV2 private immutable ENTROPY;
    mapping(uint64 => uint8) public statusOf;
    uint256 private again;
    bool private paused;

    constructor(address entropy) {
        ENTROPY = IEntropyV2(entropy);
    }

    function pause(bool paused_) external {
        paused = paused_;
    }

    function watch(bytes32 contribution, uint256 again_) public payable returns (uint64) {
        again = again_;
        return ENTROPY.requestV2{value: ENTROPY.getFeeV2()}(address(ENTROPY), contribution, 0);
    }

    function entropyCallback(uint64 sequence, address provider, bytes32) internal override {
        require(!paused, "paused");
        if (again > 0) watch(0, again - 1);
        statusOf[sequence] = ENTROPY.getRequestV2(provider, sequence).callbackStatus;
    }

    function getEntropy() internal view override returns (address) {
        return address(ENTROPY);
    }
}

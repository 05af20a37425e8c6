// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "./IFairbitNative.sol";
import {IFairbitSubscriptions} from "./IFairbitSubscriptions.sol";

/// @title Fairbit's coordinator, in full
/// @notice Serves many requests from one generator request, a round. Unaudited.
interface IFairbitCoordinator is IFairbitNative, IFairbitSubscriptions {
    struct Round {
        uint256 generatorId;
        uint256 registrationEnd;
        uint256 price;
        // A 256th of the round's cover.
        uint256 unit;
        // 0 pending, 1 success, 2 penalty, 3 failure, 4 void.
        uint256 status;
        uint256 size;
        uint256 delivered;
        // Requests that are neither delivered nor gone. The next three fields are theirs.
        uint256 waiting;
        uint256 units;
        uint256 debt;
        uint256 damages;
        bool withheld;
        bool carried;
    }

    struct Rates {
        uint256 tip;
        uint256 feeGas;
        uint256 interest;
        uint256 roundGas;
        uint256 requestGas;
        uint256 wordGas;
        uint256 openingGas;
        uint256 roundCover;
    }

    event RoundStarted(uint256 indexed round, uint256 generatorId);
    event BountyPaid(uint256 indexed round, uint256 amount);

    /// @notice Calls back a final round's requests in order, for a bounty. Anyone may, but if a
    /// callback fails, a caller that has code is refused.
    /// @param upTo Stop after this many of the round's requests, counted from its first.
    function deliver(uint256 round, uint256 upTo, address recipient)
        external
        returns (uint256 bounty);

    /// @notice The same, for one request and as many more as the gas sent allows.
    function deliverWhatFits(uint256 round, address recipient) external returns (uint256 bounty);

    /// @notice `quote` for these confirmations, which cost more if they outlast
    /// `registrationSeconds`. The shorter forms allow for 3.
    function quote(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 baseFee,
        uint256 confirmations
    ) external view returns (uint256);

    /// @notice How often a request was renewed after a void round. The most is 2.
    function voidRenewals(uint256 requestId) external view returns (uint256);

    /// @notice Plays a failed round again. Anyone may, and the value is added to its fee.
    function carryOver(uint256 round) external payable;

    /// @notice Where a round stands.
    function getRound(uint256 round) external view returns (Round memory);

    /// @notice Among up to 2,048 rounds, those with a request that is neither delivered nor gone.
    function unfinishedRounds(uint256 first, uint256 count) external view returns (uint256[] memory);

    /// @notice A round's packed entries, from which a deliverer works out the gas to send.
    function getEntries(uint256 round) external view returns (uint256[86] memory);

    /// @notice Rounds run from 1 to this.
    function roundCount() external view returns (uint256);

    /// @notice The generator that plays the rounds.
    function generator() external view returns (address);

    /// @notice A round in which it did not register is void. Zero if there is none.
    function witness() external view returns (address);

    /// @notice The block time that turns confirmations into seconds.
    function blockMilliseconds() external view returns (uint256);

    /// @notice How long a round stays open, unless its requests need longer.
    function registrationSeconds() external view returns (uint256);

    /// @notice The least that participants have to reveal. A large deposit gets longer.
    function revealSeconds() external view returns (uint256);

    /// @notice The fixed amounts from which every price is worked out.
    function rates() external view returns (Rates memory);
}

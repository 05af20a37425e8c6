// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

/// @title What Fairbit's Entropy adapter adds to Pyth's interface
/// @notice The same address answers Pyth's `IEntropyV2`, `getFee` and `requestWithCallback`.
/// Unaudited.
/// @dev What is left to a consumer may also be done by whom its `owner()` names. A request's id is
/// its sequence number.
interface IFairbitEntropy {
    struct Job {
        address consumer;
        uint256 gasLimit;
        uint256 requestedAt;
        address provider;
        bytes32 contribution;
        bool oldStyle;
    }

    /// @notice Sets the cover of a consumer's later requests. Only the consumer may.
    function setCover(address consumer, uint256 cover) external;

    /// @notice Replaces the default gas limit for a consumer, or with zero restores it. Only the
    /// consumer may.
    function setGasLimit(address consumer, uint32 gasLimit) external;

    /// @notice Takes a consumer's credit off its fees, which then change with every request and
    /// callback. Only the consumer may.
    function setSpendsCredit(address consumer, bool spends) external;

    /// @notice Gives a request of a failed or void round another. A stranger must pay for all of it,
    /// and on a panel may not.
    function renew(uint256 requestId) external payable;

    /// @notice Ends a request of a failed or void round, with no callback. After 30 days anyone may.
    function cancel(uint256 requestId) external;

    /// @notice Pays out a consumer's credit, which includes its damages. Only the consumer may.
    function refund(address consumer, address recipient) external;

    /// @notice Posts the gas price that fees are based on, as every request does.
    function updateFee() external;

    /// @notice Passes the coordinator's callback on. Nobody else may call it.
    function rawFulfillRandomWords(uint256 requestId, uint256[] calldata randomWords) external;

    /// @notice Passes a panel's callback on, and returns whether the consumer took it. Nobody else
    /// may call it.
    function relayRandomWords(uint256 requestId, uint256[] calldata randomWords)
        external
        returns (bool taken);

    /// @notice What `getFeeV2(gasLimit)` tells that consumer, with its cover and its settings.
    function feeOf(address consumer, uint32 gasLimit) external view returns (uint128);

    /// @notice A consumer's default gas limit, and whether its credit comes off its fees.
    function settingsOf(address consumer)
        external
        view
        returns (uint256 gasLimit, bool spendsCredit);

    /// @notice What is kept of a request. Once it has ended, a later one may erase it.
    function jobOf(uint256 requestId) external view returns (Job memory);

    /// @notice The subscription that holds a consumer's credit and cover. Zero before first use.
    function subscriptionOf(address consumer) external view returns (uint256);

    /// @notice The coordinator or the panel that serves the requests.
    function coordinator() external view returns (address);

    /// @notice The least gas that a callback gets, unless its consumer has set another.
    function defaultGasLimit() external view returns (uint32);

    /// @notice What passing on a callback takes.
    function overheadGas() external view returns (uint256);

    /// @notice What the service adds to the base fee.
    function tip() external view returns (uint256);
}

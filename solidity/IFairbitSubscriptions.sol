// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

/// @title The subscriptions of Fairbit's coordinator
/// @notice ABI-compatible with Chainlink VRF 2.5, in the native coin alone, with a cover added.
/// Unaudited.
/// @dev These calls also raise the errors of `IFairbitNative`.
interface IFairbitSubscriptions {
    struct RandomWordsRequest {
        bytes32 keyHash;
        uint256 subId;
        uint16 requestConfirmations;
        uint32 callbackGasLimit;
        uint32 numWords;
        bytes extraArgs;
    }

    event RandomWordsRequested(
        bytes32 indexed keyHash,
        uint256 requestId,
        uint256 preSeed,
        uint256 indexed subId,
        uint16 minimumRequestConfirmations,
        uint32 callbackGasLimit,
        uint32 numWords,
        bytes extraArgs,
        address indexed sender
    );
    event SubscriptionCreated(uint256 indexed subId, address owner);
    event SubscriptionFundedWithNative(
        uint256 indexed subId, uint256 oldNativeBalance, uint256 newNativeBalance
    );
    event SubscriptionConsumerAdded(uint256 indexed subId, address consumer);
    event SubscriptionConsumerRemoved(uint256 indexed subId, address consumer);
    event SubscriptionCanceled(
        uint256 indexed subId, address to, uint256 amountLink, uint256 amountNative
    );
    event SubscriptionOwnerTransferRequested(uint256 indexed subId, address owner, address to);
    event SubscriptionOwnerTransferred(uint256 indexed subId, address owner, address to);
    event SubscriptionCoverSet(uint256 indexed subId, uint256 cover);
    event SubscriptionIdKept(uint256 indexed subId, uint256 oldId, address consumer);

    error IndexOutOfRange();
    error InvalidConsumer(uint256 subId, address consumer);
    error InvalidExtraArgsTag();
    error InvalidSubscription();
    error MustBeRequestedOwner(address proposedOwner);
    error MustBeSubOwner(address owner);
    error PendingRequestExists();
    error TooManyConsumers();

    /// @notice Requests words, which the caller gets in `rawFulfillRandomWords(uint256,uint256[])`.
    /// The subscription pays in the native coin whatever `extraArgs` says. The key hash is unused.
    /// Any value funds the subscription, with no log.
    function requestRandomWords(RandomWordsRequest calldata req)
        external
        payable
        returns (uint256 requestId);

    /// @notice Opens a subscription that the caller owns.
    function createSubscription() external returns (uint256 subId);

    /// @notice Opens a subscription whose owner and only consumer is the caller. It logs nothing,
    /// so a wrapper can do it ahead of a request whose log must be the first.
    function createOwnSubscription() external returns (uint256 subId);

    /// @notice Adds the value to a subscription's balance. Anyone may.
    function fundSubscriptionWithNative(uint256 subId) external payable;

    /// @notice Sets the cover of each later request. Zero is the least share of a round.
    /// Its owner may, or whom that contract's `owner()` names.
    function setSubscriptionCover(uint256 subId, uint256 cover) external;

    /// @notice Lets `consumer`, one of at most 100, make requests that the subscription pays for.
    function addConsumer(uint256 subId, address consumer) external;

    /// @notice Makes `oldId` mean `subId` when `consumer` requests, funds or reads with it. The
    /// consumer may, or whom its `owner()` names, once it is added to `subId`.
    function keepSubscriptionId(uint256 oldId, address consumer, uint256 subId) external;

    /// @notice What `keepSubscriptionId` last set, or 0.
    function keptSubscription(uint256 oldId, address consumer) external view returns (uint256 subId);

    /// @notice Undoes `addConsumer`, while no request is pending.
    function removeConsumer(uint256 subId, address consumer) external;

    /// @notice Closes a subscription with no pending request, and pays out its balance.
    function cancelSubscription(uint256 subId, address to) external;

    /// @notice Offers the subscription to `newOwner`, who must accept it.
    function requestSubscriptionOwnerTransfer(uint256 subId, address newOwner) external;

    /// @notice Takes a subscription that was offered to the caller.
    function acceptSubscriptionOwnerTransfer(uint256 subId) external;

    /// @notice `balance` is LINK, so always 0. `nativeBalance` leaves out what requests reserve.
    function getSubscription(uint256 subId)
        external
        view
        returns (
            uint96 balance,
            uint96 nativeBalance,
            uint64 reqCount,
            address owner,
            address[] memory consumers
        );

    /// @notice Whether any request still holds a reserve of this subscription.
    function pendingRequestExists(uint256 subId) external view returns (bool);

    /// @notice Up to `maxCount` open subscriptions, and never over 1,000. Zero asks for the most.
    function getActiveSubscriptionIds(uint256 startIndex, uint256 maxCount)
        external
        view
        returns (uint256[] memory);
}

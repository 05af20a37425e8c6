// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "../IFairbitNative.sol";
import {IFairbitSubscriptions} from "../IFairbitSubscriptions.sol";
import {MockFairbitRequests} from "./MockFairbitRequests.sol";
import {MockFairbitRounds} from "./MockFairbitRounds.sol";
import {MockFairbitRules} from "./MockFairbitRules.sol";

/// @title Every call of the mock coordinators
/// @dev Without the optimizer, as Foundry and Hardhat compile by default, all of the code does not
/// fit in one contract. So the calls below run from a `MockFairbitRounds`, on this contract's
/// storage.
abstract contract MockFairbitService is MockFairbitRequests {
    address private immutable _annex = address(new MockFairbitRounds());

    /// @notice Only `fundSubscription` logs it.
    event SubscriptionFunded(uint256 indexed subId, uint256 oldBalance, uint256 newBalance);

    modifier annexed() {
        _;
        _answerFromAnnex();
    }

    // Not payable, or an address would need `payable(...)` to be converted to a mock.
    fallback() external {
        _require(_isPanel() || !MockFairbitRules.isV2CoordinatorCall(), "VRF V2 call, use VRF 2.5");
        _refuseUnknownCall();
    }

    // What a test decides

    /// @notice Everyone reveals, and the round's output is `output`.
    /// @return Whether the callback succeeded. A failed one is recorded for `retry`.
    function succeed(uint256 requestId, uint256 output) external annexed returns (bool) {}

    /// @notice As `succeed`, with words of the test's own choosing.
    function succeedWithWords(uint256 requestId, uint256[] calldata words)
        external
        annexed
        returns (bool)
    {}

    /// @notice Someone withholds, and the others' output is `output`. The value is the damages.
    /// @return Whether the callback succeeded.
    function penalize(uint256 requestId, uint256 output) external payable annexed returns (bool) {}

    /// @notice Nobody reveals. There is no callback until the owner cancels or a later round ends.
    /// The value is the damages: send none if nobody registered either.
    function fail(uint256 requestId) external payable annexed {}

    /// @notice As `fail`, but the round lacked its witness, so its fee is spent.
    function makeVoid(uint256 requestId) external payable annexed {}

    /// @notice Someone plays the request's failed round again. If anyone withheld, that round can
    /// end no better than in a penalty.
    function carryRequestOver(uint256 requestId) external annexed {}

    // The same, in the words of Chainlink's mock

    /// @notice A success whose seed is the request's id, which gives the words of Chainlink's mock.
    /// Raises `InvalidRequest` unless the request is pending.
    /// @param consumer Who made the request.
    function fulfillRandomWords(uint256 requestId, address consumer) external annexed {}

    /// @notice The same with these words, unless there are none. Raises `InvalidRandomWords` if
    /// they are not as many as were asked for.
    function fulfillRandomWordsWithOverride(
        uint256 requestId,
        address consumer,
        uint256[] calldata words
    ) external annexed {}

    /// @notice Makes up a balance, which pays for whatever the native one cannot. The real
    /// contracts have no such call, and take no LINK.
    function fundSubscription(uint256 subId, uint256 amount) external annexed {}

    // The real contracts' calls

    /// @inheritdoc IFairbitNative
    function retry(uint256 requestId) external override annexed {}

    /// @inheritdoc IFairbitNative
    function renew(uint256 requestId) external payable override annexed {}

    /// @inheritdoc IFairbitNative
    function cancel(uint256 requestId) external override annexed {}

    /// @inheritdoc IFairbitNative
    function withdraw(uint256 account, uint256 amount, address recipient)
        external
        override
        annexed
    {}

    /// @inheritdoc IFairbitNative
    function withdrawCredit() external override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function createSubscription() external override annexed returns (uint256 subId) {}

    /// @inheritdoc IFairbitSubscriptions
    function createOwnSubscription() external override annexed returns (uint256 subId) {}

    /// @inheritdoc IFairbitSubscriptions
    function keepSubscriptionId(uint256 oldId, address consumer, uint256 subId)
        external
        override
        annexed
    {}

    /// @inheritdoc IFairbitSubscriptions
    function fundSubscriptionWithNative(uint256 subId) external payable override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function setSubscriptionCover(uint256 subId, uint256 cover) external override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function addConsumer(uint256 subId, address consumer) external override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function removeConsumer(uint256 subId, address consumer) external override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function cancelSubscription(uint256 subId, address to) external override annexed {}

    /// @inheritdoc IFairbitSubscriptions
    function requestSubscriptionOwnerTransfer(uint256 subId, address newOwner)
        external
        override
        annexed
    {}

    /// @inheritdoc IFairbitSubscriptions
    function acceptSubscriptionOwnerTransfer(uint256 subId) external override annexed {}

    /// @dev Ends the whole call.
    function _answerFromAnnex() private {
        (bool success, bytes memory answer) = _annex.delegatecall(msg.data);
        assembly {
            if success { return(add(answer, 32), mload(answer)) }
            revert(add(answer, 32), mload(answer))
        }
    }
}

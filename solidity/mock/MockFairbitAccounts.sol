// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "../IFairbitNative.sol";
import {IFairbitSubscriptions} from "../IFairbitSubscriptions.sol";
import {MockFairbitLedger} from "./MockFairbitLedger.sol";
import {MockFairbitRules} from "./MockFairbitRules.sol";

/// @title A mock's subscriptions and withdrawals
/// @dev `MockFairbitService` documents the external functions. The events are declared again
/// because Solidity before 0.8.21 cannot emit an interface's without implementing all of it.
abstract contract MockFairbitAccounts is MockFairbitLedger {
    uint256 private constant MOST_CONSUMERS = 100;

    event SubscriptionCreated(uint256 indexed subId, address owner);
    event SubscriptionFunded(uint256 indexed subId, uint256 oldBalance, uint256 newBalance);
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
    event Withdrawn(uint256 indexed account, uint256 amount);

    function createSubscription() external returns (uint256 subId) {
        subId = _create();
        emit SubscriptionCreated(subId, msg.sender);
    }

    function createOwnSubscription() external returns (uint256 subId) {
        subId = _create();
        _allow(_subscriptions[subId], msg.sender);
    }

    function keepSubscriptionId(uint256 oldId, address consumer, uint256 subId) external {
        _require(MockFairbitRules.speaksFor(consumer), "not the consumer or its owner");
        _requireConsumer(subId, consumer);
        _kept[oldId][consumer] = subId;
        emit SubscriptionIdKept(subId, oldId, consumer);
    }

    function fundSubscription(uint256 subId, uint256 amount) external {
        _open(subId);
        Account storage account = _accounts[subId];
        emit SubscriptionFunded(subId, account.link, account.link + amount);
        account.link += amount;
    }

    function fundSubscriptionWithNative(uint256 subId) external payable {
        subId = _meant(subId);
        _open(subId);
        uint256 before = _accounts[subId].free;
        _fund(subId, msg.value);
        emit SubscriptionFundedWithNative(subId, before, before + msg.value);
    }

    function setSubscriptionCover(uint256 subId, uint256 cover) external {
        _open(subId);
        _requireVoice(subId);
        _checkCover(cover);
        _accounts[subId].cover = uint88(cover);
        emit SubscriptionCoverSet(subId, cover);
    }

    function addConsumer(uint256 subId, address consumer) external {
        Subscription storage subscription = _owned(subId);
        if (subscription.allows[consumer]) return;
        if (subscription.consumers.length == MOST_CONSUMERS) {
            revert IFairbitSubscriptions.TooManyConsumers();
        }
        _allow(subscription, consumer);
        emit SubscriptionConsumerAdded(subId, consumer);
    }

    function removeConsumer(uint256 subId, address consumer) external {
        Subscription storage subscription = _ownedAndIdle(subId);
        _requireConsumer(subId, consumer);
        subscription.allows[consumer] = false;
        address[] storage consumers = subscription.consumers;
        uint256 place = 0;
        while (consumers[place] != consumer) place++;
        consumers[place] = consumers[consumers.length - 1];
        consumers.pop();
        emit SubscriptionConsumerRemoved(subId, consumer);
    }

    function cancelSubscription(uint256 subId, address to) external {
        Subscription storage subscription = _ownedAndIdle(subId);
        uint256 last = _openSubscriptions[_openSubscriptions.length - 1];
        _openSubscriptions[subscription.place] = last;
        _subscriptions[last].place = subscription.place;
        _openSubscriptions.pop();
        subscription.owner = address(0);
        Account storage account = _accounts[subId];
        emit SubscriptionCanceled(subId, to, account.link, account.free);
        _payOut(account, account.free, to);
    }

    function requestSubscriptionOwnerTransfer(uint256 subId, address newOwner) external {
        Subscription storage subscription = _owned(subId);
        if (subscription.successor == newOwner) return;
        subscription.successor = newOwner;
        emit SubscriptionOwnerTransferRequested(subId, msg.sender, newOwner);
    }

    function acceptSubscriptionOwnerTransfer(uint256 subId) external {
        Subscription storage subscription = _open(subId);
        if (msg.sender != subscription.successor) {
            revert IFairbitSubscriptions.MustBeRequestedOwner(subscription.successor);
        }
        emit SubscriptionOwnerTransferred(subId, subscription.owner, msg.sender);
        subscription.owner = msg.sender;
        subscription.successor = address(0);
    }

    function withdraw(uint256 account, uint256 amount, address recipient) external {
        _requireOwner(account);
        emit Withdrawn(account, amount);
        _payOut(_accounts[account], amount, recipient);
    }

    function withdrawCredit() external {
        Account storage account = _accounts[uint160(msg.sender)];
        emit Withdrawn(uint160(msg.sender), account.free);
        _payOut(account, account.free, msg.sender);
    }

    /// @dev Admits the account's owner, and the `owner()` of a contract that owns a subscription.
    function _requireVoice(uint256 account) internal view {
        if (!_isSubscription(account) || !MockFairbitRules.speaksFor(_open(account).owner)) {
            _requireOwner(account);
        }
    }

    function _requireOwner(uint256 account) private view {
        if (_isSubscription(account)) _owned(account);
        else _require(account == uint160(msg.sender), "not the owner");
    }

    function _isSubscription(uint256 account) internal pure returns (bool) {
        return account > type(uint160).max;
    }

    function _create() private returns (uint256 subId) {
        uint256 nonce = _subscriptionsCreated[msg.sender]++;
        subId = uint256(keccak256(abi.encode(msg.sender, nonce, this, block.chainid))) | 1 << 255;
        Subscription storage subscription = _subscriptions[subId];
        subscription.owner = msg.sender;
        subscription.place = _openSubscriptions.length;
        _openSubscriptions.push(subId);
    }

    function _allow(Subscription storage subscription, address consumer) private {
        subscription.allows[consumer] = true;
        subscription.consumers.push(consumer);
    }

    function _payOut(Account storage account, uint256 amount, address recipient) private {
        if (account.free < amount) {
            if (_isPanel()) _refuseWith("balance too low, wei free", account.free);
            revert IFairbitNative.InsufficientBalance();
        }
        account.free -= amount;
        _require(recipient != address(0), "recipient is zero");
        if (amount == 0) return;
        (bool accepted,) = recipient.call{value: amount}("");
        if (!accepted) revert IFairbitNative.FailedToSendNative();
    }

    function _owned(uint256 subId) private view returns (Subscription storage subscription) {
        subscription = _open(subId);
        if (msg.sender != subscription.owner) {
            revert IFairbitSubscriptions.MustBeSubOwner(subscription.owner);
        }
    }

    function _ownedAndIdle(uint256 subId) private view returns (Subscription storage subscription) {
        subscription = _owned(subId);
        if (_accounts[subId].pending != 0) revert IFairbitSubscriptions.PendingRequestExists();
    }
}

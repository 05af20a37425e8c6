// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "../IFairbitNative.sol";
import {IFairbitSubscriptions} from "../IFairbitSubscriptions.sol";

/// @title All of a mock's storage, and the rules that both of its halves need
abstract contract MockFairbitLedger {
    // Packed, so that a request takes no more gas than a real one is allowed.
    struct Entry {
        address consumer;
        uint32 callbackGasLimit;
        uint16 numWords;
        uint8 status;
        bool delivered;
        bool callbackFailed;
        bool cancelled;
        // Someone withheld, so it can end no better than in a penalty.
        bool withheld;
        bool paidInLink;
        uint256 account;
        uint88 cover;
        uint64 round;
        // From when a stranger's wait to cancel it counts.
        uint40 since;
        uint8 voidRenewals;
        bool renewed;
        // A panel keeps only the status of a success whose callback took the words.
        bool forgotten;
        // On a panel: its change is sent after the callback, and it is not counted as pending.
        bool returnsChange;
        bool hasFixedPrice;
        // Damages of a round with no output, which are credited when the request moves on.
        uint256 owed;
        uint256 damages;
        uint256 seed;
        uint256[] chosenWords;
    }

    struct Account {
        uint256 free;
        // What `fundSubscription` made up. No ether stands behind it, so it is never paid out.
        uint256 link;
        uint64 pending;
        uint64 requests;
        uint88 cover;
    }

    struct Subscription {
        address owner;
        address successor;
        uint256 place;
        address[] consumers;
        mapping(address => bool) allows;
    }

    uint8 internal constant PENDING = 0;
    uint8 internal constant SUCCESS = 1;
    uint8 internal constant PENALTY = 2;
    uint8 internal constant FAILURE = 3;
    uint8 internal constant VOID = 4;

    uint256 internal constant MAX_COVER = 2 ** 88 - 1;
    uint256 internal constant MAX_FUNDS = 2 ** 96 - 1;
    uint32 internal constant MAX_CALLBACK_GAS = 2_500_000;
    // A panel sets a callback with more words aside, and then keeps its request.
    uint256 internal constant FEW_WORDS = 32;
    // `rates().openingGas` of a coordinator that was deployed under Prague.
    uint256 private constant OPENING_GAS = 273_100;
    // It does a little more before it checks that.
    uint256 private constant GAS_MARGIN = 12_000;

    uint64 internal _roundCount;
    bool internal _locked;
    // Zero unless it imitates a panel.
    uint88 internal _panelCover;
    uint16 internal _panelConfirmations;
    mapping(uint256 => Entry) internal _entries;
    mapping(uint256 => Account) internal _accounts;
    mapping(uint256 => Subscription) internal _subscriptions;
    mapping(address => uint256) internal _subscriptionsCreated;
    uint256[] internal _openSubscriptions;
    // From an old id and a consumer to the subscription that it means.
    mapping(uint256 => mapping(address => uint256)) internal _kept;

    /// @dev Gives a request a round of its own, and reserves its price.
    function _enter(Entry storage entry) internal {
        Account storage account = _accounts[entry.account];
        uint256 price = _price(entry.callbackGasLimit);
        entry.paidInLink = account.free < price && account.link >= price;
        if (entry.paidInLink) {
            account.link -= price;
        } else {
            _requireEnough(account.free, price);
            account.free -= price;
        }
        if (!entry.returnsChange) account.pending++;
        account.requests++;
        entry.round = ++_roundCount;
        entry.since = uint40(block.timestamp);
        entry.status = PENDING;
    }

    function _fund(uint256 account, uint256 amount) internal {
        _accounts[account].free += amount;
        _requireAtMost(_accounts[account].free, MAX_FUNDS, "balance too large");
    }

    /// @dev Sends some of an owner's credit with 2,300 gas. It stays if the owner refuses it, and
    /// on a panel also if the owner's account is empty.
    function _offer(address owner, uint256 amount) internal {
        if (amount == 0 || (_isPanel() && owner.codehash == 0)) return;
        if (payable(owner).send(amount)) _accounts[uint160(owner)].free -= amount;
    }

    function _requireEnough(uint256 available, uint256 price) internal view {
        if (available >= price) return;
        if (_isPanel()) _refuseWith("too little for the request's reserve, wei needed", price);
        revert IFairbitNative.InsufficientBalance();
    }

    function _requireOpeningGas() internal view {
        _require(_isPanel() || gasleft() >= OPENING_GAS + GAS_MARGIN, "too little gas");
    }

    function _checkCover(uint256 cover) internal view {
        _requireAtMost(cover, _isPanel() ? _panelCover : MAX_COVER, "cover too large");
    }

    function _requireAtMost(uint256 amount, uint256 most, bytes memory reason) private view {
        if (amount <= most) return;
        if (_isPanel()) _refuseWith(bytes.concat(reason, ", most wei"), most);
        _require(false, reason);
    }

    /// @dev Refuses in the name of the contract that is imitated.
    function _require(bool condition, bytes memory reason) internal view {
        if (condition) return;
        revert(string(bytes.concat(bytes(_isPanel() ? "panel: " : "coordinator: "), reason)));
    }

    /// @dev Refuses as a panel does, with the amount in decimal after the reason.
    function _refuseWith(bytes memory reason, uint256 amount) internal view {
        bytes memory digits;
        do {
            digits = bytes.concat(bytes1(uint8(48 + amount % 10)), digits);
            amount /= 10;
        } while (amount != 0);
        _require(false, bytes.concat(reason, ": ", digits));
    }

    function _existing(uint256 requestId) internal view returns (Entry storage entry) {
        entry = _entries[requestId];
        _require(entry.consumer != address(0), "unknown request");
    }

    function _words(Entry storage entry) internal view returns (uint256[] memory words) {
        if (entry.chosenWords.length != 0) return entry.chosenWords;
        uint256 seed = entry.seed;
        words = new uint256[](entry.numWords);
        for (uint256 i = 0; i < words.length; i++) {
            words[i] = uint256(keccak256(abi.encode(seed, i)));
        }
    }

    function _open(uint256 subId) internal view returns (Subscription storage subscription) {
        subscription = _subscriptions[subId];
        if (subscription.owner == address(0)) revert IFairbitSubscriptions.InvalidSubscription();
    }

    /// @dev The subscription that the caller means by `id`.
    function _meant(uint256 id) internal view returns (uint256 subId) {
        subId = _kept[id][msg.sender];
        if (subId == 0 || _subscriptions[id].owner != address(0)) return id;
        _requireConsumer(subId, msg.sender);
    }

    function _requireConsumer(uint256 subId, address consumer) internal view {
        if (!_open(subId).allows[consumer]) {
            revert IFairbitSubscriptions.InvalidConsumer(subId, consumer);
        }
    }

    function _isPanel() internal view returns (bool) {
        return _panelCover != 0;
    }

    function _price(uint256 callbackGasLimit) internal pure returns (uint256) {
        return 0.002 ether + callbackGasLimit * 2 gwei;
    }
}

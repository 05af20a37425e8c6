// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitConsumer} from "../IFairbitConsumer.sol";
import {MockFairbitAccounts} from "./MockFairbitAccounts.sol";
import {MockFairbitRules} from "./MockFairbitRules.sol";

/// @title How a mock's rounds end, and what follows
/// @dev `MockFairbitService` documents the external functions.
contract MockFairbitRounds is MockFairbitAccounts {
    uint8 private constant MAX_VOID_RENEWALS = 2;
    bytes4 private constant SUBSCRIBED =
        bytes4(keccak256("rawFulfillRandomWords(uint256,uint256[])"));
    bytes4 private constant RELAYED = bytes4(keccak256("relayRandomWords(uint256,uint256[])"));
    // Has code only in Foundry's tests and scripts, where every caller is a contract.
    address private constant CHEATCODES = 0x7109709ECfa91a80626fF3989D68f67F5b1DD12D;

    event RandomWordsFulfilled(
        uint256 indexed requestId,
        uint256 outputSeed,
        uint256 indexed subId,
        uint96 payment,
        bool nativePayment,
        bool success,
        bool onlyPremium
    );
    event DamagesPaid(uint256 indexed requestId, uint256 amount);
    event RequestCancelled(uint256 indexed requestId);
    event RequestRenewed(uint256 indexed requestId, uint256 round);

    error InvalidRequest();
    error InvalidRandomWords();

    modifier locking() {
        _lock();
        _;
        _locked = false;
    }

    function succeed(uint256 requestId, uint256 output) external returns (bool) {
        return _deliver(requestId, _seed(output, requestId), 0);
    }

    function succeedWithWords(uint256 requestId, uint256[] calldata words) external returns (bool) {
        Entry storage entry = _existing(requestId);
        require(words.length == entry.numWords, "mock: wrong number of words");
        entry.chosenWords = words;
        return _deliver(requestId, _seed(0, requestId), 0);
    }

    function penalize(uint256 requestId, uint256 output) external payable returns (bool) {
        require(msg.value != 0, "mock: send the damages");
        return _deliver(requestId, _seed(output, requestId), msg.value);
    }

    function fulfillRandomWords(uint256 requestId, address consumer) external {
        _fulfillable(requestId, consumer);
        _deliver(requestId, requestId, 0);
    }

    function fulfillRandomWordsWithOverride(
        uint256 requestId,
        address consumer,
        uint256[] calldata words
    ) external {
        Entry storage entry = _fulfillable(requestId, consumer);
        if (words.length != 0 && words.length != entry.numWords) revert InvalidRandomWords();
        entry.chosenWords = words;
        _deliver(requestId, requestId, 0);
    }

    function fail(uint256 requestId) external payable locking {
        Entry storage entry = _end(requestId, msg.value);
        entry.status = FAILURE;
        if (_isPanel()) {
            entry.since = uint40(block.timestamp);
            _payDamages(requestId);
        }
    }

    function makeVoid(uint256 requestId) external payable locking {
        require(!_isPanel(), "mock: a panel has no void rounds");
        _end(requestId, msg.value).status = VOID;
    }

    function carryRequestOver(uint256 requestId) external locking {
        Entry storage entry = _existing(requestId);
        if (_isPanel()) _requireFailed(entry);
        _require(entry.status == FAILURE && !entry.cancelled, "nothing to carry over");
        entry.status = PENDING;
        if (_isPanel()) {
            entry.round = ++_roundCount;
            _noteRenewal(requestId);
        }
    }

    function retry(uint256 requestId) external locking {
        Entry storage entry = _isPanel() ? _entries[requestId] : _existing(requestId);
        _require(entry.callbackFailed, "callback has not failed");
        entry.callbackFailed = false;
        _requireGas(entry.callbackGasLimit);
        _require(_call(entry, _callback(requestId), gasleft()), "callback failed");
        if (!entry.cancelled) _logFulfilled(requestId, 0, true);
    }

    function renew(uint256 requestId) external payable locking {
        Entry storage entry = _leave(requestId, false);
        if (entry.status == VOID) {
            _require(entry.voidRenewals++ < MAX_VOID_RENEWALS, "void too often");
        }
        if (!_isPanel()) entry.withheld = false;
        _fund(entry.account, msg.value);
        _requireOpeningGas();
        _enter(entry);
        _noteRenewal(requestId);
    }

    function cancel(uint256 requestId) external locking {
        Entry storage entry = _leave(requestId, _isAbandoned(_entries[requestId]));
        entry.status = FAILURE;
        entry.cancelled = true;
        emit RequestCancelled(requestId);
        // Chainlink's callback has no way to say that there are no words.
        if (!_isSubscription(entry.account)) _callBack(requestId);
    }

    function _lock() private {
        if (_isPanel()) _require(!_locked, "inside a callback");
        require(!_locked, "mock: not allowed inside a callback");
        _locked = true;
    }

    function _end(uint256 requestId, uint256 damages) private returns (Entry storage entry) {
        entry = _existing(requestId);
        require(entry.status == PENDING, "mock: request is not pending");
        if (damages != 0) {
            require(damages >= entry.cover, "mock: damages are at least the cover");
            entry.owed += damages;
            entry.withheld = true;
        }
    }

    function _deliver(uint256 requestId, uint256 seed, uint256 damages)
        private
        locking
        returns (bool success)
    {
        Entry storage entry = _end(requestId, damages);
        entry.status = entry.withheld ? PENALTY : SUCCESS;
        entry.delivered = true;
        entry.seed = seed;
        entry.forgotten = _isPanel() && !entry.withheld && !entry.renewed
            && entry.callbackGasLimit != 0 && entry.callbackGasLimit <= MAX_CALLBACK_GAS
            && entry.numWords <= FEW_WORDS;
        _payDamages(requestId);
        success = _callBack(requestId);
        if (!success) {
            _require(_mayRecordFailure(), "callback failed under a contract");
            entry.forgotten = false;
        }
        uint256 spent = _release(entry);
        if (entry.returnsChange) {
            _offer(address(uint160(entry.account)), _price(entry.callbackGasLimit) - spent);
        }
        _logFulfilled(requestId, spent, success);
    }

    function _leave(uint256 requestId, bool anyoneMay) private returns (Entry storage entry) {
        if (_isPanel()) _requireFailed(_entries[requestId]);
        entry = _existing(requestId);
        _require(!entry.cancelled, "already cancelled");
        if (!anyoneMay) _requireVoice(entry.account);
        _require(entry.status != PENDING, "round is not final");
        _require(!entry.delivered, "round has an output");
        _payDamages(requestId);
        _release(entry);
    }

    function _requireFailed(Entry storage entry) private view {
        _require(!entry.cancelled, "already cancelled");
        _require(entry.status == FAILURE, "request has not failed");
    }

    function _noteRenewal(uint256 requestId) private {
        _entries[requestId].renewed = true;
        emit RequestRenewed(requestId, _roundCount);
    }

    function _payDamages(uint256 requestId) private {
        Entry storage entry = _entries[requestId];
        uint256 amount = entry.owed;
        if (amount == 0) return;
        entry.owed = 0;
        entry.damages += amount;
        _accounts[entry.account].free += amount;
        emit DamagesPaid(requestId, amount);
    }

    function _release(Entry storage entry) private returns (uint256 spent) {
        Account storage account = _accounts[entry.account];
        uint256 reserved = _price(entry.callbackGasLimit);
        if (entry.status != FAILURE) spent = reserved / 2;
        // A panel repays the member that clears a failed request.
        else if (_isPanel()) spent = reserved / 8;
        if (entry.paidInLink) account.link += reserved - spent;
        else account.free += reserved - spent;
        if (!entry.returnsChange) account.pending--;
    }

    function _callBack(uint256 requestId) private returns (bool success) {
        Entry storage entry = _entries[requestId];
        uint256 limit = entry.callbackGasLimit;
        if (limit == 0) return true;
        bytes memory data = _callback(requestId);
        _requireGas(limit);
        success = _call(entry, data, limit);
        entry.callbackFailed = !success;
    }

    /// @dev A consumer at a fixed price must also answer that the words were taken.
    function _call(Entry storage entry, bytes memory data, uint256 gas) private returns (bool) {
        (bool success, bytes memory answer) = entry.consumer.call{gas: gas}(data);
        if (!success || !entry.hasFixedPrice) return success;
        return answer.length >= 32 && abi.decode(answer, (uint256)) == 1;
    }

    function _logFulfilled(uint256 requestId, uint256 spent, bool success) private {
        Entry storage entry = _entries[requestId];
        emit RandomWordsFulfilled(
            requestId, entry.seed, entry.account, uint96(spent), true, success, false
        );
    }

    function _callback(uint256 requestId) private view returns (bytes memory) {
        Entry storage entry = _entries[requestId];
        uint256[] memory words;
        if (!entry.cancelled) words = _words(entry);
        if (_isSubscription(entry.account)) {
            bytes4 selector = entry.hasFixedPrice ? RELAYED : SUBSCRIBED;
            return abi.encodeWithSelector(selector, requestId, words);
        }
        return abi.encodeWithSelector(
            IFairbitConsumer.fulfillRandomness.selector,
            requestId,
            entry.status,
            words,
            entry.damages
        );
    }

    function _fulfillable(uint256 requestId, address consumer)
        private
        view
        returns (Entry storage entry)
    {
        entry = _entries[requestId];
        if (entry.consumer == address(0) || entry.status != PENDING) revert InvalidRequest();
        require(consumer == entry.consumer, "mock: not the request's consumer");
    }

    /// @dev Or a gas estimate would settle on a limit that starves the callback.
    function _requireGas(uint256 limit) private view {
        uint256 needed = limit + limit / 63 + 50_000;
        if (gasleft() > needed) return;
        if (_isPanel()) _refuseWith("too little gas, gas needed", needed);
        _require(false, "too little gas");
    }

    function _isAbandoned(Entry storage entry) private view returns (bool) {
        return _subscriptions[entry.account].owner.code.length != 0
            && block.timestamp > entry.since + MockFairbitRules.ABANDONED;
    }

    function _mayRecordFailure() private view returns (bool) {
        return
            (msg.sender == tx.origin && msg.sender.code.length == 0) || CHEATCODES.code.length != 0;
    }

    function _seed(uint256 output, uint256 requestId) private pure returns (uint256) {
        return uint256(keccak256(abi.encode(output, requestId)));
    }
}

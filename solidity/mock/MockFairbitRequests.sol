// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "../IFairbitNative.sol";
import {IFairbitSubscriptions} from "../IFairbitSubscriptions.sol";
import {MockFairbitLedger} from "./MockFairbitLedger.sol";
import {MockFairbitRules} from "./MockFairbitRules.sol";

/// @title A mock's requests and views
abstract contract MockFairbitRequests is IFairbitNative, IFairbitSubscriptions, MockFairbitLedger {
    uint32 private constant MAX_WORDS = 500;
    uint16 private constant MAX_CONFIRMATIONS = 200;
    uint32 private constant MAX_FIXED_PRICE_GAS = 16_000_000;
    uint16 private constant CONFIRMATIONS = 3;
    uint256 private constant IDS_A_ROUND = 1000;
    uint256 private constant MAX_PAGE = 1000;

    /// @notice The id of the newest request.
    uint256 public lastRequestId;

    bool private immutable _countsFromOne;
    // The real contracts store as much when a consumer first requests for an owner. That gas counts
    // against a callback's limit, so it is spent here too.
    mapping(address => mapping(address => uint256[3])) private _routes;

    /// @param countsFromOne Whether ids are 1, 2, 3 and not, as on the coordinator, 1001, 2001.
    constructor(bool countsFromOne) {
        _countsFromOne = countsFromOne;
    }

    /// @notice Keeps a panel's rules in place of the coordinator's. Call it before any request.
    /// @param cover The panel's, and so the largest of a request.
    /// @param confirmations The panel's. A request may ask for these, or for up to 3.
    function imitatePanel(uint256 cover, uint256 confirmations) external {
        require(_roundCount == 0, "mock: a request was already made");
        require(
            cover != 0 && cover <= MAX_COVER && confirmations <= MAX_CONFIRMATIONS,
            "mock: no panel has these terms"
        );
        _panelCover = uint88(cover);
        _panelConfirmations = confirmations > CONFIRMATIONS ? uint16(confirmations) : CONFIRMATIONS;
    }

    /// @notice Whether `imitatePanel` was called.
    function imitatesPanel() external view returns (bool) {
        return _isPanel();
    }

    /// @inheritdoc IFairbitSubscriptions
    function requestRandomWords(RandomWordsRequest calldata req)
        external
        payable
        override
        returns (uint256 requestId)
    {
        uint256 subId = _meant(req.subId);
        _requireConsumer(subId, msg.sender);
        MockFairbitRules.checkExtraArgs(req.extraArgs);
        _fund(subId, msg.value);
        requestId = _draftSubscribed(subId, req, MAX_CALLBACK_GAS);
        _enter(_entries[requestId]);
        _announce(requestId, req);
    }

    /// @notice A panel's request at a fixed price, which the coordinator does not have. The caller
    /// gets `relayRandomWords(requestId, words)`, and must return true if they were taken.
    /// @param most The most that the request may take. A real panel lets it be a little short,
    /// for a rise in the gas price. Prices never move here, so it must reach the price.
    function requestAtFixedPrice(
        uint256 subId,
        uint32 numWords,
        uint32 callbackGasLimit,
        uint16 confirmations,
        uint256 most
    ) external payable returns (uint256 requestId) {
        if (!_isPanel()) _refuseUnknownCall();
        RandomWordsRequest memory req;
        req.requestConfirmations = confirmations;
        req.callbackGasLimit = callbackGasLimit;
        req.numWords = numWords;
        subId = _meant(subId);
        _requireConsumer(subId, msg.sender);
        _fund(subId, msg.value);
        requestId = _draftSubscribed(subId, req, MAX_FIXED_PRICE_GAS);
        _requireEnough(most, _price(callbackGasLimit));
        _entries[requestId].hasFixedPrice = true;
        _enter(_entries[requestId]);
        _announce(requestId, req);
    }

    /// @inheritdoc IFairbitNative
    function requestRandomness(uint256 numWords, uint256 cover, uint256 callbackGasLimit)
        external
        payable
        override
        returns (uint256)
    {
        return requestRandomness(numWords, cover, callbackGasLimit, CONFIRMATIONS, msg.sender);
    }

    /// @inheritdoc IFairbitNative
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations
    ) external payable override returns (uint256) {
        return requestRandomness(numWords, cover, callbackGasLimit, confirmations, msg.sender);
    }

    /// @inheritdoc IFairbitNative
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations,
        address owner
    ) public payable override returns (uint256) {
        return requestRandomness(numWords, cover, callbackGasLimit, confirmations, owner, false);
    }

    /// @inheritdoc IFairbitNative
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations,
        address owner,
        bool returnChange
    ) public payable override returns (uint256 requestId) {
        _require(owner != address(0), "owner is zero");
        _fund(uint160(owner), msg.value);
        _route(returnChange && _isPanel() ? address(0) : owner);
        _checkConfirmations(confirmations);
        _checkLimits(numWords, cover, callbackGasLimit, MAX_CALLBACK_GAS);
        requestId = _draft(uint160(owner), numWords, cover, callbackGasLimit);
        _entries[requestId].returnsChange = returnChange && _isPanel();
        uint256 price = _price(callbackGasLimit);
        if (owner != msg.sender) _requireEnough(msg.value, price);
        _enter(_entries[requestId]);
        emit RandomnessRequested(requestId, msg.sender, owner);
        if (returnChange && msg.value >= price) {
            _offer(owner, owner == tx.origin ? _accounts[uint160(owner)].free : msg.value - price);
        }
    }

    /// @inheritdoc IFairbitNative
    function quote(uint256 numWords, uint256 cover, uint256 callbackGasLimit)
        public
        view
        override
        returns (uint256)
    {
        _checkLimits(numWords, cover, callbackGasLimit, MAX_CALLBACK_GAS);
        return _price(callbackGasLimit);
    }

    /// @notice What `requestAtFixedPrice` takes. The coordinator does not have it.
    function fixedPrice(uint256, uint256 numWords, uint256 callbackGasLimit, uint256)
        external
        view
        returns (uint256)
    {
        if (!_isPanel()) _refuseUnknownCall();
        _checkLimits(numWords, 0, callbackGasLimit, MAX_FIXED_PRICE_GAS);
        return _price(callbackGasLimit);
    }

    /// @inheritdoc IFairbitNative
    function quote(uint256 numWords, uint256 cover, uint256 callbackGasLimit, uint256)
        external
        view
        override
        returns (uint256)
    {
        return quote(numWords, cover, callbackGasLimit);
    }

    /// @notice The coordinator's quote for these confirmations, which a panel does not have.
    function quote(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256,
        uint256 confirmations
    ) external view returns (uint256) {
        if (_isPanel()) _refuseUnknownCall();
        _checkConfirmations(confirmations);
        return quote(numWords, cover, callbackGasLimit);
    }

    /// @inheritdoc IFairbitNative
    function getAccount(uint256 account)
        external
        view
        override
        returns (uint256 free, uint256 pending, uint256 cover)
    {
        Account storage held = _accounts[account];
        return (held.free, held.pending, held.cover);
    }

    /// @inheritdoc IFairbitNative
    function getRequest(uint256 requestId) external view override returns (Request memory request) {
        Entry storage entry = _existing(requestId);
        request.status = entry.status;
        request.delivered = entry.delivered;
        if (entry.forgotten) return request;
        request.consumer = entry.consumer;
        request.account = entry.account;
        request.round = entry.round;
        request.numWords = entry.numWords;
        request.callbackGasLimit = entry.callbackGasLimit;
        request.cover = entry.cover;
        request.callbackFailed = entry.callbackFailed;
        request.cancelled = entry.cancelled;
    }

    /// @inheritdoc IFairbitNative
    function getWords(uint256 requestId) external view override returns (uint256[] memory) {
        Entry storage entry = _existing(requestId);
        _require(entry.delivered, "request has no words");
        _require(!entry.forgotten, "words are only in the logs");
        return _words(entry);
    }

    /// @inheritdoc IFairbitNative
    function damagesOf(uint256 requestId) external view override returns (uint256) {
        return _entries[requestId].damages;
    }

    /// @notice How often a request was renewed after a void round. The most is 2.
    function voidRenewals(uint256 requestId) external view returns (uint256) {
        if (_isPanel()) _refuseUnknownCall();
        return _entries[requestId].voidRenewals;
    }

    /// @notice As on the real contracts, but `balance` is what `fundSubscription` made up.
    function getSubscription(uint256 subId)
        external
        view
        override
        returns (
            uint96 balance,
            uint96 nativeBalance,
            uint64 reqCount,
            address owner,
            address[] memory consumers
        )
    {
        subId = _meant(subId);
        Subscription storage subscription = _open(subId);
        Account storage account = _accounts[subId];
        balance = uint96(_min(account.link, MAX_FUNDS));
        nativeBalance = uint96(_min(account.free, MAX_FUNDS));
        reqCount = account.requests;
        owner = subscription.owner;
        consumers = subscription.consumers;
    }

    /// @inheritdoc IFairbitSubscriptions
    function pendingRequestExists(uint256 subId) external view override returns (bool) {
        return _accounts[_meant(subId)].pending != 0;
    }

    /// @inheritdoc IFairbitSubscriptions
    function keptSubscription(uint256 oldId, address consumer)
        external
        view
        override
        returns (uint256 subId)
    {
        return _kept[oldId][consumer];
    }

    /// @inheritdoc IFairbitSubscriptions
    function getActiveSubscriptionIds(uint256 startIndex, uint256 maxCount)
        external
        view
        override
        returns (uint256[] memory ids)
    {
        if (startIndex >= _openSubscriptions.length) revert IndexOutOfRange();
        uint256 count = _min(_openSubscriptions.length - startIndex, MAX_PAGE);
        ids = new uint256[](maxCount == 0 ? count : _min(count, maxCount));
        for (uint256 i = 0; i < ids.length; i++) {
            ids[i] = _openSubscriptions[startIndex + i];
        }
    }

    /// @notice As on Chainlink's mock. The real contracts list consumers in `getSubscription`.
    function consumerIsAdded(uint256 subId, address consumer) external view returns (bool) {
        Subscription storage subscription = _subscriptions[subId];
        return subscription.owner != address(0) && subscription.allows[consumer];
    }

    function _refuseUnknownCall() internal view {
        _require(_isPanel(), "no such function, and LINK is not taken");
        _require(
            false, "no such function. Use VRF 2.5, not VRF V2, and pay in the native coin, not LINK"
        );
    }

    /// @param owner Zero where a panel returns change, since it then stores nothing for an owner.
    function _route(address owner) private {
        if (_routes[owner][msg.sender][0] == 0) _routes[owner][msg.sender] = [1, 1, 1];
    }

    function _draftSubscribed(uint256 subId, RandomWordsRequest memory req, uint32 mostGas)
        private
        returns (uint256 requestId)
    {
        uint256 cover = _accounts[subId].cover;
        _checkConfirmations(req.requestConfirmations);
        _checkLimits(req.numWords, cover, req.callbackGasLimit, mostGas);
        return _draft(subId, req.numWords, cover, req.callbackGasLimit);
    }

    /// @dev Stores what is asked for under a new id. `_enter` must follow.
    function _draft(uint256 account, uint256 numWords, uint256 cover, uint256 callbackGasLimit)
        private
        returns (uint256 requestId)
    {
        _requireOpeningGas();
        requestId = _roundCount + 1;
        if (!_countsFromOne && !_isPanel()) requestId = requestId * IDS_A_ROUND + 1;
        lastRequestId = requestId;
        Entry storage entry = _entries[requestId];
        entry.consumer = msg.sender;
        entry.account = account;
        entry.numWords = uint16(numWords);
        entry.callbackGasLimit = uint32(callbackGasLimit);
        entry.cover = uint88(cover);
    }

    function _announce(uint256 requestId, RandomWordsRequest memory req) private {
        emit RandomWordsRequested(
            req.keyHash,
            requestId,
            requestId,
            _entries[requestId].account,
            req.requestConfirmations,
            req.callbackGasLimit,
            req.numWords,
            abi.encodeWithSelector(MockFairbitRules.EXTRA_ARGS_TAG, true),
            msg.sender
        );
    }

    function _checkConfirmations(uint256 asked) private view {
        uint16 most = _isPanel() ? _panelConfirmations : MAX_CONFIRMATIONS;
        if (asked > most) revert InvalidRequestConfirmations(uint16(asked), 0, most);
    }

    function _checkLimits(uint256 numWords, uint256 cover, uint256 gas, uint32 mostGas)
        private
        view
    {
        if (numWords > FEW_WORDS) mostGas = MAX_CALLBACK_GAS;
        if (gas > mostGas) revert GasLimitTooBig(uint32(gas), mostGas);
        if (numWords > MAX_WORDS) revert NumWordsTooBig(uint32(numWords), MAX_WORDS);
        _checkCover(cover);
    }

    function _min(uint256 a, uint256 b) private pure returns (uint256) {
        return a < b ? a : b;
    }
}

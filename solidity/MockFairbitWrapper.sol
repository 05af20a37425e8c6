// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "./IFairbitNative.sol";
import {IFairbitSubscriptions} from "./IFairbitSubscriptions.sol";
import {IFairbitWrapper} from "./IFairbitWrapper.sol";
import {MockFairbitRules} from "./mock/MockFairbitRules.sol";
import {MockFairbitService} from "./mock/MockFairbitService.sol";

/// @title Direct funding for unit tests, in front of a mock coordinator
/// @notice A test ends its requests at that mock, where this contract is their consumer.
contract MockFairbitWrapper is IFairbitWrapper {
    struct Job {
        address consumer;
        uint32 callbackGasLimit;
        uint64 requestedAt;
    }

    uint32 private constant MAX_CALLBACK_GAS = 2_500_000;

    /// @inheritdoc IFairbitWrapper
    uint256 public constant override overheadGas = 33_400;

    /// @inheritdoc IFairbitWrapper
    uint256 public override lastRequestId;
    /// @inheritdoc IFairbitWrapper
    mapping(address => uint256) public override subscriptionOf;
    /// @inheritdoc IFairbitWrapper
    mapping(address => uint256) public override confirmationsOf;

    MockFairbitService private immutable _mock;
    mapping(uint256 => Job) private _jobs;

    constructor(address mock) {
        _mock = MockFairbitService(mock);
    }

    fallback() external {
        bool isV2 = MockFairbitRules.isV2WrapperCall() || MockFairbitRules.isV2CoordinatorCall();
        require(!isV2, "wrapper: VRF V2 call, use VRF 2.5");
        revert("wrapper: no such function, and LINK is not taken");
    }

    /// @inheritdoc IFairbitWrapper
    function requestRandomWordsInNative(
        uint32 callbackGasLimit,
        uint16 requestConfirmations,
        uint32 numWords,
        bytes calldata extraArgs
    ) external payable override returns (uint256 requestId) {
        MockFairbitRules.checkExtraArgs(extraArgs);
        IFairbitSubscriptions.RandomWordsRequest memory req;
        req.subId = _subscription(msg.sender);
        req.requestConfirmations = requestConfirmations;
        req.callbackGasLimit = _grossGas(callbackGasLimit, numWords);
        req.numWords = numWords;
        requestId = _request(req);
        lastRequestId = requestId;
        _jobs[requestId] = Job(msg.sender, callbackGasLimit, uint64(block.timestamp));
    }

    /// @inheritdoc IFairbitWrapper
    function rawFulfillRandomWords(uint256 requestId, uint256[] calldata randomWords)
        external
        override
    {
        require(_passOn(requestId, randomWords), "wrapper: callback failed");
    }

    /// @inheritdoc IFairbitWrapper
    function relayRandomWords(uint256 requestId, uint256[] calldata randomWords)
        external
        override
        returns (bool taken)
    {
        taken = _passOn(requestId, randomWords);
        if (!taken) emit WrapperFulfillmentFailed(requestId, _jobs[requestId].consumer);
    }

    /// @inheritdoc IFairbitWrapper
    function setCover(address consumer, uint256 cover) external override {
        _requireVoice(consumer);
        _mock.setSubscriptionCover(_subscription(consumer), cover);
    }

    /// @inheritdoc IFairbitWrapper
    function setConfirmations(address consumer, uint16 confirmations) external override {
        _requireVoice(consumer);
        confirmationsOf[consumer] = confirmations;
        // Refuses what could not be priced, as on a panel.
        if (confirmations != 0) _mock.quote(0, 0, 0, 0, confirmations);
    }

    /// @inheritdoc IFairbitWrapper
    function renew(uint256 requestId) external payable override {
        Job storage job = _job(requestId);
        if (MockFairbitRules.speaksFor(job.consumer)) {
            job.requestedAt = uint64(block.timestamp);
        } else {
            require(!_mock.imitatesPanel(), "wrapper: not the consumer or its owner");
            IFairbitNative.Request memory request = _mock.getRequest(requestId);
            if (request.status == 4 && _mock.voidRenewals(requestId) != 0) {
                require(
                    block.timestamp > job.requestedAt + 7 days, "wrapper: a stranger waits a week"
                );
            }
            uint256 price = _mock.quote(0, 0, request.callbackGasLimit);
            require(msg.value >= price, "wrapper: a stranger pays in full");
        }
        _mock.renew{value: msg.value}(requestId);
    }

    /// @inheritdoc IFairbitWrapper
    function cancel(uint256 requestId) external override {
        Job storage job = _job(requestId);
        if (block.timestamp <= job.requestedAt + MockFairbitRules.ABANDONED) {
            _requireVoice(job.consumer);
        }
        _mock.cancel(requestId);
    }

    /// @inheritdoc IFairbitWrapper
    function refund(address consumer, address recipient) external override {
        _requireVoice(consumer);
        uint256 subId = subscriptionOf[consumer];
        require(subId != 0, "wrapper: unknown consumer");
        (uint256 free,,) = _mock.getAccount(subId);
        _mock.withdraw(subId, free, recipient);
    }

    /// @inheritdoc IFairbitWrapper
    function calculateRequestPriceNative(uint32 callbackGasLimit, uint32 numWords)
        public
        view
        override
        returns (uint256)
    {
        uint256 subId = subscriptionOf[msg.sender];
        uint256 gross = _grossGas(callbackGasLimit, numWords);
        if (_mock.imitatesPanel()) return _mock.fixedPrice(subId, numWords, gross, 0);
        (uint256 free,, uint256 cover) = _mock.getAccount(subId);
        uint256 price = _mock.quote(numWords, cover, gross);
        return price > free ? price - free : 1;
    }

    /// @inheritdoc IFairbitWrapper
    function estimateRequestPriceNative(uint32 callbackGasLimit, uint32 numWords, uint256)
        external
        view
        override
        returns (uint256)
    {
        return calculateRequestPriceNative(callbackGasLimit, numWords);
    }

    /// @inheritdoc IFairbitWrapper
    function consumerOf(uint256 requestId)
        external
        view
        override
        returns (address consumer, uint256 callbackGasLimit)
    {
        Job storage job = _job(requestId);
        return (job.consumer, job.callbackGasLimit);
    }

    /// @inheritdoc IFairbitWrapper
    function coordinator() external view override returns (address) {
        return address(_mock);
    }

    /// @inheritdoc IFairbitWrapper
    function getConfig() external pure override returns (Config memory config) {
        config.wrapperGasOverhead = uint32(overheadGas);
        config.maxNumWords = type(uint8).max;
    }

    /// @inheritdoc IFairbitWrapper
    function typeAndVersion() external pure override returns (string memory) {
        return "FairbitWrapper 2.0.0";
    }

    /// @inheritdoc IFairbitWrapper
    function link() external view override returns (address) {
        return address(this);
    }

    /// @inheritdoc IFairbitWrapper
    function linkNativeFeed() external view override returns (address) {
        return address(this);
    }

    function _request(IFairbitSubscriptions.RandomWordsRequest memory req)
        private
        returns (uint256 requestId)
    {
        if (!_mock.imitatesPanel()) return _mock.requestRandomWords{value: msg.value}(req);
        return _mock.requestAtFixedPrice{value: msg.value}(
            req.subId, req.numWords, req.callbackGasLimit, req.requestConfirmations, msg.value
        );
    }

    function _passOn(uint256 requestId, uint256[] calldata words) private returns (bool success) {
        require(msg.sender == address(_mock), "wrapper: not the coordinator");
        Job storage job = _job(requestId);
        // Only a retry brings more than was asked for, and then the consumer may use it.
        bool retried = gasleft() > _grossGas(job.callbackGasLimit, words.length);
        // Both callbacks have the same arguments.
        bytes memory data = bytes.concat(this.rawFulfillRandomWords.selector, msg.data[4:]);
        (success,) = job.consumer.call{gas: retried ? gasleft() : job.callbackGasLimit}(data);
    }

    function _subscription(address consumer) private returns (uint256) {
        if (subscriptionOf[consumer] == 0) {
            subscriptionOf[consumer] = _mock.createOwnSubscription();
        }
        return subscriptionOf[consumer];
    }

    function _job(uint256 requestId) private view returns (Job storage job) {
        job = _jobs[requestId];
        require(job.consumer != address(0), "wrapper: unknown request");
    }

    function _requireVoice(address consumer) private view {
        require(MockFairbitRules.speaksFor(consumer), "wrapper: not the consumer or its owner");
    }

    function _grossGas(uint256 callbackGasLimit, uint256 numWords) private pure returns (uint32) {
        uint256 gross = callbackGasLimit * 64 / 63 + overheadGas + 64 * numWords;
        if (gross <= MAX_CALLBACK_GAS) return uint32(gross);
        uint32 shown = gross > type(uint32).max ? type(uint32).max : uint32(gross);
        revert IFairbitNative.GasLimitTooBig(shown, MAX_CALLBACK_GAS);
    }
}

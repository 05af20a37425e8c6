// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

/// @title Fairbit's wrapper
/// @notice ABI-compatible with Chainlink VRF 2.5's direct funding, in the native coin. Unaudited.
/// @dev What is left to a consumer may also be done by whom its `owner()` names.
interface IFairbitWrapper {
    /// @dev It is encoded as the twelve values that Chainlink's `getConfig` returns.
    struct Config {
        int256 fallbackWeiPerUnitLink;
        uint32 stalenessSeconds;
        uint32 fulfillmentFlatFeeNativePPM;
        uint32 fulfillmentFlatFeeLinkDiscountPPM;
        uint32 wrapperGasOverhead;
        uint32 coordinatorGasOverheadNative;
        uint32 coordinatorGasOverheadLink;
        uint16 coordinatorGasOverheadPerWord;
        uint8 wrapperNativePremiumPercentage;
        uint8 wrapperLinkPremiumPercentage;
        bytes32 keyHash;
        uint8 maxNumWords;
    }

    /// @notice A consumer's callback failed, and anyone may retry it. Logged only on a panel.
    event WrapperFulfillmentFailed(uint256 indexed requestId, address indexed consumer);

    /// @notice Requests words. Send `calculateRequestPriceNative`.
    function requestRandomWordsInNative(
        uint32 callbackGasLimit,
        uint16 requestConfirmations,
        uint32 numWords,
        bytes calldata extraArgs
    ) external payable returns (uint256 requestId);

    /// @notice Passes the coordinator's callback on. Nobody else may call it.
    function rawFulfillRandomWords(uint256 requestId, uint256[] calldata randomWords) external;

    /// @notice Passes a panel's callback on, and returns whether the consumer took it. Nobody else
    /// may call it.
    function relayRandomWords(uint256 requestId, uint256[] calldata randomWords)
        external
        returns (bool taken);

    /// @notice Sets the cover of a consumer's later requests. Only the consumer may.
    function setCover(address consumer, uint256 cover) external;

    /// @notice Makes a consumer's prices allow for these confirmations, as the coordinator charges
    /// for many. Only the consumer may. A panel needs none, and refuses any but zero.
    function setConfirmations(address consumer, uint16 confirmations) external;

    /// @notice What a consumer's prices allow for. Zero for the usual.
    function confirmationsOf(address consumer) external view returns (uint256);

    /// @notice Gives a request of a failed or void round another. A stranger must pay for all of it,
    /// and on a panel may not: it has the panel's `requeue`.
    function renew(uint256 requestId) external payable;

    /// @notice Ends a request of a failed or void round. After 30 days anyone may.
    function cancel(uint256 requestId) external;

    /// @notice Pays out a consumer's credit, which includes its damages. Only the consumer may.
    function refund(address consumer, address recipient) external;

    /// @notice What the caller must send with a request: on a panel its fixed price, and on the
    /// coordinator its quote less the caller's credit. Never 0.
    function calculateRequestPriceNative(uint32 callbackGasLimit, uint32 numWords)
        external
        view
        returns (uint256);

    /// @notice The same, as if the base fee were `requestGasPriceWei`.
    function estimateRequestPriceNative(
        uint32 callbackGasLimit,
        uint32 numWords,
        uint256 requestGasPriceWei
    ) external view returns (uint256);

    /// @notice Who made a request, and the gas that it asked for.
    function consumerOf(uint256 requestId)
        external
        view
        returns (address consumer, uint256 callbackGasLimit);

    /// @notice The subscription that holds a consumer's credit and cover. Zero before first use.
    function subscriptionOf(address consumer) external view returns (uint256);

    /// @notice The id of the newest request of any consumer.
    function lastRequestId() external view returns (uint256);

    /// @notice The coordinator or the panel that serves the requests.
    function coordinator() external view returns (address);

    /// @notice What passing on a callback takes, besides a little for each word.
    function overheadGas() external view returns (uint256);

    /// @notice Chainlink's settings. All but `wrapperGasOverhead` and `maxNumWords` are zero, so no
    /// price can be worked out from them.
    function getConfig() external view returns (Config memory);

    /// @notice The contract's name and version, in Chainlink's form.
    function typeAndVersion() external pure returns (string memory);

    /// @notice The wrapper itself, so that any use of it as a token fails with a reason.
    function link() external view returns (address);

    /// @notice As `link`.
    function linkNativeFeed() external view returns (address);
}

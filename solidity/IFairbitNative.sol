// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

/// @title The native interface of Fairbit's coordinator
/// @notice One payable call, no subscription, and a callback that says how the round went.
/// Unaudited.
/// @dev An account holds credit. Its number is its owner's address, or a subscription's id.
/// `retry`, `renew` and `cancel` revert inside a callback.
interface IFairbitNative {
    struct Request {
        address consumer;
        uint256 account;
        uint256 round;
        uint256 numWords;
        uint256 callbackGasLimit;
        uint256 cover;
        // 0 pending, 1 success, 2 penalty, 3 failure or cancelled, 4 void.
        uint256 status;
        bool delivered;
        bool callbackFailed;
        bool cancelled;
    }

    event RandomnessRequested(
        uint256 indexed requestId, address indexed consumer, address indexed owner
    );
    /// @notice Follows a request's own log whenever the request makes any other.
    event RequestAccepted(uint256 indexed requestId);
    /// @notice Words were delivered. `subId` is the account, and `success` is the callback's.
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
    event Withdrawn(uint256 indexed account, uint256 amount);

    /// @notice Only the coordinator raises it. A panel's refusal is a text with the amount needed.
    error InsufficientBalance();
    error FailedToSendNative();
    error InvalidRequestConfirmations(uint16 have, uint16 min, uint16 max);
    error GasLimitTooBig(uint32 have, uint32 want);
    error NumWordsTooBig(uint32 have, uint32 want);

    /// @notice Requests words, for which the caller is called back. Send `quote`.
    /// @param numWords At most 500.
    /// @param cover The least to be paid if a participant withholds, and so the least that this
    /// request adds to what withholding burns.
    /// @param callbackGasLimit At most 2,500,000. Zero for no callback: use `getWords`.
    /// @param confirmations How deep the request is before any secret is sent. At most 200.
    /// On the coordinator, more than 3 may cost more than this interface's `quote`.
    /// @param owner Who is credited the unspent value and any damages, and may renew or cancel.
    /// A caller that is its own owner may also spend its credit.
    /// @param returnChange Whether to send the owner, at once and with 2,300 gas, what the value
    /// leaves over the reserve, and if it signed the transaction, its earlier credit too. If it
    /// refuses, that stays as its credit. A panel also sends what the request leaves of its reserve,
    /// after the callback, and does not count such a request as pending.
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations,
        address owner,
        bool returnChange
    ) external payable returns (uint256 requestId);

    /// @notice The same, with all the change left as credit.
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations,
        address owner
    ) external payable returns (uint256 requestId);

    /// @notice The same, owned by the caller.
    function requestRandomness(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGasLimit,
        uint256 confirmations
    ) external payable returns (uint256 requestId);

    /// @notice The same, owned by the caller and with 3 confirmations.
    function requestRandomness(uint256 numWords, uint256 cover, uint256 callbackGasLimit)
        external
        payable
        returns (uint256 requestId);

    /// @notice Repeats a failed callback with the same words and all the gas sent, and reverts if
    /// it fails again. Anyone may.
    function retry(uint256 requestId) external;

    /// @notice Moves a request from a failed or void round to an open one, under the same id.
    /// Only its owner may, or whom a subscription's owner names as `owner()`, and only twice after
    /// a void round. The value goes to its account.
    function renew(uint256 requestId) external payable;

    /// @notice Ends a request of a failed or void round, and frees what is unspent. Whoever may renew
    /// it may. If a contract owns its subscription, so may anyone after 30 days. A native consumer
    /// is called back with a failure.
    function cancel(uint256 requestId) external;

    /// @notice Pays out from the free balance of an account that the caller owns.
    function withdraw(uint256 account, uint256 amount, address recipient) external;

    /// @notice Pays the caller the change and damages that its native requests left as credit.
    function withdrawCredit() external;

    /// @notice The most that a request can reserve, now or after the gas price has risen by an
    /// eighth. What it does not spend comes back.
    function quote(uint256 numWords, uint256 cover, uint256 callbackGasLimit)
        external
        view
        returns (uint256);

    /// @notice The same for callers outside a transaction, to whom some nodes show a base fee of 0.
    function quote(uint256 numWords, uint256 cover, uint256 callbackGasLimit, uint256 baseFee)
        external
        view
        returns (uint256);

    /// @notice An account's free balance, its pending requests, and a subscription's cover.
    function getAccount(uint256 account)
        external
        view
        returns (uint256 free, uint256 pending, uint256 cover);

    /// @notice Where a request stands.
    function getRequest(uint256 requestId) external view returns (Request memory);

    /// @notice A request's words, from when its round is final and for ever, delivered or not.
    function getWords(uint256 requestId) external view returns (uint256[] memory);

    /// @notice All the damages that a request's account has been credited for it.
    function damagesOf(uint256 requestId) external view returns (uint256);
}

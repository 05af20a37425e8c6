// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitConsumer} from "./IFairbitConsumer.sol";
import {IFairbitNative} from "./IFairbitNative.sol";

/// @title A base for contracts that use Fairbit's native interface
/// @notice Call `_request` and implement `_onRandomness`. Unaudited.
/// @dev It has no storage, so it is safe behind a proxy.
abstract contract FairbitConsumer is IFairbitConsumer {
    uint8 internal constant SUCCESS = 1;
    uint8 internal constant PENALTY = 2;
    uint8 internal constant FAILURE = 3;

    /// @notice The only caller whose callback is accepted.
    IFairbitNative public immutable coordinator;

    error NoCoordinator(address given);
    error NotTheCoordinator(address caller);

    constructor(address coordinator_) {
        if (coordinator_.code.length == 0) revert NoCoordinator(coordinator_);
        coordinator = IFairbitNative(coordinator_);
    }

    /// @inheritdoc IFairbitConsumer
    function fulfillRandomness(
        uint256 requestId,
        uint8 status,
        uint256[] calldata words,
        uint256 damages
    ) external override {
        if (msg.sender != address(coordinator)) {
            revert NotTheCoordinator(msg.sender);
        }
        _onRandomness(requestId, status, words, damages);
    }

    /// @dev If this reverts, anyone may retry it with the same words. It may call `_request` and
    /// `_collect`, but not `_renew` or `_cancel`.
    /// @param status `SUCCESS`, `PENALTY`, or `FAILURE` with no words.
    /// @param damages What the request's owner has been credited, at the coordinator.
    function _onRandomness(
        uint256 requestId,
        uint8 status,
        uint256[] calldata words,
        uint256 damages
    ) internal virtual;

    /// @param cover What the outcome is worth: the least to be paid if a participant withholds.
    /// @param payment Sent from this contract's balance. `_quote` is always enough.
    /// @param requestOwner Who is credited what is unspent and any damages, and may renew or
    /// cancel. If it is this contract, expose `_collect`, `_renew` and `_cancel`.
    function _request(
        uint256 numWords,
        uint256 cover,
        uint256 callbackGas,
        uint256 payment,
        address requestOwner
    ) internal returns (uint256 requestId) {
        return coordinator.requestRandomness{value: payment}(
            numWords, cover, callbackGas, _confirmations(), requestOwner
        );
    }

    /// @dev The caller pays with its value, and owns the request. What is not reserved goes back
    /// to it at once. A panel sends the rest of its change after the callback. On the coordinator
    /// that is credit, as damages are on both, which it takes with `withdrawCredit`. This spends
    /// `msg.value`, so call it only once in a call.
    function _requestForSender(uint256 numWords, uint256 cover, uint256 callbackGas)
        internal
        returns (uint256 requestId)
    {
        return coordinator.requestRandomness{value: msg.value}(
            numWords, cover, callbackGas, _confirmations(), msg.sender, true
        );
    }

    /// @dev Pays out this contract's credit.
    function _collect(address recipient) internal returns (uint256 amount) {
        uint256 account = uint160(address(this));
        (amount,,) = coordinator.getAccount(account);
        coordinator.withdraw(account, amount, recipient);
    }

    /// @dev Gives a request of a failed or void round another round, under the same id.
    function _renew(uint256 requestId, uint256 payment) internal {
        coordinator.renew{value: payment}(requestId);
    }

    /// @dev Ends a request of a failed or void round. `_onRandomness` runs inside this call.
    function _cancel(uint256 requestId) internal {
        coordinator.cancel(requestId);
    }

    /// @dev The most that a request can reserve, in this block or the next.
    function _quote(uint256 numWords, uint256 cover, uint256 callbackGas)
        internal
        view
        returns (uint256)
    {
        return coordinator.quote(numWords, cover, callbackGas);
    }

    /// @dev How many blocks deep a request is before any secret of its round is sent.
    function _confirmations() internal view virtual returns (uint256) {
        return 3;
    }
}

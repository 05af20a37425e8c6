// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "./IFairbitNative.sol";
import {IFairbitSubscriptions} from "./IFairbitSubscriptions.sol";

/// @title A Fairbit panel, in full
/// @notice Named members with standing stakes answer requests in one transaction. Unaudited.
/// @dev To a consumer it is a coordinator, except that a request which succeeded, and whose
/// callback took its words, keeps only its status: its seed is in `RandomWordsFulfilled`.
/// A member is known by its index in `Terms.members`, and a set of members by a bit for each.
/// A request's id is its first place in the queue, and a round is named by its first place.
/// Its own refusals are texts that begin "panel: ". An amount follows a second colon, in decimal.
/// Too low a balance is such a text too, and not `InsufficientBalance`.
interface IFairbitPanel is IFairbitNative, IFairbitSubscriptions {
    struct Terms {
        address[] members;
        uint256 quorum;
        // A member without whom nothing is played, or zero.
        address witness;
        // The most that the covers of one round add up to.
        uint256 cover;
        uint256 lateFee;
        uint256 confirmations;
        // Seconds: to answer a demand, the free start of those, and until a round is overdue.
        uint256 window;
        uint256 grace;
        uint256 patience;
    }

    struct Rates {
        uint256 tip;
        uint256 premiumGas;
        uint256 interest;
        uint256 baseGas;
        uint256 requestGas;
        uint256 deliveryGas;
        uint256 wordGas;
        uint256 postGas;
        uint256 secretGas;
        uint256 surchargeGas;
        // Not used: a request needs no gas to spare.
        uint256 openingGas;
    }

    struct MoreRates {
        // All that a request at a fixed price holds against rare costs.
        uint256 marginGas;
        // What sending a request's change is charged.
        uint256 changeGas;
        // The part of its gas limit that the chain charges a transaction for.
        uint256 limitPercent;
    }

    struct Queue {
        // The first place that is not answered, and the next to be taken.
        uint256 head;
        uint256 tail;
        uint256 offset;
        uint256 rounds;
        // Of the newest round: its requests, and the cover that it can still take.
        uint256 size;
        uint256 room;
        // When the oldest round came into play.
        uint256 since;
        uint256 struck;
        uint256 turn;
        uint256 paidAt;
        bool troubled;
        bool locked;
    }

    struct Gate {
        // The low 16 bits are the roster that a new round would get.
        uint256 lineup;
        // The first place that some member has no commitment for, or 0 without a quorum.
        uint256 limit;
    }

    struct Play {
        uint256 index;
        uint256 roster;
        uint256 chains;
        bool playable;
    }

    struct Member {
        // 0 not joined, 1 seated, 2 left, 3 dropped, 4 forfeited.
        uint256 standing;
        uint256 stake;
        // Always 0.
        uint256 debt;
        uint256 epoch;
        uint256[2] lengths;
        uint256 since;
        uint256 until;
        // Always 0 and false.
        uint256 shortSince;
        bool poor;
        uint256 lateRounds;
        uint256 burned;
    }

    struct Seat {
        Member member;
        uint256[2] links;
        uint256 earnings;
        // The first place that it has not posted.
        uint256 opened;
    }

    struct Snapshot {
        Queue queue;
        Gate gate;
        Play play;
        uint256 demandedAt;
        uint256 absent;
        uint256 demands;
        Seat[] seats;
        uint256[] inPlay;
    }

    struct Standing {
        uint256 place;
        uint256 entry;
        // While it is queued. Then who played it, or after a failure, those who did not forfeit.
        uint256 roster;
        // A status, plus 4 if set aside, 8 if its callback failed, 16 if cancelled, 32 if withheld.
        uint256 state;
    }

    event Committed(uint256 indexed member, uint256 epoch, uint192 link, uint256 length);
    event Unseated(uint256 indexed member, uint256 standing);
    event Staked(uint256 indexed member, uint256 amount);
    event LateFeeCharged(uint256 indexed member, uint256 amount);
    event Forfeited(uint256 indexed member, uint256 damages);
    event MemberPaid(uint256 indexed member, uint256 stake, uint256 earnings);
    event Posted(uint256 indexed member, uint256 first, uint256 count);
    event Demanded(uint256 indexed round, uint256 deadline);
    event LastNoticeGiven(uint256 indexed round, uint256 deadline);
    event OperatorNamed(uint256 indexed member, address indexed operator);
    event OperatorAccepted(uint256 indexed member, address indexed operator);
    /// @notice Left out where the transaction's own input shows the secrets. `absent` and `secrets`
    /// go by seat along the roster.
    event Played(uint256 indexed requestId, uint256 roster, uint256 absent, uint256[16] secrets);
    event CallbackSetAside(uint256 indexed requestId, uint256 payment);
    event RequestFailed(uint256 indexed requestId);
    event SurchargeBurned(uint256 indexed account, uint256 amount);

    /// @notice Requests words for `fixedPrice`, on a subscription that the value funds. The wrapper
    /// and the Entropy adapter use it. The caller gets `relayRandomWords(requestId, words)`, and
    /// must return true if they were taken.
    /// @param callbackGasLimit At most 16,000,000, or 2,500,000 with more than 32 words. Over
    /// 2,500,000, the callback is set aside.
    /// @param most The most that the request may take from the subscription. It may fall short by
    /// a ninth of the price's gas. The request then counts as made at the gas price that it pays for.
    function requestAtFixedPrice(
        uint256 subId,
        uint32 numWords,
        uint32 callbackGasLimit,
        uint16 confirmations,
        uint256 most
    ) external payable returns (uint256 requestId);

    /// @notice What `requestAtFixedPrice` takes, with that subscription's cover. Neither the queue
    /// nor the subscription's balance changes it.
    function fixedPrice(uint256 subId, uint256 numWords, uint256 callbackGasLimit, uint256 baseFee)
        external
        view
        returns (uint256);

    /// @notice Dismisses the calling member's operator, and names another unless `operator` is
    /// zero. The seat is out of later rounds until it joins again. Queued rounds still need the old
    /// secrets.
    function nameOperator(address operator) external;

    /// @notice Makes the caller the operator of the member `account`, which must have named it.
    function acceptOperator(address account) external;

    /// @notice Whom a member has named as its operator, or zero, and whether that has accepted.
    function operatorOf(address account) external view returns (address operator, bool hasAccepted);

    /// @notice Takes the seat, in rounds that open from now on. The value is added to its stake,
    /// which must reach 2 * cover + late fee. Its operator may, or a member that has named none.
    /// @param epoch One more than the member's last.
    /// @param link The first of a chain of `length` secrets.
    function join(uint256 epoch, uint192 link, uint256 length) external payable;

    /// @notice Starts a new chain, in rounds that open from now on. Whoever may join may.
    function renewChain(uint256 epoch, uint192 link, uint256 length) external;

    /// @notice Adds the value to a member's stake. Anyone may.
    function topUp(address account) external payable;

    /// @notice Gives up the seat, which must still serve the rounds that are queued. The member or
    /// its operator may.
    function leave() external;

    /// @notice Pays out stake: all of it once no round needs it, and until then what is above the
    /// least. Only the member may, and never its operator.
    function withdrawStake(uint256 amount, address recipient) external;

    /// @notice Pays out a member's fees and bounties. The member or its operator may.
    function withdrawEarnings(address recipient) external;

    /// @notice Drops each seated member whose chain has no commitment for the next request. Anyone
    /// may.
    function review() external;

    /// @notice Answers `count` places of the round in play, from `first`. Anyone may.
    /// @dev The arguments must be followed, for each member of the roster in order, by its `count`
    /// secrets and its last link of 24 bytes, packed. What was posted is not read.
    /// @param roster Who plays the round: nobody, if it has lost its quorum or its witness.
    /// @return bounty For the caller's seat if on the roster, or else the member whose turn it is.
    function deliver(uint256 first, uint256 count, uint256 roster) external returns (uint256 bounty);

    /// @notice Puts a member's openings for the round in play on chain. Anyone may.
    /// @dev The arguments must be followed by `count` secrets and the last link, packed.
    function post(uint256 member, uint256 first, uint256 count) external;

    /// @notice Starts the window of a round that is overdue. Anyone may.
    function demand() external;

    /// @notice Ends a demand, in two calls. The first, after the window, gives the last notice. The
    /// second, over a grace later, makes each member that has not opened the whole round forfeit.
    /// Anyone may make either.
    function settle() external;

    /// @notice When the last notice of the round in play was given, or zero.
    function lastNoticeAt() external view returns (uint256);

    /// @notice Makes a callback that was set aside. Anyone may, but only a member or an operator is
    /// paid.
    function callBack(uint256 requestId) external returns (uint256 bounty);

    /// @notice The same for up to 64. Those that are not set aside are skipped.
    function callBackBatch(uint256[] calldata requestIds) external returns (uint256 bounty);

    /// @notice Puts a failed request back in the queue, at its old price. Anyone may, while all who
    /// were on its roster and did not forfeit are seated. A member or an operator is repaid.
    function requeue(uint256 requestId) external;

    /// @notice All that a member needs in order to play.
    function snapshot() external view returns (Snapshot memory);

    /// @notice A request's newest place, its packed entry, its roster and its state.
    function getStanding(uint256 requestId) external view returns (Standing memory);

    /// @notice The same for up to 64. An unknown id gives zeros.
    function getStandings(uint256[] calldata requestIds) external view returns (Standing[] memory);

    /// @notice The requests that took up to 1,000 places from `first`.
    function idsAt(uint256 first, uint256 count) external view returns (uint256[] memory);

    /// @notice Among those, the ones that have failed and are not cancelled, and the ones whose
    /// callback is set aside or has failed.
    function unfinishedRequests(uint256 first, uint256 count)
        external
        view
        returns (uint256[] memory);

    /// @notice All that was fixed at deployment, but the rates.
    function getTerms() external view returns (Terms memory);

    /// @notice The fixed amounts from which every price is worked out.
    function rates() external view returns (Rates memory);

    /// @notice The rest of those amounts.
    function moreRates() external view returns (MoreRates memory);

    /// @notice The contract whose code serves the rarer calls, on the panel's storage.
    function annex() external view returns (address);

    /// @notice The timestamp of the block that created the panel.
    function deployedAt() external view returns (uint256);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {IFairbitNative} from "./IFairbitNative.sol";
import {IFairbitSubscriptions} from "./IFairbitSubscriptions.sol";

/// @title A Fairbit panel, in full
/// @notice Named members with standing stakes answer requests in one transaction. Unaudited.
/// @dev To a consumer it is a coordinator, except that a request which succeeded, and whose
/// callback took its words, keeps only its status: its seed is in `RandomWordsFulfilled`.
/// A member is known by its place in `Terms.members`, and a set of members by a bit for each.
/// A request's id is its first place in the queue, and a round is named by its first place.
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
        uint256 openingGas;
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
        // A round opens only 256 places or more before this.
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
        uint256 debt;
        uint256 epoch;
        uint256[2] lengths;
        uint256 since;
        uint256 until;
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
        // While it is queued. After a failure, those who did not forfeit.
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
    /// @notice Left out where the transaction's own input shows the secrets. `absent` and `secrets`
    /// go by seat along the roster.
    event Played(uint256 indexed requestId, uint256 roster, uint256 absent, uint256[16] secrets);
    event CallbackSetAside(uint256 indexed requestId, uint256 payment);
    event RequestFailed(uint256 indexed requestId);
    event SurchargeBurned(uint256 indexed account, uint256 amount);

    /// @notice Takes the caller's seat, in rounds that open from now on. The value is added to its
    /// stake, which must reach 2 * cover + late fee.
    /// @param epoch One more than the member's last.
    /// @param link The first of a chain of `length` secrets.
    function join(uint256 epoch, uint192 link, uint256 length) external payable;

    /// @notice Starts a new chain, in rounds that open from now on.
    function renewChain(uint256 epoch, uint192 link, uint256 length) external;

    /// @notice Adds the value to a member's stake. Anyone may.
    function topUp(address account) external payable;

    /// @notice Gives up the caller's seat. It must still serve the rounds that are queued.
    function leave() external;

    /// @notice Pays out stake: all of it once no round needs it, and until then what is above the
    /// least.
    function withdrawStake(uint256 amount, address recipient) external;

    /// @notice Pays out the caller's fees and bounties.
    function withdrawEarnings(address recipient) external;

    /// @notice Starts the window of a member that is short of links, and drops any member that has
    /// been short for a whole window. Anyone may.
    function review() external;

    /// @notice Answers `count` places of the round in play, from `first`. Anyone may.
    /// @dev The arguments must be followed, for each member of the roster in order, by its `count`
    /// secrets and its last link of 24 bytes, packed. What was posted is not read.
    /// @param roster Who plays the round: nobody, if it has lost its quorum or its witness.
    /// @return bounty For the caller if it is on the roster, or else the member whose turn it is.
    function deliver(uint256 first, uint256 count, uint256 roster) external returns (uint256 bounty);

    /// @notice Puts a member's openings for the round in play on chain. Anyone may.
    /// @dev The arguments must be followed by `count` secrets and the last link, packed.
    function post(uint256 member, uint256 first, uint256 count) external;

    /// @notice Starts the window of a round that is overdue. Anyone may.
    function demand() external;

    /// @notice After the window, makes each member that has not opened the whole round forfeit.
    function settle() external;

    /// @notice Makes a callback that was set aside. Anyone may, but only a member is paid.
    function callBack(uint256 requestId) external returns (uint256 bounty);

    /// @notice The same for up to 64. Those that are not set aside are skipped.
    function callBackBatch(uint256[] calldata requestIds) external returns (uint256 bounty);

    /// @notice Puts a failed request back in the queue, at its old price. Anyone may, while all who
    /// were on its roster and did not forfeit are seated.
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

    /// @notice The contract whose code serves the rarer calls, on the panel's storage.
    function annex() external view returns (address);

    /// @notice The timestamp of the block that created the panel.
    function deployedAt() external view returns (uint256);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.4;

import {FairbitPayouts} from "./FairbitPayouts.sol";
import {IFairbitGenerator} from "./IFairbitGenerator.sol";

/// @title A base for contracts that need their own witness and burn
/// @notice Gets at most one seed for each decision, straight from the generator. Unaudited.
/// @dev The contract numbers its decisions. It calls `_schedule`, accepts inputs only while
/// `_isOpen`, and then lets anyone call `_request` and `_settle`.
///
/// A caller chooses nothing about a request but its moment and a larger fee, and pays that fee
/// itself. So no attempt costs the contract anything.
///
/// A witness sees who has registered before it does, so it could stay out until it has an attempt
/// to itself. Hence an attempt that anyone joined and that gave no seed is spoiled: it doubles the
/// least fee, and the third ends the decision. One that nobody joined does not count, since such a
/// witness would have taken it.
///
/// The generator calls out only to pay `receive`, so there is no lock.
abstract contract FairbitSeeds is FairbitPayouts {
    struct Settings {
        address generator;
        address witness; // an attempt in which it does not register is void
        uint256 minFee;
        uint256 registrationSeconds;
        uint256 revealSeconds; // never lengthened, so it must suit the largest deposit
        uint256 patienceSeconds; // for how long after the inputs close an attempt may start
    }

    enum State {
        Unscheduled,
        Waiting,
        Requested,
        Drawn,
        Abandoned
    }

    struct Decision {
        State state;
        uint256 closesAt; // the last second in which inputs are accepted
        uint256 requestId; // of the latest attempt
        address payer;
        uint256 fee;
        uint256 seed;
        uint256 damages; // the covers of all attempts, for the contract to pay out
    }

    uint8 private constant FAILURE = 3;
    uint256 private constant MAX_SECONDS = 365 days;
    uint256 private constant MAX_SPOILED = 3;

    Settings internal _settings;
    mapping(uint256 => Decision) internal _decisions;
    mapping(uint256 => uint256) private _spoiled;

    event SeedRequested(uint256 indexed key, uint256 requestId, uint256 worth);
    event SeedSettled(uint256 indexed key, uint256 requestId, State state);

    /// @dev Refuses whatever would make the generator refuse a request later.
    /// @param maxWorth The most that `_request` will be given.
    constructor(Settings memory s, uint256 maxWorth) {
        require(s.generator.code.length != 0, "seeds: no generator");
        require(s.witness != address(0), "seeds: no witness");
        require(s.minFee != 0, "seeds: no fee");
        require(maxWorth + s.minFee <= type(uint96).max, "seeds: worth too large");
        require(s.minFee << (MAX_SPOILED - 1) <= type(uint96).max, "seeds: fee too large");
        IFairbitGenerator generator = IFairbitGenerator(s.generator);
        require(s.registrationSeconds >= generator.minRegistration(), "seeds: window too short");
        require(s.revealSeconds >= generator.minReveal(), "seeds: window too short");
        uint256 attempt = s.registrationSeconds + s.revealSeconds;
        require(s.patienceSeconds >= 2 * attempt, "seeds: no time to retry");
        require(s.patienceSeconds <= MAX_SECONDS, "seeds: patience too long");
        _settings = s;
    }

    /// @notice Takes refunds and covers.
    receive() external payable {
        require(msg.sender == _settings.generator, "seeds: not the generator");
    }

    /// @notice What was fixed at deployment.
    function settings() external view returns (Settings memory) {
        return _settings;
    }

    /// @notice Where a decision stands.
    function decisions(uint256 key) external view returns (Decision memory) {
        return _decisions[key];
    }

    /// @notice What a decision that is waiting needs of its next attempt.
    /// @return leastFee The least that it must pay.
    /// @return dueAt The first second in which it may start. The last attempt waits for half of the
    /// patience. Otherwise a stranger could spoil them all within a short outage of the witness.
    /// @return left How many more spoiled attempts would end the decision.
    function nextSeedAttempt(uint256 key)
        public
        view
        returns (uint256 leastFee, uint256 dueAt, uint256 left)
    {
        leastFee = _settings.minFee << _spoiled[key];
        left = MAX_SPOILED - _spoiled[key];
        dueAt = _decisions[key].closesAt + 1 + (left == 1 ? _settings.patienceSeconds / 2 : 0);
    }

    /// @dev Opens a decision's inputs for `period` seconds.
    function _schedule(uint256 key, uint256 period) internal {
        Decision storage d = _decisions[key];
        require(d.state == State.Unscheduled, "seeds: already scheduled");
        require(period != 0 && period <= MAX_SECONDS, "seeds: period not in 1 s..1 year");
        d.state = State.Waiting;
        d.closesAt = block.timestamp + period;
    }

    /// @dev Whether the inputs may change. Once false, it stays so.
    function _isOpen(uint256 key) internal view returns (bool) {
        return block.timestamp <= _decisions[key].closesAt;
    }

    /// @dev Starts an attempt. The value sent is the fee.
    /// @param worth The most that anyone could gain from another seed, or from none.
    function _request(uint256 key, uint256 worth) internal {
        Decision storage d = _decisions[key];
        require(d.state == State.Waiting, "seeds: not waiting");
        require(!_isOpen(key), "seeds: inputs still open");
        require(!_expired(d), "seeds: too late");
        (uint256 leastFee, uint256 dueAt,) = nextSeedAttempt(key);
        require(block.timestamp >= dueAt, "seeds: last attempt not yet due");
        require(msg.value >= leastFee, "seeds: fee too low");
        // With the fee on top, a cheat who gets the whole cover back still loses.
        uint256 burn = worth + _settings.minFee;
        d.state = State.Requested;
        d.payer = msg.sender;
        d.fee = msg.value;
        d.requestId = IFairbitGenerator(_settings.generator).requestRandomBits{value: msg.value}(
            256, worth, burn, _settings.registrationSeconds, _settings.revealSeconds
        );
        emit SeedRequested(key, d.requestId, worth);
    }

    /// @dev Ends a final attempt, or a decision that has run out of patience.
    /// @return d `Drawn` or `Abandoned`, once, or `Waiting` for another attempt.
    function _settle(uint256 key) internal returns (Decision storage d) {
        d = _decisions[key];
        if (d.state == State.Requested) {
            IFairbitGenerator generator = IFairbitGenerator(_settings.generator);
            (uint8 status, uint256 output, uint256 paid) = generator.getOutput(d.requestId);
            d.state = State.Waiting;
            if (status == FAILURE) {
                _credit(d.payer, d.fee);
                paid -= d.fee;
            } else if (generator.hasRegistered(d.requestId, _settings.witness)) {
                // A penalty stands, however late it is settled. To draw again would offer a choice.
                d.state = State.Drawn;
                d.seed = output;
            }
            d.damages += paid;
            if (d.state == State.Waiting) {
                (,, uint256 registered,) = generator.result(d.requestId);
                if (registered != 0) _spoiled[key] += 1;
            }
        } else {
            require(d.state == State.Waiting && _expired(d), "seeds: nothing to settle");
        }

        if (d.state == State.Waiting && (_expired(d) || _spoiled[key] == MAX_SPOILED)) {
            d.state = State.Abandoned;
        }
        emit SeedSettled(key, d.requestId, d.state);
    }

    function _expired(Decision storage d) private view returns (bool) {
        return block.timestamp > d.closesAt + _settings.patienceSeconds;
    }
}

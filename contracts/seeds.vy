# pragma version ~=0.4.3
"""
@title Fairbit seeds
@license MIT
@notice Gets at most one seed for each decision of a contract, straight from the
        generator, with the contract's own witness and burn. Unaudited.
        Import it with `from fairbit.contracts import seeds`.
@dev The importing contract numbers its decisions. It calls `schedule`, accepts
     inputs only while `is_open`, and then lets anyone call `request` and `settle`.
     It exports `seeds.__interface__`, and `payouts.__interface__` for refunds.

     A caller chooses nothing about a request but its moment and a larger fee,
     and pays that fee itself. So no attempt costs the contract anything.

     A witness sees who has registered before it does, so it could stay out until
     it has an attempt to itself. Hence an attempt that anyone joined and that gave
     no seed is spoiled: it doubles the least fee, and the third ends the decision.
     One that nobody joined does not count, since such a witness would have taken it.

     The generator calls out only to pay `__default__`, so there is no lock.
"""

from . import payouts
from .interfaces import IGenerator

uses: payouts


event SeedRequested:
    key: indexed(uint256)
    requestId: uint256
    worth: uint256


event SeedSettled:
    key: indexed(uint256)
    requestId: uint256
    state: uint8


struct Settings:
    generator: address
    witness: address  # an attempt in which it does not register is void
    minFee: uint256
    registrationSeconds: uint256
    revealSeconds: uint256  # never lengthened, so it must suit the largest deposit
    patienceSeconds: uint256  # for how long after the inputs close an attempt may start


struct Decision:
    state: uint8
    closesAt: uint256  # the last second in which inputs are accepted
    requestId: uint256  # of the latest attempt
    payer: address
    fee: uint256
    seed: uint256
    damages: uint256  # the covers of all attempts, for the importing contract to pay out


# A decision's states. Zero is one that was never scheduled.
WAITING: constant(uint8) = 1
REQUESTED: constant(uint8) = 2
DRAWN: constant(uint8) = 3
ABANDONED: constant(uint8) = 4

FAILURE: constant(uint8) = 3
MAX_AMOUNT: constant(uint256) = 2**96 - 1
MAX_SECONDS: constant(uint256) = 365 * 86400
MAX_SPOILED: constant(uint256) = 3

settings: public(immutable(Settings))
decisions: public(HashMap[uint256, Decision])
spoiled: HashMap[uint256, uint256]


@deploy
def __init__(settings_: Settings, max_worth: uint256):
    """
    @dev Refuses whatever would make the generator refuse a request later.
    @param max_worth The most that `request` will be given.
    """
    assert settings_.generator.is_contract, "seeds: no generator"
    assert settings_.witness != empty(address), "seeds: no witness"
    assert settings_.minFee != 0, "seeds: no fee"
    assert max_worth + settings_.minFee <= MAX_AMOUNT, "seeds: worth too large"
    assert settings_.minFee << (MAX_SPOILED - 1) <= MAX_AMOUNT, "seeds: fee too large"
    generator: IGenerator = IGenerator(settings_.generator)
    registration: uint256 = settings_.registrationSeconds
    assert registration >= staticcall generator.minRegistration(), "seeds: window too short"
    assert settings_.revealSeconds >= staticcall generator.minReveal(), "seeds: window too short"
    attempt: uint256 = registration + settings_.revealSeconds
    assert settings_.patienceSeconds >= 2 * attempt, "seeds: no time to retry"
    assert settings_.patienceSeconds <= MAX_SECONDS, "seeds: patience too long"
    settings = settings_


@external
@payable
def __default__():
    """
    @notice Takes refunds and covers.
    """
    assert msg.sender == settings.generator, "seeds: not the generator"


@external
@view
def nextSeedAttempt(key: uint256) -> (uint256, uint256, uint256):
    """
    @notice For a decision that is waiting: the least fee, the first second in which
            an attempt may start, and how many more spoiled attempts would end it.
    """
    return self._least_fee(key), self._due(key), MAX_SPOILED - self.spoiled[key]


@internal
def schedule(key: uint256, seconds: uint256):
    """
    @notice Opens a decision's inputs for this long.
    """
    assert self.decisions[key].state == 0, "seeds: already scheduled"
    self.check_period(seconds)
    self.decisions[key].state = WAITING
    self.decisions[key].closesAt = block.timestamp + seconds


@internal
@pure
def check_period(seconds: uint256):
    """
    @notice Refuses a period that `schedule` would.
    """
    assert seconds != 0 and seconds <= MAX_SECONDS, "seeds: period not in 1 s..1 year"


@internal
@view
def is_open(key: uint256) -> bool:
    """
    @notice Whether the inputs may change. Once false, it stays so.
    """
    return block.timestamp <= self.decisions[key].closesAt


@internal
@payable
def request(key: uint256, worth: uint256):
    """
    @notice Starts an attempt. The value sent is the fee.
    @param worth The most that anyone could gain from another seed, or from none.
    """
    assert self.decisions[key].state == WAITING, "seeds: not waiting"
    assert not self.is_open(key), "seeds: inputs still open"
    assert not self._expired(key), "seeds: too late"
    assert block.timestamp >= self._due(key), "seeds: last attempt not yet due"
    assert msg.value >= self._least_fee(key), "seeds: fee too low"
    # With the fee on top, a cheat who gets the whole cover back still loses.
    burn: uint256 = worth + settings.minFee
    id: uint256 = extcall IGenerator(settings.generator).requestRandomBits(
        256, worth, burn, settings.registrationSeconds, settings.revealSeconds, value=msg.value
    )
    self.decisions[key].state = REQUESTED
    self.decisions[key].requestId = id
    self.decisions[key].payer = msg.sender
    self.decisions[key].fee = msg.value
    log SeedRequested(key=key, requestId=id, worth=worth)


@internal
def settle(key: uint256) -> Decision:
    """
    @notice Ends a final attempt, or a decision that has run out of patience.
    @return `DRAWN` or `ABANDONED`, once, or `WAITING` for another attempt.
    """
    d: Decision = self.decisions[key]
    if d.state == REQUESTED:
        generator: IGenerator = IGenerator(settings.generator)
        status: uint8 = 0
        output: uint256 = 0
        paid: uint256 = 0
        status, output, paid = extcall generator.getOutput(d.requestId)
        d.state = WAITING
        if status == FAILURE:
            payouts.credit(d.payer, d.fee)
            paid -= d.fee
        elif staticcall generator.hasRegistered(d.requestId, settings.witness):
            # A penalty stands, however late it is settled. To draw again would offer a choice.
            d.state = DRAWN
            d.seed = output
        d.damages += paid
        if d.state == WAITING and (staticcall generator.result(d.requestId))[2] != 0:
            self.spoiled[key] += 1
    else:
        assert d.state == WAITING and self._expired(key), "seeds: nothing to settle"

    if d.state == WAITING and (self._expired(key) or self.spoiled[key] == MAX_SPOILED):
        d.state = ABANDONED
    self.decisions[key] = d
    log SeedSettled(key=key, requestId=d.requestId, state=d.state)
    return d


@internal
@view
def _least_fee(key: uint256) -> uint256:
    return settings.minFee << self.spoiled[key]


@internal
@view
def _due(key: uint256) -> uint256:
    """
    @dev The last attempt waits for half of the patience. Otherwise a stranger could
         spoil them all within a short outage of the witness.
    """
    is_last: bool = self.spoiled[key] == MAX_SPOILED - 1
    return self.decisions[key].closesAt + 1 + (settings.patienceSeconds // 2 if is_last else 0)


@internal
@view
def _expired(key: uint256) -> bool:
    return block.timestamp > self.decisions[key].closesAt + settings.patienceSeconds

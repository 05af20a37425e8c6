# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title What the Entropy adapter keeps of a request until its callback
@license MIT
@notice Requests share a ring of slots, since a used slot is cheaper than a fresh one. One that
        is still waiting when its slot is wanted moves to a slot of its own.
@dev Nothing here checks a range. An id has at most 50 bits on either service, and the
     adapter stores a job only once the service has accepted its gas.
"""

SLOTS: constant(uint256) = 64
GAS_STEP: constant(uint256) = 10_000

# A word, from bit 0: consumer (160), gas in steps (11), time (34), flags (5), and the id divided
# by `SLOTS` (46), since its key gives the rest.
GAS_AT: constant(uint256) = 160
GAS: constant(uint256) = 2**11 - 1
TIME_AT: constant(uint256) = 171
TIME: constant(uint256) = 2**34 - 1
WAITING: constant(uint256) = 1 << 205  # until its callback has succeeded, or it is cancelled
IN_PROGRESS: constant(uint256) = 1 << 206  # while its callback runs
HAS_PROVIDER: constant(uint256) = 1 << 207
HAS_CONTRIBUTION: constant(uint256) = 1 << 208
OLD_STYLE: constant(uint256) = 1 << 209
LAP_AT: constant(uint256) = 210


struct Job:
    consumer: address
    gasLimit: uint256
    requestedAt: uint256
    provider: address
    contribution: bytes32
    oldStyle: bool  # made by `requestWithCallback`


# Its last two fields are written only for a job that has them, so they may be an earlier job's.
struct Slot:
    word: uint256
    provider: address
    contribution: bytes32


# The ring's keys are under `SLOTS`, and a moved job's is its id plus `SLOTS`.
slots: HashMap[uint256, Slot]


@deploy
def __init__():
    # Filled, so that a request takes the gas that was estimated for it whichever slot it gets.
    for key: uint256 in range(SLOTS):
        self.slots[key].word = OLD_STYLE


@internal
def add(id: uint256, job: Job):
    key: uint256 = id % SLOTS
    earlier: uint256 = self.slots[key].word
    if earlier & WAITING != 0:
        earlier_id: uint256 = (earlier >> LAP_AT) * SLOTS + key
        self.store(SLOTS + earlier_id, earlier_id, self.load(key))
        self.slots[SLOTS + earlier_id].word |= earlier & IN_PROGRESS
    self.store(key, id, job)


@internal
def store(key: uint256, id: uint256, job: Job):
    word: uint256 = convert(job.consumer, uint256) | ((job.gasLimit // GAS_STEP) << GAS_AT)
    word |= (job.requestedAt << TIME_AT) | WAITING | ((id // SLOTS) << LAP_AT)
    if job.provider != self:
        word |= HAS_PROVIDER
        self.slots[key].provider = job.provider
    if job.contribution != empty(bytes32):
        word |= HAS_CONTRIBUTION
        self.slots[key].contribution = job.contribution
    if job.oldStyle:
        word |= OLD_STYLE
    self.slots[key].word = word


@internal
def flip(key: uint256, flags: uint256):
    self.slots[key].word ^= flags


@internal
@view
def key_of(id: uint256) -> uint256:
    """
    @dev Where the job is, if it is anywhere.
    """
    key: uint256 = id % SLOTS
    return key if self.slots[key].word >> LAP_AT == id // SLOTS else SLOTS + id


@internal
@view
def has(key: uint256, flag: uint256) -> bool:
    return self.slots[key].word & flag != 0


@internal
@view
def load(key: uint256) -> Job:
    word: uint256 = self.slots[key].word
    return Job(
        consumer=convert(word & (2**160 - 1), address),
        gasLimit=unsafe_mul((word >> GAS_AT) & GAS, GAS_STEP),
        requestedAt=(word >> TIME_AT) & TIME,
        provider=self if word & HAS_PROVIDER == 0 else self.slots[key].provider,
        contribution=empty(bytes32)
        if word & HAS_CONTRIBUTION == 0
        else self.slots[key].contribution,
        oldStyle=word & OLD_STYLE != 0,
    )

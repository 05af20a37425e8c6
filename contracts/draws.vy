# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Fairbit draws
@license MIT
@notice Fixes a draw's list and rules in the transaction that requests its
        randomness. It has no owner and no upgrade, and holds no ether. Unaudited.
@dev Its only calls are to the generator. That calls out only in `getOutput`,
     which is the last action here, so there is no lock.

     A witness sees who has registered before it does, so it could stay out until
     it has an attempt to itself. Hence an attempt that anyone joined and that gave
     no result is spoiled: later ones pay twice its fee, and the third ends the draw.
"""

from .interfaces import IGenerator


event DrawRequested:
    id: indexed(uint256)
    organiser: indexed(address)
    attempt: uint256
    generatorId: uint256


struct Draw:
    organiser: address
    title: String[MAX_TITLE]
    listHash: bytes32
    rulesHash: bytes32
    witness: address
    attempts: uint256


struct Retries:
    spoiled: uint256  # among the attempts before the latest
    leastFee: uint256
    latestFee: uint256


MAX_TITLE: constant(uint256) = 200
MAX_SPOILED: constant(uint256) = 3
PENDING: constant(uint8) = 0
FAILURE: constant(uint8) = 3

generator: public(immutable(IGenerator))
# Where to look for the transaction that created this contract.
deployedAt: public(immutable(uint256))

# Ids run from 1 to this.
drawCount: public(uint256)
# Organiser => keccak256 of a title => id, or 0.
idOf: public(HashMap[address, HashMap[bytes32, uint256]])
# Id => attempt, from 0 => generator request.
attemptOf: public(HashMap[uint256, HashMap[uint256, uint256]])
# Organiser => how many draws, and => index, from 0 => id.
countBy: public(HashMap[address, uint256])
drawBy: public(HashMap[address, HashMap[uint256, uint256]])

draws: HashMap[uint256, Draw]
retries: HashMap[uint256, Retries]


@deploy
def __init__(generator_: IGenerator):
    generator = generator_
    deployedAt = block.timestamp


@external
@payable
def request(
    title: String[MAX_TITLE],
    listHash: bytes32,
    rulesHash: bytes32,
    witness: address,
    cover: uint256,
    burn: uint256,
    registrationSeconds: uint256,
    revealSeconds: uint256,
) -> uint256:
    """
    @notice Starts the caller's one draw of this title, or tries it again after a
            failure or an absent witness. The value sent is the fee.
    @param listHash Salted by the caller, so that nobody can guess the list from it.
    @param witness An attempt in which it does not register is void. Zero for none.
    @return The draw's id.
    """
    id: uint256 = self.idOf[msg.sender][keccak256(title)]
    if id == 0:
        id = self._create(title, listHash, rulesHash, witness)
    else:
        assert self.draws[id].listHash == listHash, "draws: list differs"
        assert self.draws[id].rulesHash == rulesHash, "draws: rules differ"
        assert self.draws[id].witness == witness, "draws: witness differs"
        self._pass_over_latest(id)
        assert msg.value >= self.retries[id].leastFee, "draws: fee not doubled"

    self.retries[id].latestFee = msg.value
    attempt: uint256 = self.draws[id].attempts
    self.draws[id].attempts = attempt + 1
    generator_id: uint256 = extcall generator.requestRandomBits(
        256, cover, burn, registrationSeconds, revealSeconds, value=msg.value
    )
    self.attemptOf[id][attempt] = generator_id
    log DrawRequested(id=id, organiser=msg.sender, attempt=attempt, generatorId=generator_id)
    return id


@external
def collect(id: uint256, attempt: uint256, recipient: address) -> uint256:
    """
    @notice Takes an attempt's refund and damages. Only the organiser may.
    @return The amount paid to `recipient`.
    """
    assert msg.sender == self.draws[id].organiser, "draws: not the organiser"
    assert attempt < self.draws[id].attempts, "draws: unknown attempt"
    return (extcall generator.getOutput(self.attemptOf[id][attempt], recipient))[2]


@external
@view
def getDraw(id: uint256) -> Draw:
    """
    @notice What was fixed when the draw began, and how many attempts it has had.
    """
    assert id != 0 and id <= self.drawCount, "draws: unknown draw"
    return self.draws[id]


@internal
def _create(
    title: String[MAX_TITLE], list_hash: bytes32, rules_hash: bytes32, witness: address
) -> uint256:
    assert len(title) != 0, "draws: title is empty"
    id: uint256 = self.drawCount + 1
    self.drawCount = id
    self.idOf[msg.sender][keccak256(title)] = id
    self.drawBy[msg.sender][self.countBy[msg.sender]] = id
    self.countBy[msg.sender] += 1
    self.draws[id] = Draw(
        organiser=msg.sender,
        title=title,
        listHash=list_hash,
        rulesHash=rules_hash,
        witness=witness,
        attempts=0,
    )
    return id


@internal
def _pass_over_latest(id: uint256):
    last: uint256 = self.attemptOf[id][self.draws[id].attempts - 1]
    result: (uint8, uint256, uint256, uint256) = staticcall generator.result(last)
    status: uint8 = result[0]
    registered: uint256 = result[2]
    assert status != PENDING, "draws: still pending"
    witness: address = self.draws[id].witness
    void: bool = witness != empty(address) and not staticcall generator.hasRegistered(last, witness)
    assert status == FAILURE or void, "draws: already drawn"
    if registered != 0:
        self.retries[id].spoiled += 1
        assert self.retries[id].spoiled < MAX_SPOILED, "draws: no attempts left"
        self.retries[id].leastFee = 2 * self.retries[id].latestFee

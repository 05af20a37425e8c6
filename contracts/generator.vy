# pragma version 0.4.3
# pragma evm-version shanghai
"""
@title Fairbit generator
@license MIT
@notice Random bits from a commit-reveal game that anyone may join. It follows
        the six steps of "Probabilistic Smart Contracts: Secure Randomness on
        the Blockchain", section VIII. Unaudited.
@dev There is no owner and no upgrade. There is no re-entrancy lock either: the
     only call out is `_pay`, and it is the last action of whatever uses it.
     Burns and rounding remainders are destroyed by staying here, since no
     function can pay them out.

     A step that can be batched returns its refusal as text, empty if there is
     none. The single call reverts with that text, and the batch logs it.
"""

from .generator import records
from .generator import tally

initializes: records
initializes: tally


event Requested:
    id: indexed(uint256)
    client: indexed(address)
    bits: uint256
    fee: uint256
    cover: uint256
    burn: uint256
    registrationEnd: uint256
    deadline: uint256


event Registered:
    id: indexed(uint256)
    participant: indexed(address)
    seat: uint256
    commitment: bytes32


event Revealed:
    id: indexed(uint256)
    participant: indexed(address)
    secret: uint256


event Claimed:
    id: indexed(uint256)
    participant: indexed(address)
    deposit: uint256
    reward: uint256


event Collected:
    id: indexed(uint256)
    client: indexed(address)
    status: uint8
    paid: uint256
    burned: uint256


event Skipped:
    id: indexed(uint256)
    participant: indexed(address)
    reason: String[64]


struct Terms:
    client: address
    bits: uint256
    fee: uint256
    cover: uint256
    burn: uint256
    requestedAt: uint256
    registrationEnd: uint256
    deadline: uint256


struct Request:
    terms: Terms
    status: uint8
    output: uint256
    registered: uint256
    revealed: uint256
    collected: bool


struct Seat:
    taken: bool
    odd: bool
    revealed: bool
    depositReturned: bool
    rewardPaid: bool
    digest: bytes32  # of the commitment, then of the secret; its last byte is zero


struct Position:
    request: Request
    seat: Seat


struct Registration:
    id: uint256
    commitment: bytes32
    termsHash: bytes32


struct Opening:
    id: uint256
    participant: address
    secret: uint256
    nonce: bytes32


struct Claim:
    id: uint256
    secret: uint256


PENDING: constant(uint8) = 0
SUCCESS: constant(uint8) = 1
PENALTY: constant(uint8) = 2
FAILURE: constant(uint8) = 3

MAX_BATCH: constant(uint256) = 128
MAX_SNAPSHOT: constant(uint256) = 256
MAX_SCAN: constant(uint256) = 2048

# A seat is one word: the first 248 bits of a hash, then these flags.
TAKEN: constant(uint256) = 1
ODD: constant(uint256) = 2
REVEALED: constant(uint256) = 4
DEPOSIT_RETURNED: constant(uint256) = 8
REWARD_PAID: constant(uint256) = 16
SETTLED: constant(uint256) = DEPOSIT_RETURNED | REWARD_PAID
FLAGS: constant(uint256) = 255

# The shortest windows that a request may have, in seconds.
minRegistration: public(immutable(uint256))
minReveal: public(immutable(uint256))
# Where to look for the transaction that created this contract.
deployedAt: public(immutable(uint256))

# Ids run from 1 to this.
requestCount: public(uint256)

seats: HashMap[uint256, HashMap[address, uint256]]


@deploy
def __init__(minRegistration_: uint256, minReveal_: uint256):
    """
    @param minRegistration_ The paper's t_reg, in seconds.
    @param minReveal_ The paper's t_min - t_reg, in seconds.
    """
    assert minRegistration_ != 0 and minReveal_ != 0, "generator: window is empty"
    self._deadline(minRegistration_, minReveal_)
    minRegistration = minRegistration_
    minReveal = minReveal_
    deployedAt = block.timestamp


# Step 1: request


@external
@payable
def requestRandomBit(deadline: uint256, cover: uint256) -> uint256:
    """
    @notice The paper's request: one bit, no burn and the shortest
            registration. The value sent is the fee.
    @param deadline The last second in which a reveal counts.
    @param cover What the caller is paid for each withheld reveal.
    @return The request's id.
    """
    registration_end: uint256 = block.timestamp + minRegistration
    assert deadline >= registration_end + minReveal, "generator: deadline too close"
    return self._request(1, msg.value, cover, 0, minRegistration, deadline - registration_end)


@external
@payable
def requestRandomBits(
    bits: uint256,
    cover: uint256,
    burn: uint256,
    registrationSeconds: uint256,
    revealSeconds: uint256,
) -> uint256:
    """
    @notice Requests 1 to 256 bits. The value sent is the fee.
    @param cover What the caller is paid for each withheld reveal.
    @param burn What is destroyed for each withheld reveal.
    @return The request's id.
    """
    assert bits != 0 and bits <= 256, "generator: bits not in 1..256"
    assert registrationSeconds >= minRegistration, "generator: registration too short"
    assert revealSeconds >= minReveal, "generator: reveal window too short"
    return self._request(bits, msg.value, cover, burn, registrationSeconds, revealSeconds)


@internal
def _request(
    bits: uint256,
    fee: uint256,
    cover: uint256,
    burn: uint256,
    registration: uint256,
    window: uint256,
) -> uint256:
    assert fee <= records.MAX_AMOUNT, "generator: fee too large"
    assert cover <= records.MAX_AMOUNT, "generator: cover too large"
    assert burn <= records.MAX_AMOUNT, "generator: burn too large"

    p: records.Progress = empty(records.Progress)
    p.bits = bits
    p.requestedAt = block.timestamp
    p.deadline = self._deadline(registration, window)
    p.registrationEnd = block.timestamp + registration

    id: uint256 = self.requestCount + 1
    self.requestCount = id
    records.set_progress(id, p)
    records.set_money(id, msg.sender, fee, cover, burn)
    log Requested(
        id=id,
        client=msg.sender,
        bits=bits,
        fee=fee,
        cover=cover,
        burn=burn,
        registrationEnd=p.registrationEnd,
        deadline=p.deadline,
    )
    return id


@internal
@view
def _deadline(registration: uint256, window: uint256) -> uint256:
    room: uint256 = records.MAX_TIME - block.timestamp
    assert registration <= room and window <= room - registration, "generator: deadline too far"
    return block.timestamp + registration + window


# Step 2: register


@external
@payable
def register(id: uint256, commitment: bytes32):
    """
    @notice Takes the next seat. The value sent must be exactly cover + burn.
    @param commitment keccak256(abi.encode(secret, nonce, participant, id,
           generator, chainId)), with a secret no wider than the request's bits.
    """
    refusal: String[64] = self._register(id, commitment)
    assert len(refusal) == 0, refusal
    assert msg.value == records.deposit(id), "generator: wrong deposit"


@external
@payable
def registerBatch(entries: DynArray[Registration, MAX_BATCH], recipient: address = msg.sender):
    """
    @notice Takes a seat in each request whose terms are still those that the
            caller saw. Entries that fail are skipped.
    @param recipient Who gets back the value that no entry used.
    """
    unused: uint256 = msg.value
    for entry: Registration in entries:
        deposit: uint256 = records.deposit(entry.id)
        refusal: String[64] = ""
        if entry.termsHash != self._terms_hash(entry.id):
            refusal = "generator: terms differ"
        elif deposit > unused:
            refusal = "generator: wrong deposit"
        else:
            refusal = self._register(entry.id, entry.commitment)

        if len(refusal) == 0:
            unused -= deposit
        else:
            log Skipped(id=entry.id, participant=msg.sender, reason=refusal)
    self._pay(recipient, unused)


@internal
def _register(id: uint256, commitment: bytes32) -> String[64]:
    p: records.Progress = records.progress(id)
    if p.bits == 0:
        return "generator: unknown request"
    if block.timestamp > p.registrationEnd:
        return "generator: registration closed"
    if self.seats[id][msg.sender] != 0:
        return "generator: already registered"

    number: uint256 = p.registered + 1
    records.count(id, records.REGISTERED)
    side: uint256 = ODD if number % 2 == 1 else 0
    self.seats[id][msg.sender] = self._digest(commitment) | TAKEN | side
    log Registered(id=id, participant=msg.sender, seat=number, commitment=commitment)
    return ""


# Step 3: reveal


@external
def reveal(id: uint256, secret: uint256, nonce: bytes32):
    """
    @notice Opens the caller's commitment, after registration and by the deadline.
    """
    refusal: String[64] = self._reveal(id, msg.sender, secret, nonce)
    assert len(refusal) == 0, refusal


@external
def revealBatch(entries: DynArray[Opening, MAX_BATCH]):
    """
    @notice Opens the commitments of any participants. Entries that fail are skipped.
    @dev The caller is not checked: knowing the opening is the authority, and a
         reveal can only benefit the seat's holder.
    """
    for entry: Opening in entries:
        refusal: String[64] = self._reveal(entry.id, entry.participant, entry.secret, entry.nonce)
        if len(refusal) != 0:
            log Skipped(id=entry.id, participant=entry.participant, reason=refusal)


@internal
def _reveal(id: uint256, participant: address, secret: uint256, nonce: bytes32) -> String[64]:
    p: records.Progress = records.progress(id)
    seat: uint256 = self.seats[id][participant]
    if p.bits == 0:
        return "generator: unknown request"
    if seat == 0:
        return "generator: not registered"
    if block.timestamp <= p.registrationEnd:
        return "generator: registration still open"
    if block.timestamp > p.deadline:
        return "generator: deadline passed"
    if seat & REVEALED != 0:
        return "generator: already revealed"
    if secret >> p.bits != 0:
        return "generator: secret too wide"
    commitment: bytes32 = keccak256(abi_encode(secret, nonce, participant, id, self, chain.id))
    if self._digest(commitment) != seat & ~FLAGS:
        return "generator: commitment differs"

    if seat & ODD != 0:
        records.count(id, records.REVEALED_ODD)
        tally.add(id, tally.ODD, secret)
    else:
        records.count(id, records.REVEALED_EVEN)
        tally.add(id, tally.EVEN, secret)
    self.seats[id][participant] = self._secret_digest(secret) | (seat & FLAGS) | REVEALED
    log Revealed(id=id, participant=participant, secret=secret)
    return ""


# Steps 4 and 5: return deposits, and share out the fee by the game


@external
def returnDeposit(id: uint256, recipient: address = msg.sender):
    """
    @notice Pays back the deposit of a caller who revealed, once the request is final.
    """
    self._claim_one(id, 0, DEPOSIT_RETURNED, recipient)


@external
def requestReward(id: uint256, secret: uint256, recipient: address = msg.sender):
    """
    @notice Pays the caller's share of the fee, once the request is final.
    @param secret The secret that the caller revealed.
    """
    self._claim_one(id, secret, REWARD_PAID, recipient)


@external
def claim(id: uint256, secret: uint256, recipient: address = msg.sender):
    """
    @notice Pays whichever of the deposit and the reward is still owed.
    @param secret The secret that the caller revealed.
    """
    self._claim_one(id, secret, SETTLED, recipient)


@external
def claimBatch(entries: DynArray[Claim, MAX_BATCH], recipient: address = msg.sender):
    """
    @notice Claims from many requests in one payment. Entries that fail are skipped.
    """
    total: uint256 = 0
    for entry: Claim in entries:
        amount: uint256 = 0
        refusal: String[64] = ""
        amount, refusal = self._claim(entry.id, entry.secret, SETTLED)
        total += amount
        if len(refusal) != 0:
            log Skipped(id=entry.id, participant=msg.sender, reason=refusal)
    self._pay(recipient, total)


@internal
def _claim_one(id: uint256, secret: uint256, parts: uint256, recipient: address):
    amount: uint256 = 0
    refusal: String[64] = ""
    amount, refusal = self._claim(id, secret, parts)
    assert len(refusal) == 0, refusal
    self._pay(recipient, amount)


@internal
def _claim(id: uint256, secret: uint256, parts: uint256) -> (uint256, String[64]):
    """
    @dev Marks as paid those of the flags in `parts` that are still owed, and
         returns their sum for the caller to pay.
    """
    p: records.Progress = records.progress(id)
    seat: uint256 = self.seats[id][msg.sender]
    owed: uint256 = parts & ~seat
    if p.bits == 0:
        return 0, "generator: unknown request"
    if seat == 0:
        return 0, "generator: not registered"
    if self._status(p) == PENDING:
        return 0, "generator: not final"
    if seat & REVEALED == 0:
        return 0, "generator: not revealed"
    if owed == 0:
        return 0, "generator: already paid"

    reward: uint256 = 0
    if owed & REWARD_PAID != 0:
        if self._secret_digest(secret) != seat & ~FLAGS:
            return 0, "generator: not the revealed secret"
        reward = self._reward(id, p, seat & ODD != 0, secret)
    deposit: uint256 = records.deposit(id) if owed & DEPOSIT_RETURNED != 0 else 0

    self.seats[id][msg.sender] = seat | owed
    log Claimed(id=id, participant=msg.sender, deposit=deposit, reward=reward)
    return deposit + reward, ""


@internal
@view
def _reward(id: uint256, p: records.Progress, odd: bool, secret: uint256) -> uint256:
    """
    @dev A seat meets each revealer of the other side once on each bit. The odd
         seat wins where the two agree, and the even seat where they differ.
    """
    wins: uint256 = 0
    losses: uint256 = 0
    if odd:
        losses = tally.disagreements(id, tally.EVEN, p.revealedEven, secret)
        wins = p.revealedEven * p.bits - losses
    else:
        wins = tally.disagreements(id, tally.ODD, p.revealedOdd, secret)
        losses = p.revealedOdd * p.bits - wins
    n: uint256 = p.revealedEven + p.revealedOdd
    return records.fee(id) * (n * p.bits + wins - losses) // (n * n * p.bits)


# Step 6: return the output


@external
def getOutput(id: uint256, recipient: address = msg.sender) -> (uint8, uint256, uint256):
    """
    @notice Gives the client its result and what it is owed, once: the cover of
            each withheld reveal, and the fee too if nobody revealed.
    @return The status, the output and the amount paid.
    """
    p: records.Progress = self._existing(id)
    assert msg.sender == records.client(id), "generator: not the client"
    status: uint8 = self._status(p)
    assert status != PENDING, "generator: not final"
    assert not p.collected, "generator: already collected"

    p.collected = True
    records.set_progress(id, p)

    paid: uint256 = 0
    burned: uint256 = 0
    if status != SUCCESS:
        withheld: uint256 = p.registered - p.revealedEven - p.revealedOdd
        paid = withheld * records.cover(id)
        burned = withheld * records.burn(id)
    if status == FAILURE:
        paid += records.fee(id)
    output: uint256 = tally.output(id)

    log Collected(id=id, client=msg.sender, status=status, paid=paid, burned=burned)
    self._pay(recipient, paid)
    return status, output, paid


# Views


@external
@view
def result(id: uint256) -> (uint8, uint256, uint256, uint256):
    """
    @notice Status (0 pending, 1 success, 2 penalty, 3 failure), output (0 while
            pending), and how many registered and revealed. Readable for ever.
    """
    p: records.Progress = self._existing(id)
    status: uint8 = self._status(p)
    return status, self._output(id, status), p.registered, p.revealedEven + p.revealedOdd


@external
@view
def hasRegistered(id: uint256, participant: address) -> bool:
    """
    @notice Whether `participant` took a seat. It stays true after the claim.
    """
    return self.seats[id][participant] != 0


@external
@view
def getRequest(id: uint256) -> Request:
    """
    @notice A request's terms and progress.
    """
    return self._describe(id, self._existing(id))


@external
@view
def getSeat(id: uint256, participant: address) -> Seat:
    """
    @notice The state of a participant's seat, all zero if it took none.
    """
    return self._seat(id, participant)


@external
@view
def termsHash(id: uint256) -> bytes32:
    """
    @notice keccak256(abi.encode(terms)), which a batch registration must carry.
    """
    self._existing(id)
    return self._terms_hash(id)


@external
@view
def snapshot(
    participant: address, ids: DynArray[uint256, MAX_SNAPSHOT]
) -> (uint256, DynArray[Position, MAX_SNAPSHOT]):
    """
    @notice The request count, and each request with the participant's seat in it.
    @dev An unknown id gives zeros, because a reorg can remove one that a node holds.
    """
    positions: DynArray[Position, MAX_SNAPSHOT] = []
    for id: uint256 in ids:
        p: records.Progress = records.progress(id)
        if p.bits == 0:
            positions.append(empty(Position))
        else:
            positions.append(
                Position(request=self._describe(id, p), seat=self._seat(id, participant))
            )
    return self.requestCount, positions


@external
@view
def unsettledSeats(
    participant: address, firstId: uint256, count: uint256
) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice Among `count` ids from `firstId`, those where the participant has a
            seat that is not paid in full. Forfeited seats are among them.
    """
    self._check_scan(firstId, count)
    ids: DynArray[uint256, MAX_SCAN] = []
    for offset: uint256 in range(count, bound=MAX_SCAN):
        seat: uint256 = self.seats[firstId + offset][participant]
        if seat != 0 and seat & SETTLED != SETTLED:
            ids.append(firstId + offset)
    return ids


@external
@view
def uncollectedRequests(
    client: address, firstId: uint256, count: uint256
) -> DynArray[uint256, MAX_SCAN]:
    """
    @notice Among `count` ids from `firstId`, the client's requests on which it
            has not yet called `getOutput`.
    """
    self._check_scan(firstId, count)
    ids: DynArray[uint256, MAX_SCAN] = []
    for offset: uint256 in range(count, bound=MAX_SCAN):
        if records.client(firstId + offset) == client:
            p: records.Progress = records.progress(firstId + offset)
            if p.bits != 0 and not p.collected:
                ids.append(firstId + offset)
    return ids


# Shared by the steps


@internal
def _pay(recipient: address, amount: uint256):
    assert recipient != empty(address), "generator: recipient is zero"
    if amount != 0:
        # No return data is copied, so a recipient cannot inflate the caller's gas.
        accepted: bool = raw_call(recipient, b"", value=amount, revert_on_failure=False)
        assert accepted, "generator: payment refused"


@internal
@pure
def _check_scan(first_id: uint256, count: uint256):
    assert count <= min(MAX_SCAN, max_value(uint256) - first_id), "generator: scan too long"


@internal
@view
def _existing(id: uint256) -> records.Progress:
    p: records.Progress = records.progress(id)
    assert p.bits != 0, "generator: unknown request"
    return p


@internal
@view
def _status(p: records.Progress) -> uint8:
    revealed: uint256 = p.revealedEven + p.revealedOdd
    if block.timestamp <= p.registrationEnd:
        return PENDING
    if revealed < p.registered and block.timestamp <= p.deadline:
        return PENDING
    if revealed == 0:
        return FAILURE
    return SUCCESS if revealed == p.registered else PENALTY


@internal
@view
def _output(id: uint256, status: uint8) -> uint256:
    return 0 if status == PENDING else tally.output(id)


@internal
@view
def _terms(id: uint256, p: records.Progress) -> Terms:
    return Terms(
        client=records.client(id),
        bits=p.bits,
        fee=records.fee(id),
        cover=records.cover(id),
        burn=records.burn(id),
        requestedAt=p.requestedAt,
        registrationEnd=p.registrationEnd,
        deadline=p.deadline,
    )


@internal
@view
def _terms_hash(id: uint256) -> bytes32:
    return keccak256(abi_encode(self._terms(id, records.progress(id))))


@internal
@view
def _describe(id: uint256, p: records.Progress) -> Request:
    status: uint8 = self._status(p)
    return Request(
        terms=self._terms(id, p),
        status=status,
        output=self._output(id, status),
        registered=p.registered,
        revealed=p.revealedEven + p.revealedOdd,
        collected=p.collected,
    )


@internal
@view
def _seat(id: uint256, participant: address) -> Seat:
    seat: uint256 = self.seats[id][participant]
    return Seat(
        taken=seat & TAKEN != 0,
        odd=seat & ODD != 0,
        revealed=seat & REVEALED != 0,
        depositReturned=seat & DEPOSIT_RETURNED != 0,
        rewardPaid=seat & REWARD_PAID != 0,
        digest=convert(seat & ~FLAGS, bytes32),
    )


@internal
@pure
def _digest(hash: bytes32) -> uint256:
    return convert(hash, uint256) & ~FLAGS


@internal
@pure
def _secret_digest(secret: uint256) -> uint256:
    return self._digest(keccak256(convert(secret, bytes32)))

"""Ways to break the generator."""

from benchmarks.mutation.mutant import Mutant, Target

CALL_OUT = '    accepted: bool = raw_call(msg.sender, b"", revert_on_failure=False)\n'
MARK_COLLECTED = """\
    p.collected = True
    records.set_progress(id, p)

"""
SETTLE_CLIENT = """\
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
"""

GENERATOR = [
    Mutant(
        "near deadline",
        "deadline >= registration_end + minReveal",
        "deadline >= registration_end + minReveal - 1",
    ),
    Mutant("257 bits", "bits <= 256", "bits <= 257"),
    Mutant("short reveal window", "revealSeconds >= minReveal", "revealSeconds >= minRegistration"),
    Mutant("fee truncated", "fee <= records.MAX_AMOUNT", "fee <= records.MAX_AMOUNT + 1"),
    Mutant("deadline truncated", "window <= room - registration", "window <= room"),
    Mutant(
        "overpaid deposit", "msg.value == records.deposit(id)", "msg.value >= records.deposit(id)"
    ),
    Mutant(
        "terms hash ignored",
        "entry.termsHash != self._terms_hash(entry.id)",
        "entry.termsHash == empty(bytes32)",
    ),
    Mutant("batch deposit refunded", "unused -= deposit", "pass"),
    Mutant(
        "batch refund misdirected", "self._pay(recipient, unused)", "self._pay(msg.sender, unused)"
    ),
    Mutant(
        "registration ends early",
        "block.timestamp > p.registrationEnd:",
        "block.timestamp >= p.registrationEnd:",
    ),
    Mutant(
        "registration ends late",
        "block.timestamp > p.registrationEnd:",
        "block.timestamp > p.registrationEnd + 1:",
    ),
    Mutant(
        "second seat", "if self.seats[id][msg.sender] != 0:", "if self.seats[id][msg.sender] == 1:"
    ),
    Mutant("sides swapped", "number % 2 == 1", "number % 2 == 0"),
    Mutant("taken flag missing", "| TAKEN | side", "| side"),
    Mutant(
        "commitment sets flags",
        "self._digest(commitment) | TAKEN",
        "convert(commitment, uint256) | TAKEN",
    ),
    Mutant(
        "reveal starts early",
        '<= p.registrationEnd:\n        return "',
        '< p.registrationEnd:\n        return "',
    ),
    Mutant(
        "reveal ends late", "block.timestamp > p.deadline:", "block.timestamp > p.deadline + 1:"
    ),
    Mutant("wide secret", "secret >> p.bits != 0", "secret >> p.bits > 1"),
    Mutant("commitment ignores chain", "id, self, chain.id))", "id, self, convert(1, uint256)))"),
    Mutant(
        "commitment binds caller", "nonce, participant, id, self", "nonce, msg.sender, id, self"
    ),
    Mutant("reveal forgets side", "(seat & FLAGS) | REVEALED", "TAKEN | REVEALED"),
    Mutant("batch pays last claim", "total += amount", "total = amount"),
    Mutant(
        "claim before final",
        "if self._status(p) == PENDING:",
        "if block.timestamp <= p.registrationEnd:",
    ),
    Mutant("withholder paid", "if seat & REVEALED == 0:", "if seat & TAKEN == 0:"),
    Mutant(
        "reward for any secret",
        "self._secret_digest(secret) != seat & ~FLAGS",
        "secret >> p.bits > 0",
    ),
    Mutant(
        "deposit paid twice", "if owed & DEPOSIT_RETURNED != 0", "if parts & DEPOSIT_RETURNED != 0"
    ),
    Mutant("claim forgets flags", "= seat | owed", "= (seat & ~SETTLED) | owed"),
    Mutant(
        "call out before claim is marked",
        "    self.seats[id][msg.sender] = seat | owed\n",
        CALL_OUT + "    self.seats[id][msg.sender] = seat | owed\n",
    ),
    Mutant("utility sign", "+ wins - losses)", "+ losses - wins)"),
    Mutant(
        "withholders share fee",
        "n: uint256 = p.revealedEven + p.revealedOdd",
        "n: uint256 = p.registered",
    ),
    Mutant("anyone collects", "msg.sender == records.client(id)", "msg.sender != self"),
    Mutant("collected flag missing", "p.collected = True", "p.collected = False"),
    Mutant(
        "client paid before update", MARK_COLLECTED + SETTLE_CLIENT, SETTLE_CLIENT + MARK_COLLECTED
    ),
    Mutant("no cover on failure", "if status != SUCCESS:", "if status == PENALTY:"),
    Mutant("burn paid to client", "withheld * records.cover(id)", "withheld * records.deposit(id)"),
    Mutant("fee refunded on penalty", "if status == FAILURE:", "if status != SUCCESS:"),
    Mutant("half-paid seat hidden", "seat & SETTLED != SETTLED", "seat & SETTLED == 0"),
    Mutant("unknown request listed", "p.bits != 0 and not p.collected", "not p.collected"),
    Mutant("refused payment ignored", "assert accepted,", "assert accepted or amount != 0,"),
    Mutant("zero payment sent", "if amount != 0:", "if amount != max_value(uint256):"),
    Mutant(
        "final in registration",
        "<= p.registrationEnd:\n        return PENDING",
        "< p.registrationEnd:\n        return PENDING",
    ),
    Mutant(
        "final at deadline", "and block.timestamp <= p.deadline", "and block.timestamp < p.deadline"
    ),
    Mutant(
        "partial output shown", "0 if status == PENDING else tally.output(id)", "tally.output(id)"
    ),
]

RECORDS = [
    Mutant("deposit offset", "(cover + burn) << 96", "(cover + burn) << 95"),
    Mutant("deposit loses top bit", "stakes >> 96", "stakes >> 96 & MAX_AMOUNT"),
    Mutant("collected overlaps bits", "word >> 249 != 0", "word >> 248 != 0"),
    Mutant("bits mask", "& 511", "& 255"),
    Mutant("seat count wraps", "(word >> 120) & MAX_COUNT", "(word >> 120) & 255"),
    Mutant("deadline mask", "(word >> 80) & MAX_TIME", "(word >> 80) & (MAX_TIME >> 1)"),
]

TALLY = [
    Mutant("too few digits", "DIGITS: constant(uint256) = 40", "DIGITS: constant(uint256) = 5"),
    Mutant("carry of new word", "carry &= word", "carry &= word ^ carry"),
    Mutant("output is or", "[EVEN][0] ^ self", "[EVEN][0] | self"),
    Mutant("top digit dropped", "members >> d == 0", "members >> d <= 1"),
    Mutant("popcount wraps at 256", "LANE_ONES) >> 240", "LANE_ONES) >> 240 & 255"),
]

TARGETS = [
    Target("contracts/generator.vy", "generator", "tests/contracts/generator", GENERATOR),
    Target("contracts/generator/records.vy", "generator", "tests/contracts/generator", RECORDS),
    Target("contracts/generator/tally.vy", "generator", "tests/contracts/generator", TALLY),
]

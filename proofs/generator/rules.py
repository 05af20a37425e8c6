"""The protocol's steps: when each is allowed, what it stores, and what it takes and pays."""

from collections.abc import Sequence
from dataclasses import dataclass

from proofs.engine.arithmetic import keccak, over, popcount, times
from proofs.engine.logic import And, Not, Or, Term, fits, function, le, lt, pick, word, z3
from proofs.engine.machine import CHAIN, NOW, THIS
from proofs.generator.state import (
    DEPOSIT_RETURNED,
    FAILURE,
    ODD,
    REVEALED,
    REWARD_PAID,
    SUCCESS,
    TAKEN,
    Request,
    State,
)

DIGEST = 2**256 - 256
reward = function("reward", 256, 256, 256, 256)
"""Of a final request's id, a side and a secret. `reward_facts` says what it is."""


@dataclass(frozen=True, eq=False)
class Step:
    """If it is not allowed, it changes and moves nothing."""

    allowed: Term
    after: State
    amount: Term = 0
    cases: Sequence[Term] = ()
    """What else it depends on."""


def request(
    s: State, client: Term, fee: Term, bits: Term, cover: Term, burn: Term, end: Term, last: Term
) -> Step:
    allowed = And(bits != 0, le(bits, 256), *(fits(x, 96) for x in (fee, cover, burn)))
    words = (
        NOW | end << 40 | last << 80 | bits << 240,
        fee | (cover + burn) << 96,
        cover | client << 96,
    )
    id = s.count + 1
    for cell, value in zip([s.count_cell, *s.request_cells(id)], [id, *words], strict=True):
        s = s.put(cell, value)
    return Step(And(allowed, fits(end, 40), fits(last, 40)), s)


def terms_hash(r: Request) -> Term:
    times_ = r.requested_at, r.registration_end, r.deadline
    return keccak(r.client, r.bits, r.fee, r.cover, r.deposit - r.cover, *times_)


def register(s: State, id: Term, who: Term, commitment: Term, funded: Term) -> Step:
    r = s.request(id)
    allowed = And(funded, r.exists, le(NOW, r.registration_end), Not(s.seat(id, who).taken))
    seat = commitment & DIGEST | TAKEN | pick(r.registered & 1 == 0, ODD)
    s = s.put(s.request_cells(id)[0], r.words[0] + 2**120, allowed)
    return Step(allowed, s.put(s.seat_cell(id, who), seat, allowed), pick(allowed, r.deposit))


def added(digits: Sequence[Term], secret: Term) -> list[Term]:
    """Bit-sliced counts, after each bit of the secret is added to its own."""
    sums = []
    for digit in digits:
        sums.append(digit ^ secret)
        secret = secret & digit
    return sums


def reveal(s: State, id: Term, who: Term, secret: Term, nonce: Term, digits: int) -> Step:
    r, seat = s.request(id), s.seat(id, who)
    allowed = And(
        seat.taken,
        Not(seat.revealed),
        lt(r.registration_end, NOW),
        le(NOW, r.deadline),
        fits(secret, r.bits),
        seat.holds(keccak(secret, nonce, who, id, THIS, CHAIN)),
    )
    for side, on_side in enumerate([Not(seat.odd), seat.odd]):
        sums = added(s.digits(id, side, digits), secret)
        for cell, value in zip(s.digit_cells(id, side, digits), sums, strict=True):
            s = s.put(cell, value, And(allowed, on_side))
    counted = z3.If(seat.odd, r.words[0] + 2**200, r.words[0] + 2**160)
    s = s.put(s.request_cells(id)[0], counted, allowed)
    opened = keccak(secret) & DIGEST | seat.word & 255 | REVEALED
    return Step(allowed, s.put(s.seat_cell(id, who), opened, allowed), cases=[seat.odd])


def claim(s: State, id: Term, who: Term, secret: Term, parts: int) -> Step:
    r, seat = s.request(id), s.seat(id, who)
    deposit = And(bool(parts & DEPOSIT_RETURNED), Not(seat.deposit_returned))
    share = And(bool(parts & REWARD_PAID), Not(seat.reward_paid))
    knows = Or(Not(share), seat.holds(keccak(secret)))
    allowed = And(r.final, seat.revealed, Or(deposit, share), knows)
    amount = pick(And(allowed, deposit), r.deposit)
    amount += pick(And(allowed, share), reward(id, word(seat.odd), secret))
    after = s.put(s.seat_cell(id, who), seat.word | parts, allowed)
    return Step(allowed, after, amount, [seat.deposit_returned, seat.reward_paid])


def tally_sums(
    start: Term, digits: Sequence[Term], secret: Term, ones: Term = popcount
) -> tuple[Term, Term]:
    """Two sums that differ by how many bits of a side's secrets are not those of `secret`.

    `start` is the side's size times the secret's popcount.
    """
    more, less = start, 0 * start
    for d, digit in enumerate(digits):
        more, less = more + (ones(digit ^ secret) << d), less + (ones(secret) << d)
    return more, less


def reward_facts(
    s: State, id: Term, who: Term, secret: Term, turnout: tuple[int, int]
) -> list[Term]:
    """The reward's formula, and the range that a lemma gives the count of disagreements."""
    r, n = s.request(id), sum(turnout)
    # A secret that was revealed fits the request's bits, as the lemma requires.
    revealed = And(s.seat(id, who).revealed, s.seat(id, who).holds(keccak(secret)))
    facts = []
    for side in (0, 1):
        rivals = turnout[1 - side]
        games, points = rivals * r.bits, n * r.bits
        digits = s.digits(id, 1 - side, rivals.bit_length())
        more, less = tally_sums(rivals * popcount(secret), digits, secret)
        differ = more - less
        wins, losses = (games - differ, differ) if side else (differ, games - differ)
        share = over(times(r.fee, points + wins - losses), n * n * r.bits)
        facts.append(reward(id, side, secret) == share)
        # That no difference is negative, said as the compiler's checks say it.
        ranges = [le(a - b, a) for a, b in ((more, less), (games, differ), (points + wins, losses))]
        facts.append(z3.Implies(revealed, And(*ranges)))
    return [z3.simplify(fact) for fact in facts]


def due_to_client(r: Request) -> Term:
    damages = pick(r.status != SUCCESS, times(r.withheld, r.cover))
    return damages + pick(r.status == FAILURE, r.fee)


def collect(s: State, id: Term, who: Term) -> Step:
    r = s.request(id)
    allowed = And(r.final, who == r.client, Not(r.collected))
    return Step(allowed, s.put(s.request_cells(id)[0], r.words[0] | 2**249), due_to_client(r))

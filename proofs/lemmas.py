"""Arithmetic that the checks take on trust, proved by z3 of the specification and not of code."""

from collections.abc import Callable, Iterator
from operator import add, and_, lt, mul, or_, sub
from random import Random

from halmos.sevm import BV  # type: ignore[import-not-found]

from proofs.catalogue import Check
from proofs.engine import arithmetic
from proofs.engine.logic import TRUE, And, Implies, Not, Term, le, unknown, word, z3
from proofs.engine.machine import NOW
from proofs.engine.solver import SECONDS, is_ruled_out_in_integers
from proofs.generator import rules
from proofs.generator.state import DIGITS, Request, Seat
from proofs.report import Report

Cases = Iterator[tuple[Term, Term]]
"""Each is a premise and its conclusion."""


def prove(check: Check, report: Report) -> None:
    for nth, (premise, conclusion) in enumerate(LEMMAS[check.signature]()):
        report.witnesses[f"premise {nth}"] = _is_possible(premise)
        if _is_possible(And(premise, Not(conclusion))):
            report.refuted.append(f"case {nth}")
            return
        report.claims += 1
    report.finished = True


def _is_possible(term: Term) -> bool:
    solver = z3.Solver()
    solver.set(timeout=1000 * SECONDS)
    solver.add(term)
    if (answer := solver.check()) == z3.unknown:
        raise TimeoutError
    return bool(answer == z3.sat)


def products() -> Cases:
    """In integers, which words agree with until they overflow."""
    x, y = z3.Ints("x y")
    natural = And(x >= 0, y >= 0)

    def divide(a: Term, b: Term) -> Term:
        return z3.If(b == 0, 0, a / b)

    yield natural, arithmetic.product_facts(x, y, mul, lt)
    yield natural, arithmetic.quotient_facts(x, y, divide, lt)
    yield And(natural, x < 2**128, y < 2**128), x * y < 2**256
    yield And(natural, y != 0), divide(x * y, y) == x

    z, w = z3.Ints("z w")
    yield natural, arithmetic.sum_fact(x, [y, z, w], mul)
    yield And(natural, z >= 0), arithmetic.affordable_fact(x, y, z, mul, divide, lt)
    yield And(natural, z >= 0), arithmetic.late_fee_fact(x, y, z, mul, divide, lt)


def restatement() -> Cases:
    """A sample, not a proof: restating random terms in integers rules out no true value."""
    rng, unknowns = Random(0), z3.BitVecs("x y z", 8)
    operations: list[Callable[[Term, Term], Term]] = [
        *(add, sub, or_, and_, mul),
        lambda a, b: ~a + rng.randrange(256) * b,
        lambda a, b: a << rng.randrange(8) | z3.LShR(b, rng.randrange(8)),
        lambda a, b: z3.If(z3.ULE(a, b), a, b),
        lambda a, b: z3.Concat(z3.Extract(2, 0, a), z3.Extract(6, 2, b)),
    ]
    for _ in range(200):
        terms = [*unknowns, z3.BitVecVal(rng.randrange(256), 8)]
        for _ in range(5):
            terms.append(rng.choice(operations)(terms[-1], rng.choice(terms)))
        values = [(each, z3.BitVecVal(rng.randrange(256), 8)) for each in unknowns]
        facts = [z3.ULE(a, b) for pair in values for a, b in (pair, pair[::-1])]
        question = terms[-1] == z3.substitute(terms[-1], *values)
        yield TRUE, z3.BoolVal(not is_ruled_out_in_integers(facts, question))


def popcount() -> Cases:
    """Each step adds neighbouring lanes, and the product adds the last sixteen."""
    for step in range(4):
        width, most = 2**step, 2**step
        lanes = [z3.BitVec(f"lane_{nth}", step + 1) for nth in range(256 // width)]
        x = z3.Concat(*(z3.ZeroExt(width - step - 1, lane) for lane in reversed(lanes)))
        counts = And(*(z3.ULE(lane, most) for lane in lanes))
        result = arithmetic.popcount_step(step, BV(x), BV).as_z3()
        pairs = [
            z3.ZeroExt(2 * width - step - 1, a) + z3.ZeroExt(2 * width - step - 1, b)
            for a, b in zip(lanes[::2], lanes[1::2], strict=True)
        ]
        yield counts, And(result == z3.Concat(*reversed(pairs)), *(le(p, 2 * most) for p in pairs))

    # Modulo 2**256, the product is made of the running sums, and none spills out of its lane.
    sixteen = z3.Ints([f"lane_{nth}" for nth in range(16)])
    sums = [sum(sixteen[: nth + 1]) for nth in range(16)]
    high = sum(sum(sixteen[nth + 1 :]) * 2 ** (16 * nth) for nth in range(15))
    packed, low = (sum(n * 2 ** (16 * at) for at, n in enumerate(of)) for of in (sixteen, sums))
    yield (
        And(*(And(lane >= 0, lane <= 16) for lane in sixteen)),
        And(packed * arithmetic.LANE_ONES == high * 2**256 + low, *(n < 2**16 for n in sums)),
    )


def _column(digits: list[Term]) -> Term:
    return z3.Concat(*reversed(digits))


def tally() -> Cases:
    """`added` works on each of the 256 bits alone, so one stands for all."""
    digits, bit = [z3.BitVec(f"digit_{d}", 1) for d in range(DIGITS)], z3.BitVec("bit", 1)
    yield TRUE, _column(rules.added(digits, bit)) == _column(digits) + z3.ZeroExt(DIGITS - 1, bit)


def disagreements() -> Cases:
    """On one bit, the two sums differ by how many of a side's secrets disagree with a secret."""
    for size in range(1, 9):
        secrets = [z3.BitVec(f"secret_{nth}", 1) for nth in range(size)]
        own, digits = z3.BitVec("own", 1), [z3.BitVecVal(0, 1)] * size.bit_length()
        for secret in secrets:
            digits = rules.added(digits, secret)

        def ones(bit: Term) -> Term:
            return z3.ZeroExt(7, bit)

        more, less = rules.tally_sums(size * ones(own), digits, own, ones)
        yield TRUE, And(z3.ULE(less, more), more - less == sum(ones(s ^ own) for s in secrets))

    # Summed over the bits, that is at most the games played, and so no score is negative.
    rivals, n, bits, differ = z3.Ints("rivals n bits differ")
    games = rivals * bits
    premise = And(rivals >= 0, rivals <= n, bits > 0, differ >= 0, differ <= games)
    yield premise, And(differ <= n * bits + games - differ, games - differ <= n * bits + differ)


def rewards() -> Cases:
    """Seat by seat, for any turnout: shares that are rounded down never pass their part of the fee.

    Each game gives one point and takes one, so the scores add up to the divisor.
    """
    fee, divisor, score, share, scores, shares = z3.Ints("fee divisor score share scores shares")
    given = And(fee >= 0, divisor > 0, shares * divisor <= fee * scores)
    step = And(given, score >= 0, share == fee * score / divisor)
    yield step, (shares + share) * divisor <= fee * (scores + score)
    yield And(given, scores == divisor), shares <= fee

    even, odd, bits, differ = z3.Ints("even odd bits differ")
    n, games = even + odd, even * odd * bits
    of_odd = odd * n * bits + (games - differ) - differ
    of_even = even * n * bits + differ - (games - differ)
    yield TRUE, of_odd + of_even == n * n * bits


def ending() -> Cases:
    """A request that becomes final owes no more than its fee and its deposits."""
    fee, deposit, cover, revealed, withheld, shares = z3.Ints("fee deposit cover n withheld shares")
    sound = And(fee >= 0, cover >= 0, cover <= deposit, revealed >= 0, withheld >= 0, shares <= fee)
    owed = revealed * deposit + withheld * cover + z3.If(revealed == 0, fee, shares)
    yield sound, owed <= fee + (revealed + withheld) * deposit


def time() -> Cases:
    """Waiting keeps the invariant, and changes no final status."""
    words = unknown("progress"), unknown("stakes"), unknown("damages")
    later = unknown("later", 64)
    now, then, seat = Request(*words), Request(*words, later), Seat(unknown("seat"))
    premise = And(le(NOW, later), now.is_sound(), seat.is_sound(now))
    stands = Implies(now.final, now.status == then.status)
    yield premise, And(then.is_sound(), seat.is_sound(then), stands)
    nothing = Request(word(0), word(0), word(0))
    yield TRUE, And(nothing.is_sound(), Seat(word(0)).is_sound(nothing))


LEMMAS: dict[str, Callable[[], Cases]] = {
    lemma.__name__: lemma
    for lemma in (products, restatement, popcount, tally, disagreements, rewards, ending, time)
}

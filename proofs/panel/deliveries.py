"""A delivery of one place. Its paths are too many for one check, so each takes one situation."""

from dataclasses import dataclass

from proofs.catalogue import Check
from proofs.engine.arithmetic import keccak, popcount, sum_fact, times
from proofs.engine.logic import (
    TRUE,
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    field,
    fits,
    le,
    z3,
)
from proofs.engine.machine import NOW
from proofs.panel.consumers import (
    CHANGE,
    CREDIT,
    ROUTE,
    SUBSCRIPTION,
    Payer,
    is_affordable,
    is_direct,
)
from proofs.panel.ledger import Record, most_spent, reserve
from proofs.panel.queue import END, HEAD, PLACES, ROSTER, entry_at, in_play, slot_of, with_entry
from proofs.panel.recovery import ID, kept
from proofs.panel.rounds import Opening, late_fee_is_bounded
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import COVER, GRACE, MEMBERS, OPERATOR, STRANGER, State, rate


@dataclass(frozen=True, eq=False)
class Situation:
    payer: Payer = CREDIT
    opened: tuple[int, int] = (0, 0)
    """How many places of the round each member has posted."""
    index: int = 0
    """Of the place in its round. The second ends the round."""
    is_settled: bool = False
    gas: int = 0
    """For its callback."""
    is_requeued: bool = False
    is_fixed_price: bool = False
    caller: int = OPERATOR


SITUATIONS = {
    "after a post": Situation(opened=(1, 0), caller=STRANGER),
    "to a subscription": Situation(SUBSCRIPTION, gas=200_000),
    "at a fixed price": Situation(SUBSCRIPTION, gas=200_000, is_fixed_price=True),
    "with change": Situation(CHANGE, gas=200_000),
    "ending a round": Situation(opened=(2, 1), index=1),
    "with damages": Situation(opened=(2, 1), index=1, is_settled=True),
    "with no output": Situation(is_settled=True),
    "requeued and set aside": Situation(gas=2_000_000, is_requeued=True),
}


def deliver(s: State, check: Check) -> Scene:
    openings = [Opening(m, 1) for m in MEMBERS]
    packed = [term for opening in openings for term in opening.packed()]
    if check.case == "repeated":
        arguments = [HEAD - 1, 1, ROSTER, *packed]
        return Scene(
            in_play(s, (0, 0)), arguments, Effects(), lambda _: {}, lambda _: {"a repeat": TRUE}
        )

    case = SITUATIONS[check.case]
    place, ends_round = HEAD + case.index, case.index == PLACES - 1
    s, id, assumptions = _prepare(s, case, place)
    has_posted = [case.index < case.opened[m] for m in MEMBERS]
    landing = [m for m in MEMBERS if not has_posted[m] and not case.is_settled]
    secrets = [s.posted(m, case.index) for m in MEMBERS if has_posted[m]]
    secrets += [openings[m].secrets[0] for m in landing]
    effects = Effects(
        late=dict.fromkeys(landing if ends_round else [], s.is_past(GRACE)),
        commitments={(m, m): (TRUE, openings[m].last) for m in landing},
        answered=range(place, place + 1),
        demanded_at=0 if ends_round else None,
        notice_at=0 if ends_round else None,
        places=range(place, END),
        ids=[id],
        rounding=256 * len(secrets) ** 2 + sum(has_posted),
    )

    def claims(after: State) -> Claims:
        record, seed = Record(after, id), after.lookup("records.seeds", id)
        if not secrets:
            return {"a request that nobody played fails": record.is_failed}
        output = secrets[0] ^ secrets[1] if len(secrets) > 1 else secrets[0]
        is_kept = Or(not case.gas, record.entry.word != 0)
        return {
            "a secret lands only if it opens the commitment": And(
                *(openings[m].opens(s) for m in landing)
            ),
            "no opening lands after the last notice has ended": Or(not landing, Not(s.is_too_late)),
            "the seed comes from the secrets that were posted or have just landed": Implies(
                is_kept, And(record.is_answered, seed == keccak(output, id))
            ),
        }

    if ends_round and landing:
        assumptions.append(late_fee_is_bounded(s))
    assumptions += _shares(reserve(entry_at(s, place))[0], secrets)
    return Scene(
        s,
        [place, 1, ROSTER, *packed],
        effects,
        claims,
        lambda _: {"a delivery": TRUE},
        assumptions,
        recipient=case.payer.account,
        caller=case.caller,
        reenter=case.payer.reenter,
    )


def _prepare(s: State, case: Situation, place: int) -> tuple[State, int, list[Term]]:
    """The state, the request's id, and what is assumed of them."""
    s = with_entry(
        in_play(s, case.opened, place),
        place,
        route=ROUTE,
        gas=case.gas,
        words=1,
        fixed_price=case.is_fixed_price,
    )
    s = s.called_by(case.caller)
    s = case.payer.routed(s).put("queue.owners", slot_of(s, place), case.payer.account)
    absent = sum(1 << m for m in MEMBERS if case.is_settled and case.opened[m] < PLACES)
    s = s.put("rounds.absent", 0, absent)
    s = s.with_queue(has_post_or_demand=case.is_settled or any(case.opened), turn=0)
    if not case.is_settled and not case.index:
        s = s.put("rounds.demanded_at", 0, 0).put("rounds.lastNoticeAt", 0, 0)
    for m in MEMBERS:
        s = s.with_earnings(m, "earnings", 32)
    assumptions = [
        is_direct(case.caller),
        case.payer.is_counted(s),
        le(entry_at(s, place)["cover"], COVER),
        is_affordable(entry_at(s, place), 60),
        rate("limitPercent") == 0,
    ]
    if case.index:
        # Each of these would double the paths. `post` is checked without the second.
        assumptions.append(s.queue["delivered"] != field(NOW, 0, 16))
        assumptions += [] if case.is_settled else [s.member(m).is_seated for m in MEMBERS]
    if not case.is_requeued:
        for variable in ("records.entries", "records.spent"):
            s = s.store(s.cell(variable, place), 0)
        return s, place, assumptions
    s, _ = kept(with_entry(s, place, requeued=1), case.payer)
    s, record = s.store(s.cell("records.origin", place), ID), Record(s, ID)
    return s, ID, [*assumptions, record.is_blank, le(record.spent, most_spent(entry_at(s, place)))]


def _shares(fee: Term, secrets: list[Term]) -> list[Term]:
    """True facts about the products that share the fee out, and that no share is zero."""
    if len(secrets) < len(MEMBERS):
        return []
    differences = popcount(secrets[0] ^ secrets[1])
    point, scores = z3.LShR(fee, 10), [768 - 2 * differences, 256 + 2 * differences]
    shares = [times(point, score) for score in scores]
    return [
        le(differences, 256),
        sum_fact(point, scores),
        *(And(x != 0, fits(x, 60)) for x in shares),
    ]

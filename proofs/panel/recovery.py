"""The calls on a request that a delivery did not finish."""

from proofs.catalogue import Check
from proofs.engine.logic import TRUE, And, Not, Term, le, unknown
from proofs.panel.consumers import (
    CREDIT,
    PAYERS,
    ROUTE,
    SUBSCRIPTION,
    Payer,
    is_affordable,
    is_direct,
)
from proofs.panel.ledger import Record, most_spent
from proofs.panel.queue import TAIL, entry_at, waiting
from proofs.panel.requests import NEW, has_room, surcharge
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import OPERATOR, STRANGER, State, rate

ID = 3


def kept(s: State, payer: Payer) -> tuple[State, list[Term]]:
    """With a record of request `ID`, for one word, and what is assumed of that."""
    entry = s.entry(unknown("record")).having(
        route=ROUTE, words=1, fixed_price=payer is SUBSCRIPTION
    )
    s = payer.routed(s).store(s.cell("records.entries", ID), entry.word)
    s = s.store(s.cell("records.owners", ID), payer.account)
    s = s.store(s.cell("records.spent", ID), unknown("spent", 94))
    return s, [Record(s, ID).is_sound(), is_affordable(entry), payer.is_counted(s)]


def _is_back(after: State) -> Term:
    record, entry = Record(after, ID), entry_at(after, TAIL)
    is_linked = And(entry["requeued"] != 0, after.lookup("records.origin", TAIL) == ID)
    return And(is_linked, record.is_blank, le(record.spent, most_spent(entry)))


def requeue(s: State, check: Check) -> Scene:
    s, assumptions = kept(waiting(s).called_by(OPERATOR), CREDIT)
    return Scene(
        s,
        [ID],
        Effects(appends=True, places=NEW, ids=[ID]),
        lambda after: {
            "a failed request goes back once": And(Record(s, ID).is_failed, _is_back(after))
        },
        lambda after: {"a bounty": Record(after, ID).spent != Record(s, ID).spent},
        [*assumptions, has_room(s), is_direct(OPERATOR)],
        caller=OPERATOR,
    )


def renew(s: State, check: Check) -> Scene:
    s, assumptions = kept(waiting(s), PAYERS[check.case])
    return Scene(
        s,
        [ID],
        Effects(appends=True, places=NEW, ids=[ID], surcharge=surcharge),
        lambda after: {
            "a failed request goes back once": And(Record(s, ID).is_failed, _is_back(after))
        },
        lambda _: {"after a bounty": Record(s, ID).spent != 0},
        [*assumptions, has_room(s)],
    )


def cancel(s: State, check: Check) -> Scene:
    payer = PAYERS[check.case]
    s, assumptions = kept(s, payer)
    return Scene(
        s,
        [ID],
        Effects(ids=[ID]),
        lambda after: {
            "a failed request ends once": And(
                Record(s, ID).is_failed, Not(Record(after, ID).is_failed)
            )
        },
        lambda _: {"after a bounty": Record(s, ID).spent != 0},
        assumptions,
        reenter=payer.reenter,
    )


def call_back(s: State, check: Check) -> Scene:
    payer = PAYERS[check.case]
    caller = STRANGER if payer is CREDIT else OPERATOR
    s, assumptions = kept(s.called_by(caller), payer)
    if payer.returns_change:
        # These only save paths.
        s = s.store(s.cell("records.spent", ID), 0)
        assumptions.append(is_affordable(Record(s, ID).entry, 60))
    return Scene(
        s,
        [ID],
        Effects(ids=[ID]),
        lambda after: {
            "a callback that was set aside is made once": And(
                Record(s, ID).is_set_aside, Not(Record(after, ID).is_set_aside)
            )
        },
        lambda _: {"a callback": TRUE},
        [*assumptions, is_direct(caller), rate("limitPercent") == 0],
        caller=caller,
        recipient=payer.account,
        reenter=payer.reenter,
    )


def retry(s: State, check: Check) -> Scene:
    s, assumptions = kept(s, CREDIT)
    return Scene(
        s,
        [ID],
        Effects(ids=[ID]),
        lambda _: {},
        lambda _: {"a retry": TRUE},
        assumptions,
        reenter=CREDIT.reenter,
    )

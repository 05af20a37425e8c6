"""The calls that judge openings, on a round of two places with another round behind it."""

from collections.abc import Sequence

from proofs.catalogue import Check
from proofs.engine.arithmetic import keccak
from proofs.engine.logic import (
    TRUE,
    And,
    Claims,
    Implies,
    Not,
    Or,
    Term,
    field,
    le,
    lt,
    total,
    unknown,
    word,
    z3,
)
from proofs.engine.machine import CHAIN, NOW, THIS
from proofs.engine.storage import Cell
from proofs.panel.properties import Effects
from proofs.panel.scene import CALLER, Scene
from proofs.panel.state import COVER, FORFEITED, GRACE, MEMBERS, PATIENCE, WINDOW, State

HEAD, PLACES = 5, 2
END = HEAD + PLACES
LAST_SLOT = 4095
"""The round starts here, and so wraps around the ring."""
ROSTER = 0b11
LINEUP = ROSTER | 0b10 << 16
"""Member `m` plays its chain `m`."""
COVERS = [unknown(f"cover_{index}", 88) for index in range(PLACES)]


def _in_play(s: State, opened: Sequence[int], covers: Sequence[Term] = COVERS) -> State:
    """Each request is for one word with no callback, at a gas price of 1."""
    counts = HEAD | (PLACES + 1) << 40 | LAST_SLOT << 52 | 2 << 64 | 1 << 76
    free = (2**124 - 1) << 85 | 2**24 - 1 << 225 | 3 << 254
    s = s.put("queue.word", 0, z3.simplify(unknown("queue") & free | counts))
    for nth, cover in enumerate([*covers, 1]):
        index = nth % PLACES
        entry = 1 | 1 << 62 | 1 << 159 | index << 247 | (0 if index else LINEUP << 215)
        s = s.put("queue.slots", (LAST_SLOT + nth) % 4096, z3.simplify(word(cover) << 71 | entry))
    for m in MEMBERS:
        s = s.put("rounds.opened", m, HEAD + opened[m])
    return s


def _run(m: int, count: int) -> tuple[list[Term], Term]:
    return [unknown(f"opening_{m}_{nth}") for nth in range(count)], unknown(f"last_{m}", 192)


def _packed(secrets: Sequence[Term], last: Term) -> list[Term]:
    return [*secrets, z3.simplify(z3.Extract(191, 0, last))]


def _opens(s: State, m: int, secrets: Sequence[Term], last: Term) -> Term:
    link = last
    for secret in reversed(secrets):
        link = field(keccak(secret, link, m, THIS, CHAIN), 64, 192)
    return link == s.link(m, m)


def post(s: State, check: Check) -> Scene:
    """The second member's first `entries` secrets, of which some may have landed."""
    assert check.opened
    assert check.entries
    s, m, count, seen = _in_play(s, check.opened), 1, check.entries, check.opened[1]
    secrets, last = _run(m, count)
    arguments = [m, HEAD, count, *_packed(secrets, last)]
    if seen >= count:
        return Scene(s, arguments, Effects(), lambda _: {}, lambda _: {"a repeat": TRUE})
    opens = _opens(s, m, secrets[seen:], last)
    effects = Effects(
        links={(m, m): (TRUE, last)},
        opened={m: HEAD + count},
        posted={(m, index): secrets[index] for index in range(seen, count)},
    )
    return Scene(
        s,
        arguments,
        effects,
        lambda _: {
            "a secret lands only if it opens the link": opens,
            "no opening lands after the window": Not(s.is_past(WINDOW)),
        },
        lambda _: {
            "the grace's last second": And(s.demanded_at != 0, s.demanded_at + GRACE == NOW),
        },
        [Not(s.is_past(GRACE))] if count == PLACES else [],
        must_pass=And(opens, Not(s.is_past(GRACE)), Not(s.locked)),
    )


def demand(s: State, check: Check) -> Scene:
    """From any queue, in which only the head's slot and its index are fixed."""
    s = s.put("queue.word", 0, z3.simplify(unknown("queue") & ~(4095 << 52)))
    s = s.put("queue.slots", 0, z3.simplify(unknown("entry") & ~(255 << 247)))
    overdue = lt(field(s.read("queue.word"), 173, 36) + PATIENCE, NOW)
    return Scene(
        s,
        [],
        Effects(demanded_at=NOW),
        lambda _: {"a round is demanded once, when overdue": And(s.demanded_at == 0, overdue)},
        lambda _: {"a demand": TRUE},
    )


def settle(s: State, check: Check) -> Scene:
    assert check.opened
    opened = check.opened
    s = _in_play(s, opened)
    absent = [m for m in MEMBERS if opened[m] < PLACES]

    def claims(after: State) -> Claims:
        paid = []
        for m in absent:
            old, new, damages = s.member(m), after.member(m), total(COVERS[opened[m] :])
            paid += [
                new.standing == FORFEITED,
                new.stake + new.burned + damages == old.stake + old.burned,
            ]
        return {
            "a round is settled once, after the window": And(s.is_past(WINDOW), s.absent == 0),
            "the absent are those that have not opened": after.absent
            == sum(1 << m for m in absent),
            "they forfeit, and what they lose is damages or is burned": And(*paid),
        }

    return Scene(
        s,
        [],
        Effects(at_fault=dict.fromkeys(absent, TRUE)),
        claims,
        lambda _: {"beside one that owes nothing": s.member(0).owes_nothing},
        [le(total(COVERS), COVER)],
    )


def deliver(s: State, check: Check) -> Scene:
    """The first `entries` places, or with none, a place that has been answered."""
    assert check.opened
    opened, count = check.opened, check.entries or 0
    s = _in_play(s, opened, [1] * PLACES)
    runs = [_run(m, max(count, 1)) for m in MEMBERS]
    packed = [term for run in runs for term in _packed(*run)]
    if not count:
        arguments = [HEAD - 1, 1, ROSTER, *packed]
        return Scene(s, arguments, Effects(), lambda _: {}, lambda _: {"a repeat": TRUE})

    for m in MEMBERS:
        for chain in (0, 1):
            link = s.link(m, chain) << 64 | unknown(f"earned_{m}_{chain}", 32)
            s = s.put("links.words", 2 * m + chain, z3.simplify(link))
    # The requests' account, which holds their reserves.
    account = Cell(s.contract.slot("accounts.routes"), (word(1),), 1)
    funds = Cell(s.contract.slot("accounts.words"), (word(1),))
    s = State(s.contract, s.storage.put(account, 1).put(funds, PLACES))
    settled, places = s.absent != 0, range(HEAD, HEAD + count)
    landing = [m for m in MEMBERS if opened[m] < count]
    late = And(count == PLACES, Not(settled), s.is_past(GRACE))
    effects = Effects(
        earnings=dict.fromkeys(MEMBERS, TRUE),
        links={(m, m): (Not(settled), runs[m][1]) for m in landing},
        answered=places,
        demanded_at=0 if count == PLACES else None,
    )

    def claims(after: State) -> Claims:
        opens = [_opens(s, m, runs[m][0][opened[m] :], runs[m][1]) for m in landing]
        seeds = []
        for index, place in enumerate(places):
            output = word(0)
            for m in MEMBERS:
                sent = z3.If(settled, word(0), runs[m][0][index])
                output ^= s.posted(m, index) if index < opened[m] else sent
            seed = Cell(s.contract.slot("records.seeds"), (word(place),))
            played = Or(Not(settled), index < max(opened))
            seeds.append(Implies(played, after.storage[seed] == keccak(output, place)))
            seeds.append(Or(played, after.storage[seed] == s.storage[seed]))
        earnings = (zip(s.earnings(m), after.earnings(m), strict=True) for m in MEMBERS)
        return {
            "a secret lands only if it opens the link": Or(settled, And(*opens)),
            "no opening lands after the window": Or(settled, not landing, Not(s.is_past(WINDOW))),
            "the seed comes from the secrets that were posted or have just landed": And(*seeds),
            "earnings only grow": And(*(le(a, b) for parts in earnings for a, b in parts)),
        }

    return Scene(
        s,
        [HEAD, count, ROSTER, *packed],
        effects,
        claims,
        lambda _: {"before any demand": s.demanded_at == 0, "after settling": settled},
        [Not(late), CALLER == 1],
    )

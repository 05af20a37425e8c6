"""The three ways to make a request, also inside a callback."""

from collections.abc import Sequence
from dataclasses import replace

from proofs.catalogue import Check
from proofs.engine.arithmetic import affordable_fact, over, sum_fact, times
from proofs.engine.logic import (
    TRUE,
    Term,
    field,
    le,
    least,
    lt,
    pick,
    total,
    unknown,
)
from proofs.engine.machine import BASE_FEE
from proofs.panel.consumers import ROUTE
from proofs.panel.funds import ACCOUNT
from proofs.panel.ledger import reserve, reserved_gas
from proofs.panel.queue import TAIL, entry_at, waiting
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import CALLER, CONFIRMATIONS, COVER, LEAST_COVER, Packed, State, rate

WORDS, GAS = unknown("words", 9), unknown("callback_gas", 24)
DEPTH = 3
NEW = range(TAIL, TAIL + 1)


def has_room(s: State) -> Term:
    """A queue has no more rounds than places."""
    return le(s.queue["rounds"], s.constant("queue.MAX_LENGTH"))


def surcharge(after: State, entry: Packed | None = None) -> Term:
    """Of the newest request."""
    entry = entry or entry_at(after, TAIL)
    usual = after.constant("prices.USUAL_ROUNDS") + 1
    blocks = times(after.queue["rounds"] - usual, CONFIRMATIONS + 1)
    gas = times(times(rate("surchargeGas"), blocks), times(blocks, blocks))
    cost = times(times(entry["price"], gas), entry["cover"] - LEAST_COVER)
    return pick(lt(usual, after.queue["rounds"]), over(cost, COVER))


def _request(s: State, arguments: Sequence[Term], owner: Term = None) -> Scene:
    return Scene(
        s,
        arguments,
        Effects(appends=True, places=NEW, surcharge=surcharge),
        lambda after: {
            "its cover is within the panel's": le(entry_at(after, TAIL)["cover"], COVER)
        },
        lambda after: {
            "a surcharge": surcharge(after) != 0,
            "a round that it joins": s.queue["rounds"] == after.queue["rounds"],
            "the first in a queue": s.queue["rounds"] == 0,
            "inside a callback": s.locked,
        },
        [has_room(s)],
        recipient=owner,
        in_callback=TRUE,
    )


def _routed(s: State, account: Term, flags: int = 0) -> State:
    """The caller has a route to the account."""
    return waiting(s).store(s.cell("accounts.links", account, CALLER), ROUTE | flags)


def subscribed(s: State, check: Check) -> Scene:
    s = _routed(s, ACCOUNT, s.constant("accounts.ALLOWED"))
    native_payment = [36, bytes.fromhex("92fd1338"), 1, bytes(28)]
    arguments = [32, unknown("key_hash"), ACCOUNT, DEPTH, GAS, WORDS, 6 * 32, *native_payment]
    return _request(s, arguments)


def native(s: State, check: Check) -> Scene:
    owner, returns_change = unknown("owner", 160), int(check.case == "with change")
    s = _routed(s, s.constant("records.NO_ACCOUNT") if returns_change else owner)
    return _request(
        s, [WORDS, unknown("asked_cover", 88), GAS, DEPTH, owner, returns_change], owner
    )


def at_fixed_price(s: State, check: Check) -> Scene:
    s = _routed(s, ACCOUNT, s.constant("accounts.ALLOWED"))
    if check.case == "at its price":
        return _request(s, [ACCOUNT, WORDS, GAS, DEPTH, 2**256 - 1])

    # It opens a round behind three others, and so owes a surcharge on today's price.
    s, most = s.with_queue(rounds=3, size=s.constant("terms.MAX_ROUND")), unknown("most", 100)
    asked = field(s.lookup("accounts.words", ACCOUNT), s.constant("accounts.COVER_AT"), 88)
    price = least(BASE_FEE + rate("tip"), s.constant("queue.PRICE"))
    cover = pick(le(LEAST_COVER, asked), asked, LEAST_COVER)
    entry = s.entry(0).having(fixed_price=1, gas=GAS, words=1, cover=cover, price=price)
    burned, interest = surcharge(s.with_queue(rounds=4), entry), reserve(entry.having(price=0))[0]
    parts, money = [rate("premiumGas"), *reserved_gas(entry)], most - (burned + interest)
    facts = [
        sum_fact(entry["price"], parts),
        sum_fact(over(money, total(parts)), parts),
        affordable_fact(money, total(parts), entry["price"]),
    ]
    return replace(
        _request(s, [ACCOUNT, 1, GAS, DEPTH, most]),
        effects=Effects(appends=True, places=NEW, surcharge=lambda _: burned),
        witnesses=lambda after: {"a lower price": lt(entry_at(after, TAIL)["price"], price)},
        assumptions=[*facts, lt(most, total(reserve(entry)) + burned)],
    )

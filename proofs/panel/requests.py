"""The three ways to make a request, also inside a callback."""

from collections.abc import Sequence

from proofs.catalogue import Check
from proofs.engine.arithmetic import affordable_fact, over, sum_fact, times
from proofs.engine.logic import TRUE, And, Implies, Not, Term, le, least, lt, pick, total, unknown, word, z3
from proofs.engine.machine import ACCEPTS, BASE_FEE
from proofs.panel.funds import ACCOUNT, ANY_ACCOUNT
from proofs.panel.ledger import reserve, reserved_gas
from proofs.panel.queue import TAIL, entry_at, waiting
from proofs.panel.scene import Effects, Scene
from proofs.panel.state import CALLER, CONFIRMATIONS, COVER, LEAST_COVER, VALUE, Packed, State, rate

WORDS, GAS = unknown("words", 32), unknown("callback_gas", 32)
DEPTH = 3
NEW = range(TAIL, TAIL + 1)


def gas_price(s: State) -> Term:
    return least(BASE_FEE + rate("tip"), s.constant("queue.PRICE"))


def has_room(s: State) -> Term:
    """A queue has no more rounds than places."""
    return le(s.queue["rounds"], s.constant("queue.MAX_LENGTH"))


def surcharge(s: State, after: State, entry: Packed) -> Term:
    excess = after.queue["rounds"] - 1 - s.constant("prices.USUAL_ROUNDS")
    blocks = times(excess, CONFIRMATIONS + 1)
    gas = times(times(rate("surchargeGas"), blocks), times(blocks, blocks))
    cost = times(times(gas_price(s), gas), entry["cover"] - LEAST_COVER)
    return pick(excess > 0, over(cost, COVER))


def _request(
    s: State, arguments: Sequence[Term], assumptions: Sequence[Term], owner: Term = None
) -> Scene:
    return Scene(
        s,
        arguments,
        Effects(appends=True, places=NEW, surcharge=lambda after: surcharge(s, after, entry_at(after, TAIL))),
        lambda after: {
            "its cover is within the panel's": le(entry_at(after, TAIL)["cover"], COVER)
        },
        lambda after: {
            "a surcharge": surcharge(s, after, entry_at(after, TAIL)) != 0,
            "the first in a queue": s.queue["rounds"] == 0,
            "inside a callback": s.locked,
        },
        [has_room(s), *assumptions],
        recipient=owner,
        in_callback=TRUE,
    )


def _is_consumer(s: State) -> Term:
    """The caller names a subscription that allows it, and not an id that it has kept."""
    return s.lookup("accounts.links", ACCOUNT, CALLER) & s.constant("accounts.ALLOWED") != 0


def subscribed(s: State, check: Check) -> Scene:
    s = waiting(s)
    native_payment = [36, bytes.fromhex("92fd1338"), 1, bytes(28)]
    arguments = [32, unknown("key_hash"), ACCOUNT, DEPTH, GAS, WORDS, 6 * 32, *native_payment]
    return _request(s, arguments, [_is_consumer(s)])


def native(s: State, check: Check) -> Scene:
    s, owner = waiting(s), unknown("owner", 160)
    returns_change = int(check.case == "with change")
    return _request(s, [WORDS, unknown("cover"), GAS, DEPTH, owner, returns_change], [], owner)


def at_fixed_price(s: State, check: Check) -> Scene:
    s = waiting(s)
    return _request(s, [ACCOUNT, WORDS, GAS, DEPTH, unknown("most")], [_is_consumer(s)])

"""Hand-made views of a chain with 12-second blocks, for the node's pure decisions."""

from dataclasses import replace

from fairbit.bindings.generator import Position, Seat
from fairbit.chain.clock import Moment
from fairbit.chain.fees import Tariff
from fairbit.chain.rpc import Block
from fairbit.node.seats.plan import owed_reveals
from fairbit.node.seats.view import View
from fairbit.protocol import Terms

ETHER = 10**18
CLIENT = "0x" + "11" * 20
TARIFF = Tariff(base_fee=9 * 10**9, tip=10**9)
TERMS = Terms(CLIENT, 256, ETHER, ETHER // 100, ETHER // 100, 1000, 1036, 1120)


def offer(id=1, registered=0, **terms):
    return Position(id, replace(TERMS, **terms), registered=registered)


def seat(id=1, revealed=False, status=0, **terms):
    held = Seat(taken=True, revealed=revealed)
    return replace(offer(id, 1, **terms), seat=held, status=type(offer().status)(status))


def view(now=1000, quiet=0.0, witnessed=True, **fields):
    head = Block(100, b"head", b"parent", now, 30_000_000, TARIFF.base_fee)
    defaults = {
        "moment": Moment(head, quiet, 12.0, witnessed),
        "block_time": 12.0,
        "confirmed_time": now,
        "tariff": TARIFF,
        "balance": 100 * ETHER,
        "owed": owed_reveals(fields.get("seats", ())),
        "tickets": {position.id: 0.0 for position in fields.get("offers", ())},
    }
    return View(**defaults | fields)

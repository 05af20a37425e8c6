"""Finds endpoints that answer a call at an earlier block with the latest state."""

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.replies import Ask, ask_block, to_bytes

IGNORES_BLOCKS = (
    "answers a call at an earlier block with the latest state, so it cannot show how deep a request"
    " is: use another endpoint"
)
# A constructor that returns its block's timestamp and number.
_WHEN = "0x426000524360205260406000f3"
# On Arbitrum a call sees the number of an L1 block, so the two blocks must differ in time.
_STEPS_BACK = (1, 8, 32)
_NOT_YET = 10**6
_PASSING = (Cause.TRY_LATER, Cause.OUT_OF_QUOTA)


def honours_blocks(ask: Ask) -> bool | None:
    """None if the chain is too young to tell. It raises if the endpoint is not answering."""
    head = ask_block(ask)
    if head.number == 0:
        return None
    try:
        # The newer block is asked for first, so that a moving head cannot pass the test.
        newer = _when(ask, head.number)
        for steps in _STEPS_BACK:
            older = ask_block(ask, max(head.number - steps, 0))
            if _when(ask, older.number) < newer:
                return True
            if older.timestamp < head.timestamp:
                return False
    except RpcError as error:
        if error.cause in _PASSING:
            raise
    return _refuses_a_later_block(ask, head.number + _NOT_YET)


def _when(ask: Ask, number: int) -> bytes:
    reply = to_bytes(ask("eth_call", [{"to": None, "data": _WHEN}, hex(number)]))
    if len(reply) != 64:
        raise RpcError("the endpoint runs no constructor in a call")
    return reply


def _refuses_a_later_block(ask: Ask, number: int) -> bool:
    """For an endpoint on which the first test shows nothing."""
    try:
        ask("eth_call", [{"to": ZERO_ADDRESS, "data": "0x"}, hex(number)])
    except RpcError as error:
        if error.cause in _PASSING and not error.is_lag:
            raise
        return True
    return False

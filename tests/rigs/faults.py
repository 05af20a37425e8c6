"""How nodes and providers misbehave, as faults for the proxy."""

import time
from itertools import count

from eth_utils.crypto import keccak

from tests.rigs.proxy import SEND, Call

_PINNED = ("eth_call", "eth_getBalance", "eth_getTransactionCount")


def result(value):
    return {"jsonrpc": "2.0", "id": 1, "result": value}


def error(message, code=-32000):
    return {"jsonrpc": "2.0", "id": 1, "error": {"code": code, "message": message}}


def every(nth):
    calls = count(1)
    return lambda call: next(calls) % nth == 0


def answer(reply):
    return lambda call, forward: reply


too_many_requests = answer((429, "Too Many Requests"))
limit_reached = answer(error("50/second request limit reached", -32007))
bad_gateway = answer((502, "<html><h1>502 Bad Gateway</h1></html>"))
internal_error = answer(error("internal error", -32603))
hang_up = answer(None)


def hang(seconds):
    return lambda call, forward: time.sleep(seconds)


def drop(call, forward):
    """Accepts a transaction and tells nobody."""
    return result("0x" + keccak(hexstr=call.params[0]).hex())


def landing(failure):
    """Carries out the call, and reports `failure` all the same."""

    def fault(call, forward):
        forward(call)
        return failure(call, forward)

    return fault


def behind(blocks):
    """Answers a poll with an older head, as one backend of a balancer does."""

    def fault(call, forward):
        head = int(forward(Call("eth_blockNumber", []))["result"], 16)
        return forward(Call(call.method, [hex(max(head - blocks, 0)), False]))

    return fault


def frozen(height):
    """A node that has lost its peers. It answers everything, and passes nothing on."""

    def fault(call, forward):
        if call.method == SEND:
            return drop(call, forward)
        if call.method == "eth_getTransactionReceipt":
            return result(None)
        is_block = call.method == "eth_getBlockByNumber"
        if not is_block and call.method not in _PINNED:
            return forward(call)
        params, at = list(call.params), 0 if is_block else 1
        if not params[at].startswith("0x"):
            params[at] = hex(height)
        if int(params[at], 16) > height:
            return result(None) if is_block else error("header not found")
        return forward(Call(call.method, params))

    return fault


def lagging(blocks):
    """A node that follows the chain that many blocks late. It still passes transactions on."""

    def fault(call, forward):
        if call.method == SEND:
            return forward(call)
        head = int(forward(Call("eth_blockNumber", []))["result"], 16)
        return frozen(max(head - blocks, 0))(call, forward)

    return fault


def ignoring_blocks(call, forward):
    """Answers for the latest state, whichever block is asked for."""
    if call.method not in (*_PINNED, "eth_getCode"):
        return forward(call)
    return forward(Call(call.method, [call.params[0], "latest"]))


def ahead(blocks, seconds=0):
    """Gives its head a later number and time, and the latest state for blocks that do not exist."""

    def relabel(block):
        number, time = int(block["number"], 16) + blocks, int(block["timestamp"], 16) + seconds
        return block | {"number": hex(number), "timestamp": hex(time)}

    def fault(call, forward):
        if call.method == "eth_getBlockByNumber":
            tag = "latest" if call.is_poll else hex(max(int(call.params[0], 16) - blocks, 0))
            return _amend(forward(Call(call.method, [tag, False])), relabel)
        reply = forward(call)
        return reply if "result" in reply else ignoring_blocks(call, forward)

    return fault


def has_logs(call):
    return call.method in ("eth_getLogs", "eth_getTransactionReceipt")


def empty_logs(call, forward):
    if call.method == "eth_getLogs":
        return result([])
    return _amend(forward(call), lambda receipt: receipt | {"logs": []})


def long_extra_data(call, forward):
    return _amend(forward(call), lambda block: block | {"extraData": "0x" + "ab" * 1000})


def without_eip_1559(call, forward):
    if call.method in ("eth_maxPriorityFeePerGas", "eth_feeHistory"):
        return error(f"the method {call.method} does not exist/is not available", -32601)
    if call.method == SEND and not call.transaction.legacy:
        return error("transaction type not supported")
    return _amend(forward(call), lambda r: {k: v for k, v in r.items() if k != "baseFeePerGas"})


def _amend(reply, change):
    has_record = isinstance(reply, dict) and isinstance(reply.get("result"), dict)
    return result(change(reply["result"])) if has_record else reply

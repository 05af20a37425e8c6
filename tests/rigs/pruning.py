"""Faults of an endpoint that has dropped its history. Each installs itself on a Proxy.

`before` is the oldest block that is kept, or a function that gives it. With no `error`, what is
gone is answered as null, or left out of a list of logs.
"""

from tests.rigs.proxy import Call

PRUNED = "pruned history unavailable"
_BY_HASH = ("eth_getTransactionByHash", "eth_getTransactionReceipt")
_OF_STATE = ("eth_call", "eth_getCode", "eth_getBalance", "eth_getTransactionCount")


def prune(proxy, before, error=None):
    """Leaves only recent blocks, logs, transactions and state, and no traces."""
    return [
        prune_blocks(proxy, before, error),
        prune_logs(proxy, before, error),
        prune_transactions(proxy, before),
        prune_state(proxy, before),
        refuse_traces(proxy),
    ]


def all_but_last(proxy, blocks):
    """A `before` that follows the head."""
    return lambda: int(proxy.forward(Call("eth_blockNumber", []))["result"], 16) + 1 - blocks


def prune_blocks(proxy, before, error=None):
    return proxy.inject(
        lambda *_: _refusal(error) if error else _reply(None),
        lambda call: call.method == "eth_getBlockByNumber" and _is_old(call.params[0], before),
    )


def prune_logs(proxy, before, error=None):
    def fault(call, forward):
        if error:
            return _refusal(error)
        reply = forward(call)
        if not isinstance(reply, dict) or "result" not in reply:
            return reply
        return _reply([log for log in reply["result"] if not _is_old(log["blockNumber"], before)])

    return proxy.inject(
        fault,
        lambda call: call.method == "eth_getLogs" and _is_old(call.params[0]["fromBlock"], before),
    )


def prune_transactions(proxy, before):
    def fault(call, forward):
        reply = forward(call)
        found = reply.get("result") if isinstance(reply, dict) else None
        return _reply(None) if found and _is_old(found["blockNumber"], before) else reply

    return proxy.inject(fault, lambda call: call.method in _BY_HASH)


def prune_state(proxy, before):
    return proxy.inject(
        lambda *_: _refusal("missing trie node"),
        lambda call: call.method in _OF_STATE and _is_old(call.params[-1], before),
    )


def refuse_traces(proxy):
    return proxy.inject(
        lambda call, _: _refusal(f"the method {call.method} does not exist/is not available"),
        lambda call: call.method.startswith(("debug_", "trace_")),
    )


def _is_old(tag, before):
    is_number = isinstance(tag, str) and tag.startswith("0x")
    return is_number and int(tag, 16) < (before() if callable(before) else before)


def _reply(result):
    return {"jsonrpc": "2.0", "id": 1, "result": result}


def _refusal(message):
    code = 4444 if message == PRUNED else -32000
    return {"jsonrpc": "2.0", "id": 1, "error": {"code": code, "message": message}}

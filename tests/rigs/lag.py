"""Endpoints whose reads are behind their receipts. Each function installs itself on a proxy.

`when` is a test of a call, such as `faults.every(2)` for one backend of a balancer.
"""

from tests.rigs.faults import error, result
from tests.rigs.proxy import Call

NONCE = "eth_getTransactionCount"
# Where each method names its block.
_TAG_AT = {
    "eth_getBlockByNumber": 0,
    "eth_call": 1,
    "eth_estimateGas": 1,
    "eth_getBalance": 1,
    "eth_getCode": 1,
    NONCE: 1,
}
_READS = (*_TAG_AT, "eth_blockNumber", "eth_getLogs")


def stale_latest(proxy, blocks=1, when=lambda call: True):
    """`latest` and `pending` are always behind, but a newer block is served by its number."""

    def fault(call, forward):
        head = _head(proxy)
        return _answer(call, forward, latest=max(head - blocks, 0), newest=head)

    return proxy.inject(fault, lambda call: call.method in _READS and when(call))


def late_blocks(proxy, blocks=1, when=lambda call: True, reads=3):
    """The newest blocks are unknown but for their receipts, as with Base's Flashblocks.

    Once it has answered so many `reads` at one height it catches up, so that it also suits a
    chain that makes blocks only for traffic. It never forgets a block that it has shown.
    """
    height, answered, shown = None, 0, 0

    def fault(call, forward):
        nonlocal height, answered, shown
        head = _head(proxy)
        height, answered = head, answered + 1 if head == height else 1
        shown = max(shown, head if answered > reads else head - blocks)
        return _answer(call, forward, latest=shown, newest=shown)

    return proxy.inject(fault, lambda call: call.method in _READS and when(call))


def low_nonce(proxy, times=float("inf"), even_by_number=False):
    """A nonce is one too low."""

    def fault(call, forward):
        reply = forward(call)
        if not isinstance(reply, dict) or "result" not in reply:
            return reply
        return result(hex(max(int(reply["result"], 16) - 1, 0)))

    def applies(call):
        return call.method == NONCE and (even_by_number or not call.params[1].startswith("0x"))

    return proxy.inject(fault, applies, times)


def _head(proxy):
    return int(proxy.forward(Call("eth_blockNumber", []))["result"], 16)


def _answer(call, forward, latest, newest):
    if call.method == "eth_blockNumber":
        return result(hex(latest))
    if call.method == "eth_getLogs":
        query = call.params[0]
        last = min(int(query["toBlock"], 16), latest)
        if last < int(query["fromBlock"], 16):
            return result([])
        return forward(Call(call.method, [query | {"toBlock": hex(last)}]))
    at = _TAG_AT[call.method]
    tag = call.params[at] if len(call.params) > at else "latest"
    number = int(tag, 16) if tag.startswith("0x") else latest
    if number > newest:
        return result(None) if at == 0 else error("header not found")
    return forward(Call(call.method, [*call.params[:at], hex(number), *call.params[at + 1 :]]))

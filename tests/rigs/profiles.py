"""Imitations of real chains: anvil with a chain's numbers, behind a proxy with its quirks."""

from dataclasses import dataclass

from tests.rigs import faults, lag, pruning
from tests.rigs.proxy import SEND, Call, limit_log_range
from tests.rigs.testnet import ETHER, GWEI

OP_ORACLE = "0x420000000000000000000000000000000000000F"
L1_FEE_A_BYTE = 10**7
OPERATOR_FEE, OPERATOR_SCALAR = 10**11, 10**4
L1_GAS_A_BYTE = 40


@dataclass(frozen=True)
class Profile:
    chain_id: int
    block_time: float
    gas_limit: int
    base_fee: int
    tip: int
    quirks: tuple = ()
    only_on_traffic: bool = False
    limit_percent: int = 0
    """The part of a gas limit that is charged, used or not."""

    def imitate(self, proxy):
        proxy.inject(faults.answer(faults.result(hex(self.tip))), "eth_maxPriorityFeePerGas")
        proxy.inject(faults.answer(faults.result(hex(self.base_fee + self.tip))), "eth_gasPrice")
        for quirk in self.quirks:
            quirk(proxy)
        if self.limit_percent:
            limit_is_charged(proxy, self.limit_percent)


def _refuse_sends(proxy, text, is_refused):
    def applies(call):
        return call.method == SEND and is_refused(call.transaction)

    proxy.inject(faults.answer(faults.error(text)), applies)


def _amend_receipts(proxy, fields):
    """`fields` is given the receipt and its transaction."""

    def fault(call, forward):
        reply = forward(call)
        if not (receipt := isinstance(reply, dict) and reply.get("result")):
            return reply
        sent = proxy.forward(Call("eth_getTransactionByHash", call.params))["result"]
        return faults.result(receipt | fields(receipt, sent))

    proxy.inject(fault, "eth_getTransactionReceipt")


def fee_cap(proxy):
    text = "tx fee (1.07 ether) exceeds the configured cap (1.00 ether)"
    _refuse_sends(proxy, text, lambda sent: sent.gas * sent.cap > ETHER)


def transaction_gas_cap(proxy):
    _refuse_sends(proxy, "transaction gas limit too high", lambda sent: sent.gas > 2**24)


def least_tip(wei, text):
    return lambda proxy: _refuse_sends(proxy, text, lambda sent: sent.tip < wei)


def narrow_logs(blocks):
    return lambda proxy: limit_log_range(proxy, blocks)


def short_history(proxy):
    """All but the last 90 blocks from before the test are gone, and there are no traces."""
    pruning.prune(proxy, pruning.all_but_last(proxy, 90)(), pruning.PRUNED)


def lagging_backend(proxy):
    lag.late_blocks(proxy)
    lag.low_nonce(proxy)


def long_extra_data(proxy):
    proxy.inject(faults.long_extra_data, "eth_getBlockByNumber")


def now_and_then(text, method):
    def quirk(proxy):
        due = faults.every(7)
        proxy.inject(faults.answer(faults.error(text)), lambda c: c.method == method and due(c))

    return quirk


def op_stack_fees(proxy):
    """The oracle and the receipts tell of them, but no balance pays them."""

    def oracle(call, forward):
        data = bytes.fromhex(call.params[0]["data"][2:])
        fee = int.from_bytes(data[36:68]) * L1_FEE_A_BYTE
        if len(data) == 36:
            fee = OPERATOR_FEE + int.from_bytes(data[4:]) * OPERATOR_SCALAR * 100
        return faults.result("0x" + fee.to_bytes(32).hex())

    def fields(receipt, sent):
        fees = {"l1Fee": len(sent["input"]) // 2 * L1_FEE_A_BYTE, "daFootprintGasScalar": 400}
        fees |= {"operatorFeeScalar": OPERATOR_SCALAR, "operatorFeeConstant": OPERATOR_FEE}
        return {name: hex(number) for name, number in fees.items()}

    proxy.forward(Call("anvil_setCode", [OP_ORACLE, "0x00"]))
    proxy.inject(oracle, lambda c: c.method == "eth_call" and c.params[0].get("to") == OP_ORACLE)
    _amend_receipts(proxy, fields)


def l1_cost_in_gas(proxy):
    """Estimates include it, and a limit that leaves it out is refused."""

    def l1_gas(data_bytes):
        return L1_GAS_A_BYTE * (data_bytes + 140)

    def estimate(call, forward):
        reply = forward(call)
        if "result" not in reply:
            return reply
        return faults.result(
            hex(int(reply["result"], 16) + l1_gas(len(call.params[0]["data"]) // 2))
        )

    proxy.inject(estimate, "eth_estimateGas")
    _refuse_sends(proxy, "intrinsic gas too low", lambda s: s.gas < 21_000 + l1_gas(len(s.data)))


def limit_is_charged(proxy, percent=100):
    """Receipts tell of it, but balances pay only for the gas used."""

    def fields(receipt, sent):
        least = -(-int(sent["gas"], 16) * percent // 100)
        return {"gasUsed": hex(max(int(receipt["gasUsed"], 16), least))}

    _amend_receipts(proxy, fields)


def paged_storage(proxy):
    """Estimates of a constructor that only loads, or only fills new slots, have MIP-8's prices."""

    def estimate(call, forward):
        steps = proxy.forward(Call("debug_traceCall", [call.params[0], "latest", {}]))
        gas, pages = int(forward(call)["result"], 16), set()
        for step in steps["result"]["structLogs"]:
            if step["op"] in ("SLOAD", "SSTORE"):
                page, is_store = int(step["stack"][-1], 16) // 128, step["op"] == "SSTORE"
                gas += 100 if page in pages else 8_100 + 2_800 * is_store
                gas += 17_000 * is_store - step["gasCost"]
                pages.add(page)
        return faults.result(hex(gas))

    proxy.inject(estimate, lambda c: c.method == "eth_estimateGas" and "to" not in c.params[0])


PROFILES = {
    "Ethereum": Profile(
        1,
        12,
        60_000_000,
        GWEI,
        GWEI // 10,
        (fee_cap, transaction_gas_cap, narrow_logs(10), short_history),
    ),
    "Base": Profile(
        8453, 0.2, 40_000_000, GWEI // 200, GWEI // 1000, (op_stack_fees, lagging_backend)
    ),
    "Arbitrum": Profile(
        42161,
        0.25,
        2**50,
        GWEI // 50,
        0,
        (l1_cost_in_gas, now_and_then("sequencer temporarily not available", SEND)),
        only_on_traffic=True,
    ),
    "Polygon": Profile(
        137,
        2,
        45_000_000,
        100 * GWEI,
        30 * GWEI,
        (fee_cap, least_tip(25 * GWEI, "transaction gas price below minimum"), long_extra_data),
    ),
    "BNB Chain": Profile(
        56,
        0.45,
        55_000_000,
        0,
        GWEI // 20,
        (fee_cap, least_tip(GWEI // 20, "transaction underpriced"), long_extra_data),
    ),
    "Monad": Profile(
        143,
        0.3,
        150_000_000,
        100 * GWEI,
        2 * GWEI,
        (narrow_logs(100), now_and_then("Block requested not found", "eth_call")),
        limit_percent=100,
    ),
    "Avalanche": Profile(43114, 1, 40_000_000, GWEI, GWEI // 1000, limit_percent=50),
}

"""Checks that whoever a node has its payments sent to will take them."""

from fairbit.chain.failures import Reverted, RpcError
from fairbit.chain.rpc import Call, Chain
from fairbit.node.duty import Finding

# A constructor that passes its value on to the address between these, and reverts if that fails.
_BEFORE, _AFTER = bytes.fromhex("60008080803473"), bytes.fromhex("5af1602457600080fd5b")


def inspect_payee(chain: Chain, sender: str, payee: str) -> Finding:
    try:
        if chain.code(payee):
            _try_payment(chain, sender, payee)
    except Reverted:
        detail = f"{payee} refuses ether, so no claim could be paid: name another with --pay-to"
        return Finding("payee", False, detail)
    except RpcError as error:
        return Finding("payee", False, f"cannot tell whether {payee} takes ether: {error}")
    leaving = "" if payee == sender else f". Deposits go there too, so keep {sender} funded"
    return Finding("payee", True, f"{payee} takes ether{leaving}")


def _try_payment(chain: Chain, sender: str, payee: str) -> None:
    """From a contract, as the real ones are: a delegate may trust its own account alone."""
    try:
        chain.estimate_gas(Call(None, _BEFORE + bytes.fromhex(payee[2:]) + _AFTER, 1), sender)
    except Reverted:
        raise
    except RpcError:  # some chains allow no creation
        chain.estimate_gas(Call(payee, value=1), sender)

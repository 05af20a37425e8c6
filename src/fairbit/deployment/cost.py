"""What a plan's contracts will cost, by the endpoint's own estimates wherever it gives them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from fairbit.chain.addresses import ZERO_ADDRESS
from fairbit.chain.bids import Bid
from fairbit.chain.failures import Cause, RpcError
from fairbit.chain.fees import FRESH_SLOT, Tariff, Work, gas_limit
from fairbit.chain.rpc import Call
from fairbit.chain.wallet import Wallet, with_margin
from fairbit.deployment.plan import Plan
from fairbit.deployment.proxy import proxy_gas

# These constructors call a contract that is not yet there, so they cannot be estimated. For each,
# the bytes of immutables that it appends to its code, and its work besides.
_DEPENDENT = {
    "coordinator": (13 * 32, Work(other_gas=6_000)),
    "panel": (44 * 32, FRESH_SLOT * 81 + Work(other_gas=30_000)),
}
# What other constructors store, for when nothing can be estimated.
_FILLED_SLOTS = {"entropy": FRESH_SLOT * 65}
_CREATION = Work(storage_gas=32_000, transactions=1)
_LARGEST_CODE = 24_576  # EIP-170
_DATA_BYTE_GAS = 16
_CODE_BYTE_GAS = 200
# EIP-8037's price, which shows in a new slot that costs several times what it did.
_STATE_BYTE_GAS, _STATE_PERCENT = 1_530, 400


@dataclass(frozen=True)
class Cost:
    gas: dict[str, int]
    """What each contract that is still to be created is charged for."""
    wei: dict[str, int]
    gas_price: int
    needed: int
    """The balance with which all of it goes through, even if the base fee doubles."""
    balance: int

    @property
    def total(self) -> int:
        return sum(self.wei.values())

    @property
    def is_affordable(self) -> bool:
        return not self.gas or self.balance >= max(self.needed, 1)


def estimate_cost(wallet: Wallet, plan: Plan, names: Iterable[str]) -> Cost:
    head = wallet.chain.block()
    tariff = wallet.meter.read(head)
    cap = Bid.market(tariff).cap
    gas, wei, needed, spare = {}, {}, 0, 0
    for name in names:
        creation = plan.creation(name, defaultdict(lambda: ZERO_ADDRESS))
        used = estimate = _estimate(wallet, tariff, plan, name, creation)
        if plan.is_proxied(name):
            # The proxy's own call is not estimated, since it reverts once anyone has used its salt.
            used += proxy_gas(creation.data)
            estimate = used * 64 // 63  # it must keep back a 64th of the gas (EIP-150)
        limit = gas_limit(estimate, with_margin(estimate, tariff), head)
        gas[name] = tariff.charged_gas(limit, used)
        work = Work(other_gas=gas[name], data_bytes=len(creation.data), transactions=1)
        wei[name] = gas[name] * tariff.price + tariff.extra_fee(work)
        needed += gas[name] * cap + tariff.extra_fee(work)
        spare = max(spare, limit - gas[name])
    balance = wallet.chain.balance(wallet.address)
    return Cost(gas, wei, tariff.price, needed + spare * cap, balance)


def _estimate(wallet: Wallet, tariff: Tariff, plan: Plan, name: str, creation: Call) -> int:
    immutables, work = _DEPENDENT.get(name, (0, Work()))
    size = min(len(plan.artifact(name).runtime_code) + immutables, _LARGEST_CODE)
    if name in _DEPENDENT:
        # A stand-in with the same input, which leaves as much code: PUSH2 size, PUSH0, RETURN.
        creation = replace(creation, data=b"\x61" + size.to_bytes(2) + b"\x5f\xf3" + creation.data)
    try:
        return wallet.chain.estimate_gas(creation, wallet.address) + tariff.gas(work)
    except RpcError as error:
        if error.cause not in (Cause.OTHER, Cause.NO_FUNDS):
            raise
    # Some endpoints estimate nothing for an empty account.
    a_byte = _STATE_BYTE_GAS if tariff.storage_percent > _STATE_PERCENT else _CODE_BYTE_GAS
    work += _FILLED_SLOTS.get(name, Work())
    return tariff.gas(_CREATION + work) + size * a_byte + len(creation.data) * _DATA_BYTE_GAS
